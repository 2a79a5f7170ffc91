//! MySQL's types.

use crate::import::dump::Flavour;
use crate::import::dump::column::{Column, Kind, Seconds};
use crate::import::dump::token::{Cursor, Token};

/// Reads a type, and returns a column of it that has no name yet.
pub fn parse_type(cursor: &mut Cursor<'_>, flavour: Flavour) -> Result<Column, String> {
    cursor.eat("national");
    let Some(Token::Word(name)) = cursor.next() else { return Err("a type is missing".into()) };
    let mut name = name.to_ascii_lowercase();
    if cursor.eat("varying") {
        name = "varchar".into();
    } else if name == "long" && cursor.eat("varbinary") {
        name = "blob".into();
    }
    cursor.eat("precision");
    let arguments = cursor.clone().brackets().map_or(&[][..], |inside| inside.0);
    let labels = || arguments.iter().filter_map(Token::name).collect();
    let numbers = cursor.numbers();
    // Before MySQL 4.1 the number in `TIMESTAMP(14)` was a width.
    let seconds = Seconds::Padded(numbers.first().copied().filter(|&it| it <= 6).unwrap_or(0));
    let kind = match (name.as_str(), &numbers[..]) {
        ("tinyint" | "smallint" | "mediumint" | "middleint" | "int" | "integer" | "bigint", _)
        | ("int1" | "int2" | "int3" | "int4" | "int8" | "serial" | "bool" | "boolean", _) => {
            Kind::Integer
        }
        ("year", _) => Kind::Year,
        ("bit", _) => Kind::Bit,
        ("decimal" | "numeric" | "dec" | "fixed" | "number", numbers) => match numbers {
            [] if flavour == Flavour::Unmarked => Kind::Unscaled,
            [_, scale] => Kind::Decimal(Some(*scale)),
            _ => Kind::Integer,
        },
        ("float" | "double" | "real", &[_, scale @ (1..)]) => Kind::Decimal(Some(scale)),
        ("float" | "double" | "real" | "float4" | "float8", _) => Kind::Real,
        ("char" | "character" | "nchar", _) => Kind::Char,
        ("enum", _) => Kind::Enum(labels()),
        ("set", _) => Kind::Set(labels()),
        ("date", _) => Kind::Date,
        ("datetime" | "timestamp", _) => Kind::DateTime(seconds),
        ("time", _) => Kind::Time(seconds),
        ("json", _) => Kind::Opaque,
        ("binary", _) => Kind::Blob(numbers.first().copied().unwrap_or(1)),
        ("varbinary" | "tinyblob" | "blob" | "mediumblob" | "longblob" | "vector", _)
        | ("geometry" | "point" | "linestring" | "polygon" | "multipoint", _)
        | ("multilinestring" | "multipolygon" | "geometrycollection" | "geomcollection", _) => {
            Kind::Blob(0)
        }
        _ => Kind::Text,
    };
    let is_serial = name == "serial";
    Ok(Column { kind, not_null: is_serial, auto_increment: is_serial, ..Column::default() })
}
