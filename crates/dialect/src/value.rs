//! A translated expression, and the types of the source dialects as SQLite holds them.

use std::fmt;

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime, Timelike};
use rust_decimal::Decimal;

use crate::fault::{Result, refuse};
use crate::interval::Span;
use crate::sql::Sql;

#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub sql: Sql,
    pub ty: Type,
    pub constant: Option<Constant>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Constant {
    Null,
    Number(Decimal),
    /// A string, which takes the type of what it meets.
    Text(String),
    Time(NaiveDateTime),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Type {
    /// NULL, or a column that has neither a type nor a value.
    Null,
    /// 1 or 0.
    Boolean,
    Integer,
    /// PostgreSQL sums integers to this, and this to `Whole`.
    BigInt,
    /// A decimal with no fraction, held as an integer. It divides with one.
    Whole,
    /// A decimal, held as an integer when it is whole, with the places that it shows if known.
    Numeric(Option<u32>),
    /// Likewise, but always held as a real.
    Decimal(Option<u32>),
    Float,
    Text(Case),
    /// `2024-01-31`.
    Date,
    Timestamp(Precision),
    /// Text that stands for another type, and has to be converted to it.
    Spelt(Spelling),
    /// A number of times this span. It is never a result, only an operand.
    Interval(Span),
    Blob,
}

/// What is known of how some text compares.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Case {
    /// It has no collation of its own, so SQLite compares its bytes.
    Plain,
    /// SQLite ignores its case.
    Folded,
    /// It is declared to compare by bytes, which holds in MySQL too.
    Exact,
    /// SQLite may give it any collation.
    Unknown,
}

/// How much of a timestamp is written. Within one precision, text order is time order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precision {
    /// `2024-01-31`, for midnight.
    Day,
    /// `2024-01-31 10:30:00`.
    Second,
    /// The same, with any fraction of a second, which does not end in 0.
    Fraction,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spelling {
    /// `true` and `false`.
    Truth,
    /// Times in several of the forms that SQLite reads.
    LooseTime,
    /// Times whose fractions may end in 0.
    PaddedTime,
    /// Times of day, such as `10:30:00`.
    Clock,
    /// A text column with no values, which may be meant for times.
    Unseen(Case),
}

impl Type {
    pub const TEXT: Self = Self::Text(Case::Plain);

    /// Whether it is a number that SQLite holds as an integer.
    pub fn is_integer(self) -> bool {
        matches!(self, Self::Boolean | Self::Integer | Self::BigInt | Self::Whole)
    }

    pub fn is_real(self) -> bool {
        matches!(self, Self::Decimal(_) | Self::Float)
    }

    pub fn is_number(self) -> bool {
        self.is_integer() || self.is_real() || matches!(self, Self::Numeric(_))
    }

    /// The places after the point, if it is an exact number and they are known.
    pub fn places(self) -> Option<u32> {
        match self {
            Self::Numeric(places) | Self::Decimal(places) => places,
            _ => self.is_integer().then_some(0),
        }
    }

    /// How precise it is as a time, if it is one.
    pub fn precision(self) -> Option<Precision> {
        match self {
            Self::Date => Some(Precision::Day),
            Self::Timestamp(precision) => Some(precision),
            Self::Spelt(Spelling::LooseTime | Spelling::Unseen(_)) => Some(Precision::Second),
            Self::Spelt(Spelling::PaddedTime) => Some(Precision::Fraction),
            _ => None,
        }
    }

    /// How it compares as text, if it is text that can hold letters.
    pub fn case(self) -> Option<Case> {
        match self {
            Self::Text(case) | Self::Spelt(Spelling::Unseen(case)) => Some(case),
            Self::Spelt(Spelling::Truth) => Some(Case::Unknown),
            _ => None,
        }
    }

    /// The type of a function of it. In SQLite only a column has a collation.
    pub fn computed(self) -> Self {
        match self {
            Self::Text(Case::Folded | Case::Unknown) => Self::TEXT,
            Self::Spelt(Spelling::Unseen(Case::Folded)) => {
                Self::Spelt(Spelling::Unseen(Case::Plain))
            }
            _ => self,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Null => "NULL",
            Self::Boolean => "a truth value",
            Self::Integer | Self::BigInt => "an integer",
            Self::Whole | Self::Numeric(_) | Self::Decimal(_) => "a decimal",
            Self::Float => "a float",
            Self::Spelt(Spelling::Clock) => "a time of day",
            Self::Text(_) | Self::Spelt(_) => "text",
            Self::Date => "a date",
            Self::Timestamp(_) => "a timestamp",
            Self::Interval(_) => "an interval",
            Self::Blob => "a blob",
        })
    }
}

impl Value {
    pub fn new(sql: Sql, ty: Type) -> Self {
        Self { sql, ty, constant: None }
    }

    /// See [`Sql::form`].
    pub fn form(ty: Type, form: &str, operands: &[&Self]) -> Self {
        Self::new(Sql::form(form, &Vec::from_iter(operands.iter().map(|it| &it.sql))), ty)
    }

    pub fn truth(sql: Sql) -> Self {
        Self::new(sql, Type::Boolean)
    }

    pub fn null() -> Self {
        Self { sql: Sql::atom("NULL"), ty: Type::Null, constant: Some(Constant::Null) }
    }

    pub fn integer(integer: impl Into<Decimal>) -> Self {
        Self::number(integer.into(), Type::Integer)
    }

    /// A constant, written as `ty` is held.
    pub fn number(number: Decimal, ty: Type) -> Self {
        let digits = number.normalize();
        let point = if ty.is_real() && digits.scale() == 0 { ".0" } else { "" };
        // Floats are not worked out ahead, as the server would round each step.
        let constant = (ty != Type::Float).then_some(Constant::Number(number));
        Self { sql: Sql::number(format!("{digits}{point}")), ty, constant }
    }

    pub fn string(text: &str) -> Self {
        let constant = Some(Constant::Text(text.to_owned()));
        Self { sql: Sql::string(text), ty: Type::TEXT, constant }
    }

    pub fn date(date: NaiveDate) -> Result<Self> {
        Ok(Self::timestamp(date.into())?.typed(Type::Date))
    }

    /// A constant, as briefly as it can be written.
    pub fn timestamp(time: NaiveDateTime) -> Result<Self> {
        if !(1..=9999).contains(&time.year()) {
            refuse!("{time} is outside the years 1 to 9999");
        }
        let (text, precision) = match time.nanosecond() {
            0 if time.time() == NaiveTime::MIN => (time.date().to_string(), Precision::Day),
            0 => (time.to_string(), Precision::Second),
            _ => (time.to_string().trim_end_matches('0').to_owned(), Precision::Fraction),
        };
        let constant = Some(Constant::Time(time));
        Ok(Self { sql: Sql::string(&text), ty: Type::Timestamp(precision), constant })
    }

    pub fn typed(self, ty: Type) -> Self {
        Self { ty, ..self }
    }

    pub fn as_number(&self) -> Option<Decimal> {
        if let Some(Constant::Number(number)) = self.constant { Some(number) } else { None }
    }

    pub fn as_integer(&self) -> Option<i64> {
        self.as_number().filter(Decimal::is_integer).and_then(|number| number.try_into().ok())
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Some(Constant::Text(text)) = &self.constant { Some(text) } else { None }
    }

    pub fn as_time(&self) -> Option<NaiveDateTime> {
        if let Some(Constant::Time(time)) = self.constant { Some(time) } else { None }
    }

    pub fn is_null(&self) -> bool {
        self.constant == Some(Constant::Null)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.sql.fmt(f)
    }
}
