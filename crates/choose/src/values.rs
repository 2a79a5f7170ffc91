//! Values to put in cells.

use std::cmp::Ordering;
use std::collections::HashMap;

use qprice_db::{Schema, Table, Value, quote_name};
use qprice_support::{Change, Support};
use rand::Rng;
use rand::seq::IndexedRandom;
use rusqlite::Connection;

/// Some of the values that each column holds, in order, by table and column.
pub(super) struct Palette(HashMap<(usize, usize), Vec<Value>>);

impl Palette {
    /// A random support's updates are a sample of each column, so no table need be read.
    pub fn of(schema: &Schema, random: &Support) -> Self {
        let mut palette = HashMap::<_, Vec<Value>>::new();
        for change in random.neighbours().iter().filter_map(|neighbour| neighbour.changes.last()) {
            if let Change::Update { table, set, .. } = change
                && let Some(table) = schema.table_index(table)
                && let Some(column) = schema.tables[table].column_index(&set[0].0)
            {
                palette.entry((table, column)).or_default().push(set[0].1.clone());
            }
        }
        for values in palette.values_mut() {
            values.sort_by(order);
            values.dedup();
        }
        Self(palette)
    }

    /// Up to `count` of a column's values, at random.
    pub fn some(
        &self,
        table: usize,
        column: usize,
        count: usize,
        rng: &mut impl Rng,
    ) -> Vec<Value> {
        self.column(table, column).sample(rng, count).cloned().collect()
    }

    /// A column's values just below and above `value`. A small step crosses the fewest of the
    /// boundaries that other queries draw.
    pub fn adjacent(&self, table: usize, column: usize, value: &Value) -> Vec<Value> {
        let values = self.column(table, column);
        let below = &values[..values.partition_point(|held| order(held, value).is_lt())];
        let above = &values[values.partition_point(|held| order(held, value).is_le())..];
        below.last().into_iter().chain(above.first()).cloned().collect()
    }

    fn column(&self, table: usize, column: usize) -> &[Value] {
        self.0.get(&(table, column)).map_or(&[], Vec::as_slice)
    }
}

/// Values just below and above `value`, whether or not any row holds them.
pub(super) fn around(value: &Value) -> Vec<Value> {
    match value {
        Value::Null => vec![Value::Integer(0)],
        Value::Integer(integer) => {
            [-1, 1].map(|step| Value::Integer(integer.saturating_add(step))).into()
        }
        Value::Real(real) => [real - 1.0, real + 1.0].map(Value::Real).into(),
        Value::Text(text) => {
            let mut shorter = String::from_utf8_lossy(text).into_owned();
            shorter.pop();
            vec![shorter.as_str().into(), Value::Text([text, &b"1"[..]].concat())]
        }
        Value::Blob(blob) => vec![Value::Blob(Vec::new()), Value::Blob([blob, &[0][..]].concat())],
    }
}

/// Values outside all that a column holds, which move a MIN, a MAX or a DISTINCT, and for numbers
/// one above their total, which lifts any group to the top. This reads the whole column.
pub(super) fn beyond(connection: &Connection, table: &Table, column: usize) -> Vec<Value> {
    let (name, from) = (quote_name(&table.columns[column].name), quote_name(&table.name));
    let sql = format!("SELECT min({name}), max({name}), total({name}) FROM {from}");
    let ends = connection.query_row(&sql, [], |row| row.try_into());
    let Ok((least, most, total)): Result<(Value, Value, f64), _> = ends else { return Vec::new() };
    let total = match most {
        Value::Integer(_) => Some(Value::Integer(total as i64)),
        Value::Real(_) => Some(Value::Real(total)),
        _ => None,
    };
    [least, most].iter().flat_map(around).chain(total).collect()
}

/// Roughly SQLite's order.
fn order(a: &Value, b: &Value) -> Ordering {
    fn key(value: &Value) -> (u8, f64, &[u8]) {
        match value {
            Value::Null => (0, 0.0, &[]),
            Value::Integer(integer) => (1, *integer as f64, &[]),
            Value::Real(real) => (1, *real, &[]),
            Value::Text(text) => (2, 0.0, text),
            Value::Blob(blob) => (3, 0.0, blob),
        }
    }
    key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal)
}
