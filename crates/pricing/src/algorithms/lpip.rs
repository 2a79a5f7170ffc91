//! LP item pricing: for each valuation as a threshold, the weights that earn most from the edges
//! at or above it while selling them all. The threshold whose weights earn most overall wins.
//!
//! No item pricing that sells exactly the edges above some threshold earns more.

use std::collections::BTreeMap;

use super::Proposal;
use super::sweep::{Family, sweep};
use crate::Error;
use crate::bids::Bids;
use crate::lp::{Profit, Simplex, Solution};

pub(crate) fn propose(bids: &Bids) -> Result<Proposal, Error> {
    // In rising order each step only releases rows, so the last solution stays feasible.
    let mut thresholds = Vec::from_iter(bids.affordable().map(|bid| bids[bid].value));
    thresholds.dedup();
    sweep(bids, &Thresholds::new(bids), &thresholds)
}

/// The program of each threshold.
///
/// A bid with a column to itself pays its whole valuation whatever the other weights are, since
/// that column makes up the difference. Such a bid only constrains the program and is topped up
/// afterwards, which keeps it out of the basis.
pub(super) struct Thresholds<'a> {
    bids: &'a Bids<'a>,
    /// For each bid, the column that it is first left alone in as the threshold rises.
    own: Vec<Option<PrivateColumn>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PrivateColumn {
    /// The first bid from which on no other bid holds the column.
    from: u32,
    column: u32,
}

impl<'a> Thresholds<'a> {
    pub fn new(bids: &'a Bids) -> Self {
        let mut own = vec![None; bids.len()];
        for (column, holders) in (0..).zip(bids.cancel.watch(bids.matrix.columns.iter())) {
            let Some((&dearest, others)) = holders.split_last() else { continue };
            let found = PrivateColumn { from: others.last().map_or(0, |other| other + 1), column };
            let kept = own[dearest as usize].get_or_insert(found);
            *kept = found.min(*kept);
        }
        Self { bids, own }
    }

    /// A column that `bid` shares with no other bid from `first` on.
    fn own_column(&self, bid: u32, first: u32) -> Option<u32> {
        self.own[bid as usize].filter(|own| own.from <= first).map(|own| own.column)
    }

    fn profit(&self, bid: u32, first: u32) -> Profit {
        match self.own_column(bid, first) {
            _ if bid < first => Profit::default(),
            Some(_) => Profit::capped(0.0, self.bids[bid].value),
            None => self.bids[bid].sold(),
        }
    }
}

impl Family for Thresholds<'_> {
    const PARAMETERS: &'static str = "thresholds";
    const CHUNKS: usize = 4;

    fn pose(&self, solver: &mut Simplex, threshold: f64) {
        let (sold, columns) = (self.bids.at_least(threshold), &self.bids.matrix.columns);
        let first = sold.start;
        let earns = |&bid: &u32| self.profit(bid, first).below > 0.0;
        let earning = self
            .bids
            .cancel
            .watch(columns.ids())
            .filter(|&column| columns[column].iter().any(earns));
        solver.pose(sold.map(|bid| (bid, self.profit(bid, first))), earning, 0.0);
    }

    fn step(&self, solver: &mut Simplex, threshold: f64) {
        let first = self.bids.at_least(threshold).start;
        solver.set_slopes(|bid| self.profit(bid, first));
    }

    fn complete(&self, solution: &mut Solution, threshold: f64) {
        let (bids, sold) = (self.bids, self.bids.at_least(threshold));
        let loads = bids.matrix.loads(&solution.weights);
        let mut weights = BTreeMap::from_iter(solution.weights.drain(..));
        for bid in bids.cancel.watch(sold.clone()) {
            let Some(column) = self.own_column(bid, sold.start) else { continue };
            solution.objective += bids[bid].worth();
            if loads[bid as usize] < bids[bid].value {
                *weights.entry(column).or_default() += bids[bid].value - loads[bid as usize];
            }
        }
        solution.weights.extend(weights);
    }
}
