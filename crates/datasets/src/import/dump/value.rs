//! A literal as MySQL would store it in a column.

use qprice_db::Value;

use super::charset::Charset;
use super::column::{Column, Kind};
use super::token::{Text, Token};
use crate::calendar::Date;

/// The value that `tokens` give `column`, or `None` if they are not a literal.
pub(super) fn literal(tokens: &[Token], column: &Column) -> Result<Option<Value>, String> {
    Ok(Some(match tokens {
        [Token::Text(text)] => from_text(text, column)?,
        [Token::Number(digits)] => from_number(digits, column),
        [sign, Token::Number(digits)] if sign.is("-") => from_number(&format!("-{digits}"), column),
        [word] if word.is("null") => Value::Null,
        [backslash, n] if backslash.is("\\") && n.is("n") => Value::Null,
        [word] if word.is("true") => from_number("1", column),
        [word] if word.is("false") => from_number("0", column),
        [Token::Bytes(bytes, charset)] => match column.kind {
            Kind::Integer | Kind::Bit | Kind::Real => from_bits(bytes),
            _ => {
                let charset = charset.or(column.text.charset).unwrap_or(Charset::Undeclared);
                from_text(&Text { bytes: bytes.clone(), charset }, column)?
            }
        },
        [kind, Token::Text(text)] if kind.is_any(&["date", "time", "timestamp"]) => {
            from_text(text, column)?
        }
        _ => return Ok(None),
    }))
}

/// What MySQL stores in a NOT NULL column that has no default and is given no value.
pub(super) fn implicit_default(column: &Column) -> Value {
    match &column.kind {
        Kind::Integer | Kind::Bit | Kind::Real => Value::Integer(0),
        Kind::Enum(labels) => labels.first().map_or("", String::as_str).into(),
        Kind::Date => "0000-00-00".into(),
        Kind::DateTime => "0000-00-00 00:00:00".into(),
        Kind::Time => "00:00:00".into(),
        Kind::Blob => Value::Blob(Vec::new()),
        _ => "".into(),
    }
}

/// The start of 1970, in a column of this kind.
pub(super) fn epoch(kind: &Kind) -> Value {
    match kind {
        Kind::Integer | Kind::Real => Value::Integer(0),
        Kind::Date => "1970-01-01".into(),
        Kind::Time => "00:00:00".into(),
        _ => "1970-01-01 00:00:00".into(),
    }
}

fn from_text(text: &Text, column: &Column) -> Result<Value, String> {
    match column.kind {
        Kind::Blob => return Ok(Value::Blob(text.bytes.clone())),
        Kind::Bit => return Ok(from_bits(&text.bytes)),
        _ => {}
    }
    let text = text.decode(column.text.charset).ok_or_else(|| {
        format!(
            "a value of `{}` is not in the character set that the dump declares; \
             name the file's encoding with `dataset import --encoding`",
            column.name
        )
    })?;
    Ok(match &column.kind {
        Kind::Integer | Kind::Real if text.trim().is_empty() => Value::Integer(0),
        Kind::Integer | Kind::Real => from_number(text.trim(), column),
        Kind::Char => text.trim_end_matches(' ').into(),
        Kind::Enum(labels) => {
            let same = |label: &&String| label.eq_ignore_ascii_case(&text);
            let label =
                labels.iter().find(|label| **label == text).or_else(|| labels.iter().find(same));
            label.map_or(&*text, String::as_str).into()
        }
        Kind::Date | Kind::DateTime => iso(&text, &column.kind).as_deref().unwrap_or(&text).into(),
        _ => Value::from(&*text),
    })
}

fn from_number(digits: &str, column: &Column) -> Value {
    let (integer, real) =
        (digits.parse::<i64>().ok(), || digits.parse().ok().filter(|x: &f64| x.is_finite()));
    match (&column.kind, integer) {
        (Kind::Integer | Kind::Bit, Some(integer)) => Value::Integer(integer),
        // SQLite turns a whole real into an integer, if it fits.
        (Kind::Integer | Kind::Bit, None) => {
            real().map_or(digits.into(), |x| Value::Real(x.round()))
        }
        (Kind::Real, _) => real().map_or(digits.into(), Value::Real),
        (Kind::Blob, _) => Value::Blob(digits.into()),
        (Kind::Enum(labels), Some(position)) => {
            let index = usize::try_from(position).ok().and_then(|position| position.checked_sub(1));
            index.and_then(|index| labels.get(index)).map_or("", String::as_str).into()
        }
        (Kind::Set(labels), Some(bits)) => {
            let members =
                labels.iter().take(64).enumerate().filter(|(bit, _)| bits >> bit & 1 == 1);
            members.map(|(_, label)| label.as_str()).collect::<Vec<_>>().join(",").as_str().into()
        }
        (Kind::Date | Kind::DateTime, _) => {
            iso(digits, &column.kind).as_deref().unwrap_or(digits).into()
        }
        _ => digits.into(),
    }
}

fn from_bits(bytes: &[u8]) -> Value {
    let bits = bytes.iter().fold(0_u64, |bits, &byte| bits << 8 | u64::from(byte));
    i64::try_from(bits).map_or(Value::Real(bits as f64), Value::Integer)
}

/// A date as MySQL prints it, from the forms that it takes: `2024/1/31`, `20240131`.
fn iso(text: &str, kind: &Kind) -> Option<String> {
    let (day, time) = text.split_once([' ', 'T']).unwrap_or((text, "00:00:00"));
    let parts: Vec<&str> = match day.split(['-', '/', '.']).collect::<Vec<_>>()[..] {
        [digits] if digits.len() == 8 => {
            vec![digits.get(..4)?, digits.get(4..6)?, digits.get(6..)?]
        }
        ref parts => parts.to_vec(),
    };
    let [year, month, day] = parts[..] else { return None };
    let year = year.parse().ok().filter(|_| year.len() == 4)?;
    // MySQL also stores days that do not exist, such as `0000-00-00`.
    let date = Date { year, month: month.parse().ok()?, day: day.parse().ok()? };
    let hour_padding = if time.find(':') == Some(1) { "0" } else { "" };
    let seconds = if time.matches(':').count() == 1 { ":00" } else { "" };
    Some(match kind {
        Kind::Date => date.to_string(),
        _ => format!("{date} {hour_padding}{time}{seconds}"),
    })
}
