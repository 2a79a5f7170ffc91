//! What a query returns, and when two such things are the same.

mod baseline;
mod encoded;

use std::cmp::Ordering;

use rusqlite::Statement;
use rusqlite::types::ValueRef;

pub use baseline::Baseline;

use crate::sqlite::budget;
use crate::{Budget, Value};
use encoded::EncodedRows;

/// A multiset of typed rows, or a sequence of them if the query has an outermost ORDER BY or LIMIT.
///
/// Values are equal as [`Value`]s are: NULL equals NULL, `1` is not `1.0`, and `'a'` is not `'A'`.
#[derive(Clone, Debug)]
pub struct Answer {
    /// In the order that SQLite gave them.
    rows: EncodedRows,
    is_sequence: bool,
}

impl Answer {
    pub(crate) fn read(statement: &mut Statement<'_>, is_sequence: bool) -> rusqlite::Result<Self> {
        Ok(Self { rows: EncodedRows::read(statement)?, is_sequence })
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows.len()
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
        in_delivery_order(self.rows.iter().map(encoded::decode).collect(), self.is_sequence)
    }

    /// Rows that stand in the same place in both cancel, which usually leaves very few to sort.
    fn is_permutation_of(&self, other: &Self) -> bool {
        let moved = self.rows.iter().zip(other.rows.iter()).filter(|(a, b)| a != b);
        let (mut ours, mut theirs): (Vec<_>, Vec<_>) = moved.unzip();
        ours.sort_unstable();
        theirs.sort_unstable();
        ours == theirs
    }
}

impl PartialEq for Answer {
    fn eq(&self, other: &Self) -> bool {
        (self.is_sequence, self.len()) == (other.is_sequence, other.len())
            && match self.is_sequence {
                true => self.rows.iter().eq(other.rows.iter()),
                false => self.is_permutation_of(other),
            }
    }
}

impl Eq for Answer {}

/// What [`Answer::rows`] would give, with no second copy and with every byte charged for.
pub(crate) fn read_rows(
    statement: &mut Statement<'_>,
    is_sequence: bool,
) -> rusqlite::Result<Vec<Vec<Value>>> {
    /// What an allocator may round a small block up by.
    const PADDING: usize = 16;
    let (width, mut cursor, mut rows) =
        (statement.column_count(), statement.raw_query(), Vec::new());
    let copy = |bytes: &[u8]| {
        Budget::charge(bytes.len() + PADDING)?;
        let mut copy = Vec::new();
        budget::reserve(&mut copy, bytes.len())?;
        copy.extend_from_slice(bytes);
        Ok::<_, rusqlite::Error>(copy)
    };
    while let Some(found) = cursor.next()? {
        // The list of rows is there twice while it grows.
        Budget::charge(2 * size_of::<Vec<Value>>() + width * size_of::<Value>())?;
        let mut row = Vec::new();
        budget::reserve(&mut row, width)?;
        for column in 0..width {
            row.push(match found.get_ref(column)? {
                ValueRef::Text(text) => Value::Text(copy(text)?),
                ValueRef::Blob(blob) => Value::Blob(copy(blob)?),
                ValueRef::Real(real) => Value::Real(unsigned_zero(real)),
                other => other.into(),
            });
        }
        budget::reserve(&mut rows, 1)?;
        rows.push(row);
    }
    Ok(in_delivery_order(rows, is_sequence))
}

/// Turns -0.0 into 0.0.
fn unsigned_zero(real: f64) -> f64 {
    real + 0.0
}

fn in_delivery_order(mut rows: Vec<Vec<Value>>, is_sequence: bool) -> Vec<Vec<Value>> {
    if !is_sequence {
        rows.sort_unstable_by(|a, b| {
            let mut orders = a.iter().zip(b).map(|(a, b)| compare(a, b));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
    }
    rows
}

/// An order like SQLite's in which only equal values tie.
fn compare(a: &Value, b: &Value) -> Ordering {
    fn key(value: &Value) -> (u8, f64, (u8, i64, &[u8])) {
        match value {
            Value::Null => (0, 0.0, (0, 0, &[])),
            Value::Integer(integer) => (1, *integer as f64, (0, *integer, &[])),
            Value::Real(real) => (1, *real, (1, 0, &[])),
            Value::Text(text) => (2, 0.0, (0, 0, text)),
            Value::Blob(blob) => (2, 0.0, (1, 0, blob)),
        }
    }
    key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal)
}
