//! An answer as the buyer gets it.

use std::io::{self, Write};

use qprice_db::{Database, Limits, Query, Value};
use qprice_files::spreadsheet_safe;
use serde::ser::Error as _;
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

/// The answer to one query.
///
/// It is a function of the answer as conflict sets define it. So on any database outside the
/// conflict set the buyer would have got the same bytes, and has learnt nothing they did not pay for.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Delivery {
    /// The query's name.
    pub name: String,
    /// The names of the columns.
    pub columns: Vec<String>,
    /// The rows: in the query's order if it has one, and otherwise sorted.
    #[serde(serialize_with = "typed_rows")]
    pub rows: Vec<Vec<Value>>,
}

impl Delivery {
    pub(crate) fn of(
        name: &str,
        query: &Query,
        database: &Database,
        limits: &Limits,
    ) -> Result<Self, qprice_db::Error> {
        let rows = query.answer(database, limits)?.rows();
        Ok(Self { name: name.to_owned(), columns: query.column_names(database)?, rows })
    }

    /// Writes CSV in which types can be told apart: text is always quoted, NULL is nothing, a real
    /// has a point or an exponent, and a blob is `x'00ff'`. Text that a spreadsheet would take for a
    /// formula gets an apostrophe in front.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let header: Vec<Value> = self.columns.iter().map(|name| name.as_str().into()).collect();
        for row in [&header].into_iter().chain(&self.rows) {
            for (position, value) in row.iter().enumerate() {
                out.write_all(if position > 0 { b"," } else { b"" })?;
                match value {
                    Value::Null => {}
                    Value::Text(text) => write_text(out, text)?,
                    _ => write!(out, "{value}")?,
                }
            }
            out.write_all(b"\n")?;
        }
        Ok(())
    }
}

/// Bytes that are not UTF-8 go out as they are.
fn write_text(out: &mut dyn Write, text: &[u8]) -> io::Result<()> {
    out.write_all(b"\"")?;
    for (position, chunk) in text.utf8_chunks().enumerate() {
        let valid =
            if position == 0 { spreadsheet_safe(chunk.valid()) } else { chunk.valid().into() };
        out.write_all(valid.replace('"', "\"\"").as_bytes())?;
        out.write_all(chunk.invalid())?;
    }
    out.write_all(b"\"")
}

/// Values take the form that they have in a support file.
fn typed_rows<S: Serializer>(rows: &[Vec<Value>], serializer: S) -> Result<S::Ok, S::Error> {
    let mut json = Vec::new();
    write_rows(&mut json, rows).map_err(S::Error::custom)?;
    serde_json::from_slice::<&RawValue>(&json).map_err(S::Error::custom)?.serialize(serializer)
}

fn write_rows(out: &mut Vec<u8>, rows: &[Vec<Value>]) -> io::Result<()> {
    out.push(b'[');
    for (at, row) in rows.iter().enumerate() {
        out.extend(if at > 0 { &b",["[..] } else { b"[" });
        for (at, value) in row.iter().enumerate() {
            out.extend((at > 0).then_some(b','));
            qprice_support::write_json(out, value)?;
        }
        out.push(b']');
    }
    out.write_all(b"]")
}
