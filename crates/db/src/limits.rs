//! What one query may cost before it is stopped.

use std::time::{Duration, Instant};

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
    /// When all the work that is done under these limits must be over.
    pub deadline: Option<Deadline>,
}

/// A point in time, which remembers how far off it was when it was set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Deadline {
    set_at: Instant,
    allowed: Duration,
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
    /// [`Limits::deadline`].
    #[error("it was stopped at the deadline of {} s; --deadline raises that", .0.as_secs_f64())]
    Deadline(Duration),
    /// The system had no more memory to give, short of [`Limits::memory`].
    #[error("it ran out of memory; ask for less data, or let the process have more memory")]
    SystemMemory,
    /// The caller of a [`Budget`] no longer wants the result.
    #[error("it was cancelled")]
    Cancelled,
}

/// [`Limits`], and a way for the caller to cancel the work that is done under them.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    /// The limits.
    pub limits: Limits,
    pub(crate) is_cancelled: &'a (dyn Fn() -> bool + Sync),
}

impl Default for Limits {
    /// 60 seconds, 2,048 MB, 100 brackets and no deadline.
    fn default() -> Self {
        Self { time: Duration::from_secs(60), memory: 2048 << 20, depth: 100, deadline: None }
    }
}

impl Limits {
    /// Does `work`, holding whatever it asks of this crate's connections on this thread to the
    /// limits on time and memory.
    pub fn enforce<T>(&self, work: impl FnOnce() -> rusqlite::Result<T>) -> Result<T, Failure> {
        Budget::from(*self).enforce(work)
    }
}

impl Deadline {
    /// The deadline that is `allowed` from now.
    pub fn after(allowed: Duration) -> Self {
        Self { set_at: Instant::now(), allowed }
    }

    /// How far off it was when it was set.
    pub fn allowed(&self) -> Duration {
        self.allowed
    }

    /// How far off it is now.
    pub fn remaining(&self) -> Duration {
        self.allowed.saturating_sub(self.set_at.elapsed())
    }
}

impl<'a> Budget<'a> {
    /// `is_cancelled` is asked very often, and from any thread.
    pub fn new(limits: Limits, is_cancelled: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { limits, is_cancelled }
    }

    /// Fails if the work is cancelled, or its deadline has passed.
    pub fn check(&self) -> Result<(), Exceeded> {
        match self.limits.deadline {
            _ if (self.is_cancelled)() => Err(Exceeded::Cancelled),
            Some(deadline) if deadline.remaining().is_zero() => {
                Err(Exceeded::Deadline(deadline.allowed))
            }
            _ => Ok(()),
        }
    }

    /// Also fails if a query that began at `start` has used up [`Limits::time`].
    pub fn check_since(&self, start: Instant) -> Result<(), Exceeded> {
        self.check()?;
        let time = self.limits.time;
        if start.elapsed() >= time { Err(Exceeded::Time(time)) } else { Ok(()) }
    }

    /// As [`Limits::enforce`], and stops the work when it is cancelled.
    pub fn enforce<T>(&self, work: impl FnOnce() -> rusqlite::Result<T>) -> Result<T, Failure> {
        self.check()?;
        match budget::within(self, work) {
            (_, Some(exceeded)) => Err(exceeded.into()),
            (result, None) => Ok(result?),
        }
    }

    /// Counts `bytes` that are held outside SQLite against the budget that this thread is
    /// enforcing. Pass the error on: [`Budget::enforce`] replaces it with the limit.
    pub fn charge(bytes: usize) -> rusqlite::Result<()> {
        if budget::take(bytes) { Ok(()) } else { Err(budget::stopped()) }
    }
}

impl From<Limits> for Budget<'static> {
    /// A budget that is never cancelled.
    fn from(limits: Limits) -> Self {
        Self::new(limits, &|| false)
    }
}
