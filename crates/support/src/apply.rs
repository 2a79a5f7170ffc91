//! Turning a copy of the database into a neighbour.

use qprice_db::quote_name;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, params_from_iter};

use crate::{Cells, Change, Neighbour};

/// Why a neighbour could not be applied.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ApplyError {
    /// A change's key matches no row, or several.
    #[error("cannot {change}: {rows} rows match; was the support made for this database?")]
    Unmatched {
        /// The change, in words.
        change: String,
        /// How many rows it matched.
        rows: usize,
    },
    /// SQLite refused a change, as it does when a constraint is broken.
    #[error("cannot {change}: {error}")]
    Refused {
        /// The change, in words.
        change: String,
        /// What SQLite said.
        error: rusqlite::Error,
    },
}

/// Makes the changes of `neighbour` in order, leaving the caller to roll them back.
///
/// Switches triggers and foreign key actions off on `connection`, since a neighbour differs from
/// the database by its own changes and no others.
pub fn apply(connection: &Connection, neighbour: &Neighbour) -> Result<(), ApplyError> {
    neighbour.changes.iter().try_for_each(|change| match execute(connection, change) {
        Ok(1) => Ok(()),
        Ok(rows) => Err(ApplyError::Unmatched { change: change.to_string(), rows }),
        Err(error) => Err(ApplyError::Refused { change: change.to_string(), error }),
    })
}

fn execute(connection: &Connection, change: &Change) -> rusqlite::Result<usize> {
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER, false)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY, false)?;
    let (values, key): (&[_], &[_]) = match change {
        Change::Update { key, set, .. } => (set, key),
        Change::Insert { row, .. } => (row, &[]),
        Change::Delete { key, .. } => (&[], key),
    };
    let parameters = values.iter().chain(key).map(|(_, value)| value);
    connection.prepare_cached(&statement(change))?.execute(params_from_iter(parameters))
}

/// `OR ABORT` overrides a table's `ON CONFLICT REPLACE`, which would delete other rows unseen.
pub(crate) fn statement(change: &Change) -> String {
    let table = quote_name(change.table());
    match change {
        Change::Update { key, set, .. } => {
            let set = list(set, |name| format!("{name} = ?"), ", ");
            format!("UPDATE OR ABORT {table} SET {set} WHERE {}", key_condition(key))
        }
        Change::Insert { row, .. } if row.is_empty() => {
            format!("INSERT OR ABORT INTO {table} DEFAULT VALUES")
        }
        Change::Insert { row, .. } => {
            let (names, marks) = (list(row, |name| name, ", "), list(row, |_| "?".into(), ", "));
            format!("INSERT OR ABORT INTO {table} ({names}) VALUES ({marks})")
        }
        Change::Delete { key, .. } => format!("DELETE FROM {table} WHERE {}", key_condition(key)),
    }
}

/// The condition that picks a row out, with a parameter for each cell of its key.
pub(crate) fn key_condition(key: &Cells) -> String {
    list(key, |name| format!("{name} IS ?"), " AND ")
}

fn list(cells: &Cells, part: impl Fn(String) -> String, separator: &str) -> String {
    cells.iter().map(|(name, _)| part(quote_name(name))).collect::<Vec<_>>().join(separator)
}
