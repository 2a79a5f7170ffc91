//! What a Parquet column's integers and bytes stand for, and how SQLite holds that.

use chrono::{DateTime, Datelike};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::schema::types::ColumnDescriptor;
use qprice_db::Value;

use crate::import::decimal;

const NANOSECONDS: i128 = 1_000_000_000;

/// A value, and what the user should know if it is not quite the file's.
pub type Converted = (Value, Option<&'static str>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Boolean,
    Integer,
    Unsigned,
    Real,
    HalfFloat,
    /// With its number of decimal places.
    Decimal(usize),
    Date,
    /// With its unit in nanoseconds.
    Time(i128),
    Timestamp(i128),
    Text,
    Uuid,
    Blob,
}

impl Meaning {
    /// A column's meaning, or what it holds that SQLite has no form for.
    pub fn of(leaf: &ColumnDescriptor) -> Result<Self, &'static str> {
        use ConvertedType as Legacy;
        let nanoseconds = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1_000,
            TimeUnit::NANOS => 1,
        };
        // The crate fills in the legacy annotation wherever one matches the logical type.
        Ok(match (leaf.logical_type_ref(), leaf.converted_type(), leaf.physical_type()) {
            _ if leaf.max_rep_level() > 0 => return Err("lists or maps"),
            (_, Legacy::INTERVAL, _) => return Err("intervals"),
            (Some(LogicalType::Time(time)), ..) => Self::Time(nanoseconds(&time.unit)),
            (Some(LogicalType::Timestamp(time)), ..) => Self::Timestamp(nanoseconds(&time.unit)),
            (Some(LogicalType::Uuid), ..) => Self::Uuid,
            (Some(LogicalType::Float16), ..) => Self::HalfFloat,
            (_, Legacy::TIME_MILLIS, _) => Self::Time(1_000_000),
            (_, Legacy::TIME_MICROS, _) => Self::Time(1_000),
            (_, Legacy::TIMESTAMP_MILLIS, _) => Self::Timestamp(1_000_000),
            (_, Legacy::TIMESTAMP_MICROS, _) => Self::Timestamp(1_000),
            (_, Legacy::DATE, _) => Self::Date,
            (_, Legacy::DECIMAL, _) if leaf.type_precision() > 38 => {
                return Err("decimals of over 38 digits");
            }
            (_, Legacy::DECIMAL, _) => Self::Decimal(leaf.type_scale().clamp(0, 38) as usize),
            (_, Legacy::UINT_8 | Legacy::UINT_16 | Legacy::UINT_32 | Legacy::UINT_64, _) => {
                Self::Unsigned
            }
            (_, Legacy::UTF8 | Legacy::ENUM | Legacy::JSON, _) => Self::Text,
            (.., Type::BOOLEAN) => Self::Boolean,
            (.., Type::INT32 | Type::INT64) => Self::Integer,
            (.., Type::INT96) => Self::Timestamp(1),
            (.., Type::FLOAT | Type::DOUBLE) => Self::Real,
            (.., Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY) => Self::Blob,
        })
    }

    pub fn sqlite_type(self) -> &'static str {
        match self {
            Self::Boolean => "BOOLEAN",
            Self::Integer | Self::Unsigned | Self::Decimal(0) => "INTEGER",
            Self::Real | Self::HalfFloat | Self::Decimal(_) => "REAL",
            Self::Blob => "BLOB",
            _ => "TEXT",
        }
    }

    /// The value of an integer with this meaning.
    pub fn integer(self, number: i128) -> Converted {
        match self {
            Self::Date => moment(number * 86_400 * NANOSECONDS, 0..10),
            Self::Time(unit) => moment(number * unit, 11..usize::MAX),
            Self::Timestamp(unit) => moment(number * unit, 0..usize::MAX),
            // Both operands are exact, so the quotient is the nearest real.
            Self::Decimal(scale @ 1..=18) if number.unsigned_abs() < 10_u128.pow(f64::DIGITS) => {
                real(number as f64 / 10_u64.pow(scale as u32) as f64)
            }
            Self::Decimal(scale @ 1..) => approximate(&format!("{number}e-{scale}")),
            _ => i64::try_from(number)
                .map_or_else(|_| approximate(&number.to_string()), |it| (Value::Integer(it), None)),
        }
    }

    /// The value of bytes with this meaning.
    pub fn bytes(self, bytes: &[u8]) -> Converted {
        match (self, bytes) {
            (Self::Decimal(_), [first, rest @ ..]) => {
                let extend = |number: i128, &byte| number << 8 | i128::from(byte);
                self.integer(rest.iter().fold(first.cast_signed().into(), extend))
            }
            (Self::HalfFloat, &[low, high]) => real(half_float(u16::from_le_bytes([low, high]))),
            (Self::Uuid, _) => {
                let dash = |at| if matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" };
                let digits =
                    bytes.iter().enumerate().map(|(at, byte)| format!("{}{byte:02x}", dash(at)));
                (digits.collect::<String>().as_str().into(), None)
            }
            (Self::Text, _) => (
                Value::Text(bytes.into()),
                str::from_utf8(bytes).is_err().then_some("some text is not UTF-8"),
            ),
            _ => (Value::Blob(bytes.into()), None),
        }
    }
}

pub fn real(number: f64) -> Converted {
    if number.is_nan() {
        (Value::Null, Some("NaN is stored as NULL"))
    } else {
        (Value::Real(number), None)
    }
}

fn approximate(digits: &str) -> Converted {
    let number = digits.parse().unwrap_or(f64::NAN);
    (real(number).0, decimal::is_rounded(digits, number).then_some(decimal::ROUNDED))
}

/// The `part` of `2024-01-31 09:30:00.25` for a time since 1970, in UTC if it has a zone.
fn moment(nanoseconds: i128, part: std::ops::Range<usize>) -> Converted {
    let seconds = i64::try_from(nanoseconds.div_euclid(NANOSECONDS)).ok();
    let time = seconds.and_then(|seconds| DateTime::from_timestamp(seconds, 0));
    let Some(time) = time.filter(|time| (0..=9999).contains(&time.year())) else {
        return (Value::Null, Some("dates before year 0 or after 9999 are stored as NULL"));
    };
    let text = format!("{}.{:09}", time.naive_utc(), nanoseconds.rem_euclid(NANOSECONDS));
    let text = text.trim_end_matches('0').trim_end_matches('.');
    (text[part.start..part.end.min(text.len())].into(), None)
}

fn half_float(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 0x1F), f64::from(bits & 0x3FF) / 1024.0);
    let magnitude = match exponent {
        0 => fraction * 2_f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1.0 + fraction) * 2_f64.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}
