//! Subqueries in expressions, and ANY and ALL.

use sqlparser::ast::{self, BinaryOperator as Op, Expr};

use super::compare::{row, symbol};
use super::unbracketed;
use crate::fault::{Fault, Result, refuse};
use crate::query::Query;
use crate::scope::Scope;
use crate::sql::{Sql, bracketed, name};
use crate::value::Value;

impl Scope<'_> {
    pub(super) fn exists(&self, query: &ast::Query, negated: bool) -> Result<Value> {
        let exists = Sql::atom(format!("EXISTS {}", text(&self.inner().query(query)?)));
        Ok(Value::truth(if negated { exists.not() } else { exists }))
    }

    pub(super) fn scalar(&self, query: &ast::Query) -> Result<Value> {
        let mut query = self.inner().query(query)?;
        match &query.outputs()[..] {
            [only] => Ok(Value::new(text(&query), only.value.ty.computed())),
            all => refuse!("a subquery gives {} columns where one is needed", all.len()),
        }
    }

    pub(super) fn in_subquery(
        &self,
        left: &Expr,
        negated: bool,
        query: &ast::Query,
    ) -> Result<Value> {
        self.check_chain([left])?;
        let (left, query) = self.against(left, query)?;
        Ok(Value::truth(row(&left).infix(if negated { "NOT IN" } else { "IN" }, &query)))
    }

    /// A value or a row, and the text of a subquery whose columns compare with it.
    pub(super) fn against(&self, left: &Expr, query: &ast::Query) -> Result<(Vec<Value>, Sql)> {
        self.matched(left, query).map(|(left, query)| (left, text(&query)))
    }

    fn matched(&self, left: &Expr, query: &ast::Query) -> Result<(Vec<Value>, Query)> {
        let (mut left, mut query) = (self.row_of(left)?, self.inner().query(query)?);
        let mut lists = query.select_lists();
        if lists[0].len() != left.len() {
            refuse!("a subquery gives {} columns, to compare with {}", lists[0].len(), left.len());
        }
        for (at, own) in left.iter_mut().enumerate() {
            let theirs = lists.iter().map(|list| list[at].value.clone());
            let mut values = self.comparable([own.clone()].into_iter().chain(theirs).collect())?;
            *own = values.remove(0);
            lists.iter_mut().zip(values).for_each(|(list, value)| list[at].value = value);
        }
        Ok((left, query))
    }

    pub(super) fn any(&self, left: &Expr, operator: &Op, right: &Expr) -> Result<Value> {
        self.quantified(left, operator, right, Quantifier::Any)
    }

    /// `x > ALL (...)` is `NOT x <= ANY (...)`.
    pub(super) fn every(&self, left: &Expr, operator: &Op, right: &Expr) -> Result<Value> {
        let opposite = match operator {
            Op::Eq => Op::NotEq,
            Op::NotEq => Op::Eq,
            Op::Lt => Op::GtEq,
            Op::LtEq => Op::Gt,
            Op::Gt => Op::LtEq,
            Op::GtEq => Op::Lt,
            _ => return Err(Fault::inexact(format!("{operator} ALL"))),
        };
        self.quantified(left, &opposite, right, Quantifier::None)
    }

    fn quantified(
        &self,
        left: &Expr,
        operator: &Op,
        right: &Expr,
        how: Quantifier,
    ) -> Result<Value> {
        let Some(symbol) = symbol(operator).filter(|&symbol| symbol != "IS") else {
            return Err(Fault::inexact(format!("{operator} ANY")));
        };
        let negated = how == Quantifier::None;
        match (unbracketed(right), symbol) {
            (Expr::Subquery(query), "=") => self.in_subquery(left, negated, query),
            (Expr::Array(array), "=") => self.in_list(left, negated, &array.elem),
            (Expr::Subquery(query), _) => self.against_extremes(left, symbol, query, how),
            (Expr::Array(array), _) => {
                let or =
                    |any: Sql, item| Ok(any.infix("OR", &self.compare(left, symbol, item)?.sql));
                let any = array.elem.iter().try_fold(Sql::number(0), or)?;
                Ok(Value::truth(if negated { any.not() } else { any }))
            }
            _ => Err(Fault::inexact(format!("ANY or ALL of {right}"))
                .hint("write a subquery or ARRAY[...]")),
        }
    }

    /// Some row satisfies the comparison if the least or the greatest does. If not, the result is
    /// false for no rows, and otherwise NULL if there is a NULL on either side. The subquery stays
    /// as uncorrelated as it was, so SQLite runs each copy once.
    fn against_extremes(
        &self,
        left: &Expr,
        symbol: &str,
        query: &ast::Query,
        how: Quantifier,
    ) -> Result<Value> {
        let (left, mut query) = self.matched(left, query)?;
        let [left] = &left[..] else {
            return Err(Fault::inexact(format!("{symbol} ANY or ALL on rows")));
        };
        let (column, ty) = query.as_table(&[])?[0].clone();
        let column = Value::new(Sql::atom(name(&column)), ty);
        let of = |item: Sql| Sql::atom(bracketed(&format!("SELECT {item}\nFROM {}", text(&query))));
        let holds_for = |extreme| {
            let ordered =
                match self.collation(&[left, &column]).or(self.collation(&[&column, left])) {
                    Some(collation) => column.sql.collate(collation),
                    None => column.sql.clone(),
                };
            left.sql.infix(symbol, &of(Sql::call(extreme, [ordered])))
        };
        let holds = match symbol {
            ">" | ">=" => holds_for("min"),
            "<" | "<=" => holds_for("max"),
            _ => holds_for("min").infix("OR", &holds_for("max")),
        };
        let has_null = of(Sql::form("max({0} IS NULL)", &[&column.sql]));
        let (found, missing, unless_null) =
            if how == Quantifier::Any { (1, 0, "<>") } else { (0, 1, "=") };
        let form = &format!(
            "CASE WHEN {{0}} THEN {found} ELSE CASE {{1}} \
             WHEN 1 THEN NULL WHEN 0 THEN {{2}} {unless_null} {{2}} ELSE {missing} END END"
        );
        Ok(Value::truth(Sql::form(form, &[&holds, &has_null, &left.sql])))
    }
}

/// For how many rows a comparison is to hold.
#[derive(Clone, Copy, PartialEq)]
enum Quantifier {
    Any,
    None,
}

fn text(query: &Query) -> Sql {
    Sql::atom(bracketed(&query.to_string()))
}
