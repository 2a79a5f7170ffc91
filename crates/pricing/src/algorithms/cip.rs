//! Capacity item pricing (Cheung and Swamy): pretend that each item can be sold `k` times, and
//! take the dual prices of the LP that shares the items out for the greatest welfare. The `k` in
//! `1, 1 + epsilon, (1 + epsilon)^2, ...` whose prices earn most wins.
//!
//! With `n` capacities below `B`, it earns at least `V / (1 + n * epsilon)`, which is
//! `V / O((1 + epsilon) log B)`.
//!
//! The program solved is the dual, which has a row for each edge and not for each item: maximise
//! the sum of `min(w(e), v_e)`, less `k` times the sum of the weights.

use super::Proposal;
use super::sweep::{Family, sweep};
use crate::Error;
use crate::bids::Bids;
use crate::lp::{Profit, Simplex};

/// At a whole capacity the optimal prices are not unique, and may all be zero. The guarantee needs
/// the highest, which are those of a capacity just below.
const JUST_BELOW: f64 = 1.0 - 1e-7;

pub(crate) fn propose(bids: &Bids, epsilon: f64) -> Result<Proposal, Error> {
    let buyers = |column: &[u32]| column.iter().map(|&bid| bids[bid].buyers).sum::<f64>();
    let degree = bids.cancel.watch(bids.matrix.columns.iter()).map(buyers).fold(1.0, f64::max);
    let powers = std::iter::successors(Some(1.0), |capacity| Some(capacity * (1.0 + epsilon)));
    let mut capacities: Vec<f64> = powers.take_while(|&capacity| capacity < degree).collect();
    capacities.push(degree);
    // At the largest capacity nearly all weights are zero, which is where the solver starts.
    capacities.reverse();
    sweep(bids, &Capacities(bids), &capacities)
}

struct Capacities<'a>(&'a Bids<'a>);

impl Family for Capacities<'_> {
    const PARAMETERS: &'static str = "capacities";
    const CHUNKS: usize = 2;

    fn pose(&self, solver: &mut Simplex, capacity: f64) {
        let Self(bids) = self;
        let rows = bids.nonempty().map(|bid| (bid, Profit { above: 0.0, ..bids[bid].sold() }));
        solver.pose(rows, bids.matrix.columns.ids(), -capacity * JUST_BELOW);
    }

    fn step(&self, solver: &mut Simplex, capacity: f64) {
        solver.set_gain(-capacity * JUST_BELOW);
    }
}
