//! Whole queries: WITH, set operations and LIMIT.

mod from;
mod join;
mod order;
mod select;
mod text;
mod totals;

use std::cell::Cell;
use std::rc::Rc;

use sqlparser::ast::{
    self, Expr, Ident, LimitClause, SetExpr, SetOperator, SetQuantifier, Spanned,
};

pub(crate) use from::table_name;
use text::Body;
pub(crate) use text::{Output, Query};
pub(crate) use totals::Totals;

use crate::catalog::Columns;
use crate::fault::{Fault, Result, at_most, refuse, refuse_any};
use crate::scope::Scope;
use crate::sql::{bracketed, name};
use crate::translator::View;

/// A WITH clause, or a view that becomes one.
#[derive(Clone)]
pub(crate) struct With {
    name: String,
    /// Its name in the translation.
    own_name: String,
    columns: Columns,
    definition: Rc<str>,
    is_read: Rc<Cell<bool>>,
}

impl Scope<'_> {
    /// The text of an outermost query.
    pub fn statement(&self, views: &[View], query: &ast::Query) -> Result<String> {
        // Their lines are those of an earlier statement.
        let views = self.views(views).map_err(|fault| Fault { line: 0, ..fault })?;
        let mut query = Scope { withs: &views, ..*self }.query(query)?;
        let read = views.iter().filter(|view| view.is_read.get());
        query.withs.splice(..0, read.map(|view| view.definition.to_string()));
        Ok(query.to_string())
    }

    pub fn views(&self, views: &[View]) -> Result<Vec<With>> {
        let mut withs = Vec::new();
        for view in views {
            let query = Scope { withs: &withs, ..*self }.query(&view.query)?;
            let own_name = self.context.name_for_with(&view.name.value);
            withs.push(With::new(&view.name, own_name, &Vec::from_iter(&view.columns), query)?);
        }
        Ok(withs)
    }

    pub fn query(&self, query: &ast::Query) -> Result<Query> {
        self.query_parts(query).map_err(|fault| fault.at(|| query.span()))
    }

    fn query_parts(&self, query: &ast::Query) -> Result<Query> {
        refuse_any([
            (!query.locks.is_empty(), "FOR UPDATE or FOR SHARE"),
            (query.for_clause.is_some(), "FOR XML or FOR JSON"),
            (query.settings.is_some() || query.format_clause.is_some(), "SETTINGS or FORMAT"),
            (!query.pipe_operators.is_empty(), "|>"),
        ])?;
        let mut withs = self.withs.to_vec();
        if let Some(with) = &query.with {
            for cte in &with.cte_tables {
                withs.push(Scope { withs: &withs, ..*self }.with(cte, with.recursive)?);
            }
        }
        let scope = Scope { withs: &withs, ..*self };
        let mut translated = scope.body(&query.body, order::terms(query.order_by.as_ref())?)?;
        let own = withs[self.withs.len()..].iter();
        translated.withs.splice(..0, own.map(|with| with.definition.to_string()));
        if let Some(limit) = scope.limit(query)? {
            refuse_any([(translated.limit.is_some(), "a LIMIT directly on another LIMIT")])?;
            translated.limit = Some(limit);
        }
        Ok(translated)
    }

    fn with(&self, cte: &ast::Cte, may_recur: bool) -> Result<With> {
        let own_name = self.context.name_for_with(&cte.alias.name.value);
        let columns = Vec::from_iter(cte.alias.columns.iter().map(|column| &column.name));
        let with = |query| With::new(&cte.alias.name, own_name.clone(), &columns, query);
        let (true, SetExpr::SetOperation { left, .. }) = (may_recur, &*cte.query.body) else {
            return with(self.query(&cte.query)?);
        };
        // Its columns start with the types of its first part, which the others may widen.
        let mut withs = [self.withs, &[with(self.body(left, &[])?)?]].concat();
        for _ in 0..4 {
            let whole = with(Scope { withs: &withs, ..*self }.query(&cte.query)?)?;
            self.context.spend(&whole.definition)?;
            if withs.pop().is_some_and(|before| before.columns == whole.columns) {
                return Ok(whole);
            }
            withs.push(whole);
        }
        refuse!("the types of the columns of {} do not settle; cast them", cte.alias.name)
    }

    fn body(&self, body: &SetExpr, order: &[ast::OrderByExpr]) -> Result<Query> {
        let mut query = match body {
            SetExpr::Select(select) => return self.select(select, order),
            SetExpr::Query(inner) if order.is_empty() => return self.query(inner),
            SetExpr::Query(inner) => Query::of(self.query(inner)?.into_part()),
            SetExpr::Values(values) => self.values(values)?,
            SetExpr::SetOperation { left, op, set_quantifier, right } => {
                self.set_operation(left, operator(*op, *set_quantifier)?, right)?
            }
            SetExpr::Table(_) => return Err(Fault::inexact(body).hint("write SELECT * FROM")),
            _ => refuse!("it writes; only a read-only SELECT can be priced"),
        };
        query.order = self.order_by_position(order, &query.outputs())?;
        Ok(query)
    }

    /// SQLite applies these from left to right, so only a right side needs brackets.
    fn set_operation(
        &self,
        left: &SetExpr,
        operator: &'static str,
        right: &SetExpr,
    ) -> Result<Query> {
        let (left, right) = (self.body(left, &[])?.into_part(), self.body(right, &[])?.into_part());
        let right = match right {
            Body::Compound(..) => Body::Nested(Box::new(Query::of(right))),
            simple => simple,
        };
        let mut query = Query::of(Body::Compound(Box::new(left), operator, Box::new(right)));
        let mut lists = query.select_lists();
        at_most(500, lists.len(), "SELECTs in a compound")?;
        let width = lists[0].len();
        if lists.iter().any(|list| list.len() != width) {
            refuse!("the sides of {operator} differ in their number of columns");
        }
        for column in 0..width {
            let values = lists.iter().map(|list| list[column].value.clone()).collect();
            let values = self.unified(values)?;
            for (list, value) in lists.iter_mut().zip(values) {
                list[column].value = self.collated(value);
            }
        }
        Ok(query)
    }

    fn limit(&self, query: &ast::Query) -> Result<Option<String>> {
        let (mut count, offset) = match &query.limit_clause {
            None => (None, None),
            Some(LimitClause::OffsetCommaLimit { offset, limit }) => (Some(limit), Some(offset)),
            Some(LimitClause::LimitOffset { limit, offset, limit_by }) => {
                refuse_any([(!limit_by.is_empty(), "LIMIT BY")])?;
                (limit.as_ref(), offset.as_ref().map(|offset| &offset.value))
            }
        };
        let one = Expr::value(ast::Value::Number("1".into(), false));
        if let Some(fetch) = &query.fetch {
            refuse_any([
                (fetch.with_ties, "FETCH FIRST WITH TIES"),
                (fetch.percent, "FETCH FIRST PERCENT"),
                (count.is_some(), "LIMIT together with FETCH FIRST"),
            ])?;
            count = Some(fetch.quantity.as_ref().unwrap_or(&one));
        }
        let rows = |expr: Option<&Expr>| expr.map_or(Ok(None), |expr| self.row_count(expr));
        Ok(match (rows(count)?, rows(offset)?) {
            (None, None) => None,
            (Some(count), None) => Some(format!("LIMIT {count}")),
            (count, Some(offset)) => Some(format!("LIMIT {} OFFSET {offset}", count.unwrap_or(-1))),
        })
    }

    /// `None` for NULL, which means no limit.
    fn row_count(&self, expr: &Expr) -> Result<Option<i64>> {
        let value = self.as_number(Scope::root(self.context).value(expr)?)?;
        match value.as_number().filter(|it| it.is_integer() && !it.is_sign_negative()) {
            Some(count) => Ok(Some(count.try_into().unwrap_or(i64::MAX))),
            None if value.is_null() => Ok(None),
            None => refuse!("a LIMIT or an OFFSET must be a whole number, 0 or more, not {expr}"),
        }
    }
}

impl With {
    fn new(given: &Ident, own_name: String, names: &[&Ident], mut query: Query) -> Result<Self> {
        let columns = query.as_table(names)?;
        let definition = format!("{} AS {}", name(&own_name), bracketed(&query.to_string())).into();
        Ok(Self {
            name: given.value.clone(),
            own_name,
            columns,
            definition,
            is_read: Rc::default(),
        })
    }
}

fn operator(operator: SetOperator, quantifier: SetQuantifier) -> Result<&'static str> {
    let is_distinct = matches!(quantifier, SetQuantifier::None | SetQuantifier::Distinct);
    Ok(match operator {
        SetOperator::Union if quantifier == SetQuantifier::All => "UNION ALL",
        SetOperator::Union if is_distinct => "UNION",
        SetOperator::Intersect if is_distinct => "INTERSECT",
        SetOperator::Except if is_distinct => "EXCEPT",
        _ => return Err(Fault::inexact(format!("{operator} {quantifier}"))),
    })
}
