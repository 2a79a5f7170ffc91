//! Counting work.

use crate::cancel::Cancel;

/// Effort in steps of an inner loop, very roughly nanoseconds. Budgets are counted in it, not in
/// time, so that results repeat.
pub(crate) type Work = u64;

/// The work done so far. Wherever work is counted, it can also be cancelled.
pub(crate) struct Meter {
    work: Work,
    pub(super) cancel: Cancel,
}

impl Meter {
    pub fn new(cancel: &Cancel) -> Self {
        Self { work: 0, cancel: cancel.clone() }
    }

    #[inline]
    pub fn add(&mut self, steps: usize) {
        self.work += steps as Work;
        self.cancel.check();
    }

    pub fn total(&self) -> Work {
        self.work
    }
}
