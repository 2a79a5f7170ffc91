//! The values of a row as a dump writes them, before their columns give them a type.

use std::borrow::Cow;

use qprice_db::Value;
use qprice_files::Encoding;

use super::charset::Charset;
use super::token::{Cursor, Text, Token};
use crate::import::{postgres, radix};

/// The words for the present moment.
pub const CLOCK: [&str; 10] = [
    "current_timestamp",
    "current_date",
    "current_time",
    "now",
    "curdate",
    "curtime",
    "sysdate",
    "localtime",
    "localtimestamp",
    "utc_timestamp",
];

#[derive(Clone, Debug)]
pub enum Literal<'a> {
    Null,
    Default,
    /// The time of loading.
    Now,
    Boolean(bool),
    Number(Cow<'a, str>),
    /// A number that was computed, and so has no spelling of its own.
    Real(f64),
    Text(Cow<'a, Text>),
    /// A hexadecimal or bit literal, with the character set that introduces it, if any.
    Bytes(Cow<'a, [u8]>, Option<Charset>),
    /// A geometry, as its well-known text.
    Shape(&'a Text),
}

impl<'a> Literal<'a> {
    /// The literal that `tokens` are, in one of the spellings that dump programs use.
    pub fn parse(mut tokens: &'a [Token]) -> Option<Self> {
        // Dumps nest brackets and casts a few deep. Anything deeper is left to the translator.
        for _ in 0..4 {
            let Some(inner) = unwrapped(tokens) else { break };
            tokens = inner;
        }
        Some(match tokens {
            [Token::Text(text)] => Self::Text(Cow::Borrowed(text)),
            [Token::Number(digits)] | [Token::Symbol("+"), Token::Number(digits)] => {
                Self::Number(digits.into())
            }
            [Token::Symbol("-"), Token::Number(digits)] => {
                Self::Number(format!("-{digits}").into())
            }
            [Token::Bytes(bytes, charset)] => Self::Bytes(bytes.into(), *charset),
            [word] if word.is("null") => Self::Null,
            [Token::Symbol("\\"), n] if n.is("n") => Self::Null,
            [word] if word.is("default") => Self::Default,
            [word] if word.is_any(&["true", "false"]) => Self::Boolean(word.is("true")),
            [kind, Token::Text(text)] if kind.is_any(&["date", "time", "timestamp"]) => {
                Self::Text(Cow::Borrowed(text))
            }
            [clock] | [clock, _, Token::Symbol(")")] | [clock, _, _, Token::Symbol(")")]
                if clock.is_any(&CLOCK) =>
            {
                Self::Now
            }
            [Token::Word(function), Token::Symbol("("), Token::Text(text), rest @ ..] => {
                return Self::call(&function.to_ascii_lowercase(), text, rest);
            }
            _ => return None,
        })
    }

    /// A function of a string, with `rest` the tokens after that string.
    fn call(function: &str, text: &'a Text, rest: &[Token]) -> Option<Self> {
        let is = |phrase| {
            let mut cursor = Cursor(rest);
            cursor.eat(phrase) && cursor.0.is_empty()
        };
        let bytes = |radix| Some(Self::Bytes(radix::bytes(&text.bytes, radix)?.into(), None));
        match function {
            // Adminer writes bits and blobs so.
            "conv" if is(", 2 , 10 ) + 0") || is(", 2 , 10 )") => bytes(2),
            "unhex" if is(")") => bytes(16),
            "cast" if is("as json )") => Some(Self::Text(Cow::Borrowed(text))),
            _ if function.ends_with("fromtext") => Some(Self::Shape(text)),
            _ => None,
        }
    }
}

/// What is inside `(...)`, or before PostgreSQL's `::type`, unless that cast could change it.
fn unwrapped(tokens: &[Token]) -> Option<&[Token]> {
    let mut cursor = Cursor(tokens);
    let inside = cursor.brackets().map(|inside| inside.0);
    if cursor.0.is_empty() {
        return inside;
    }
    let operand = inside.or_else(|| cursor.next().map(std::slice::from_ref))?;
    let is_exact = cursor.eat("::")
        && !cursor.0.iter().any(|token| token.is("("))
        && postgres::parse_type(&mut cursor).is_ok()
        && cursor.0.is_empty();
    is_exact.then_some(operand)
}

impl From<Value> for Literal<'_> {
    fn from(value: Value) -> Self {
        let charset = Charset::Exact(Encoding::UTF_8);
        match value {
            Value::Null => Self::Null,
            Value::Integer(integer) => Self::Number(integer.to_string().into()),
            Value::Real(real) => Self::Real(real),
            Value::Text(bytes) => Self::Text(Cow::Owned(Text { bytes, charset })),
            Value::Blob(bytes) => Self::Bytes(bytes.into(), None),
        }
    }
}
