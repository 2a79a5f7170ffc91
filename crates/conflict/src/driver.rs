//! Gives each query to the delta engine, and whatever that leaves to the rerun engine.

use std::cell::LazyCell;

use qprice_db::{Database, Limits, Query, Workload};
use qprice_delta::{Stopped, Verdicts};
use qprice_hypergraph::{Edge, Hypergraph, ItemSet, Origin};
use qprice_support::{Neighbour, Support};
use rayon::prelude::*;

use crate::rerun::{self, Job, Rerunner};
use crate::touch::Touches;
use crate::verify::{Claims, verify};
use crate::{Cause, Error, Observer, Report, Rerun, Stage};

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
    /// For each query, the positions of the neighbours that change its answer.
    pub sets: Vec<ItemSet>,
    /// Which engine did what.
    pub report: Report,
}

/// The hypergraph of a workload over a support, which is first checked against the database.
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
    assert_eq!(queries.len(), workload.statements().len(), "the queries of another workload");
    support.check(database)?;
    let Conflicts { mut sets, report } =
        conflict_sets(database, queries, support.neighbours(), options, observer)?;
    let edges = workload.edges().iter().map(|bundle| {
        let parts = bundle.statements.iter().map(|&at| std::mem::take(&mut sets[at]));
        let mut edge = Edge::new(&bundle.name, parts.reduce(|a, b| a | b).unwrap_or_default());
        edge.sql = bundle.statements.iter().map(|&at| queries[at].sql().to_owned()).collect();
        edge.value = bundle.value;
        edge
    });
    let graph = Hypergraph::new(support.len() as u32, edges.collect());
    let (database, support) = (database.fingerprint().into(), support.fingerprint().into());
    Ok((graph.with_origin(Origin { database, support }), report))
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
    let outcomes = match options.engine {
        Engine::Auto => run_delta(database, queries, neighbours, options, observer)?,
        Engine::Rerun => queries.iter().map(|_| Err(Cause::Asked)).collect(),
    };
    let touches = LazyCell::new(|| Touches::new(database.schema(), neighbours));
    let (jobs, reruns) = leftovers(queries, &outcomes, |query| touches.of(query));
    let mut report = Report { queries: queries.len(), reruns, verified_pairs: 0 };

    let rerunner = Rerunner::new(database, neighbours, &options.limits, observer);
    let mut found = Vec::new();
    if !jobs.is_empty() {
        let bases = rerunner.answer(&jobs)?;
        observer.forecast(&report, rerun::estimate(&jobs, &bases));
        found = rerunner.decide(&jobs, &bases, Stage::Rerun)?;
    }
    if options.verify > 0 {
        let claims = claims(queries, &outcomes, &touches);
        report.verified_pairs = verify(&rerunner, &claims, options.verify)?;
    }
    database.check_unchanged()?;

    let differs = |outcome: Outcome| outcome.map(|verdicts| verdicts.differs).unwrap_or_default();
    let mut sets: Vec<ItemSet> = outcomes.into_iter().map(differs).collect();
    report.reruns.iter().zip(found).for_each(|(rerun, items)| sets[rerun.query] |= items);
    Ok(Conflicts { sets, report })
}

/// The delta engine's verdicts on a query, or why it has none.
type Outcome = Result<Verdicts, Cause>;

fn run_delta(
    database: &Database,
    queries: &[Query],
    neighbours: &[Neighbour],
    options: &Options,
    observer: &dyn Observer,
) -> Result<Vec<Outcome>, Error> {
    let declined = |why: qprice_delta::Declined| Cause::Declined(why.to_string());
    let plan = |query| qprice_delta::plan(database, query).map_err(declined);
    let plans: Vec<_> = queries.par_iter().map(plan).collect();
    let planned: Vec<_> = plans.iter().flatten().collect();
    if planned.is_empty() {
        return Ok(plans.into_iter().filter_map(Result::err).map(Err).collect());
    }
    observer.begin(Stage::Load, 0);
    let engine = qprice_delta::Engine::load(database, &planned, neighbours, &options.limits)?;
    let engine = if options.miniature { engine.in_miniature() } else { engine };
    observer.begin(Stage::Delta, planned.len() as u64);
    // Queries differ in cost a thousandfold, so they are handed out one at a time.
    let outcomes = queries.par_iter().zip(&plans).with_max_len(1).map(|(query, plan)| {
        let decided = match plan {
            Ok(plan) => engine.decide(plan),
            Err(cause) => return Ok(Err(cause.clone())),
        };
        observer.step();
        match decided {
            Ok(verdicts) => Ok(Ok(verdicts)),
            Err(Stopped::Declined(why)) => Ok(Err(declined(why))),
            Err(Stopped::Limit(exceeded)) => Err(query.refusal(exceeded).into()),
        }
    });
    outcomes.collect()
}

/// The work that is left for the rerun engine, and the account of it.
fn leftovers<'a>(
    queries: &'a [Query],
    outcomes: &[Outcome],
    touching: impl Fn(&Query) -> ItemSet,
) -> (Vec<Job<'a>>, Vec<Rerun>) {
    let left = queries.iter().zip(outcomes).enumerate().filter_map(|(at, (query, outcome))| {
        let (items, cause) = match outcome {
            Ok(verdicts) if verdicts.undecided.is_empty() => return None,
            Ok(verdicts) => (verdicts.undecided.clone(), Cause::Undecided),
            Err(cause) => (touching(query), cause.clone()),
        };
        let rerun = Rerun { query: at, name: query.name().to_owned(), cause, pairs: items.len() };
        Some((Job { query, items }, rerun))
    });
    left.unzip()
}

fn claims<'a>(queries: &'a [Query], outcomes: &'a [Outcome], touches: &Touches) -> Vec<Claims<'a>> {
    let decided = queries.iter().zip(outcomes).filter_map(|(query, outcome)| {
        let Verdicts { differs, undecided } = outcome.as_ref().ok()?;
        Some(Claims { query, differs, same: touches.of(query) - differs - undecided })
    });
    decided.collect()
}
