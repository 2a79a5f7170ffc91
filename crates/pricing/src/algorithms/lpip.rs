//! LP item pricing: for each valuation as a threshold, the weights that earn most from the edges
//! at or above it while selling them all. The threshold whose weights earn most overall wins.
//!
//! The best threshold's program has the optimum of any item pricing that sells a top set of
//! valuations, so it earns at least as much as the dearest non-empty edge would pay.

use super::Proposal;
use super::sweep::{Family, sweep};
use crate::Error;
use crate::bids::Bids;
use crate::lp::Simplex;

pub(crate) fn propose(bids: &Bids) -> Result<Proposal, Error> {
    // In rising order each step only releases rows, so the last solution stays feasible.
    let mut thresholds = Vec::from_iter(bids.affordable().map(|bid| bids[bid].value));
    thresholds.dedup();
    sweep(bids, &Thresholds(bids), &thresholds)
}

struct Thresholds<'a>(&'a Bids<'a>);

impl Family for Thresholds<'_> {
    const PARAMETERS: &'static str = "thresholds";
    const CHUNKS: usize = 4;

    fn pose(&self, solver: &mut Simplex, threshold: f64) {
        let Self(bids) = self;
        let rows = bids.at_least(threshold).map(|bid| (bid, bids[bid].sold()));
        solver.pose(rows, bids.matrix.columns.ids(), 0.0);
    }

    fn step(&self, solver: &mut Simplex, threshold: f64) {
        solver.release_before(self.0.at_least(threshold).start);
    }
}
