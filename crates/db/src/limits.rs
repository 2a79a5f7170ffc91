//! What one query may cost before it is stopped.

use std::time::Duration;

use crate::Failure;
use crate::sqlite::budget;

/// Bounds on one query, in either engine. A query that passes one is an error, never a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// How long one run may take, or the delta engine's work on the query as a whole.
    pub time: Duration,
    /// How many bytes its answer and its intermediate results may hold at once.
    pub memory: usize,
    /// How deeply its brackets may nest.
    pub depth: usize,
}

/// The limit that stopped a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Exceeded {
    /// [`Limits::time`].
    #[error("it was stopped at the time limit of {} s; --time-limit raises that", .0.as_secs_f64())]
    Time(Duration),
    /// [`Limits::memory`].
    #[error("it was stopped at the memory limit of {} MB; --memory-limit raises that", .0 >> 20)]
    Memory(usize),
    /// [`Limits::depth`].
    #[error("its brackets nest deeper than the limit of {0}; --depth-limit raises that")]
    Depth(usize),
}

impl Default for Limits {
    /// 60 seconds, 2,048 MB and 100 brackets.
    fn default() -> Self {
        Self { time: Duration::from_secs(60), memory: 2048 << 20, depth: 100 }
    }
}

impl Limits {
    /// Does `work`, holding whatever it asks of this crate's connections on this thread to the
    /// limits on time and memory.
    pub fn enforce<T>(&self, work: impl FnOnce() -> rusqlite::Result<T>) -> Result<T, Failure> {
        match budget::within(self, work) {
            (_, Some(exceeded)) => Err(exceeded.into()),
            (result, None) => Ok(result?),
        }
    }
}
