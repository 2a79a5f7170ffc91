//! Stopping work from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use qprice_conflict::Observer;
use qprice_study::Progress;

use crate::Listener;

/// The [`Listener`] that only cancels. Give one clone to a call, and keep another to stop it with.
///
/// The call then fails with [`Error::Cancelled`](crate::Error::Cancelled) and leaves no file half
/// written. A [`Broker`](crate::Broker) stays fit for use.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Stops every call that has been given a clone of this, or ever will be.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Observer for Cancel {
    fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl Progress for Cancel {}

impl Listener for Cancel {}
