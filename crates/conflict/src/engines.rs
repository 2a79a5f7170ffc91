//! The ways to ask for conflict sets: once, or again and again on what is already loaded.

use std::fmt;
use std::sync::{Arc, OnceLock};

use qprice_db::{Budget, Database, Limits, Query, Workload};
use qprice_hypergraph::{Hypergraph, ItemSet};
use qprice_support::internal::{Layout, Neighbours};
use qprice_support::{Neighbour, Support};
use rayon::prelude::*;

use crate::driver::Driver;
use crate::loaded::{Loaded, Subject};
use crate::{CellCounts, Error, Observer, Report};

/// How to compute conflict sets. None of it changes them.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Which engines to use.
    pub engine: Engine,
    /// What one query may cost.
    pub limits: Limits,
    /// How many of the delta engine's verdicts to recheck on the rerun engine.
    pub verify: u64,
    /// Whether a query that passes the limit on time or memory is listed in [`Report::left_out`],
    /// rather than refused. Never set it for a quote.
    pub skip_over_limit: bool,
    /// For choosing a support, where a missed conflict only makes a worse choice: how many of SQLite's
    /// instructions may go into one query's undecided pairs. The rest are taken not to conflict.
    #[doc(hidden)]
    pub screening: Option<u64>,
    /// For tests: has the delta engine treat tiny tables as it does large ones.
    #[doc(hidden)]
    pub miniature: bool,
}

/// A choice of engines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The delta engine, and the rerun engine for whatever that leaves.
    #[default]
    Auto,
    /// The rerun engine alone.
    Rerun,
}

/// The conflict sets of some queries.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conflicts {
    /// For each query, the positions of the neighbours that change its answer. For one that is left
    /// out, those of all that might.
    pub sets: Vec<ItemSet>,
    /// Which engine did what.
    pub report: Report,
}

/// The hypergraph of a workload over a support, which is first checked against the database. It has
/// no edge for a bundle of which a query is left out.
///
/// # Panics
///
/// If `queries` is not what [`Workload::check`] returned for `workload`.
pub fn hypergraph(
    database: &Database,
    workload: &Workload,
    queries: &[Query],
    support: &Support,
    options: &Options,
    observer: &dyn Observer,
) -> Result<(Hypergraph, Report), Error> {
    support.check(database)?;
    let (layout, loaded) = (support.layout(database)?, &Loaded::default());
    let subject = Subject { database, neighbours: support.as_neighbours(layout.as_ref()), loaded };
    Driver { subject, options, observer }.hypergraph(workload, queries, support)
}

/// The conflict set of each query over `neighbours`.
///
/// If the delta engine decides everything, no SQL is run and the database is not copied.
pub fn conflict_sets(
    database: &Database,
    queries: &[Query],
    neighbours: &[Neighbour],
    options: &Options,
    observer: &dyn Observer,
) -> Result<Conflicts, Error> {
    let (neighbours, loaded) = (Neighbours::Listed(neighbours), &Loaded::default());
    Driver { subject: Subject { database, neighbours, loaded }, options, observer }
        .conflict_sets(queries)
}

/// Both engines, for one database and one support. Any number of threads can share it.
///
/// It loads a column, an index or a mask when a query first needs it, and keeps it for later ones.
/// Indexes, masks and computed text are kept within a budget.
pub struct Engines {
    database: Arc<Database>,
    support: Arc<Support>,
    loaded: Loaded,
    /// Set once the support has been found to fit the database: its positions, if it is complete.
    checked: OnceLock<Option<Layout>>,
}

impl Engines {
    /// Nothing is read until it is needed.
    pub fn new(database: Arc<Database>, support: Arc<Support>) -> Self {
        Self { database, support, loaded: Loaded::default(), checked: OnceLock::new() }
    }

    /// The database.
    pub fn database(&self) -> &Arc<Database> {
        &self.database
    }

    /// The support.
    pub fn support(&self) -> &Arc<Support> {
        &self.support
    }

    /// As [`conflict_sets`]. The first call checks the support against the database.
    pub fn conflict_sets(
        &self,
        queries: &[Query],
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<Conflicts, Error> {
        Driver { subject: self.subject()?, options, observer }.conflict_sets(queries)
    }

    /// As [`hypergraph`].
    pub fn hypergraph(
        &self,
        workload: &Workload,
        queries: &[Query],
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<(Hypergraph, Report), Error> {
        Driver { subject: self.subject()?, options, observer }.hypergraph(
            workload,
            queries,
            &self.support,
        )
    }

    /// The neighbours that are some `items`, in that order, whether the support lists them or not.
    pub fn neighbours(
        &self,
        items: &[u32],
        observer: &dyn Observer,
    ) -> Result<Vec<Neighbour>, Error> {
        let (subject, len, is_cancelled) =
            (self.subject()?, self.support.len(), || observer.is_cancelled());
        if let Some(&item) = items.iter().find(|&&item| item as usize >= len) {
            return Err(Error::NoSuchItem { item, len });
        }
        let budget = Budget::new(Limits::default(), &is_cancelled);
        let listing = subject.listing(&items.iter().collect(), &budget)?;
        let list = |items: &[u32]| {
            budget.check()?;
            subject.loaded.copies.with(
                || self.database.private_copy(),
                |copy| {
                    items.iter().map(|&item| Ok(listing.get(copy, item)?.into_owned())).collect()
                },
            )
        };
        let batches: Vec<Vec<Neighbour>> =
            items.par_chunks(4096).map(list).collect::<Result<_, Error>>()?;
        Ok(batches.into_iter().flatten().collect())
    }

    /// How many cells each table has, and how many of them the support leaves as they are.
    pub fn cell_counts(&self, observer: &dyn Observer) -> Result<CellCounts, Error> {
        CellCounts::of(
            self.subject()?,
            &Budget::new(Limits::default(), &|| observer.is_cancelled()),
        )
    }

    pub(crate) fn subject(&self) -> Result<Subject<'_>, Error> {
        let Self { database, support, loaded, checked } = self;
        // What is loaded now must not be mixed with the pages of a file that has changed.
        database.check_unchanged()?;
        let layout = match checked.get() {
            Some(layout) => layout,
            None => {
                let layout = support.check(database).and_then(|()| support.layout(database))?;
                checked.get_or_init(|| layout)
            }
        };
        Ok(Subject { database, neighbours: support.as_neighbours(layout.as_ref()), loaded })
    }
}

impl fmt::Debug for Engines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (database, items) = (self.database.path(), self.support.len());
        f.debug_struct("Engines")
            .field("database", &database)
            .field("items", &items)
            .finish_non_exhaustive()
    }
}
