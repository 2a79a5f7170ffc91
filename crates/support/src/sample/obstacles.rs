//! What SQLite will not change in a table, whatever the values.

use std::fmt;

use qprice_db::{Database, Failure, Table, Value};
use rusqlite::Connection;

use super::proposer::{stored, varied_columns};
use super::{Sampling, chosen_tables};
use crate::apply::statement;
use crate::{Cells, Change, Error, Kind};

/// Parts of a table that no neighbour can vary, because an index or a constraint needs a collation
/// or a function that only the program which made the database has.
#[derive(Clone, Debug)]
pub struct Obstacle {
    table: String,
    /// As they are named to the user.
    parts: Vec<String>,
    /// What SQLite says.
    cause: String,
}

/// The obstacles in the tables that `sampling` draws from. Queries that read only what these leave
/// unvaried have empty conflict sets, so a seller should be told.
pub fn obstacles(database: &Database, sampling: &Sampling) -> Result<Vec<Obstacle>, Error> {
    let (copy, mut found) = (database.private_copy()?, Vec::<Obstacle>::new());
    for table in chosen_tables(database, &sampling.tables)? {
        let table = &database.schema().tables[table];
        let parts =
            [Kind::Update, Kind::Insert, Kind::Delete].map(|it| (it, varied_columns(table, it)));
        for (kind, column) in
            parts.iter().flat_map(|(kind, columns)| columns.iter().map(|it| (*kind, *it)))
        {
            let Some(cause) = refusal(&copy, &trial_change(table, kind, column))? else { continue };
            let part = match column {
                Some(column) => format!("column {}", table.columns[column].name),
                None => format!("{}s", kind.name()),
            };
            match found.iter_mut().find(|it| it.table == table.name && it.cause == cause) {
                Some(known) => known.parts.push(part),
                None => {
                    found.push(Obstacle { table: table.name.clone(), parts: vec![part], cause })
                }
            }
        }
    }
    Ok(found)
}

/// Whether SQLite refuses every change of `kind` to `column`, or else to a row, of `table`.
pub fn is_obstructed(
    copy: &Connection,
    table: &Table,
    kind: Kind,
    column: Option<usize>,
) -> Result<bool, Error> {
    Ok(refusal(copy, &trial_change(table, kind, column))?.is_some())
}

/// A change that is to be compiled and never made.
fn trial_change(table: &Table, kind: Kind, column: Option<usize>) -> Change {
    let cell = |column: usize| (table.columns[column].name.as_str().into(), Value::Null);
    let key: Cells = match (&table.primary_key[..], table.rowid_name()) {
        ([], Some(rowid)) => vec![(rowid.into(), Value::Null)],
        (key, _) => key.iter().copied().map(cell).collect(),
    };
    let name = table.name.as_str().into();
    match (column, kind) {
        (Some(column), _) => Change::Update { table: name, key, set: vec![cell(column)] },
        (None, Kind::Insert) => {
            Change::Insert { table: name, row: stored(table).map(cell).collect() }
        }
        (None, _) => Change::Delete { table: name, key },
    }
}

fn refusal(copy: &Connection, change: &Change) -> Result<Option<String>, Error> {
    match copy.prepare(&statement(change)).map_err(Failure::from) {
        Err(Failure::Sqlite(error)) => Err(error.into()),
        compiled => Ok(compiled.err().map(|failure| failure.to_string())),
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { table, parts, cause } = self;
        let parts = match &parts[..] {
            [others @ .., last] if !others.is_empty() => {
                format!("{} and {last}", others.join(", "))
            }
            _ => parts.concat(),
        };
        let text = format!(
            "in the table {table}, {parts} cannot be varied, and so go unpriced ({cause}); in a copy \
             of the database, drop the index or the constraint that needs this"
        );
        f.write_str(&text.replace(char::is_control, "\u{fffd}"))
    }
}
