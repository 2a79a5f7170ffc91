//! Reading single rows.

use qprice_db::{Collation, Table, Value, quote_name};
use rusqlite::{Connection, OptionalExtension, Params, Row, params_from_iter};

use crate::Cells;
use crate::apply::key_condition;

/// The first row that `sql` returns.
pub(crate) fn first_row(
    connection: &Connection,
    sql: &str,
    parameters: impl Params,
) -> rusqlite::Result<Option<Vec<Value>>> {
    connection.prepare_cached(sql)?.query_row(parameters, values).optional()
}

pub(crate) fn values(row: &Row) -> rusqlite::Result<Vec<Value>> {
    (0..row.as_ref().column_count()).map(|column| row.get(column)).collect()
}

/// What the row with this `key` holds in `columns`.
pub(crate) fn read_by_key(
    connection: &Connection,
    table: &Table,
    columns: &[usize],
    key: &Cells,
) -> rusqlite::Result<Option<Vec<Value>>> {
    let (names, from) = (quoted(table, columns).join(", "), quote_name(&table.name));
    let sql = format!("SELECT {names} FROM {from} WHERE {}", key_condition(key));
    first_row(connection, &sql, params_from_iter(key.iter().map(|(_, value)| value)))
}

/// The key by which a change names a row, given its primary key's cells and its rowid.
///
/// That is the primary key, unless there is none or it fits other rows too: SQLite allows NULL in
/// a key, and the key's index may tell apart what its columns' collations do not.
pub fn row_key(
    connection: &Connection,
    table: &Table,
    primary_key: Cells,
    rowid: Option<i64>,
) -> rusqlite::Result<Option<Cells>> {
    let doubtful = |(&column, (_, value)): (&usize, &(_, Value))| match value {
        Value::Null => true,
        Value::Text(_) => table.columns[column].collation != Collation::Binary,
        _ => false,
    };
    let doubtful = table.primary_key.iter().zip(&primary_key).any(doubtful);
    if primary_key.is_empty() || doubtful && !is_unique(connection, table, &primary_key)? {
        let named = table.rowid_name().zip(rowid);
        return Ok(named.map(|(name, rowid)| vec![(name.into(), Value::Integer(rowid))]));
    }
    Ok(Some(primary_key))
}

fn is_unique(connection: &Connection, table: &Table, key: &Cells) -> rusqlite::Result<bool> {
    if table.primary_key.iter().any(|&key| table.columns[key].collation == Collation::Unknown) {
        return Ok(false);
    }
    let (from, condition) = (quote_name(&table.name), key_condition(key));
    let sql = format!("SELECT 1 FROM {from} WHERE {condition} LIMIT 1 OFFSET 1");
    let parameters = params_from_iter(key.iter().map(|(_, value)| value));
    Ok(first_row(connection, &sql, parameters)?.is_none())
}

/// The names of `columns`, as SQL.
pub(crate) fn quoted(table: &Table, columns: &[usize]) -> Vec<String> {
    columns.iter().map(|&column| quote_name(&table.columns[column].name)).collect()
}

/// The value that `cells` gives to the column called `name`.
pub(crate) fn cell<'a>(cells: &'a Cells, name: &str) -> Option<&'a Value> {
    cells.iter().find(|(given, _)| given.eq_ignore_ascii_case(name)).map(|(_, value)| value)
}
