//! What a query returns, and when two such things are the same.

use std::cmp::Ordering;

use rusqlite::Statement;
use rusqlite::types::ValueRef;

use crate::Value;
use crate::sqlite::budget;

/// A multiset of typed rows, or a sequence of them if the query has an outermost ORDER BY or LIMIT.
///
/// Values are equal as [`Value`]s are: NULL equals NULL, `1` is not `1.0`, and `'a'` is not `'A'`.
#[derive(Clone, Debug)]
pub struct Answer {
    /// The rows as SQLite gave them, encoded so that equal rows, and only they, have equal bytes.
    bytes: Vec<u8>,
    /// Where each row starts in `bytes`, and where the last one ends.
    bounds: Vec<usize>,
    is_sequence: bool,
}

impl Answer {
    pub(crate) fn read(statement: &mut Statement<'_>, is_sequence: bool) -> rusqlite::Result<Self> {
        let (width, mut rows) = (statement.column_count(), statement.raw_query());
        let (mut bytes, mut bounds) = (Vec::new(), vec![0]);
        while let Some(row) = rows.next()? {
            for column in 0..width {
                encode(row.get_ref(column)?, &mut bytes)?;
            }
            bounds.push(bytes.len());
        }
        Ok(Self { bytes, bounds, is_sequence })
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the order of the rows is part of the answer.
    pub fn is_sequence(&self) -> bool {
        self.is_sequence
    }

    /// The rows. Those of a multiset are sorted, so that their order reveals nothing more.
    pub fn rows(&self) -> Vec<Vec<Value>> {
        let mut rows: Vec<_> = self.encoded_rows().map(decode).collect();
        if !self.is_sequence {
            rows.sort_unstable_by(|a, b| {
                let mut orders = a.iter().zip(b).map(|(a, b)| compare(a, b));
                orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
            });
        }
        rows
    }

    fn encoded_rows(&self) -> impl Iterator<Item = &[u8]> {
        self.bounds.windows(2).map(|bounds| &self.bytes[bounds[0]..bounds[1]])
    }

    /// Rows that stand in the same place in both cancel, which usually leaves very few to sort.
    fn is_permutation_of(&self, other: &Self) -> bool {
        let moved = self.encoded_rows().zip(other.encoded_rows()).filter(|(a, b)| a != b);
        let (mut ours, mut theirs): (Vec<_>, Vec<_>) = moved.unzip();
        ours.sort_unstable();
        theirs.sort_unstable();
        ours == theirs
    }
}

impl PartialEq for Answer {
    fn eq(&self, other: &Self) -> bool {
        let outline = |answer: &Self| (answer.is_sequence, answer.len(), answer.bytes.len());
        outline(self) == outline(other)
            && (self.bytes == other.bytes || !self.is_sequence && self.is_permutation_of(other))
    }
}

impl Eq for Answer {}

const NULL: u8 = 0;
const INTEGER: u8 = 1;
const REAL: u8 = 2;
const TEXT: u8 = 3;
const BLOB: u8 = 4;

/// Appends a type, eight bytes that hold the number or a length, and that many bytes more.
fn encode(value: ValueRef<'_>, bytes: &mut Vec<u8>) -> rusqlite::Result<()> {
    let (kind, word, tail): (u8, u64, &[u8]) = match value {
        ValueRef::Null => (NULL, 0, &[]),
        ValueRef::Integer(integer) => (INTEGER, integer as u64, &[]),
        // Adding zero turns -0.0 into 0.0.
        ValueRef::Real(real) => (REAL, (real + 0.0).to_bits(), &[]),
        ValueRef::Text(text) => (TEXT, text.len() as u64, text),
        ValueRef::Blob(blob) => (BLOB, blob.len() as u64, blob),
    };
    // The second word pays for the row's place in `bounds`.
    if !budget::take(1 + 2 * size_of::<u64>() + tail.len()) {
        return Err(budget::stopped());
    }
    bytes.push(kind);
    bytes.extend_from_slice(&word.to_le_bytes());
    bytes.extend_from_slice(tail);
    Ok(())
}

fn decode(mut bytes: &[u8]) -> Vec<Value> {
    let mut row = Vec::new();
    while let Some((&[kind, word @ ..], rest)) = bytes.split_first_chunk::<9>() {
        let word = u64::from_le_bytes(word);
        let tail;
        (tail, bytes) = rest.split_at(if kind >= TEXT { word as usize } else { 0 });
        row.push(match kind {
            NULL => Value::Null,
            INTEGER => Value::Integer(word as i64),
            REAL => Value::Real(f64::from_bits(word)),
            TEXT => Value::Text(tail.to_vec()),
            _ => Value::Blob(tail.to_vec()),
        });
    }
    row
}

/// An order like SQLite's in which only equal values tie.
fn compare(a: &Value, b: &Value) -> Ordering {
    fn key(value: &Value) -> (u8, f64, (u8, i64, &[u8])) {
        match value {
            Value::Null => (0, 0.0, (NULL, 0, &[])),
            Value::Integer(integer) => (1, *integer as f64, (INTEGER, *integer, &[])),
            Value::Real(real) => (1, *real, (REAL, 0, &[])),
            Value::Text(text) => (2, 0.0, (TEXT, 0, text)),
            Value::Blob(blob) => (2, 0.0, (BLOB, 0, blob)),
        }
    }
    key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal)
}
