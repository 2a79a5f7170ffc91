//! Connections that threads borrow, so that each is opened once and keeps its statements.

use std::sync::{Mutex, PoisonError};

use crate::Error;

pub(crate) struct Pool<T>(Mutex<Vec<T>>);

impl<T> Pool<T> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    /// Runs `work` on an idle member, or on one from `open`. One that fails is not used again.
    pub fn with<R>(
        &self,
        open: impl FnOnce() -> Result<T, Error>,
        work: impl FnOnce(&T) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let member = idle().pop();
        let member = member.map_or_else(open, Ok)?;
        let result = work(&member)?;
        idle().push(member);
        Ok(result)
    }
}
