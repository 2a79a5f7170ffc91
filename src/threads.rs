//! The threads that the library works on.
//!
//! Rayon's global pool will not do. Its stacks are too small for deeply nested SQL, its threads do
//! not survive a fork, and a thread that waits there takes on the jobs of other callers, so that one
//! slow quote could hold up a quick one. So each call borrows a pool that it has to itself.

use std::cell::Cell;
use std::num::NonZeroUsize;
use std::process;
use std::sync::{Mutex, MutexGuard, PoisonError};

use qprice_conflict::Observer;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Error;

/// Parsing, planning and running SQL all recurse once for each level of nesting. Only the pages
/// that a thread touches cost memory.
const STACK_BYTES: usize = 64 << 20;

/// A burst of concurrent calls leaves at most this many pools behind.
const MOST_IDLE: usize = 8;

struct Pools {
    threads: Option<NonZeroUsize>,
    idle: Vec<ThreadPool>,
    /// The process in which the threads of `idle` exist.
    process: u32,
}

thread_local! {
    static IS_POOL_THREAD: Cell<bool> = const { Cell::new(false) };
}

/// Sets how many threads each later call works on. Results do not depend on it.
///
/// `None`, the default, is the environment's `RAYON_NUM_THREADS`, or else one for each core.
pub fn set_threads(threads: Option<NonZeroUsize>) {
    let mut pools = pools();
    pools.threads = threads;
    pools.idle.clear();
}

/// Does `work` on the library's threads, whose stacks are deep enough for any query within the
/// limits, and waits for it.
///
/// The functions of this crate do so themselves. Use it around calls to the crates that it
/// re-exports, for SQL that you did not write or in a process that forks.
pub fn with_threads<T: Send, E: From<Error> + Send>(
    work: impl FnOnce() -> Result<T, E> + Send,
) -> Result<T, E> {
    if IS_POOL_THREAD.get() {
        return work();
    }
    let (threads, idle) = {
        let mut pools = pools();
        (pools.threads, pools.idle.pop())
    };
    let pool = idle.map_or_else(|| start_pool(threads), Ok)?;
    let result = pool.install(work);
    let mut pools = pools();
    if pools.threads == threads && pools.idle.len() < MOST_IDLE {
        pools.idle.push(pool);
    }
    result
}

/// As [`with_threads`], for work that `observer` may cancel. Each crate below has an error of its
/// own for that, and callers get one.
pub(crate) fn observed<T: Send>(
    observer: &dyn Observer,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> Result<T, Error> {
    if observer.is_cancelled() {
        return Err(Error::Cancelled);
    }
    with_threads(work)
        .map_err(|error| if observer.is_cancelled() { Error::Cancelled } else { error })
}

fn pools() -> MutexGuard<'static, Pools> {
    static POOLS: Mutex<Pools> = Mutex::new(Pools { threads: None, idle: Vec::new(), process: 0 });
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    if pools.process != process::id() {
        // After a fork, dropping a pool would signal threads that are gone, under their locks.
        std::mem::forget(std::mem::take(&mut pools.idle));
        pools.process = process::id();
    }
    pools
}

fn start_pool(threads: Option<NonZeroUsize>) -> Result<ThreadPool, Error> {
    ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, NonZeroUsize::get))
        .thread_name(|index| format!("qprice-{index}"))
        .stack_size(STACK_BYTES)
        .start_handler(|_| IS_POOL_THREAD.set(true))
        .build()
        .map_err(|error| Error::Threads(error.to_string()))
}
