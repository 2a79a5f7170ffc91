//! The unit of a study: what the algorithms earn on one hypergraph with one set of valuations.

use qprice_pricing::{Algorithm, Comparison, Outcome};
use serde::{Deserialize, Serialize};

/// A [`Comparison`] without its price books, small enough to keep hundreds of.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cell {
    pub sum_of_valuations: f64,
    pub upper_bound: f64,
    pub subadditive_lp: f64,
    /// As in a [`Comparison`].
    pub ceiling: Option<f64>,
    pub holdout_sum_of_valuations: Option<f64>,
    pub holdout_ceiling: Option<f64>,
    pub scores: Vec<Score>,
    /// Which algorithm earned most, and its price for each edge.
    pub best: Option<(String, Vec<f64>)>,
    /// What the algorithms and the bounds left out or cut short.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Score {
    pub algorithm: String,
    pub revenue: f64,
    pub sold: usize,
    pub holdout_revenue: Option<f64>,
    pub seconds: f64,
    /// See [`Outcome::incidental`].
    pub incidental: bool,
}

impl Cell {
    pub fn new(comparison: &Comparison) -> Self {
        Self {
            sum_of_valuations: comparison.sum_of_valuations,
            upper_bound: comparison.upper_bound,
            subadditive_lp: comparison.subadditive_lp,
            ceiling: comparison.ceiling,
            holdout_sum_of_valuations: comparison.holdout_sum_of_valuations,
            holdout_ceiling: comparison.holdout_ceiling,
            scores: comparison.results.iter().map(Score::new).collect(),
            best: comparison.best().map(|best| (best.algorithm.clone(), best.prices.clone())),
            notes: comparison.notes.clone(),
        }
    }

    /// Adds the outcome of a further algorithm.
    pub fn add(&mut self, outcome: Outcome) {
        let is_best = self.scores.iter().all(|score| score.revenue < outcome.revenue);
        self.scores.push(Score::new(&outcome));
        if is_best {
            self.best = Some((outcome.algorithm, outcome.prices));
        }
    }

    pub fn score(&self, algorithm: &str) -> Option<&Score> {
        self.scores.iter().find(|score| score.algorithm == algorithm)
    }

    /// The notes on `algorithm` and on the bounds. A note on an algorithm starts with its name.
    pub fn notes_on(&self, algorithm: &str) -> Vec<String> {
        let applies = |note: &&String| {
            let subject = note.split(' ').next().unwrap_or_default();
            subject == algorithm || subject.parse::<Algorithm>().is_err()
        };
        self.notes.iter().filter(applies).cloned().collect()
    }

    /// `revenue` as a share of the valuations. Of nothing, it is 0.
    pub fn share(&self, revenue: f64) -> f64 {
        if self.sum_of_valuations > 0.0 { revenue / self.sum_of_valuations } else { 0.0 }
    }

    /// `revenue` from the buyers that were held out, as a share of their valuations.
    pub fn holdout_share(&self, revenue: Option<f64>) -> Option<f64> {
        let (revenue, sum) = revenue.zip(self.holdout_sum_of_valuations)?;
        Some(if sum > 0.0 { revenue / sum } else { 0.0 })
    }

    /// The share that `algorithm` earned, if it ran.
    pub fn share_of(&self, algorithm: &str) -> Option<f64> {
        self.score(algorithm).map(|score| self.share(score.revenue))
    }
}

impl Score {
    fn new(outcome: &Outcome) -> Self {
        let &Outcome { revenue, sold, holdout_revenue, seconds, incidental, .. } = outcome;
        Self {
            algorithm: outcome.algorithm.clone(),
            revenue,
            sold,
            holdout_revenue,
            seconds,
            incidental,
        }
    }
}
