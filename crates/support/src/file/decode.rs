//! JSON to neighbours.
//!
//! Values are taken as raw text and read here, because JSON readers blur what SQLite tells apart:
//! `1` from `1.0`, and a large integer from a real.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use foldhash::HashSet;
use qprice_db::Value;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use smallvec::SmallVec;

use crate::{Cells, Change, Neighbour};

/// Reads lines, keeping one copy of each name.
#[derive(Default)]
pub(super) struct Decoder {
    names: HashSet<Arc<str>>,
}

impl Decoder {
    pub fn neighbour(&mut self, line: &str) -> Result<Neighbour, String> {
        let raw: RawNeighbour = serde_json::from_str(line).map_err(|error| describe(&error))?;
        let mut changes = Vec::with_capacity(raw.changes.len());
        for change in &raw.changes {
            changes.push(self.change(change)?);
        }
        Ok(Neighbour { changes })
    }

    fn change(&mut self, raw: &RawChange) -> Result<Change, String> {
        let table = self.name(&raw.table);
        Ok(match (raw.op, &raw.key, &raw.set, &raw.row) {
            (Op::Update, Some(key), Some(set), None) if !set.0.is_empty() => {
                Change::Update { table, key: self.cells(key)?, set: self.cells(set)? }
            }
            (Op::Insert, None, None, Some(row)) => Change::Insert { table, row: self.cells(row)? },
            (Op::Delete, Some(key), None, None) => Change::Delete { table, key: self.cells(key)? },
            (Op::Update, ..) => Err("an update takes a `key` and a `set` of one column or more")?,
            (Op::Insert, ..) => Err("an insert takes a `row`, and no `key` or `set`")?,
            (Op::Delete, ..) => Err("a delete takes a `key`, and no `set` or `row`")?,
        })
    }

    fn cells(&mut self, raw: &RawCells) -> Result<Cells, String> {
        let mut cells = Vec::with_capacity(raw.0.len());
        for (name, json) in &raw.0 {
            let value = value(json.get());
            let value = value.map_err(|problem| format!("the value of `{}` {problem}", name.0))?;
            cells.push((self.name(name), value));
        }
        Ok(cells)
    }

    fn name(&mut self, Name(name): &Name) -> Arc<str> {
        self.names.get(&**name).cloned().unwrap_or_else(|| {
            let name = Arc::<str>::from(&**name);
            self.names.insert(name.clone());
            name
        })
    }
}

/// Reads one value from text that is known to be JSON.
fn value(json: &str) -> Result<Value, &'static str> {
    match json.as_bytes() {
        b"null" => Ok(Value::Null),
        b"true" => Ok(Value::Integer(1)),
        b"false" => Ok(Value::Integer(0)),
        [b'"', ..] => match serde_json::from_str::<String>(json) {
            Ok(text) => Ok(Value::Text(text.into_bytes())),
            Err(_) => Err(r#"is not Unicode; write such text as {"text_hex":"e9"}"#),
        },
        [b'{' | b'[', ..] => {
            bytes(json).ok_or(r#"is not null, a number, a string or a blob like {"hex":"00ff"}"#)
        }
        digits if digits.iter().any(|byte| b".eE".contains(byte)) => {
            json.parse().map(Value::Real).or(Err("is not a number"))
        }
        _ => json.parse().map(Value::Integer).or(Err("is beyond 64 bits; add `.0` for a real")),
    }
}

fn bytes(json: &str) -> Option<Value> {
    #[derive(Deserialize)]
    #[serde(rename_all = "snake_case")]
    enum Bytes {
        Hex(String),
        TextHex(String),
    }
    let digit = |byte: u8| char::from(byte).to_digit(16).map(|digit| digit as u8);
    let unhex = |hex: String| -> Option<Vec<u8>> {
        let pairs = hex.as_bytes().chunks(2);
        pairs.map(|pair| Some(digit(pair[0])? << 4 | digit(*pair.get(1)?)?)).collect()
    };
    match serde_json::from_str(json).ok()? {
        Bytes::Hex(hex) => unhex(hex).map(Value::Blob),
        Bytes::TextHex(hex) => unhex(hex).map(Value::Text),
    }
}

/// serde's message without its line number, which is always 1 here.
pub(super) fn describe(error: &serde_json::Error) -> String {
    if error.is_eof() {
        return "the line stops short: a neighbour takes one whole line of JSON".into();
    }
    let message = error.to_string();
    let problem = message.rsplit_once(" at line ").map_or(&*message, |(problem, _)| problem);
    let column = error.column();
    format!(r#"{problem} at column {column}; a neighbour's line is {{"changes":[...]}}"#)
}

#[derive(Deserialize)]
#[serde(expecting = "a neighbour")]
struct RawNeighbour<'a> {
    #[serde(borrow)]
    changes: Vec<RawChange<'a>>,
}

#[derive(Deserialize)]
#[serde(expecting = "a change", bound(deserialize = "'de: 'a"))]
struct RawChange<'a> {
    op: Op,
    table: Name<'a>,
    key: Option<RawCells<'a>>,
    set: Option<RawCells<'a>>,
    row: Option<RawCells<'a>>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Op {
    Update,
    Insert,
    Delete,
}

#[derive(Deserialize)]
#[serde(transparent)]
struct Name<'a>(#[serde(borrow)] Cow<'a, str>);

/// The members of an object, in their order.
#[derive(Default)]
struct RawCells<'a>(SmallVec<[(Name<'a>, &'a RawValue); 2]>);

impl<'de: 'a, 'a> Deserialize<'de> for RawCells<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de: 'a, 'a> Visitor<'de> for RawCells<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object of columns and their values")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(cell) = map.next_entry()? {
            self.0.push(cell);
        }
        Ok(self)
    }
}
