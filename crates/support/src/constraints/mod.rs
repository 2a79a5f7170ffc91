//! Whether a neighbour keeps the database's constraints.
//!
//! NOT NULL, UNIQUE and CHECK are left to SQLite, by a trial on a private copy. Most updates
//! provably cannot break them, and skip the trial. Foreign keys are checked here, since SQLite
//! would run their cascades, and would scan an unindexed child table for every candidate.

mod reference;
mod rules;

use std::sync::Arc;

use qprice_db::{Database, Failure, Pool, PrivateCopy, Table, Value};
use rusqlite::Connection;

pub(crate) use self::reference::Reference;
use self::rules::Rules;
use crate::lookup::{cell, read_by_key};
use crate::{ApplyError, Cells, Change, Error, Neighbour, apply};

/// The NOT NULL, UNIQUE, CHECK and foreign key constraints of a database. Threads can share it.
pub struct Constraints<'a> {
    database: &'a Database,
    rules: Vec<Rules<'a>>,
    references: Vec<Reference<'a>>,
    copies: Pool<PrivateCopy>,
}

impl<'a> Constraints<'a> {
    /// The constraints of `database`.
    pub fn of(database: &'a Database) -> Self {
        let rules = database.schema().tables.iter().map(Rules::of).collect();
        Self {
            database,
            rules,
            references: Reference::all(database.schema()),
            copies: Pool::default(),
        }
    }

    /// Whether `neighbour` can be applied, and breaks no constraint that the database keeps.
    /// `reader` is a connection to the database, which is only read.
    ///
    /// The rows that it names must exist. It errs towards refusal in one case: a neighbour that
    /// takes away a referenced row is refused even if it takes the referring rows away too.
    pub fn admit(&self, reader: &Connection, neighbour: &Neighbour) -> Result<bool, Error> {
        let changes = &neighbour.changes;
        if !changes.iter().enumerate().all(|(at, change)| self.is_plain(change, &changes[..at])) {
            let open = || self.database.private_copy();
            return self.copies.with(open, |copy| self.trial(reader, copy, neighbour));
        }
        for change in changes {
            if let Change::Update { key, set, .. } = change
                && self.dangles(reader, change, key, set)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(crate) fn database(&self) -> &'a Database {
        self.database
    }

    pub(crate) fn rules(&self, table: usize) -> &Rules<'a> {
        &self.rules[table]
    }

    /// The foreign keys of `table`.
    pub(crate) fn references_from(&self, table: &Table) -> impl Iterator<Item = &Reference<'a>> {
        self.references.iter().filter(|reference| reference.child.name == table.name)
    }

    /// Whether all that `change` can break is a reference from its own row.
    fn is_plain(&self, change: &Change, earlier: &[Change]) -> bool {
        let Change::Update { table: name, key, set } = change else { return false };
        let Some(index) = self.database.schema().table_index(name) else { return false };
        let table = &self.database.schema().tables[index];
        let free = |(name, value): &(Arc<str>, Value)| {
            table.column_index(name).is_some_and(|column| self.rules[index].is_free(column, value))
        };
        let same_row = |other: &Change| matches!(other, Change::Update { key: k, .. } if k == key);
        set.iter().all(free)
            && !self.references.iter().any(|reference| reference.loses_parent_by(change))
            && !earlier.iter().any(same_row)
    }

    fn trial(
        &self,
        reader: &Connection,
        copy: &Connection,
        neighbour: &Neighbour,
    ) -> Result<bool, Error> {
        copy.prepare_cached("BEGIN")?.execute([])?;
        let verdict = match apply(copy, neighbour) {
            Ok(()) => self.references_hold(reader, copy, neighbour),
            Err(ApplyError::Unmatched { .. }) => Ok(false),
            Err(ApplyError::Refused { error, .. }) => match Failure::from(error) {
                // A lack of memory, say, is no verdict on the neighbour.
                Failure::Sqlite(error) => Err(error.into()),
                _ => Ok(false),
            },
        }?;
        copy.prepare_cached("ROLLBACK")?.execute([])?;
        Ok(verdict)
    }

    /// Checks the foreign keys from and to each changed row, once all the changes are made.
    fn references_hold(
        &self,
        before: &Connection,
        after: &Connection,
        neighbour: &Neighbour,
    ) -> Result<bool, Error> {
        for change in &neighbour.changes {
            let broken = match change {
                Change::Insert { row, .. } => self.dangles(after, change, row, row)?,
                Change::Delete { key, .. } => self.orphans(before, after, change, key)?,
                Change::Update { key, set, .. } => {
                    self.dangles(after, change, &overlaid(key, set), &Cells::new())?
                        || self.orphans(before, after, change, key)?
                }
            };
            if broken {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the row at `key`, with the values in `known`, refers to a row that is not there.
    fn dangles(
        &self,
        connection: &Connection,
        change: &Change,
        key: &Cells,
        known: &Cells,
    ) -> rusqlite::Result<bool> {
        for reference in self.references.iter().filter(|r| r.gains_child_by(change)) {
            if let Some(target) = reference.target(connection, key, known)?
                && !reference.has_parent(connection, &target)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether rows refer to what the row at `key` held, and no row holds that any more.
    fn orphans(
        &self,
        before: &Connection,
        after: &Connection,
        change: &Change,
        key: &Cells,
    ) -> rusqlite::Result<bool> {
        for reference in self.references.iter().filter(|r| r.loses_parent_by(change)) {
            let held = read_by_key(before, reference.parent, &reference.parent_columns, key)?;
            if let Some(held) = held
                && !reference.has_parent(after, &held)?
                && reference.has_children(before, after, &held)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// A row's key after an update.
fn overlaid(key: &Cells, set: &Cells) -> Cells {
    key.iter().map(|(name, old)| (name.clone(), cell(set, name).unwrap_or(old).clone())).collect()
}
