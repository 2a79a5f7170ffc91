//! Rounding, and the other functions of numbers.

use rust_decimal::{Decimal, RoundingStrategy};
use sqlparser::ast::BinaryOperator as Op;

use crate::expr::settled;
use crate::fault::{Fault, Result};
use crate::scope::Scope;
use crate::sql::Sql;
use crate::value::{Type, Value};

/// Those that SQLite has under the same name, each with its number of arguments.
const SAME: [(&str, usize); 2] = [
    ("acos asin atan cos degrees exp ln log10 log2 radians sin sqrt tan", 1),
    ("atan2 log pow power", 2),
];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rounding {
    /// A half goes away from zero in a decimal, and to the even neighbour in a float.
    Nearest,
    Down,
    Up,
    TowardsZero,
}

impl Scope<'_> {
    pub(super) fn number_function(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let number = |value: &Value| self.as_number(value.clone());
        let is_same = |&(names, count): &(&str, usize)| {
            count == arguments.len() && names.split(' ').any(|it| it == name)
        };
        Ok(Some(match (name, arguments) {
            ("round", [value, places @ ..]) if places.len() < 2 => {
                self.round(value, Rounding::Nearest, places)?
            }
            ("trunc" | "truncate", [value, places @ ..]) if places.len() < 2 => {
                self.round(value, Rounding::TowardsZero, places)?
            }
            ("floor", [value]) => self.round(value, Rounding::Down, &[])?,
            ("ceil" | "ceiling", [value]) => self.round(value, Rounding::Up, &[])?,
            ("abs", [value]) => Value::form(number(value)?.ty, "abs({0})", &[&number(value)?]),
            ("sign", [value]) => Value::form(Type::Whole, "sign({0})", &[&settled(number(value)?)]),
            ("mod", [left, right]) => {
                self.arithmetic(number(left)?, &Op::Modulo, number(right)?)?
            }
            ("div", [left, right]) => self
                .arithmetic(number(left)?, &Op::MyIntegerDivide, number(right)?)?
                .typed(Type::Whole),
            ("pi", []) => Value::form(Type::Float, "pi()", &[]),
            ("log", [_]) => {
                self.inexact_function(if self.is_mysql() { "ln" } else { "log10" }, arguments)?
            }
            _ if SAME.iter().any(is_same) => self.inexact_function(name, arguments)?,
            _ => return Ok(None),
        }))
    }

    /// In PostgreSQL such a function of a decimal is a decimal.
    fn inexact_function(&self, name: &str, arguments: &[Value]) -> Result<Value> {
        let numbers =
            arguments.iter().map(|it| self.as_number(it.clone())).collect::<Result<Vec<_>>>()?;
        let has = |is: fn(Type) -> bool| numbers.iter().any(|number| is(number.ty));
        let is_decimal = has(|ty| matches!(ty, Type::Whole | Type::Numeric(_) | Type::Decimal(_)))
            && !has(|ty| ty == Type::Float)
            && !self.is_mysql();
        Ok(Value::new(
            Sql::call(name, &numbers),
            if is_decimal { Type::Decimal(None) } else { Type::Float },
        ))
    }

    fn round(&self, value: &Value, how: Rounding, places: &[Value]) -> Result<Value> {
        let places = places.first().map_or(Some(0), Value::as_integer);
        let places =
            places.ok_or_else(|| Fault::inexact("rounding to places that are not a constant"))?;
        // PostgreSQL rounds no integers, so what it gives divides with a fraction.
        let rounded = self.rounded(value.clone(), how, places)?;
        match rounded.ty {
            ty if ty.is_integer() && places > 0 && !self.is_mysql() => {
                self.convert(rounded, Type::Decimal(u32::try_from(places).ok()))
            }
            ty if ty.is_integer() => Ok(rounded.typed(Type::Whole)),
            _ => Ok(rounded),
        }
    }

    pub fn rounded(&self, value: Value, how: Rounding, places: i64) -> Result<Value> {
        let value = self.as_number(value)?;
        if value.ty.is_integer() && places >= 0 || value.is_null() {
            return Ok(value);
        }
        let Some(digits) = u32::try_from(places.unsigned_abs()).ok().filter(|&it| it <= 18) else {
            return Err(Fault::inexact(format!("rounding to {places} places")));
        };
        let ty = match value.ty {
            Type::Float => Type::Float,
            _ => Type::Decimal(Some(if places > 0 { digits } else { 0 })),
        };
        if let Some(number) = value.as_number().filter(|_| places >= 0) {
            return Ok(Value::number(number.round_dp_with_strategy(digits, how.strategy()), ty));
        }
        // SQLite's own round(x, 2) goes by the binary value, in which 2.675 is below the half.
        let scale = Value::number(Decimal::from(10_i64.pow(digits)), Type::Decimal(None)).sql;
        let (there, back) = if places > 0 { ("*", "/") } else { ("/", "*") };
        let scaled = if places == 0 { value.sql } else { value.sql.infix(there, &scale) };
        let form = match how {
            Rounding::Nearest if ty == Type::Float => {
                "CASE WHEN abs({0} - trunc({0})) = 0.5 THEN 2 * round({0} / 2) ELSE round({0}) END"
            }
            Rounding::Nearest => "round({0})",
            Rounding::Down => "floor({0})",
            Rounding::Up => "ceil({0})",
            Rounding::TowardsZero => "trunc({0})",
        };
        let whole = Sql::form(form, &[&settled(Value::new(scaled, ty)).sql]);
        Ok(Value::new(if places == 0 { whole } else { whole.infix(back, &scale) }, ty))
    }
}

impl Rounding {
    fn strategy(self) -> RoundingStrategy {
        match self {
            Self::Nearest => RoundingStrategy::MidpointAwayFromZero,
            Self::Down => RoundingStrategy::ToNegativeInfinity,
            Self::Up => RoundingStrategy::ToPositiveInfinity,
            Self::TowardsZero => RoundingStrategy::ToZero,
        }
    }
}
