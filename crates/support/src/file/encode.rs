//! Neighbours to JSON.

use std::io::{self, Write};

use qprice_db::Value;

use crate::{Cells, Change, Neighbour};

/// One line for each neighbour.
pub(super) fn lines(neighbours: &[Neighbour]) -> io::Result<Vec<u8>> {
    let mut out = Vec::new();
    for neighbour in neighbours {
        out.extend(br#"{"changes":["#);
        separated(&mut out, &neighbour.changes, change)?;
        out.extend(b"]}\n");
    }
    Ok(out)
}

fn change(out: &mut Vec<u8>, change: &Change) -> io::Result<()> {
    let (op, fields): (&str, &[(&str, &Cells)]) = match change {
        Change::Update { key, set, .. } => ("update", &[("key", key), ("set", set)]),
        Change::Insert { row, .. } => ("insert", &[("row", row)]),
        Change::Delete { key, .. } => ("delete", &[("key", key)]),
    };
    write!(out, r#"{{"op":"{op}","table":"#)?;
    serde_json::to_writer(&mut *out, change.table())?;
    for (field, cells) in fields {
        write!(out, r#","{field}":{{"#)?;
        separated(out, cells, |out, (name, value)| {
            serde_json::to_writer(&mut *out, &**name)?;
            out.push(b':');
            write_json(out, value)
        })?;
        out.push(b'}');
    }
    out.write_all(b"}")
}

/// Writes `value` in JSON that keeps its type and every bit of it.
///
/// A real has a decimal point or an exponent, and infinity is `9e999`. A blob is
/// `{"hex":"00ff"}`, and text that is not UTF-8 is `{"text_hex":"e9"}`.
pub fn write_json(out: &mut impl Write, value: &Value) -> io::Result<()> {
    match value {
        Value::Null => out.write_all(b"null"),
        // Their SQL literals are JSON numbers too.
        Value::Integer(_) | Value::Real(_) => write!(out, "{value}"),
        Value::Text(bytes) => match str::from_utf8(bytes) {
            Ok(text) => Ok(serde_json::to_writer(out, text)?),
            Err(_) => hex(out, "text_hex", bytes),
        },
        Value::Blob(bytes) => hex(out, "hex", bytes),
    }
}

fn hex(out: &mut impl Write, field: &str, bytes: &[u8]) -> io::Result<()> {
    write!(out, r#"{{"{field}":""#)?;
    bytes.iter().try_for_each(|byte| write!(out, "{byte:02x}"))?;
    out.write_all(br#""}"#)
}

fn separated<T>(
    out: &mut Vec<u8>,
    parts: &[T],
    write: impl Fn(&mut Vec<u8>, &T) -> io::Result<()>,
) -> io::Result<()> {
    for (position, part) in parts.iter().enumerate() {
        if position > 0 {
            out.push(b',');
        }
        write(out, part)?;
    }
    Ok(())
}
