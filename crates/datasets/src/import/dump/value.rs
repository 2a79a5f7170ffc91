//! A literal as the server would store it in a column, or a refusal.

use std::borrow::Cow;

use qprice_db::Value;

use super::charset::Charset;
use super::column::{Column, Kind};
use super::literal::Literal;
use super::time;
use super::token::Text;
use crate::import::{decimal, postgres};

const GUESSED: &str =
    "some text is not UTF-8, and is read as windows-1252; if that is wrong, use --encoding";

/// Converts literals for one column.
pub struct Converter<'a> {
    column: &'a Column,
    /// What the user should know of a value that was not kept as it was written.
    pub caveat: Option<&'static str>,
}

impl<'a> Converter<'a> {
    pub fn new(column: &'a Column) -> Self {
        Self { column, caveat: None }
    }

    pub fn convert(&mut self, literal: &Literal<'_>) -> Result<Value, String> {
        let kind = &self.column.kind;
        match literal {
            Literal::Null | Literal::Default => Ok(Value::Null),
            Literal::Now => {
                self.caveat =
                    Some("the time of loading is stored as 1970-01-01, so that imports repeat");
                self.text(if matches!(kind, Kind::Time(_)) {
                    "00:00:00"
                } else {
                    "1970-01-01 00:00:00"
                })
            }
            Literal::Boolean(truth) => self.number(if *truth { "1" } else { "0" }),
            Literal::Number(digits) => self.number(digits),
            Literal::Real(real) => match kind {
                Kind::Real => Ok(Value::Real(*real)),
                // Arithmetic on decimals is exact on the server, and here to 15 digits.
                _ if kind.is_numeric() => self.number(&format!("{real:.14e}")),
                _ => Err(self.refusal(&real.to_string())),
            },
            Literal::Text(text) => self.string(text),
            Literal::Bytes(bytes, _) if kind.is_numeric() => self.bits(bytes),
            Literal::Bytes(bytes, _) if *kind == Kind::Bytea => Ok(Value::Blob(bytes.to_vec())),
            Literal::Bytes(bytes, charset) => {
                let charset = charset.or(self.column.text.charset).unwrap_or(Charset::Undeclared);
                self.string(&Text { bytes: bytes.to_vec(), charset })
            }
            Literal::Shape(text) => {
                self.caveat = Some("shapes are stored as their well-known text");
                Ok(text.lossy().as_str().into())
            }
        }
    }

    fn string(&mut self, text: &Text) -> Result<Value, String> {
        match self.column.kind {
            Kind::Blob(length) => {
                let mut bytes = text.bytes.clone();
                bytes.resize(bytes.len().max(length.into()), 0);
                Ok(Value::Blob(bytes))
            }
            Kind::Bytea => postgres::bytea(&text.bytes)
                .map(Value::Blob)
                .ok_or_else(|| self.refusal(&text.lossy())),
            Kind::Bit => self.bits(&text.bytes),
            _ => self.decoded(text),
        }
    }

    fn decoded(&mut self, text: &Text) -> Result<Value, String> {
        if text.is_guessed(self.column.text.charset) {
            self.caveat = Some(GUESSED);
        }
        self.text(&text.decode(self.column.text.charset).ok_or_else(|| {
            format!(
                "a value of `{}` is not in the character set that the dump declares; \
                     name the file's encoding with --encoding",
                self.column.name
            )
        })?)
    }

