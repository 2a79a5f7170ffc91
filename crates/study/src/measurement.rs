//! A study's results, as tidy rows.

use qprice_pricing::Model;

use crate::cell::{Cell, Score};
use crate::subject::Draw;

/// What one algorithm earned in one cell: a row of `results.csv`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// What was varied: `support-size`, `valuations`, or `none`.
    pub experiment: &'static str,
    /// The name of the workload.
    pub workload: String,
    /// How the support was drawn: `random`, `chosen`, or `complete`, also for a sample of that.
    pub support: &'static str,
    /// The size of the support.
    pub size: u32,
    /// The model of the valuations, unless they were known.
    pub model: Option<Model>,
    /// The seed of what was drawn.
    pub seed: u64,
    /// The name of the algorithm.
    pub algorithm: String,
    /// What its prices earn from the buyers that they were set for.
    pub revenue: f64,
    /// The revenue as a share of the valuations, from 0 to 1.
    pub share: f64,
    /// How many buyers can afford their edge.
    pub sold: usize,
    /// What the buyers would pay in all.
    pub sum_of_valuations: f64,
    /// A proven bound on the revenue of any arbitrage-free pricing.
    pub upper_bound: f64,
    /// The paper's subadditive LP, which is no bound.
    pub subadditive_lp: f64,
    /// For drawn valuations, what a seller earns who knows their distribution and ignores arbitrage.
    pub ceiling: Option<f64>,
    /// With a holdout, what the algorithm earns from new buyers: those that it did not see.
    pub holdout_revenue: Option<f64>,
    /// That as a share of their valuations.
    pub holdout_share: Option<f64>,
    /// What they would pay in all.
    pub holdout_sum_of_valuations: Option<f64>,
    /// Their part of the ceiling.
    pub holdout_ceiling: Option<f64>,
    /// How long the algorithm took. It goes to `timings.csv`, since it differs from run to run.
    pub seconds: f64,
    /// Where a work budget cut the algorithm or the bounds short.
    pub notes: Vec<String>,
}

/// Where in an experiment a cell lies.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub experiment: &'static str,
    pub workload: String,
    pub draw: Draw,
    pub size: u32,
    pub model: Option<Model>,
    pub seed: u64,
}

impl Setting {
    pub fn measurements<'a>(&'a self, cell: &'a Cell) -> impl Iterator<Item = Measurement> + 'a {
        cell.scores.iter().map(
            move |&Score { ref algorithm, revenue, sold, holdout_revenue, seconds, .. }| {
                Measurement {
                    experiment: self.experiment,
                    workload: self.workload.clone(),
                    support: self.draw.name(),
                    size: self.size,
                    model: self.model,
                    seed: self.seed,
                    algorithm: algorithm.clone(),
                    revenue,
                    share: cell.share(revenue),
                    sold,
                    sum_of_valuations: cell.sum_of_valuations,
                    upper_bound: cell.upper_bound,
                    subadditive_lp: cell.subadditive_lp,
                    ceiling: cell.ceiling,
                    holdout_revenue,
                    holdout_share: cell.holdout_share(holdout_revenue),
                    holdout_sum_of_valuations: cell.holdout_sum_of_valuations,
                    holdout_ceiling: cell.holdout_ceiling,
                    seconds,
                    notes: cell.notes_on(algorithm),
                }
            },
        )
    }
}
