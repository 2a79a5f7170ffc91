//! What the algorithms earn.

use serde::Serialize;

use crate::{Algorithm, Book, Tariff};

/// Several outcomes on one instance, with the figures to hold them against.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// What all buyers together would pay.
    pub sum_of_valuations: f64,
    /// No arbitrage-free pricing earns more: see [`Instance::upper_bound`](crate::Instance::upper_bound).
    pub upper_bound: f64,
    /// The paper's figure, which is no bound: see [`Instance::subadditive_lp`](crate::Instance::subadditive_lp).
    pub subadditive_lp: f64,
    /// For valuations drawn from a [`Model`](crate::Model), what the buyers pay a seller who knows
    /// the distribution of each valuation, but not the draw, and ignores arbitrage.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ceiling: Option<f64>,
    /// What the buyers that were [held out](crate::Options::holdout) would pay together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holdout_sum_of_valuations: Option<f64>,
    /// Their part of the ceiling.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holdout_ceiling: Option<f64>,
    /// The positions of their edges, in rising order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub holdout_edges: Vec<usize>,
    /// One outcome for each algorithm that ran.
    pub results: Vec<Outcome>,
    /// Which algorithms and bounds were left out or cut short, and why.
    pub notes: Vec<String>,
}

impl Comparison {
    /// The outcome that earns most from the known buyers. A tie goes to `cover`, whose book gives nothing away
    /// to queries outside the workload, and otherwise to the first.
    pub fn best(&self) -> Option<&Outcome> {
        let rank =
            |outcome: &Outcome| (outcome.revenue, outcome.algorithm == Algorithm::Cover.name());
        self.results.iter().reduce(|best, next| if rank(next) > rank(best) { next } else { best })
    }
}

/// The figures to hold revenue against.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bounds {
    /// See [`Instance::upper_bound`](crate::Instance::upper_bound).
    pub upper_bound: f64,
    /// See [`Instance::subadditive_lp`](crate::Instance::subadditive_lp).
    pub subadditive_lp: f64,
    /// Where a work budget left either higher than it could be.
    pub notes: Vec<String>,
}

/// A book and what it earns. A buyer buys when the price is at most the valuation, with no
/// tolerance.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The name of the algorithm.
    pub algorithm: String,
    /// The sum of the prices that buyers pay.
    pub revenue: f64,
    /// How many buyers buy.
    pub sold: usize,
    /// What the buyers that were [held out](crate::Options::holdout) pay when the algorithm has not
    /// seen them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holdout_revenue: Option<f64>,
    /// How many of them buy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holdout_sold: Option<usize>,
    /// The time taken. It includes the algorithms that this one builds on unless they had run.
    pub seconds: f64,
    /// The price of each edge, in order.
    pub prices: Vec<f64>,
    /// The linear programs that `lpip`, `cip` or `ubp-refined` chose from.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub programs: Vec<Program>,
    /// What `learned` learnt.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub learnt: Option<Tariff>,
    /// Where the algorithm cut its work short.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// Whether it ran only as a part of `all`, on a setting that nobody chose: `coverage` with no
    /// total price. Its revenue then says nothing of the algorithm, and reports do not show it.
    #[serde(skip)]
    pub incidental: bool,
    /// The pricing function.
    #[serde(skip)]
    pub book: Book,
}

/// A linear program that was solved to optimality.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Program {
    /// Its valuation threshold or its capacity.
    pub parameter: f64,
    /// Its optimum, which unlike its solution is unique.
    pub objective: f64,
}
