//! The conversions that a dialect makes unasked.

use rust_decimal::Decimal;

use crate::fault::{Fault, Result, shortened};
use crate::interval::{parse_clock, parse_time};
use crate::scope::Scope;
use crate::sql::Sql;
use crate::value::{Case, Constant, Precision, Spelling, Type, Value};

impl Scope<'_> {
    /// `value` held as the type `to`, which is at least as wide as its own.
    pub fn convert(&self, value: Value, to: Type) -> Result<Value> {
        Ok(match to {
            _ if value.ty == to || value.ty == Type::Null => value.typed(to),
            Type::Boolean => self.as_truth(value)?,
            Type::Text(_) => self.as_text(value)?,
            Type::Spelt(Spelling::Clock) => match value.as_text().and_then(parse_clock) {
                Some(clock) => Value::new(Sql::string(&clock), to),
                None => return Err(mismatch(&value, "a time of day such as '10:30:00'")),
            },
            Type::Date | Type::Timestamp(_) => {
                let is_string = value.as_text().is_some();
                let time = self.as_time(value)?;
                if let Some(time) = time.as_time().filter(|_| to == Type::Date && is_string) {
                    return Value::date(time.date());
                }
                let gains_clock = time.ty.precision() < to.precision()
                    && time.ty.precision() == Some(Precision::Day);
                if gains_clock { with_clock(time) } else { time }.typed(to)
            }
            _ if to.is_number() => match self.as_number(value)? {
                number if !to.is_real() || number.ty.is_real() && number.constant.is_none() => {
                    number.typed(to)
                }
                Value { constant: Some(Constant::Number(number)), .. } => Value::number(number, to),
                number => Value::new(number.sql.cast("REAL"), to),
            },
            _ => return Err(mismatch(&value, &to.to_string())),
        })
    }

    pub fn as_number(&self, value: Value) -> Result<Value> {
        if value.ty.is_number() || value.ty == Type::Null {
            return Ok(value);
        }
        match (value.ty, value.as_text().and_then(|text| self.number(text.trim()))) {
            (_, Some(number)) => Ok(number),
            (Type::Spelt(Spelling::Truth), _) => self.as_truth(value),
            // Both read as much of the text as is a number.
            (Type::Text(_), _) if self.is_mysql() => {
                Ok(Value::new(value.sql.cast("REAL"), Type::Float))
            }
            _ => Err(mismatch(&value, "a number")),
        }
    }

    pub fn as_integer(&self, value: Value) -> Result<Value> {
        match self.as_number(value)? {
            number if number.ty.is_integer() || number.ty == Type::Null => Ok(number),
            number => number
                .as_integer()
                .map(Value::integer)
                .ok_or_else(|| mismatch(&number, "an integer")),
        }
    }

    /// 1 or 0.
    pub fn as_truth(&self, value: Value) -> Result<Value> {
        match (value.ty, value.as_text().and_then(truth)) {
            (Type::Boolean | Type::Null, _) => Ok(value),
            (Type::Spelt(Spelling::Truth), _) => {
                Ok(Value::form(Type::Boolean, "{0} = 'true'", &[&value]))
            }
            (_, Some(truth)) if !self.is_mysql() => {
                Ok(Value::number(Decimal::from(u8::from(truth)), Type::Boolean))
            }
            _ if value.ty.is_number() || self.is_mysql() => {
                Ok(Value::form(Type::Boolean, "{0} <> 0", &[&self.as_number(value)?]))
            }
            _ => Err(mismatch(&value, "a truth value")),
        }
    }

    /// To SQLite any number is a condition.
    pub fn as_condition(&self, value: Value) -> Result<Sql> {
        Ok(if value.ty.is_number() { value.sql } else { self.as_truth(value)?.sql })
    }

    /// A date or a timestamp, written as [`Precision`] says.
    pub fn as_time(&self, value: Value) -> Result<Value> {
        let timestamp =
            |precision, form| Ok(Value::form(Type::Timestamp(precision), form, &[&value]));
        match (value.ty, value.as_text()) {
            (Type::Date | Type::Timestamp(_), _) => Ok(value),
            (Type::Null, _) => Ok(value.typed(Type::Date)),
            (Type::Spelt(Spelling::LooseTime | Spelling::Unseen(_)), _) => {
                timestamp(Precision::Second, "datetime({0})")
            }
            (Type::Spelt(Spelling::PaddedTime), _) => {
                timestamp(Precision::Fraction, "substr({0}, 1, 19) || rtrim(substr({0}, 20), '.0')")
            }
            (_, Some(text)) => match parse_time(text) {
                Some(time) if text.contains(':') => Value::timestamp(time),
                Some(time) => Value::date(time.date()),
                None if ["now", "today", "tomorrow", "yesterday"]
                    .contains(&&*text.to_lowercase()) =>
                {
                    Err(Fault::new(format!("{value} is not deterministic; write the date out")))
                }
                None => Err(Fault::new(format!("{value} is no date")).hint(
                    "write '2024-01-31' or '2024-01-31 10:30:00', or cast the other side to text",
                )),
            },
            _ => Err(mismatch(&value, "a date")
                .hint("a date is stored as 2024-01-31, with no time zone")),
        }
    }

    /// The text that the server would print.
    pub fn as_text(&self, value: Value) -> Result<Value> {
        let text = |form| Ok(Value::form(Type::TEXT, form, &[&value]));
        match (value.ty, value.ty.places(), value.as_number()) {
            (Type::Text(_), ..) => Ok(value),
            (Type::Timestamp(Precision::Day), ..) => self.as_text(with_clock(value)),
            (Type::Null | Type::Date | Type::Timestamp(_) | Type::Spelt(_), ..) => {
                Ok(match value.constant {
                    Some(Constant::Time(_)) => Value::string(value.sql.text.trim_matches('\'')),
                    _ => Value { ty: Type::Text(value.ty.case().unwrap_or(Case::Plain)), ..value },
                })
            }
            (Type::Boolean, ..) if !self.is_mysql() => {
                text("CASE {0} WHEN 1 THEN 'true' WHEN 0 THEN 'false' END")
            }
            (_, Some(places), Some(number)) => {
                Ok(Value::string(&format!("{number:.*}", places as usize)))
            }
            _ if value.ty.is_integer() => text("CAST({0} AS TEXT)"),
            (_, Some(places), _) => {
                text(&format!("CASE WHEN {{0}} IS NOT NULL THEN printf('%.{places}f', {{0}}) END"))
            }
            (ty, ..) => Err(Fault::inexact(format!("the text of {ty}, {value},"))
                .hint("say how many places it has, with round(x, 2)")),
        }
    }
}

/// The truth that PostgreSQL reads in `text`.
pub(super) fn truth(text: &str) -> Option<bool> {
    match text.trim().to_ascii_lowercase().as_str() {
        "t" | "true" | "y" | "yes" | "on" | "1" => Some(true),
        "f" | "false" | "n" | "no" | "off" | "0" => Some(false),
        _ => None,
    }
}

/// A date as the timestamp of its midnight.
fn with_clock(date: Value) -> Value {
    let sql = match date.as_time() {
        Some(time) => Sql::string(&time.to_string()),
        None => date.sql.infix("||", &Sql::string(" 00:00:00")),
    };
    Value { sql, ty: Type::Timestamp(Precision::Second), ..date }
}

pub(super) fn mismatch(value: &Value, wanted: &str) -> Fault {
    Fault::new(format!("{} is {}, where {wanted} is needed", shortened(value), value.ty))
}