    fn text(&mut self, text: &str) -> Result<Value, String> {
        let stored: Option<Cow<'_, str>> = match &self.column.kind {
            Kind::Boolean => {
                let truth = postgres::boolean(text).ok_or_else(|| self.refusal(text))?;
                return Ok(Value::Integer(truth.into()));
            }
            Kind::Money => return self.number(&postgres::money(text)),
            kind if kind.is_numeric() && text.trim().is_empty() => return Ok(Value::Integer(0)),
            kind if kind.is_numeric() => return self.number(text.trim()),
            Kind::Char => Some(text.trim_end_matches(' ').into()),
            // MySQL stores the empty string for a label that it does not know.
            Kind::Enum(labels) if !text.is_empty() => match position(labels, text) {
                Some(index) => Some(labels[index].as_str().into()),
                None => return self.number(text),
            },
            Kind::Set(labels) if !text.is_empty() => {
                let members = text.split(',').map(|member| position(labels, member));
                let members: Option<Vec<_>> = members.collect();
                members.map(|members| set(labels, |index| members.contains(&index)).into())
            }
            kind if kind.is_temporal() && time::is_beyond_iso(text) => {
                self.caveat =
                    Some("dates before year 1 or after 9999 stay as written, and do not sort");
                Some(text.into())
            }
            kind if kind.is_temporal() => time::normalise(text, kind).map(Cow::Owned),
            _ => Some(text.into()),
        };
        stored.map(|stored| Value::from(&*stored)).ok_or_else(|| self.refusal(text))
    }

    fn number(&mut self, digits: &str) -> Result<Value, String> {
        let real: f64 = digits.parse().map_err(|_| self.refusal(digits))?;
        match (&self.column.kind, digits.parse::<u64>()) {
            (Kind::Real | Kind::Decimal(_), _) if real.is_nan() && self.column.not_null => {
                let name = &self.column.name;
                Err(format!("SQLite stores NaN as NULL; remove the NOT NULL of `{name}`"))
            }
            (Kind::Real | Kind::Decimal(_), _) if real.is_nan() => {
                self.caveat = Some("NaN is stored as NULL");
                Ok(Value::Null)
            }
            (Kind::Real, _) => Ok(Value::Real(real)),
            (Kind::Decimal(None) | Kind::Money, _) => Ok(self.approximate(digits, real)),
            (Kind::Decimal(Some(scale)), _) => Ok(self.decimal(digits, real, *scale)),
            (Kind::Unscaled, _) if real.fract() != 0.0 => Err(format!(
                "MySQL rounds {digits} in `{}`, which declares no decimal places, and other \
                 systems do not",
                self.column.name
            )),
            (Kind::Year, Ok(year @ 1..=99)) => {
                Ok(Value::Integer(year as i64 + if year < 70 { 2000 } else { 1900 }))
            }
            (kind, _) if kind.is_numeric() && real.is_finite() => Ok(self.decimal(digits, real, 0)),
            (Kind::Enum(labels), Ok(position)) if position <= labels.len() as u64 => {
                let label = (position as usize).checked_sub(1).map(|index| &labels[index]);
                Ok(label.map_or("", String::as_str).into())
            }
            (Kind::Set(labels), Ok(bits)) => {
                Ok(set(labels, |index| index < 64 && bits >> index & 1 == 1).as_str().into())
            }
            (Kind::Enum(_) | Kind::Set(_), _) => Err(self.refusal(digits)),
            // As text, a number is spelt the server's way: `007` becomes `7`.
            (kind, _) if kind.is_numeric() || !is_canonical(digits) => Err(self.refusal(digits)),
            _ => self.string(&Text { bytes: digits.into(), charset: Charset::Undeclared }),
        }
    }

    fn decimal(&mut self, digits: &str, real: f64, scale: u16) -> Value {
        let rounded = decimal::round(digits, scale.into());
        if rounded.is_some() {
            self.caveat = Some("some numbers are rounded to the places that its type declares");
        }
        let real = rounded.as_ref().and_then(|digits| digits.parse().ok()).unwrap_or(real);
        let digits = rounded.as_deref().unwrap_or(digits);
        // SQLite turns a whole real into an integer, if it fits and the column is for integers.
        let integer = decimal::integer(digits).filter(|_| scale == 0);
        integer.map_or_else(|| self.approximate(digits, real), Value::Integer)
    }

    fn approximate(&mut self, digits: &str, real: f64) -> Value {
        if decimal::is_rounded(digits, real) {
            self.caveat = Some(decimal::ROUNDED);
        }
        Value::Real(real)
    }

    fn bits(&mut self, bytes: &[u8]) -> Result<Value, String> {
        let bits = bytes.iter().fold(0_u64, |bits, &byte| bits << 8 | u64::from(byte));
        self.number(&bits.to_string())
    }

    fn refusal(&self, text: &str) -> String {
        let (text, name) = (text.chars().take(40).collect::<String>(), &self.column.name);
        let remedy = match &self.column.kind {
            Kind::Boolean => "true or false",
            Kind::Enum(_) | Kind::Set(_) => "a label of its type",
            Kind::Bytea => "bytes as \\x00ff",
            kind if kind.is_numeric() => "a plain number",
            kind if kind.is_temporal() => {
                "a date as 2024-01-31, and a time as 09:30:00 with the places of its type"
            }
            _ => "text in quotes",
        };
        format!("cannot tell what the server stores for `{text}` in `{name}`; write {remedy}")
    }
}

/// What MySQL stores in a NOT NULL column that has no default and is given no value.
pub fn implicit_default(column: &Column) -> Value {
    match &column.kind {
        kind if kind.is_numeric() => Value::Integer(0),
        Kind::Enum(labels) => labels.first().map_or("", String::as_str).into(),
        Kind::Date => "0000-00-00".into(),
        Kind::DateTime(_) => "0000-00-00 00:00:00".into(),
        Kind::Time(_) => "00:00:00".into(),
        Kind::Blob(length) => Value::Blob(vec![0; usize::from(*length)]),
        _ => "".into(),
    }
}

fn position(labels: &[String], text: &str) -> Option<usize> {
    let folded =
        || labels.iter().position(|it| it.to_lowercase() == text.trim_end().to_lowercase());
    labels.iter().position(|label| label == text).or_else(folded)
}

/// A SET's value lists its members in the order of the type.
fn set(labels: &[String], is_member: impl Fn(usize) -> bool) -> String {
    let members = labels.iter().enumerate().filter(|&(index, _)| is_member(index));
    members.map(|(_, label)| label.as_str()).collect::<Vec<_>>().join(",")
}

fn is_canonical(digits: &str) -> bool {
    let unsigned = digits.trim_start_matches('-').as_bytes();
    !(matches!(unsigned, [b'0', b'0'..=b'9', ..] | [b'.', ..] | [.., b'.'])
        || digits.contains(['e', 'E']))
}
