//! Connections that threads borrow, so that each is opened once and keeps its statements.

use std::sync::{Mutex, PoisonError};

/// Idle connections, or anything else that is dear to open and serves one thread at a time.
#[derive(Debug)]
pub struct Pool<T>(Mutex<Vec<T>>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Pool<T> {
    /// Runs `work` on an idle member, or on one from `open`. A member on which it fails may be in
    /// the middle of a transaction, and is not used again.
    pub fn with<R, E: From<crate::Error>>(
        &self,
        open: impl FnOnce() -> Result<T, crate::Error>,
        work: impl FnOnce(&T) -> Result<R, E>,
    ) -> Result<R, E> {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let member = idle().pop();
        let member = member.map_or_else(open, Ok)?;
        let result = work(&member)?;
        idle().push(member);
        Ok(result)
    }
}
