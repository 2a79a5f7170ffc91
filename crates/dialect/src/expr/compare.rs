//! Comparisons of values and of rows, BETWEEN, and IN with a list.

use sqlparser::ast::{BinaryOperator as Op, Expr};

use super::unbracketed;
use crate::fault::{Fault, Result, refuse, shortened};
use crate::interval::Span;
use crate::scope::Scope;
use crate::sql::{Binding, Sql, join};
use crate::value::{Type, Value};

/// SQLite's symbol for a comparison.
pub(super) fn symbol(operator: &Op) -> Option<&'static str> {
    Some(match operator {
        Op::Eq => "=",
        Op::NotEq => "<>",
        Op::Lt => "<",
        Op::LtEq => "<=",
        Op::Gt => ">",
        Op::GtEq => ">=",
        Op::Spaceship => "IS",
        _ => return None,
    })
}

/// One value, or several in brackets.
pub(super) fn row(values: &[Value]) -> Sql {
    if let [only] = values { only.sql.clone() } else { Sql::call("", values) }
}

impl Scope<'_> {
    pub(super) fn compare(&self, left: &Expr, symbol: &str, right: &Expr) -> Result<Value> {
        self.check_chain([left, right])?;
        if let (Expr::Tuple(_), Expr::Subquery(query)) = (unbracketed(left), unbracketed(right)) {
            let (left, query) = self.against(left, query)?;
            return Ok(Value::truth(row(&left).infix(symbol, &query)));
        }
        let rows = self.comparable_rows(&[left, right])?;
        Ok(Value::truth(rows[0].infix(symbol, &rows[1])))
    }

    pub fn comparison(&self, left: Value, symbol: &str, right: Value) -> Result<Value> {
        let sides = self.comparable(vec![left, right])?;
        Ok(Value::truth(sides[0].sql.infix(symbol, &sides[1].sql)))
    }

    pub(super) fn between(
        &self,
        value: &Expr,
        negated: bool,
        low: &Expr,
        high: &Expr,
    ) -> Result<Value> {
        self.check_chain([value, high])?;
        let rows = self.comparable_rows(&[value, low, high])?;
        let [value, low, high] = [0, 1, 2].map(|at| rows[at].at_least(Binding::Sum));
        let not = if negated { "NOT " } else { "" };
        Ok(Value::truth(Sql::new(
            Binding::Comparison,
            format!("{value} {not}BETWEEN {low} AND {high}"),
        )))
    }

    pub(super) fn in_list(&self, value: &Expr, negated: bool, list: &[Expr]) -> Result<Value> {
        self.check_chain([value])?;
        let mut rows = self.comparable_rows(&Vec::from_iter([value].into_iter().chain(list)))?;
        let first = rows.remove(0);
        let list = match unbracketed(value) {
            Expr::Tuple(_) if !rows.is_empty() => {
                Sql::atom(format!("(VALUES {})", join(rows, ", ")))
            }
            _ => Sql::call("", rows),
        };
        Ok(Value::truth(first.infix(if negated { "NOT IN" } else { "IN" }, &list)))
    }

    /// The parts of a row, or else the one value.
    pub(super) fn row_of(&self, expr: &Expr) -> Result<Vec<Value>> {
        match unbracketed(expr) {
            Expr::Tuple(parts) => self.all(parts),
            _ => Ok(vec![self.in_seconds(self.operand(expr)?)?]),
        }
    }

    /// Values or rows, made comparable column by column.
    fn comparable_rows(&self, exprs: &[&Expr]) -> Result<Vec<Sql>> {
        let mut rows = exprs.iter().map(|expr| self.row_of(expr)).collect::<Result<Vec<_>>>()?;
        if rows.iter().any(|row| row.len() != rows[0].len()) {
            refuse!("it compares rows that differ in their number of columns");
        }
        let is_interval = |row: &Vec<Value>| matches!(row[0].ty, Type::Interval(_));
        if rows.iter().any(is_interval) {
            let seconds =
                |row: &Vec<Value>| Ok(self.in_seconds(self.as_interval(row[0].clone())?)?.sql);
            return rows.iter().map(seconds).collect();
        }
        for at in 0..rows[0].len() {
            let column = self.comparable(rows.iter().map(|row| row[at].clone()).collect())?;
            rows.iter_mut().zip(column).for_each(|(row, value)| row[at] = value);
        }
        Ok(rows.iter().map(|values| row(values)).collect())
    }

    /// An interval as a number of times one second, and anything else as it is.
    pub fn in_seconds(&self, value: Value) -> Result<Value> {
        let Type::Interval(span) = value.ty else { return Ok(value) };
        let length =
            span.length().ok_or_else(|| Fault::inexact("the length of an interval of months"))?;
        Ok(Span::SECOND.times(self.times(value.typed(Type::Numeric(None)), length)?))
    }

    /// MySQL and sqlparser disagree on what `a = b LIKE c` and the like mean.
    pub(super) fn check_chain<const N: usize>(&self, operands: [&Expr; N]) -> Result<()> {
        let is_comparison = |expr: &&Expr| match expr {
            Expr::BinaryOp { op, .. } => symbol(op).is_some(),
            _ => matches!(expr, Expr::Between { .. } | Expr::In { .. } | Expr::Like { .. }),
        };
        match operands.into_iter().find(is_comparison) {
            Some(inner) if self.is_mysql() => refuse!(
                "{} is compared in its turn; put brackets around the comparison that comes first",
                shortened(inner)
            ),
            _ => Ok(()),
        }
    }
}
