//! The settings that a caller can give the algorithms.

use crate::{Coverage, Error, amount};

/// Settings of the algorithms.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// `cip` tries the capacities that are powers of `1 + epsilon`. At least 0.001; 0.2 by default.
    pub epsilon: f64,
    /// No query costs less, under any algorithm. 0 by default.
    pub minimum_price: f64,
    /// Scales the work that `cover` puts into its search. 1 by default; 0 for no search.
    pub effort: f64,
    /// What `coverage` charges.
    pub coverage: Coverage,
}

impl Options {
    /// Checks that each setting is in its range, as [`Instance::new`](crate::Instance::new) does.
    pub fn check(&self) -> Result<(), Error> {
        amount::checked(self.minimum_price, "the minimum price")?;
        amount::checked(self.effort, "the effort")?;
        match amount::checked(self.epsilon, "epsilon")? {
            0.001.. => Ok(()),
            epsilon => {
                Err(Error::Invalid(format!("epsilon must be at least 0.001, not {epsilon}")))
            }
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self { epsilon: 0.2, minimum_price: 0.0, effort: 1.0, coverage: Coverage::default() }
    }
}
