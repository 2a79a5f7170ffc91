//! Which engine did what, during the work and after it.

use std::time::Duration;

use qprice_db::Refusal;

/// How the work was shared between the engines.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// How many queries there were.
    pub queries: usize,
    /// What the rerun engine was given, in the order of the queries.
    pub reruns: Vec<Rerun>,
    /// How many of the delta engine's verdicts the rerun engine confirmed.
    pub verified_pairs: u64,
    /// The queries that [`crate::Options::skip_over_limit`] left out, in order.
    pub left_out: Vec<LeftOut>,
}

/// A query that passed a limit, and has no conflict set.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LeftOut {
    /// Its position among the queries.
    pub query: usize,
    /// Its name and place, and the limit.
    pub refusal: Refusal,
}

/// A query that went to the rerun engine, for all neighbours or for some.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rerun {
    /// Its position among the queries.
    pub query: usize,
    /// Its name.
    pub name: String,
    /// Why it went.
    pub cause: Cause,
    /// On how many neighbours it is run.
    pub pairs: u64,
    /// For [`Cause::Undecided`]: each thing that kept the delta engine from a verdict, in words.
    pub doubts: Vec<&'static str>,
    /// Whether `Options::screening` left some of its pairs untried.
    #[doc(hidden)]
    pub is_cut_short: bool,
}

/// Why a query went to the rerun engine.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// [`crate::Engine::Rerun`] was asked for.
    Asked,
    /// The delta engine declined the query, for this reason.
    Declined(String),
    /// The delta engine took the query, but left some neighbours undecided.
    Undecided,
}

impl Report {
    /// How many queries the delta engine took.
    pub fn delta_queries(&self) -> usize {
        self.queries - self.rerun_queries() - self.left_out.len()
    }

    /// How many queries went to the rerun engine whole.
    pub fn rerun_queries(&self) -> usize {
        self.reruns.iter().filter(|rerun| rerun.cause != Cause::Undecided).count()
    }

    /// How many (query, neighbour) pairs were decided by running the SQL.
    pub fn rerun_pairs(&self) -> u64 {
        self.reruns.iter().map(|rerun| rerun.pairs).sum()
    }

    pub(crate) fn leaves_out_any(&self, queries: &[usize]) -> bool {
        self.left_out.iter().any(|left_out| queries.contains(&left_out.query))
    }
}

/// Follows the work as it goes, from any thread. `()` ignores it.
pub trait Observer: Sync {
    /// A stage of this many steps begins, and the one before it is over.
    fn begin(&self, _stage: Stage, _steps: u64) {}

    /// One step of the stage is done.
    fn step(&self) {}

    /// The rerun engine is about to start on what `report` lists, which should take this long.
    fn forecast(&self, _report: &Report, _estimate: Duration) {}

    /// Whether to stop, with [`crate::Error::Cancelled`]. It is asked very often.
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Observer for () {}

/// The stages of the work, in order. Those with nothing to do are left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The delta engine reads the database. It has no steps.
    Load,
    /// The delta engine decides; a step is a query.
    Delta,
    /// The rerun engine answers its queries on the seller's database; a step is a query.
    Answer,
    /// The rerun engine decides; a step is a pair.
    Rerun,
    /// The rerun engine rechecks the delta engine; a step is a pair.
    Verify,
}
