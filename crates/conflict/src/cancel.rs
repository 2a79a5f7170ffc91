//! Cancellation for work that watches a flag, as pricing and imports do.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::Observer;

/// Does `work` with a flag that is raised within 20 ms of [`Observer::is_cancelled`] saying so.
pub fn with_cancel_flag<T>(observer: &dyn Observer, work: impl FnOnce(&Arc<AtomicBool>) -> T) -> T {
    let flag = &Arc::new(AtomicBool::new(observer.is_cancelled()));
    thread::scope(|scope| {
        // Dropping the sender, even in a panic, ends the watcher at once.
        let (_working, done) = mpsc::channel::<()>();
        // If the system has no thread to spare, the work merely runs to its end.
        let _ = thread::Builder::new().spawn_scoped(scope, move || {
            while done.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
                flag.store(observer.is_cancelled(), Ordering::Relaxed);
            }
        });
        work(flag)
    })
}
