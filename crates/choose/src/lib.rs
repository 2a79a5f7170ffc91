//! Supports that are chosen for a workload, without knowing its valuations.
//!
//! An edge can be priced at its full valuation if it has an item of its own, and the more edges
//! share its items, the more of them can undercut it. So the aim is to give every edge an item that
//! is shared as little as possible:
//!
//! 1. `blocks` reduces each SELECT in a query to its tables and conditions.
//! 2. `witness` finds rows that meet those conditions, or nearly do.
//! 3. `candidates` alters such rows; `repair` first makes the near misses meet the conditions.
//! 4. The conflict engine evaluates these candidates, along with a pool of random neighbours.
//! 5. `selection` keeps those that tell the edges apart.
//!
//! The first three steps are guesswork, and can be: only the engine says what conflicts.

mod blocks;
mod candidates;
mod condition;
mod repair;
mod selection;
mod values;
mod witness;

use std::collections::HashSet;

use qprice_conflict::{Conflicts, Observer, Options, conflict_sets};
use qprice_db::{Budget, Database, Query, Workload};
use qprice_hypergraph::ItemSet;
use qprice_support::{Change, Neighbour, Sampling, Support, sample_up_to_within};

use crate::candidates::{Effort, Proposer};

/// The random pool has this many neighbours for each edge, within the bounds below. It does not
/// depend on the size asked for, so that a smaller chosen support is a prefix of a larger one.
const POOL_PER_EDGE: usize = 50;
const POOL_BOUNDS: (usize, usize) = (2_000, 50_000);

/// How many of SQLite's instructions may go into the candidates that the delta engine leaves
/// undecided for one query.
const RERUN_INSTRUCTIONS: u64 = 1 << 26;

/// A support that was chosen for a workload.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chosen {
    /// The chosen neighbours, most needed first, and then random ones.
    pub support: Support,
    /// How many of them were chosen.
    pub chosen: usize,
    /// The edges for which no conflicting neighbour was found.
    pub empty: Vec<String>,
    /// The edges that are empty only because the size is too small.
    pub crowded_out: Vec<String>,
    /// The queries for which a budget left some candidates unfound or untried, so that a better choice
    /// may exist. No conflict set that is later computed on the support is any less exact.
    pub cut_short: Vec<String>,
}

/// Chooses neighbours that give each edge of `workload` a conflict set, with items shared as little
/// as possible, and fills the rest of the size with random ones.
///
/// Only the tables and kinds of change that `sampling` allows are used. The support falls short of
/// the size only if no more neighbours can be found.
pub fn choose_support(
    database: &Database,
    workload: &Workload,
    sampling: &Sampling,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Chosen, qprice_conflict::Error> {
    let queries = workload.check(database, &options.limits)?;
    let pool = (POOL_PER_EDGE * workload.edges().len()).clamp(POOL_BOUNDS.0, POOL_BOUNDS.1);
    let is_cancelled = || observer.is_cancelled();
    let budget = Budget::new(options.limits, &is_cancelled);
    let at_least_pool = sampling.clone().size(sampling.size.max(pool));
    let random = sample_up_to_within(database, &at_least_pool, &budget)?;
    let pool = random.prefix(pool);
    let proposer = Proposer::new(database, &pool, sampling);
    let mut trials = Trials::new(queries.len());
    let mut options = *options;
    options.screening = Some(RERUN_INSTRUCTIONS);
    let evaluate = |new: &[Neighbour]| conflict_sets(database, &queries, new, &options, observer);

    let (proposed, mut cut_short) =
        proposer.propose(&Vec::from_iter(&queries), Effort::Light, &budget)?;
    trials.add(pool.neighbours().iter().cloned().chain(proposed), evaluate)?;
    let unmoved = queries.iter().zip(&trials.sets).filter(|(_, set)| set.is_empty());
    let unmoved: Vec<&Query> = unmoved.map(|(query, _)| query).collect();
    let (proposed, also_cut_short) = proposer.propose(&unmoved, Effort::Thorough, &budget)?;
    trials.add(proposed, evaluate)?;
    cut_short.extend(also_cut_short.into_iter().chain(trials.cut_short.drain(..)));
    cut_short.sort_unstable();
    cut_short.dedup();

    let union = |statements: &[usize]| {
        statements.iter().fold(ItemSet::new(), |all, &at| all | &trials.sets[at])
    };
    let edges: Vec<ItemSet> = workload.edges().iter().map(|edge| union(&edge.statements)).collect();
    let items = selection::select(&edges, trials.neighbours.len(), sampling.size);
    let chosen: Vec<_> =
        items.iter().map(|&item| trials.neighbours[item as usize].clone()).collect();

    let kept = ItemSet::from_iter(items);
    let names = |wanted: &dyn Fn(&ItemSet) -> bool| {
        let named = workload.edges().iter().zip(&edges);
        named.filter(|(_, items)| wanted(items)).map(|(edge, _)| edge.name.clone()).collect()
    };
    Ok(Chosen {
        chosen: chosen.len(),
        support: fill(chosen, &random, sampling.size),
        empty: names(&ItemSet::is_empty),
        crowded_out: names(&|items| !items.is_empty() && items.is_disjoint(&kept)),
        cut_short,
    })
}

/// The candidates so far, and each query's conflict set among them.
struct Trials {
    neighbours: Vec<Neighbour>,
    sets: Vec<ItemSet>,
    /// The names of the queries that were not tried on every candidate.
    cut_short: Vec<String>,
}

impl Trials {
    fn new(queries: usize) -> Self {
        Self { neighbours: Vec::new(), sets: vec![ItemSet::new(); queries], cut_short: Vec::new() }
    }

    fn add(
        &mut self,
        candidates: impl IntoIterator<Item = Neighbour>,
        evaluate: impl FnOnce(&[Neighbour]) -> Result<Conflicts, qprice_conflict::Error>,
    ) -> Result<(), qprice_conflict::Error> {
        let start = self.neighbours.len();
        self.neighbours.extend(candidates);
        if self.neighbours.len() > start {
            let Conflicts { sets, report, .. } = evaluate(&self.neighbours[start..])?;
            self.cut_short
                .extend(report.reruns.into_iter().filter(|it| it.is_cut_short).map(|it| it.name));
            for (set, found) in self.sets.iter_mut().zip(sets) {
                set.extend(found.iter().map(|item| item + start as u32));
            }
        }
        Ok(())
    }
}

/// `chosen`, and then the random neighbours that are not among them.
fn fill(mut chosen: Vec<Neighbour>, random: &Support, size: usize) -> Support {
    // A swap is the same whichever of its rows comes first.
    let unordered = |neighbour: &Neighbour| {
        let mut changes: Vec<String> = neighbour.changes.iter().map(Change::to_string).collect();
        changes.sort_unstable();
        changes
    };
    let taken: HashSet<_> = chosen.iter().map(unordered).collect();
    let others = random.neighbours().iter().filter(|other| !taken.contains(&unordered(other)));
    chosen.extend(others.take(size - chosen.len()).cloned());
    random.with_neighbours(chosen)
}
