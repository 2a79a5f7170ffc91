//! New rows: copies of a row with keys of their own, or invented ones for an empty table.

use qprice_db::{Affinity, Column, Table, Value, quote_name};
use rand::{Rng, RngExt};
use rusqlite::Connection;

use super::proposer::stored;
use super::rows::{Reader, Row, Slots};
use super::seeded;
use crate::constraints::Reference;
use crate::digest::Digest;
use crate::{Constraints, Error};

/// How many ways to renew its keys are tried for each row. They bound the inserts that exist.
const VARIANTS: u64 = 16;

/// How many rows are invented for an empty table.
const INVENTIONS: u64 = 256;

/// Makes the rows to insert into one table.
pub(super) struct Inserter<'a> {
    table: &'a Table,
    empty: bool,
    renewals: Vec<Renewal<'a>>,
}

/// How a copied row comes to differ from its model in a unique key.
enum Renewal<'a> {
    /// In one of `columns`, a value near the model's own, or just past `largest`.
    Value { columns: Vec<usize>, largest: Option<i64> },
    /// A reference to a random row of the parent table.
    Parent { columns: &'a [usize], parents: Reader<'a> },
}

impl<'a> Inserter<'a> {
    pub fn new(
        index: usize,
        slots: &'a [Slots],
        constraints: &'a Constraints<'a>,
    ) -> Result<Self, Error> {
        let database = constraints.database();
        let table = &database.schema().tables[index];
        let references: Vec<_> = constraints.references_from(table).collect();
        let to_parent = |reference: &&Reference<'a>| {
            let slots = &slots[database.schema().table_index(&reference.parent.name)?];
            let parents = Reader::new(reference.parent, slots, &reference.parent_columns);
            Some(Renewal::Parent { columns: reference.columns, parents })
        };
        if slots[index].count() == 0 {
            let renewals = references.iter().filter_map(to_parent).collect();
            return Ok(Self { table, empty: true, renewals });
        }
        let connection = database.connect()?;
        let mut renewals: Vec<Renewal> = Vec::new();
        for key in &constraints.rules(index).unique_keys {
            if renewals.iter().any(|renewal| renewal.renews(key)) {
                continue;
            }
            let reference_of = |column| references.iter().find(|r| r.columns.contains(column));
            let columns: Vec<usize> =
                key.iter().filter(|it| reference_of(it).is_none()).copied().collect();
            renewals.extend(match (&key[..], &columns[..]) {
                (_, []) => key.last().and_then(reference_of).and_then(to_parent),
                (&[only], _) => {
                    Some(Renewal::Value { largest: largest(&connection, table, only)?, columns })
                }
                _ => Some(Renewal::Value { columns, largest: None }),
            });
        }
        Ok(Self { table, empty: false, renewals })
    }

    pub fn variants(&self) -> u64 {
        match (self.empty, self.renewals.is_empty()) {
            (true, _) => INVENTIONS,
            (false, true) => 1,
            (false, false) => VARIANTS,
        }
    }

    /// The stored columns of one variant of `model`. The same two always give the same row.
    pub fn row(
        &self,
        connection: &Connection,
        model: Option<Row>,
        variant: u64,
    ) -> rusqlite::Result<Vec<Value>> {
        let slot = model.as_ref().map_or(0, |model| model.slot);
        let mut rng = seeded(Digest::default().number(slot).number(variant));
        let mut row = vec![Value::Null; self.table.columns.len()];
        let mut copied = model.into_iter().flat_map(|model| model.values);
        for column in stored(self.table) {
            row[column] = copied.next().unwrap_or_else(|| invent(self.table, column, &mut rng));
        }
        for renewal in &self.renewals {
            match *renewal {
                Renewal::Value { ref columns, largest } => {
                    let column = columns[rng.random_range(0..columns.len())];
                    let from = largest.map(Value::Integer);
                    row[column] = nearby(from.as_ref().unwrap_or(&row[column]), variant + 1);
                }
                Renewal::Parent { columns, ref parents } => {
                    let parent = parents.random(connection, &mut rng)?;
                    let mut key = parent.into_iter().flat_map(|parent| parent.values);
                    columns
                        .iter()
                        .for_each(|&column| row[column] = key.next().unwrap_or(Value::Null));
                }
            }
        }
        Ok(stored(self.table).map(|column| row[column].clone()).collect())
    }
}

impl Renewal<'_> {
    /// Whether it sets a new row apart in `key` too.
    fn renews(&self, key: &[usize]) -> bool {
        match self {
            Self::Value { columns, .. } => columns.iter().all(|column| key.contains(column)),
            Self::Parent { columns, .. } => columns.iter().any(|column| key.contains(column)),
        }
    }
}

/// The largest value in a column, if that is an integer with room above it.
fn largest(connection: &Connection, table: &Table, column: usize) -> rusqlite::Result<Option<i64>> {
    let (name, from) = (quote_name(&table.columns[column].name), quote_name(&table.name));
    let sql = format!("SELECT max({name} COLLATE BINARY) FROM {from}");
    Ok(match connection.query_row(&sql, [], |row| row.get(0))? {
        Value::Integer(largest) if largest.checked_add_unsigned(VARIANTS).is_some() => {
            Some(largest)
        }
        _ => None,
    })
}

/// A value of the same type, `step` away. Text keeps its length on even steps, in case it must.
pub fn nearby(value: &Value, step: u64) -> Value {
    match value {
        Value::Null => Value::Null,
        Value::Integer(integer) => Value::Integer(integer.wrapping_add_unsigned(step)),
        Value::Real(real) => Value::Real(real + step as f64),
        Value::Text(text) => Value::Text(nearby_bytes(text, step)),
        Value::Blob(blob) => Value::Blob(nearby_bytes(blob, step)),
    }
}

fn nearby_bytes(bytes: &[u8], step: u64) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    match bytes.iter_mut().rfind(|byte| byte.is_ascii_alphanumeric()) {
        Some(byte) if step.is_multiple_of(2) => {
            let (first, count) = match *byte {
                b'0'..=b'9' => (b'0', 10),
                b'A'..=b'Z' => (b'A', 26),
                _ => (b'a', 26),
            };
            *byte = first + ((u64::from(*byte - first) + step / 2) % count) as u8;
        }
        _ => bytes.extend(step.to_string().bytes()),
    }
    bytes
}

/// A value for a column that holds none. The constants in the table's definition are among the
/// choices, since they are what its CHECKs ask for.
fn invent(table: &Table, column: usize, rng: &mut impl Rng) -> Value {
    let Column { affinity, not_null, .. } = table.columns[column];
    if !not_null && !table.primary_key.contains(&column) && rng.random_ratio(1, 4) {
        return Value::Null;
    }
    let words = table.sql.split(|c: char| !c.is_alphanumeric() && c != '_');
    let numbers: Vec<i64> =
        [1].into_iter().chain(words.filter_map(|word| word.parse().ok())).collect();
    let number = numbers[rng.random_range(0..numbers.len())].saturating_add(rng.random_range(0..3));
    let strings: Vec<&str> = table.sql.split('\'').skip(1).step_by(2).collect();
    match affinity {
        Affinity::Integer | Affinity::Numeric => Value::Integer(number),
        Affinity::Real => Value::Real(number as f64),
        Affinity::Blob if table.strict => Value::Blob(number.to_string().into_bytes()),
        _ if !strings.is_empty() && rng.random() => {
            strings[rng.random_range(0..strings.len())].into()
        }
        _ => "x".repeat(number.min(40) as usize).as_str().into(),
    }
}
