//! An answer as the buyer gets it.

use std::fmt;
use std::io::{self, Write};

use qprice_db::{Budget, Database, Query, Value};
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
        budget: &Budget<'_>,
    ) -> Result<Self, qprice_db::Error> {
        let rows = query.rows(database, budget)?;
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
        for piece in valid.split_inclusive('"') {
            out.write_all(piece.as_bytes())?;
            out.write_all(if piece.ends_with('"') { b"\"" } else { b"" })?;
        }
        out.write_all(chunk.invalid())?;
    }
    out.write_all(b"\"")
}

fn typed_rows<S: Serializer>(rows: &[Vec<Value>], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(rows.iter().map(|row| Vec::from_iter(row.iter().map(Typed))))
}

/// A value in the form that it has in a support file. An answer may fill the memory limit, so text
/// and blobs go out without a copy.
struct Typed<'a>(&'a Value);

impl Serialize for Typed<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Blob(bytes) => serializer.collect_map([("hex", Hex(bytes))]),
            Value::Text(bytes) => match str::from_utf8(bytes) {
                Ok(text) => serializer.serialize_str(text),
                Err(_) => serializer.collect_map([("text_hex", Hex(bytes))]),
            },
            scalar => {
                let mut json = Vec::new();
                qprice_support::write_json(&mut json, scalar).map_err(S::Error::custom)?;
                let raw: &RawValue = serde_json::from_slice(&json).map_err(S::Error::custom)?;
                raw.serialize(serializer)
            }
        }
    }
}

struct Hex<'a>(&'a [u8]);

impl Serialize for Hex<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}
