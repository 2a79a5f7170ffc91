//! A simplex solver for the one shape of linear program that pricing needs.
//!
//! Each column of a 0/1 [`Matrix`] has a weight of at least 0, and the load of a row is the sum of
//! its columns' weights. A program maximises
//!
//! ```text
//! gain * (sum of the weights) + (sum over the rows of profit(load))
//! ```
//!
//! where a row's [`Profit`] is concave with one kink, at the row's limit. A constraint is a kink
//! with an infinite drop. Zero weights are always feasible, and moving from one threshold or
//! capacity to the next only changes slopes, so the primal simplex method needs no first phase and
//! every warm start is valid. The limits enter the ratio test alone, which is why they may span any
//! number of orders of magnitude.
//!
//! A [`Solver`] can hand the same programs to a [`general`] solver instead.
//!
//! No [`Solution`] leaves this module unless its dual proves it optimal.

mod basis;
mod certificate;
mod general;
mod matrix;
mod meter;
mod pivot;
mod simplex;
mod solver;
#[cfg(test)]
mod tests;

pub(crate) use certificate::Solution;
pub(crate) use matrix::{Lists, Matrix};
pub(crate) use meter::{Meter, Work};
pub(crate) use simplex::{Failure, Profit, Simplex};
pub use solver::Solver;

/// Rates and multipliers are ratios of small integers, so anything below this is rounding error.
const ZERO: f64 = 1e-9;
