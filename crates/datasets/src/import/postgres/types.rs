//! PostgreSQL's types, and the text that it prints for their values.

use super::lexer::unescape_byte;
use crate::import::dump::column::{Column, Kind, Seconds, TextRules};
use crate::import::dump::token::Cursor;
use crate::import::radix;

/// Reads a type, and returns a column of it that has no name yet.
///
/// Schemas in no particular dialect are read as PostgreSQL's, so other systems' names count too.
pub fn parse_type(cursor: &mut Cursor<'_>) -> Result<Column, String> {
    let mut name = cursor.qualified_name(&None)?.name.to_ascii_lowercase();
    if cursor.eat("varying") {
        name = "varchar".into();
    }
    cursor.eat("precision");
    let numbers = cursor.numbers();
    let has_zone = cursor.eat("with time zone") || name.ends_with("tz");
    cursor.eat("without time zone");
    let is_array = cursor.at(&["[", "array"]);
    while cursor.eat_any(&["[ ]", "array"]) {}
    let seconds = Seconds::Trimmed(numbers.first().copied().unwrap_or(6));
    // The translation of a query divides by these names as PostgreSQL would.
    let (kind, type_name) = match name.as_str() {
        _ if is_array => (Kind::Opaque, None),
        "smallint" | "integer" | "int" | "int2" | "int4" | "oid" | "tinyint" | "smallserial"
        | "serial" => (Kind::Integer, None),
        "bigint" | "int8" | "bigserial" => (Kind::Integer, Some("BIGINT")),
        "numeric" | "decimal" | "number" => match numbers[..] {
            [] => (Kind::Decimal(None), None),
            [_, scale @ (1..)] => (Kind::Decimal(Some(scale)), None),
            _ => (Kind::Decimal(Some(0)), Some("NUMERIC")),
        },
        "real" | "double" | "float" | "float4" | "float8" => (Kind::Real, Some("DOUBLE")),
        "money" => (Kind::Money, None),
        "boolean" | "bool" => (Kind::Boolean, None),
        "character" | "char" | "bpchar" => (Kind::Char, Some("TEXT")),
        "text" | "varchar" | "varchar2" | "nvarchar" | "name" | "uuid" => {
            (Kind::Text, Some("TEXT"))
        }
        "citext" => (Kind::Text, None),
        "date" => (Kind::Date, None),
        "timestamp" | "timestamptz" if has_zone => (Kind::Instant(seconds), None),
        "timestamp" | "datetime" => (Kind::DateTime(seconds), None),
        "time" if !has_zone => (Kind::Time(seconds), None),
        "bytea" | "blob" => (Kind::Bytea, None),
        _ => (Kind::Opaque, None),
    };
    let text = TextRules { charset: None, is_case_sensitive: Some(name != "citext") };
    let is_serial = name.ends_with("serial");
    Ok(Column {
        kind,
        type_name,
        text,
        not_null: is_serial,
        auto_increment: is_serial,
        ..Column::default()
    })
}

pub fn boolean(text: &str) -> Option<bool> {
    match text.trim().to_ascii_lowercase().as_str() {
        "t" | "true" | "y" | "yes" | "on" | "1" => Some(true),
        "f" | "false" | "n" | "no" | "off" | "0" => Some(false),
        _ => None,
    }
}

/// `-$1,234.50` as `-1234.50`. An amount in another locale's form stays as it is, and no number.
pub fn money(text: &str) -> String {
    let has_cents = text.rsplit_once('.').is_some_and(|(_, cents)| cents.len() == 2);
    if has_cents { text.replace(['$', '£', '€', ','], "") } else { text.into() }
}

/// The bytes of `\x00ff`, or of the older form with octal escapes.
pub fn bytea(mut text: &[u8]) -> Option<Vec<u8>> {
    if let Some(digits) = text.strip_prefix(b"\\x") {
        return radix::bytes(digits, 16).filter(|_| digits.len().is_multiple_of(2));
    }
    let mut bytes = Vec::new();
    while let Some((&first, rest)) = text.split_first() {
        text = match (first, rest) {
            (b'\\', [b'\\' | b'0'..=b'3', ..]) => &rest[unescape_byte(rest, &mut bytes)..],
            (b'\\', _) => return None,
            _ => {
                bytes.push(first);
                rest
            }
        };
    }
    Some(bytes)
}
