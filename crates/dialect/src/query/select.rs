//! One SELECT.

use sqlparser::ast::{
    self, BinaryOperator, Distinct, Expr, SelectItem, SelectItemQualifiedWildcardKind,
};

use super::text::{Body, Select, clause};
use super::totals::Grouping;
use super::{Output, Query, Totals, order, table_name};
use crate::expr::unbracketed;
use crate::fault::{Fault, Result, at_most, refuse, refuse_any};
use crate::scope::{Aliases, Column, Scope};
use crate::sql::{Binding, Sql, indented, join};
use crate::value::{Precision, Type, Value};

impl Scope<'_> {
    pub(super) fn select(&self, select: &ast::Select, order: &[ast::OrderByExpr]) -> Result<Query> {
        check_clauses(select)?;
        let (from, columns) = self.from(&select.from)?;
        let rows = Scope { columns: &columns, windows: &select.named_window, ..*self };
        let filter = rows.conditions("WHERE", select.selection.as_ref())?;
        let grouping = rows.grouping(select)?;
        let totals = Totals::of(&rows, &grouping);
        let groups = Scope { totals: totals.as_ref(), ..rows };

        let mut outputs = groups.select_list(&select.projection)?;
        let is_distinct = select.distinct == Some(Distinct::Distinct);
        if is_distinct {
            outputs.iter_mut().for_each(|it| it.value = self.collated(it.value.clone()));
        }
        let after_columns = Aliases::AfterColumns(&outputs);
        let aliases = if self.is_mysql() {
            Aliases::AfterKeys(&outputs, &grouping.keys)
        } else {
            after_columns
        };
        let having = Scope { aliases, ..groups }.conditions("HAVING", select.having.as_ref())?;
        let order = Scope { aliases: after_columns, ..groups }.order(order, &outputs)?;

        let (clauses, star) = match &totals {
            Some(totals) => (totals.clauses(&rows, from, &filter) + &having, Vec::new()),
            None => {
                let clauses = clause("FROM", from) + &filter + &self.group_by(&grouping);
                let has_star = matches!(select.projection[..], [SelectItem::Wildcard(_)]);
                (clauses + &having, star(if has_star { &columns } else { &[] }))
            }
        };
        self.context.spend(&clauses)?;
        let body = Body::Select(Select { is_distinct, outputs, star, clauses });
        Ok(Query { order, ..Query::of(body) })
    }

    pub(super) fn values(&self, values: &ast::Values) -> Result<Query> {
        let width = values.rows.first().map_or(0, |row| row.content.len());
        if width == 0 || values.rows.iter().any(|row| row.content.len() != width) {
            refuse!("the rows of VALUES must all have the same number of columns");
        }
        let (mut rows, mut outputs) = (vec![Vec::new(); values.rows.len()], Vec::new());
        for at in 0..width {
            let column = self.unified(self.all(values.rows.iter().map(|row| &row.content[at]))?)?;
            let name = format!("column{}", at + 1);
            let value = Value::new(Sql::atom(&name), column[0].ty.computed());
            outputs.push(Output { name: Some(name), value: self.shown(value)? });
            rows.iter_mut().zip(column).for_each(|(row, value)| row.push(value));
        }
        let clauses =
            format!("\nFROM (VALUES {})", join(rows.iter().map(|it| Sql::call("", it)), ", "));
        Ok(Query::of(Body::Select(Select {
            is_distinct: false,
            outputs,
            star: Vec::new(),
            clauses,
        })))
    }

    fn select_list(&self, items: &[SelectItem]) -> Result<Vec<Output>> {
        let mut outputs = Vec::new();
        for item in items {
            match self.item(item)? {
                Item::Expr(expr, name) => {
                    outputs.push(Output { name, value: self.shown(self.value(expr)?)? });
                }
                Item::Columns(columns) => {
                    for column in columns {
                        let own = || Ok(column.value.clone());
                        let value = self.totals.map_or_else(own, |it| it.column(column, 0))?;
                        outputs.push(Output { name: Some(column.name.clone()), value });
                    }
                }
            }
            at_most(2000, outputs.len(), "columns")?;
        }
        refuse_any([(outputs.is_empty(), "a SELECT of no columns")])?;
        Ok(outputs)
    }

    /// The value that an item of GROUP BY stands for: a column before an alias, or a position.
    pub(super) fn key(&self, expr: &Expr, items: &[SelectItem]) -> Result<Value> {
        match unbracketed(expr) {
            Expr::Identifier(name) if !matches!(self.column(None, &name.value), Ok(None)) => {
                // A name that two tables have is settled by the select list.
                if let Ok(value) = self.value(expr) {
                    return Ok(value);
                }
            }
            Expr::Identifier(_) | Expr::Value(_) => {}
            _ => return self.value(expr),
        }
        // Only the item that is meant can be translated here, as the others may call GROUPING.
        let (mut exprs, mut outputs) = (Vec::new(), Vec::new());
        for item in items {
            let mut add = |expr, name, value| {
                exprs.push(expr);
                outputs.push(Output { name, value });
            };
            match self.item(item)? {
                Item::Expr(expr, name) => add(Some(expr), name, Value::string(&expr.to_string())),
                Item::Columns(all) => {
                    all.iter().for_each(|it| add(None, Some(it.name.clone()), it.value.clone()));
                }
            }
        }
        match order::position(expr, &outputs)? {
            Some(at) => {
                exprs[at].map_or_else(|| Ok(outputs[at].value.clone()), |it| self.value(it))
            }
            None => self.value(expr),
        }
    }

    fn item<'i>(&'i self, item: &'i SelectItem) -> Result<Item<'i>> {
        let (table, options) = match item {
            SelectItem::UnnamedExpr(expr) => return Ok(Item::Expr(expr, self.implied_name(expr))),
            SelectItem::ExprWithAlias { expr, alias } => {
                return Ok(Item::Expr(expr, Some(alias.value.clone())));
            }
            SelectItem::Wildcard(options) => (None, options),
            SelectItem::QualifiedWildcard(
                SelectItemQualifiedWildcardKind::ObjectName(name),
                options,
            ) => (Some(&table_name(name)?.value), options),
            _ => return Err(Fault::inexact(item)),
        };
        if !options.to_string().is_empty() {
            return Err(Fault::inexact(item));
        }
        let is_meant = |column: &&Column| table.map_or(!column.is_merged, |it| column.is_of(it));
        match Vec::from_iter(self.columns.iter().filter(is_meant)) {
            none if none.is_empty() => refuse!("{item} names no table of FROM"),
            columns => Ok(Item::Columns(columns)),
        }
    }

    /// The name of a result that has no alias. PostgreSQL calls `count(*)` count.
    fn implied_name(&self, expr: &Expr) -> Option<String> {
        match unbracketed(expr) {
            Expr::Identifier(name) => Some(name.value.clone()),
            Expr::CompoundIdentifier(path) => Some(path.last()?.value.clone()),
            _ if self.is_mysql() => None,
            Expr::Cast { expr, .. } => self.implied_name(expr),
            Expr::Function(call) => Some(call.name.0.last()?.as_ident()?.value.to_lowercase()),
            Expr::Extract { .. } => Some("extract".to_owned()),
            Expr::Substring { shorthand, .. } => {
                Some(if *shorthand { "substr" } else { "substring" }.to_owned())
            }
            _ => None,
        }
    }

    /// `value` as a result, in which a timestamp shows its time even at midnight.
    fn shown(&self, value: Value) -> Result<Value> {
        match value.ty {
            Type::Timestamp(Precision::Day) => {
                self.convert(value, Type::Timestamp(Precision::Second))
            }
            _ => Ok(value),
        }
    }

    fn group_by(&self, grouping: &Grouping) -> String {
        // SQLite would take an integer for a position.
        let key = |key: &Value| {
            if key.as_number().is_some() { Value::null() } else { self.collated(key.clone()) }
        };
        clause("GROUP BY", grouping.keys.iter().map(key))
    }

    /// A line break and a WHERE or a HAVING, with a line for each part of an AND.
    fn conditions(&self, keyword: &str, condition: Option<&Expr>) -> Result<String> {
        let Some(mut rest) = condition else { return Ok(String::new()) };
        let mut parts = Vec::new();
        while let Expr::BinaryOp { left, op: BinaryOperator::And, right } = rest {
            parts.push(&**right);
            rest = left;
        }
        let binding = if parts.is_empty() { Binding::Or } else { Binding::And };
        let mut text = format!("\n{keyword} {}", self.condition(rest)?.at_least(binding));
        for part in parts.into_iter().rev() {
            text += &indented(&format!("\nAND {}", self.condition(part)?.at_least(binding)));
        }
        Ok(text)
    }
}

