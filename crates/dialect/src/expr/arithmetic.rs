//! The arithmetic operators, on numbers, dates and intervals. Constants are worked out exactly.

use rust_decimal::Decimal;
use sqlparser::ast::BinaryOperator as Op;

use super::unify::wider;
use crate::fault::{Fault, Result, refuse};
use crate::interval::Span;
use crate::scope::Scope;
use crate::sql::{Binding, Sql};
use crate::value::{Precision, Spelling, Type, Value};

impl Scope<'_> {
    pub fn arithmetic(&self, left: Value, operator: &Op, right: Value) -> Result<Value> {
        let is_temporal =
            |it: &Value| it.ty.precision().is_some() || matches!(it.ty, Type::Interval(_));
        if left.is_null() || right.is_null() {
            // The other side stays, as it may be what makes the query an aggregate.
            Ok(Value::new(left.sql.infix("+", &right.sql), Type::Null))
        } else if is_temporal(&left) || is_temporal(&right) {
            let form =
                format!("{} {operator} {}, as in {left} {operator} {right},", left.ty, right.ty);
            self.on_times(left, operator, right)?.ok_or_else(|| Fault::inexact(form))
        } else {
            self.on_numbers(self.as_number(left)?, operator, self.as_number(right)?)
        }
    }

    pub fn times(&self, value: Value, factor: i64) -> Result<Value> {
        if factor == 1 {
            Ok(value)
        } else {
            self.on_numbers(value, &Op::Multiply, Value::integer(factor))
        }
    }

    pub fn negated(&self, value: Value) -> Result<Value> {
        let value = if let Type::Interval(_) = value.ty { value } else { self.as_number(value)? };
        let ty = if value.ty == Type::Boolean { Type::Integer } else { value.ty };
        Ok(match value.as_number() {
            Some(number) => Value::number(Decimal::ZERO - number, ty),
            None => Value::new(
                Sql::new(Binding::Affix, format!("-{}", value.sql.at_least(Binding::Atom))),
                ty,
            ),
        })
    }

    fn on_numbers(&self, left: Value, operator: &Op, right: Value) -> Result<Value> {
        let common = wider(wider(Type::Integer, left.ty), right.ty);
        let truncates = match operator {
            Op::Divide => !self.is_mysql() && matches!(common, Type::Integer | Type::BigInt),
            other => *other == Op::MyIntegerDivide,
        };
        let places =
            left.ty.places().zip(right.ty.places()).and_then(|(left, right)| match operator {
                Op::Divide => None,
                Op::Multiply => Some(left + right).filter(|&places| places <= 30),
                _ => Some(left.max(right)),
            });
        let ty = match common {
            _ if truncates && common.is_integer() => common,
            _ if truncates => Type::BigInt,
            Type::Float => Type::Float,
            Type::Numeric(_) if !matches!(operator, Op::Divide | Op::Modulo) => {
                Type::Numeric(places)
            }
            _ if common.is_integer() && *operator != Op::Divide => common,
            _ => Type::Decimal(places),
        };
        if let (Some(a), Some(b)) = (left.as_number(), right.as_number()) {
            let exact = match operator {
                Op::Plus => a.checked_add(b),
                Op::Minus => a.checked_sub(b),
                Op::Multiply => a.checked_mul(b),
                Op::Modulo => a.checked_rem(b),
                _ => a.checked_div(b).map(|it| if truncates { it.trunc() } else { it }),
            };
            if b.is_zero() && exact.is_none() && !self.is_mysql() {
                refuse!("it divides {a} by zero");
            }
            // A constant that a real cannot hold reads better as it was written.
            if let Some(exact) =
                exact.filter(|it| it.normalize().mantissa().abs() < 10_i128.pow(18))
            {
                return Ok(Value::number(exact, ty));
            }
        }
        let sql = match operator {
            Op::Modulo if !common.is_integer() && !right.ty.is_integer() => {
                return Err(Fault::inexact(format!("the remainder of a division by {}", right.ty)));
            }
            Op::Modulo if !common.is_integer() => Sql::call("mod", [settled(left), right]),
            Op::Divide | Op::MyIntegerDivide if truncates && common.is_integer() => {
                left.sql.infix("/", &right.sql)
            }
            Op::MyIntegerDivide => {
                settled(self.on_numbers(left, &Op::Divide, right)?).sql.cast("INTEGER")
            }
            Op::Divide if left.ty.is_real() || right.ty.is_real() => {
                left.sql.infix("/", &right.sql)
            }
            Op::Divide if right.constant.is_some() => {
                left.sql.infix("/", &self.convert(right, ty)?.sql)
            }
            Op::Divide => self.convert(left, ty)?.sql.infix("/", &right.sql),
            _ => left.sql.infix(&operator.to_string(), &right.sql),
        };
        Ok(Value::new(sql, ty))
    }

    /// `None` if the operator does not apply.
    fn on_times(&self, left: Value, operator: &Op, right: Value) -> Result<Option<Value>> {
        let signed = |it: Value| if *operator == Op::Minus { self.negated(it) } else { Ok(it) };
        let is_days = |it: &Value| it.ty.is_integer() && !self.is_mysql();
        Ok(Some(match (left.ty, operator, right.ty) {
            (Type::Interval(a), Op::Plus | Op::Minus, Type::Interval(b)) => {
                let counts = left.as_integer().zip(signed(right)?.as_integer());
                let sum = counts.and_then(|(m, n)| Span::default().plus(a, m)?.plus(b, n));
                return Ok(sum.map(|span| span.times(Value::integer(1))));
            }
            (_, Op::Plus | Op::Minus, Type::Interval(_)) => {
                self.plus_interval(left, signed(right)?)?
            }
            (Type::Interval(_), Op::Plus, _) => return self.on_times(right, operator, left),
            (Type::Interval(span), Op::Multiply, _) if right.ty.is_integer() => {
                span.times(match left.as_integer() {
                    Some(factor) => self.times(right, factor)?,
                    None => self.on_numbers(left.typed(Type::Integer), operator, right)?,
                })
            }
            (_, Op::Multiply, Type::Interval(_)) if left.ty.is_integer() => {
                return self.on_times(right, operator, left);
            }
            (Type::Date, Op::Plus | Op::Minus, _) if is_days(&right) => {
                self.shifted(left, Span::DAY, &signed(right)?)?
            }
            (Type::Spelt(Spelling::Unseen(_)), Op::Plus | Op::Minus, _) if is_days(&right) => {
                return self.on_times(left.typed(Type::Date), operator, right);
            }
            (Type::Timestamp(_), Op::Plus, _) if right.as_text().is_some() && !self.is_mysql() => {
                self.plus_interval(left, self.as_interval(right)?)?
            }
            (_, Op::Plus, Type::Date) if is_days(&left) => {
                return self.on_times(right, operator, left);
            }
            // MySQL would subtract the digits.
            (_, Op::Minus, _) if !self.is_mysql() => return Ok(self.difference(left, right).ok()),
            _ => return Ok(None),
        }))
    }

    /// `time` plus an interval, which in PostgreSQL makes a timestamp even of a date.
    pub fn plus_interval(&self, time: Value, interval: Value) -> Result<Value> {
        let Type::Interval(span) = interval.ty else { refuse!("{interval} is no interval") };
        Ok(match self.shifted(time, span, &interval)? {
            date if date.ty == Type::Date && !self.is_mysql() => {
                date.typed(Type::Timestamp(Precision::Day))
            }
            other => other,
        })
    }

    /// The days between two dates, or the interval between two timestamps.
    fn difference(&self, left: Value, right: Value) -> Result<Value> {
        let is_date = |it: &Value| it.ty == Type::Date || it.as_text().is_some();
        if is_date(&left) && is_date(&right) {
            return self.days_between(right, left);
        }
        let (end, start) = (self.epoch(left)?, self.epoch(right)?);
        Ok(Span::SECOND.times(self.on_numbers(end, &Op::Minus, start)?))
    }
}

/// A computed decimal without the error of floating point, as far as that can be told: 0.29 * 100
/// comes out just below 29, which matters to whatever rounds it next.
pub(crate) fn settled(value: Value) -> Value {
    match value.ty {
        Type::Decimal(_) | Type::Numeric(_) if value.constant.is_none() => {
            Value::form(Type::Decimal(value.ty.places()), "round({0}, 8)", &[&value])
        }
        _ => value,
    }
}
