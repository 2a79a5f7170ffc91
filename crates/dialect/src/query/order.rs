//! ORDER BY, with each dialect's place for NULL and its way of comparing text.

use sqlparser::ast::{self, Expr, OrderByExpr, OrderByKind, OrderBySort, Spanned};

use super::Output;
use crate::expr::unbracketed;
use crate::fault::{Fault, Result, refuse, refuse_any};
use crate::scope::Scope;
use crate::sql::Sql;
use crate::value::Value;

pub(crate) struct Term {
    pub(super) key: Key,
    collation: Option<&'static str>,
    /// DESC and NULLS, each after a space.
    direction: &'static str,
}

pub(super) enum Key {
    Value(Value),
    /// Of a column of a compound, from 0.
    Position(usize),
}

impl Term {
    /// The term with `key` for what it sorts by.
    pub fn text(&self, key: &Sql) -> String {
        let key = self.collation.map_or_else(|| key.clone(), |collation| key.collate(collation));
        format!("{key}{}", self.direction)
    }
}

pub(super) fn terms(order: Option<&ast::OrderBy>) -> Result<&[OrderByExpr]> {
    match order {
        None => Ok(&[]),
        Some(ast::OrderBy { kind: OrderByKind::Expressions(terms), interpolate: None }) => {
            Ok(terms)
        }
        Some(other) => Err(Fault::inexact(other)),
    }
}

/// The output that a bare number or name stands for.
pub(super) fn position(expr: &Expr, outputs: &[Output]) -> Result<Option<usize>> {
    match unbracketed(expr) {
        Expr::Identifier(name) => Output::position(outputs, &name.value),
        Expr::Value(ast::ValueWithSpan { value: ast::Value::Number(digits, _), span }) => {
            match digits.parse::<usize>() {
                Ok(number) if (1..=outputs.len()).contains(&number) => Ok(Some(number - 1)),
                Ok(_) => {
                    Err(Fault::new(format!("there is no column number {digits}")).at(|| *span))
                }
                Err(_) => Ok(None),
            }
        }
        _ => Ok(None),
    }
}

impl Scope<'_> {
    /// The ORDER BY of a single SELECT.
    pub(super) fn order(&self, terms: &[OrderByExpr], outputs: &[Output]) -> Result<Vec<Term>> {
        let term = |term: &OrderByExpr| {
            let value = match position(&term.expr, outputs)? {
                Some(at) => outputs[at].value.clone(),
                None => self.value(&term.expr)?,
            };
            // SQLite would take an integer for a position.
            let value = if value.as_number().is_some() { Value::null() } else { value };
            self.term(term, &value, Key::Value(value.clone()))
        };
        terms.iter().map(term).collect()
    }

    /// The ORDER BY of a compound, which can only name its columns.
    pub(super) fn order_by_position(
        &self,
        terms: &[OrderByExpr],
        outputs: &[Output],
    ) -> Result<Vec<Term>> {
        let term = |term: &OrderByExpr| {
            let at = match (position(&term.expr, outputs)?, &term.expr) {
                (None, Expr::CompoundIdentifier(path)) if path.len() == 2 => {
                    Output::position(outputs, &path[1].value)?
                }
                (at, _) => at,
            };
            let Some(at) = at else {
                refuse!(
                    "ORDER BY {} is no column of the result; select it, or use a subquery",
                    term.expr
                )
            };
            self.term(term, &outputs[at].value, Key::Position(at))
        };
        terms.iter().map(|it| term(it).map_err(|fault| fault.at(|| it.span()))).collect()
    }

    /// The text of a term in a window or an aggregate, which sorts by `value`.
    pub fn sort_term(&self, term: &OrderByExpr, value: &Value) -> Result<String> {
        Ok(self.term(term, value, Key::Value(value.clone()))?.text(&value.sql))
    }

    fn term(&self, term: &OrderByExpr, value: &Value, key: Key) -> Result<Term> {
        let is_custom = matches!(term.options.sort, Some(OrderBySort::Using(_)));
        refuse_any([(is_custom, "ORDER BY USING"), (term.with_fill.is_some(), "WITH FILL")])?;
        let descends = term.options.sort == Some(OrderBySort::Desc);
        // NULL is the greatest value to PostgreSQL, and the least to MySQL and SQLite.
        let nulls_first = term.options.nulls_first.unwrap_or(descends != self.is_mysql());
        let direction = match (descends, nulls_first) {
            (false, true) => "",
            (false, false) => " NULLS LAST",
            (true, true) => " DESC NULLS FIRST",
            (true, false) => " DESC",
        };
        Ok(Term { key, collation: self.collation(&[value]), direction })
    }
}
