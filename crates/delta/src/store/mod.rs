//! The column store: what the plans read of the database, and of the support.
//!
//! A column is loaded when a plan first needs it, and is never changed, so every query and thread
//! shares it. Loading more gives a new [`Store`] that shares everything with the old one, which the
//! queries that are under way go on using.

mod block;
mod cache;
mod changes;
mod coding;
mod field;
mod mask;
mod pages;
mod records;
mod relation;
mod resolve;
mod scan;
mod selection;
mod stats;
mod target;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use qprice_db::{Budget, Collation, Database, Exceeded, Table};
use qprice_support::Neighbour;
use qprice_support::internal::Layout;
use rayon::prelude::*;

pub(crate) use block::{Block, Pairing};
pub(crate) use changes::{Changes, Scope};
pub(crate) use mask::Mask;
pub(crate) use relation::{Relation, Rows, SemiJoin};
pub(crate) use resolve::resolve;
pub(crate) use stats::Stats;
pub(crate) use target::is_stored_as_given;

use crate::abort::{Abort, Stopped};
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

impl From<Exceeded> for LoadError {
    fn from(exceeded: Exceeded) -> Self {
        Self::Database(exceeded.into())
    }
}

/// Only conversions are evaluated while loading, and those fail only at a limit.
impl From<Abort> for LoadError {
    fn from(abort: Abort) -> Self {
        match abort {
            Abort::Stopped(Stopped::Limit(exceeded)) => exceeded.into(),
            _ => Exceeded::SystemMemory.into(),
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Store {
    pub texts: Arc<Texts>,
    /// How many are listed.
    pub neighbours: u32,
    /// The positions of a complete support, and by their numbers in it the blocks that are built.
    pub layout: Option<Arc<Layout>>,
    pub blocks: BTreeMap<usize, Arc<Block>>,
    /// By position in the schema.
    tables: Vec<Option<Arc<StoredTable>>>,
}

/// A table's columns keep their positions in the schema, and its rowid follows the last of them.
pub(crate) struct StoredTable {
    pub base: Arc<Relation>,
    pub changes: Changes,
    /// The generated columns that fail on some row, and so could not be loaded.
    pub failing: BTreeSet<usize>,
    need: Need,
    stats: Vec<(Collation, OnceLock<Stats>)>,
}

/// What the plans need of one table.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Need {
    /// The columns whose values they read.
    pub values: BTreeSet<usize>,
    /// Those, and the columns that can decide in which order SQLite meets the rows.
    pub watched: BTreeSet<usize>,
}

impl Store {
    /// A store that also meets `needs`, which has an entry for each table of the schema.
    pub fn extended(
        &self,
        database: &Database,
        needs: &[Option<Need>],
        neighbours: &[Neighbour],
        budget: &Budget<'_>,
    ) -> Result<Self, LoadError> {
        let (tables, mut store) = (&database.schema().tables, self.clone());
        store.neighbours = neighbours.len() as u32;
        store.tables.resize(tables.len(), None);
        let grown = |(need, stored): (&Option<Need>, &Option<Arc<StoredTable>>)| match stored {
            Some(stored) => Some(stored.need.and(need.as_ref()?)).filter(|all| *all != stored.need),
            None => need.clone(),
        };
        let needs: Vec<Option<Need>> = needs.iter().zip(&store.tables).map(grown).collect();
        if needs.iter().all(Option::is_none) {
            return Ok(store);
        }
        let read = |(at, need): (usize, &Option<Need>)| {
            let loader = scan::Loader { database, table: &tables[at], texts: &self.texts, budget };
            need.as_ref().map(|need| loader.load(need, store.tables[at].as_deref())).transpose()
        };
        let bases =
            needs.par_iter().enumerate().map(read).collect::<Result<Vec<_>, LoadError>>()?;
        let relations = Vec::from_iter(bases.iter().map(|it| it.as_ref().map(|(base, _)| &**base)));
        let changes = resolve(database, &needs, &relations, neighbours, &self.texts, budget)?;
        for (at, ((base, changes), need)) in bases.into_iter().zip(changes).zip(needs).enumerate() {
            let (Some((base, failing)), Some(need)) = (base, need) else { continue };
            let collations = tables[at].columns.iter().map(|it| it.collation);
            let stats = collations.chain([Collation::Binary]).map(|it| (it, OnceLock::new()));
            let stats = stats.collect();
            store.tables[at] = Some(Arc::new(StoredTable { base, changes, failing, need, stats }));
        }
        Ok(store)
    }

    /// Whether it holds all that `needs` ask for.
    pub fn meets(&self, needs: &[Option<Need>]) -> bool {
        needs.iter().enumerate().all(|(at, need)| {
            let stored = self.tables.get(at).and_then(Option::as_ref);
            need.as_ref().is_none_or(|need| stored.is_some_and(|it| it.need.and(need) == it.need))
        })
    }

    /// Whether queries have left so much text in the dictionary that loading afresh is worth it.
    /// Cached indexes may refer to any entry, so none can be taken out.
    pub fn is_bloated(&self) -> bool {
        let loaded: usize = self.tables.iter().flatten().map(|table| table.base.size()).sum();
        self.texts.computed_bytes() > (loaded / 16).max(8 << 20)
    }

    /// What a column holds, on the database and on every neighbour.
    pub fn stats(&self, table: usize, column: usize) -> Stats {
        let StoredTable { base, changes, stats, .. } = self.table(table);
        let (collation, listed) = &stats[column];
        let relations = [&**base, &changes.relation];
        let listed = *listed.get_or_init(|| Stats::of(relations, column, *collation, &self.texts));
        let blocks = self.blocks.values().filter(|block| block.table == table);
        blocks
            .filter_map(|it| it.stats(base, column, *collation, &self.texts))
            .fold(listed, Stats::or)
    }

    /// A bound on the rows that a table has on any neighbour, with those that the neighbour takes away.
    pub fn most_rows(&self, table: usize) -> usize {
        let StoredTable { base, changes, .. } = self.table(table);
        base.len() + if self.layout.is_some() { 4 } else { changes.relation.len() }
    }

    /// A table that some plan needs.
    pub fn table(&self, table: usize) -> &StoredTable {
        self.tables[table].as_ref().expect("a plan is run only on a store that meets its needs")
    }
}

impl Need {
    fn and(&self, other: &Self) -> Self {
        Self { values: &self.values | &other.values, watched: &self.watched | &other.watched }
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
fn connect(database: &Database) -> Result<rusqlite::Connection, qprice_db::Error> {
    let connection = database.connect()?;
    connection.pragma_update(None, "mmap_size", 0)?;
    Ok(connection)
}
