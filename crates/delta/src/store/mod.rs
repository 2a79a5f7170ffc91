//! The column store: what the workload reads of the database, and of the support.
//!
//! It is filled once and never changed, so every query and thread shares it. Only the columns that
//! some plan reads are loaded.

mod cache;
mod changes;
mod mask;
mod pages;
mod relation;
mod resolve;
mod scan;

use std::collections::BTreeSet;

use qprice_db::{Database, Table};
use qprice_support::Neighbour;
use rayon::prelude::*;

pub(crate) use changes::Changes;
pub(crate) use mask::Mask;
pub(crate) use relation::{Relation, Rows, SemiJoin};

use crate::analysis::Profiles;
use crate::data::Texts;

/// Why the database or the support could not be loaded.
#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    /// A neighbour's changes cannot be made to this database.
    #[error("item {item}: {reason}")]
    Neighbour {
        /// The neighbour's position in the support.
        item: u32,
        /// What is wrong with it.
        reason: String,
    },
    /// The database cannot be read.
    #[error(transparent)]
    Database(#[from] qprice_db::Error),
}

impl From<rusqlite::Error> for LoadError {
    fn from(error: rusqlite::Error) -> Self {
        Self::Database(error.into())
    }
}

pub(crate) struct Store {
    pub texts: Texts,
    /// By position in the schema.
    tables: Vec<Option<StoredTable>>,
}

/// A table's columns keep their positions in the schema, and its rowid follows the last of them.
pub(crate) struct StoredTable {
    pub base: Relation,
    pub changes: Changes,
    pub profiles: Profiles,
}

/// What the plans need of one table.
#[derive(Clone, Debug, Default)]
pub(crate) struct Need {
    /// The columns whose values they read.
    pub values: BTreeSet<usize>,
    /// Those, and the columns that can decide in which order SQLite meets the rows.
    pub watched: BTreeSet<usize>,
}

impl Store {
    /// `needs` has an entry for each table of the schema.
    pub fn load(
        database: &Database,
        needs: &[Option<Need>],
        neighbours: &[Neighbour],
    ) -> Result<Self, LoadError> {
        let texts = Texts::default();
        let tables = &database.schema().tables;
        let read = |(table, need): (&Table, &Option<Need>)| {
            need.as_ref()
                .map(|need| {
                    scan::read(database, table, &Vec::from_iter(need.values.clone()), &texts)
                })
                .transpose()
        };
        let (bases, changes) = rayon::join(
            || tables.par_iter().zip(needs).map(read).collect::<Result<Vec<_>, LoadError>>(),
            || resolve::resolve(database, needs, neighbours, &texts),
        );
        let stored =
            bases?.into_iter().zip(changes?).zip(tables).map(|((base, changes), table)| {
                base.map(|base| StoredTable { base, changes, profiles: Profiles::new(table) })
            });
        let tables = stored.collect();
        Ok(Self { texts, tables })
    }

    /// A table that some plan needs.
    pub fn table(&self, table: usize) -> &StoredTable {
        self.tables[table].as_ref().expect("the engine was loaded with this plan")
    }
}

/// The SQL that selects a stored column.
fn column_sql(table: &Table, column: usize) -> String {
    match table.columns.get(column) {
        Some(column) => qprice_db::quote_name(&column.name),
        None => table.rowid_name().unwrap_or("NULL").to_owned(),
    }
}

/// A connection whose reads do not count as memory in use, as mapped pages do.
fn connect(database: &Database) -> Result<rusqlite::Connection, LoadError> {
    let connection = database.connect()?;
    connection.pragma_update(None, "mmap_size", 0)?;
    Ok(connection)
}
