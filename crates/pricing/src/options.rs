//! The settings that a caller can give the algorithms.

use crate::{Coverage, Error, Solver, amount};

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
    /// Lowers every algorithm's prices by this share, so that it keeps its buyers if their
    /// valuations are lower by as much. Below 1; 0 by default.
    pub margin: f64,
    /// The share of the buyers that stand for new ones: each algorithm runs a second time without
    /// them, and what they would pay is reported beside the usual figures. Below 1; 0 by default.
    pub holdout: f64,
    /// Chooses the buyers that are held out.
    pub seed: u64,
    /// Whether a comparison computes the bounds. If not, both are the sum of the valuations.
    pub bounds: bool,
    /// What solves the linear programs.
    pub solver: Solver,
}

impl Options {
    /// Checks that each setting is in its range, as [`Instance::new`](crate::Instance::new) does.
    pub fn check(&self) -> Result<(), Error> {
        amount::checked(self.minimum_price, "the minimum price")?;
        amount::checked(self.effort, "the effort")?;
        for (share, name) in [(self.margin, "margin"), (self.holdout, "holdout")] {
            if !(0.0..1.0).contains(&share) {
                return Err(Error::Invalid(format!(
                    "the {name} must be at least 0 and below 1, such as 0.25, not {share}"
                )));
            }
        }
        self.solver.check()?;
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
        Self {
            epsilon: 0.2,
            minimum_price: 0.0,
            effort: 1.0,
            coverage: Coverage::default(),
            margin: 0.0,
            holdout: 0.0,
            seed: 0,
            bounds: true,
            solver: Solver::default(),
        }
    }
}
