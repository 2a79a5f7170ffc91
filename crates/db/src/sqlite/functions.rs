//! The functions that the bundled SQLite lacks, and the sums that replace its own.

use std::f64::consts::PI;

use rusqlite::functions::{Aggregate, Context, FunctionFlags, WindowAggregate};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, Result};

use super::sql_error;
use crate::{ExactSum, Value};

/// Lets a function stand in indexes, generated columns and views, as the built-in ones may.
pub(super) const PURE: FunctionFlags = FunctionFlags::SQLITE_UTF8
    .union(FunctionFlags::SQLITE_DETERMINISTIC)
    .union(FunctionFlags::SQLITE_INNOCUOUS);

/// SQLite calls the C library. So do Rust's other functions, but it has its own formulas for these.
#[allow(unsafe_code)]
mod c {
    // SAFETY: these are C99's signatures, and each function is defined for every argument.
    unsafe extern "C" {
        pub safe fn acosh(x: f64) -> f64;
        pub safe fn asinh(x: f64) -> f64;
        pub safe fn atanh(x: f64) -> f64;
    }
}

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

/// These leave an integer as it is.
const ROUNDING: [(&str, Unary); 4] =
    [("ceil", f64::ceil), ("ceiling", f64::ceil), ("floor", f64::floor), ("trunc", f64::trunc)];

/// Outside its domain each gives NaN, which SQLite turns into NULL.
const UNARY: [(&str, Unary); 20] = [
    ("acos", f64::acos),
    ("acosh", |x| c::acosh(x)),
    ("asin", f64::asin),
    ("asinh", |x| c::asinh(x)),
    ("atan", f64::atan),
    ("atanh", |x| c::atanh(x)),
    ("cos", f64::cos),
    ("cosh", f64::cosh),
    ("degrees", |x| x * (180.0 / PI)),
    ("exp", f64::exp),
    ("ln", |x| positive(x).ln()),
    ("log", |x| positive(x).log10()),
    ("log10", |x| positive(x).log10()),
    ("log2", |x| positive(x).log2()),
    ("radians", |x| x * (PI / 180.0)),
    ("sin", f64::sin),
    ("sinh", f64::sinh),
    ("sqrt", f64::sqrt),
    ("tan", f64::tan),
    ("tanh", f64::tanh),
];

const BINARY: [(&str, Binary); 5] = [
    ("atan2", f64::atan2),
    ("log", |base, x| if base == 1.0 { f64::NAN } else { positive(x).ln() / positive(base).ln() }),
    ("mod", |x, y| x % y),
    ("pow", f64::powf),
    ("power", f64::powf),
];

pub(super) fn register(connection: &Connection) -> Result<()> {
    for (name, function) in ROUNDING {
        connection.create_scalar_function(name, 1, PURE, move |call| {
            Ok(match number(call, 0) {
                Value::Real(real) => Value::Real(function(real)),
                other => other,
            })
        })?;
    }
    for (name, function) in UNARY {
        let apply = move |call: &mut Context<'_>| Ok(real(call, 0).map(function));
        connection.create_scalar_function(name, 1, PURE, apply)?;
    }
    for (name, function) in BINARY {
        connection.create_scalar_function(name, 2, PURE, move |call| {
            Ok(real(call, 0).zip(real(call, 1)).map(|(x, y)| function(x, y)))
        })?;
    }
    connection.create_scalar_function("pi", 0, PURE, |_| Ok(PI))?;
    for (name, sum) in [("sum", Reading::Sum), ("total", Reading::Total), ("avg", Reading::Average)]
    {
        connection.create_window_function(name, 1, PURE, sum)?;
    }
    Ok(())
}

fn positive(x: f64) -> f64 {
    if x > 0.0 { x } else { f64::NAN }
}

/// The argument if it is a number or text that spells one, and else NULL.
fn number(call: &mut Context<'_>, index: usize) -> Value {
    call[index].numeric_type();
    match call.get_raw(index) {
        number @ (ValueRef::Integer(_) | ValueRef::Real(_)) => number.into(),
        _ => Value::Null,
    }
}

fn real(call: &mut Context<'_>, index: usize) -> Option<f64> {
    match number(call, index) {
        Value::Integer(integer) => Some(integer as f64),
        Value::Real(real) => Some(real),
        _ => None,
    }
}

/// What an aggregate reads off its exact sum.
#[derive(Clone, Copy)]
enum Reading {
    Sum,
    Total,
    Average,
}

impl Aggregate<ExactSum, Value> for Reading {
    fn init(&self, _: &mut Context<'_>) -> Result<ExactSum> {
        Ok(ExactSum::default())
    }

    fn step(&self, call: &mut Context<'_>, sum: &mut ExactSum) -> Result<()> {
        sum.add(call.get_raw(0), 1);
        Ok(())
    }

    fn finalize(&self, _: &mut Context<'_>, mut sum: Option<ExactSum>) -> Result<Value> {
        self.value(sum.as_mut())
    }
}

impl WindowAggregate<ExactSum, Value> for Reading {
    fn value(&self, sum: Option<&mut ExactSum>) -> Result<Value> {
        let empty = ExactSum::default();
        let sum = sum.map_or(&empty, |sum| sum);
        match self {
            Self::Sum => sum.sum().map_err(sql_error),
            Self::Total => Ok(sum.total().map_or(Value::Null, Value::Real)),
            Self::Average => Ok(sum.average().map_or(Value::Null, Value::Real)),
        }
    }

    fn inverse(&self, call: &mut Context<'_>, sum: &mut ExactSum) -> Result<()> {
        sum.add(call.get_raw(0), -1);
        Ok(())
    }
}
