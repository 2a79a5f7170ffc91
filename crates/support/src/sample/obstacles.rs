//! What SQLite will not change in a table, whatever the values.

use std::fmt;

use qprice_db::{Database, Failure, Table, Value};
use rusqlite::Connection;

use super::proposer::stored;
use super::{Sampling, chosen_tables};
use crate::apply::statement;
use crate::{Cells, Change, Error};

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
        for (part, change) in trial_changes(table) {
            let Some(cause) = refusal(&copy, &change)? else { continue };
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

/// One change of each kind to each part of a table, to be compiled and never made.
fn trial_changes(table: &Table) -> Vec<(String, Change)> {
    let cell = |column: usize| (table.columns[column].name.as_str().into(), Value::Null);
    let key: Cells = match (&table.primary_key[..], table.rowid_name()) {
        ([], Some(rowid)) => vec![(rowid.into(), Value::Null)],
        (key, _) => key.iter().copied().map(cell).collect(),
    };
    let name = || table.name.as_str().into();
    let update = |column: usize| {
        let change = Change::Update { table: name(), key: key.clone(), set: vec![cell(column)] };
        (format!("column {}", table.columns[column].name), change)
    };
    let insert = Change::Insert { table: name(), row: stored(table).map(cell).collect() };
    let delete = Change::Delete { table: name(), key: key.clone() };
    let updates = stored(table).filter(|column| !table.primary_key.contains(column)).map(update);
    updates.chain([("inserts".into(), insert), ("deletes".into(), delete)]).collect()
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