enum Item<'a> {
    Expr(&'a Expr, Option<String>),
    Columns(Vec<&'a Column>),
}

/// The items that SQLite's `*` stands for.
fn star(columns: &[Column]) -> Vec<String> {
    let item =
        |it: &Column| Output { name: Some(it.name.clone()), value: it.value.clone() }.to_string();
    let is_plain = columns.iter().all(|column| column.table.is_some());
    columns.iter().filter(|_| is_plain).map(item).collect()
}

fn check_clauses(select: &ast::Select) -> Result<()> {
    if let Some(Distinct::On(_)) = select.distinct {
        return Err(Fault::inexact("DISTINCT ON").hint("keep the rows whose row_number() is 1"));
    }
    let is_distributed = !(select.cluster_by.is_empty()
        && select.distribute_by.is_empty()
        && select.sort_by.is_empty());
    refuse_any([
        (select.top.is_some(), "TOP"),
        (select.into.is_some(), "SELECT INTO"),
        (select.exclude.is_some(), "EXCLUDE"),
        (select.qualify.is_some(), "QUALIFY"),
        (select.prewhere.is_some(), "PREWHERE"),
        (!select.lateral_views.is_empty(), "LATERAL VIEW"),
        (!select.connect_by.is_empty(), "CONNECT BY"),
        (is_distributed, "CLUSTER BY, DISTRIBUTE BY or SORT BY"),
        (select.value_table_mode.is_some(), "SELECT AS"),
    ])
}
