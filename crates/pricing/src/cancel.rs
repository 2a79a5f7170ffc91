//! Stopping work from another thread.
//!
//! Every loop that grows with the instance calls [`Cancel::check`], which unwinds to the
//! [`cancellable`] around the public call, as salsa does in rust-analyzer. Unlike an error value,
//! that gets out of sorts and iterator chains, and cannot be mistaken for a spent budget. It runs no
//! panic hook and prints nothing.
//!
//! A long parallel iterator needs `panic_fuse`, or rayon still starts on each of its items.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::Error;

/// A flag that asks work to stop. Nobody can raise the default one.
#[derive(Clone, Default)]
pub(crate) struct Cancel(pub Arc<AtomicBool>);

/// The payload of the unwinding.
struct Cancelled;

impl Cancel {
    /// Unwinds if the flag is raised. A build that cannot unwind runs on to the end of the call.
    #[inline]
    pub fn check(&self) {
        if cfg!(panic = "unwind") && self.is_raised() {
            unwind();
        }
    }

    /// `items`, with a check before each.
    pub fn watch<I: IntoIterator>(&self, items: I) -> impl Iterator<Item = I::Item> {
        items.into_iter().inspect(|_| self.check())
    }

    #[inline]
    fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

#[cold]
fn unwind() -> ! {
    panic::resume_unwind(Box::new(Cancelled))
}

/// Runs `work`, unless `cancel` is raised before or during it. Whatever outlives `work` must be
/// valid at each of its checks.
pub(crate) fn cancellable<T>(
    cancel: &Cancel,
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    if cancel.is_raised() {
        return Err(Error::Cancelled);
    }
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        if payload.is::<Cancelled>() {
            Err(Error::Cancelled)
        } else {
            panic::resume_unwind(payload)
        }
    })
}
