//! CAST, `::`, typed literals and COLLATE.

use sqlparser::ast::{CharacterLength, DataType as To, ExactNumberInfo, ObjectName, TimezoneInfo};

use super::convert::mismatch;
use crate::fault::{Fault, Result};
use crate::function::Rounding;
use crate::query::table_name;
use crate::scope::Scope;
use crate::sql::Sql;
use crate::value::{Case, Precision, Spelling, Type, Value};

impl Scope<'_> {
    pub(super) fn cast(&self, value: Value, to: &To) -> Result<Value> {
        match to {
            To::SmallInt(_) | To::Int2(_) | To::Int(_) | To::Int4(_) | To::Integer(_) => {
                self.cast_to_integer(value, Type::Integer)
            }
            To::BigInt(_) | To::Int8(_) | To::Signed | To::SignedInteger => {
                self.cast_to_integer(value, Type::BigInt)
            }
            To::Unsigned | To::UnsignedInteger => {
                Err(Fault::inexact("a cast to UNSIGNED").hint("cast to SIGNED"))
            }
            To::Numeric(digits) | To::Decimal(digits) | To::Dec(digits) => {
                let places = match *digits {
                    ExactNumberInfo::None if !self.is_mysql() => None,
                    ExactNumberInfo::PrecisionAndScale(_, places) => Some(places),
                    _ => Some(0),
                };
                self.cast_to_decimal(value, places)
            }
            To::Float8 | To::Double(ExactNumberInfo::None) | To::DoublePrecision => {
                self.cast_to_float(value)
            }
            To::Float(ExactNumberInfo::None) if !self.is_mysql() => self.cast_to_float(value),
            To::Real | To::Float4 | To::Float(_) => Err(Fault::inexact(format!("a cast to {to}"))
                .hint("SQLite's reals have 64 bits; cast to a double")),
            To::Bool | To::Boolean => self.convert(value, Type::Boolean),
            To::Text => self.cast_to_text(value, None),
            To::Char(None) | To::Character(None) if !self.is_mysql() => {
                self.cast_to_text(value, Some(1))
            }
            To::Varchar(length)
            | To::CharacterVarying(length)
            | To::Char(length)
            | To::Character(length) => self.cast_to_text(
                value,
                length.and_then(|it| match it {
                    CharacterLength::IntegerLength { length, .. } => Some(length),
                    CharacterLength::Max => None,
                }),
            ),
            To::Binary(None) if self.is_mysql() => Ok(exact(self.as_text(value)?)),
            To::Time(None, TimezoneInfo::None) => self.convert(value, Type::Spelt(Spelling::Clock)),
            To::Date => self.cast_to_date(value),
            To::Timestamp(None, TimezoneInfo::None | TimezoneInfo::WithoutTimeZone) => {
                self.cast_to_timestamp(value)
            }
            // MySQL's has no fraction unless it says so.
            To::Datetime(None) => Ok(match self.cast_to_timestamp(value)? {
                fine if fine.ty == Type::Timestamp(Precision::Fraction) => {
                    return Err(Fault::inexact(format!("rounding {fine} to a second")));
                }
                timestamp => timestamp,
            }),
            To::Interval { fields: None, precision: None } => self.as_interval(value),
            _ => Err(Fault::inexact(format!("a cast to {to}"))),
        }
    }

    pub fn cast_to_date(&self, value: Value) -> Result<Value> {
        let time = self.as_time(value)?;
        match time.as_time() {
            Some(constant) => Value::date(constant.date()),
            None if time.ty.precision() == Some(Precision::Day) => Ok(time.typed(Type::Date)),
            None => Ok(Value::form(Type::Date, "substr({0}, 1, 10)", &[&time])),
        }
    }

    fn cast_to_timestamp(&self, value: Value) -> Result<Value> {
        let time = self.as_time(value)?;
        let precision = time.ty.precision().unwrap_or(Precision::Day);
        Ok(time.typed(Type::Timestamp(precision)))
    }

    /// A number is rounded, and text is read as far as it is an integer.
    fn cast_to_integer(&self, value: Value, ty: Type) -> Result<Value> {
        if matches!(value.ty, Type::Text(_)) && (self.is_mysql() || value.constant.is_none()) {
            return Ok(Value::new(value.sql.cast("INTEGER"), ty));
        }
        let rounded = self.rounded(value, Rounding::Nearest, 0)?;
        Ok(match rounded.as_integer() {
            Some(integer) => Value::integer(integer).typed(ty),
            None if rounded.ty.is_integer() => rounded.typed(ty),
            None => Value::new(rounded.sql.cast("INTEGER"), ty),
        })
    }

    fn cast_to_decimal(&self, value: Value, places: Option<i64>) -> Result<Value> {
        let number = match self.parsed(value)? {
            float if float.ty == Type::Float => float.typed(Type::Decimal(None)),
            integer if integer.ty.is_integer() => integer.typed(Type::Whole),
            other => other,
        };
        match places {
            Some(places @ 1..) if number.ty.is_integer() => self
                .convert(number, Type::Decimal(u32::try_from(places).ok().filter(|&it| it <= 30))),
            Some(places) => self.rounded(number, Rounding::Nearest, places),
            None => Ok(number),
        }
    }

    fn cast_to_float(&self, value: Value) -> Result<Value> {
        self.convert(self.parsed(value)?, Type::Float)
    }

    /// A number, or the one that some text spells.
    fn parsed(&self, value: Value) -> Result<Value> {
        match (value.ty, &value.constant) {
            (Type::Text(_), None) => Ok(Value::new(value.sql.cast("REAL"), Type::Float)),
            _ => self.as_number(value),
        }
    }

    fn cast_to_text(&self, value: Value, length: Option<u64>) -> Result<Value> {
        let may_be_numeric = value.ty.precision().is_some() && value.constant.is_none();
        let text = self.as_text(value)?;
        Ok(match length {
            Some(length) => Value::form(
                text.ty.computed(),
                "substr({0}, 1, {1})",
                &[&text, &Value::integer(length)],
            ),
            // A column that is declared DATE would compare with '2024' as a number.
            None if may_be_numeric => Value::new(text.sql.cast("TEXT"), text.ty),
            // It is no longer a string that could be a date or a number.
            None => Value { constant: None, ..text },
        })
    }

    pub(super) fn collate(&self, value: Value, collation: &ObjectName) -> Result<Value> {
        let name = table_name(collation)?.value.to_ascii_lowercase();
        match value.ty.case() {
            None => Err(mismatch(&value, "text")),
            _ if ["c", "posix", "ucs_basic", "binary"].contains(&&*name)
                || name.ends_with("_bin") =>
            {
                Ok(exact(value))
            }
            _ if self.is_mysql() && name.ends_with("_ci") => {
                Ok(Value::new(value.sql.collate("NOCASE"), Type::Text(Case::Folded)))
            }
            _ => Err(Fault::inexact(format!("the collation {collation}"))),
        }
    }
}

fn exact(text: Value) -> Value {
    Value { sql: Sql::collate(&text.sql, "BINARY"), ty: Type::Text(Case::Exact), constant: None }
}
