//! The optimal item pricing, by branch and bound on the integer program that chooses whom to sell.
//!
//! No item pricing earns more, to within one part in a million. The problem is NP-hard, so this is
//! a yardstick for small instances only.
//!
//! A bid that is sold caps its price at its valuation, and one that is refused earns nothing. For
//! an undecided bid the relaxation takes the concave envelope of its revenue, which rises with the
//! price up to the valuation and then falls, to reach zero at the highest price that can occur.

use super::best;
use crate::bids::Bids;
use crate::lp::{Failure, Profit, Simplex, Work};
use crate::{Book, Error};

/// The most bids that `exact` takes, which can need some seconds, and the most for which it is
/// always quick.
const LARGEST_SIZE: usize = 40;
pub(crate) const QUICK_SIZE: usize = 24;

/// A branch must promise this factor more than the best revenue so far.
const WORTHWHILE: f64 = 1.0 + 1e-9;

pub(crate) fn book(bids: &Bids) -> Result<Book, Error> {
    let size = size(bids);
    if size > LARGEST_SIZE {
        return Err(Error::TooLarge(format!(
            "exact takes at most {LARGEST_SIZE} distinct buyers, and there are {size}; \
             lpip and cover take any number"
        )));
    }
    let mut tree = Tree { bids, solver: bids.solver(), revenue: 0.0, weights: Vec::new() };
    tree.explore(&Vec::from_iter(contenders(bids).map(|bid| (bid, Choice::Open))))?;
    Ok(bids.item_book(&tree.weights))
}

/// The number of bids that item prices could earn from.
pub(crate) fn size(bids: &Bids) -> usize {
    contenders(bids).count()
}

fn contenders(bids: &Bids) -> impl Iterator<Item = u32> {
    bids.nonempty().filter(|&bid| bids[bid].value > 0.0)
}

#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Open,
    Sold,
}

struct Tree<'a> {
    bids: &'a Bids<'a>,
    solver: Simplex<'a>,
    /// The best item pricing so far.
    revenue: f64,
    weights: Vec<(u32, f64)>,
}

impl Tree<'_> {
    /// Searches the pricings that earn from the bids in `node` alone.
    fn explore(&mut self, node: &[(u32, Choice)]) -> Result<(), Failure> {
        let bids = self.bids;
        let rows = self.relaxation(node);
        self.solver.pose(rows.iter().copied(), bids.matrix.columns.ids(), 0.0);
        let solution = self.solver.solve(Work::MAX)?;
        let loads = bids.matrix.loads(&solution.weights);
        let revenue = bids.item_revenue(&solution.weights);
        if revenue > self.revenue {
            (self.revenue, self.weights) = (revenue, solution.weights);
        }
        // Branch on the bid from which the relaxation takes most that it could not really have.
        let overpriced = rows.iter().enumerate().filter_map(|(at, &(bid, profit))| {
            let load = loads[bid as usize];
            (node[at].1 == Choice::Open && load > profit.limit * WORTHWHILE)
                .then(|| (profit.at(load), at))
        });
        let Some((_, at)) = best(overpriced) else { return Ok(()) };
        let (mut sold, mut refused) = (node.to_vec(), node.to_vec());
        sold[at].1 = Choice::Sold;
        refused.remove(at);
        for branch in [refused, sold] {
            if solution.objective > self.revenue * WORTHWHILE {
                self.explore(&branch)?;
            }
        }
        Ok(())
    }

    fn relaxation(&self, node: &[(u32, Choice)]) -> Vec<(u32, Profit)> {
        let (bids, rows) = (self.bids, &self.bids.matrix.rows);
        // A column with weight lies in a bid that is sold, or it could do without. So the price of
        // a refused bid is at most what the others that meet it would pay, and at most the sum of
        // the most that each of its columns can weigh.
        let mut heaviest = vec![0.0_f64; bids.matrix.columns.len()];
        for &(bid, _) in bids.cancel.watch(node) {
            rows[bid].iter().for_each(|&column| heaviest[column as usize] = bids[bid].value);
        }
        for &(bid, _) in node.iter().filter(|(_, choice)| *choice == Choice::Sold) {
            for &column in &rows[bid] {
                heaviest[column as usize] = heaviest[column as usize].min(bids[bid].value);
            }
        }
        let everything: f64 = node.iter().map(|&(bid, _)| bids[bid].value).sum();
        let profit = |id: u32, choice: Choice| {
            let bid = bids[id];
            let highest: f64 = rows[id].iter().map(|&column| heaviest[column as usize]).sum();
            // A steep fall would be numerically unsafe, and a gentler one is still an upper bound.
            let fall = (highest.min(everything) - bid.value).max(bid.value / 100.0);
            match choice {
                Choice::Sold => bid.sold(),
                Choice::Open => Profit { above: -bid.worth() / fall, ..bid.sold() },
            }
        };
        node.iter().map(|&(bid, choice)| (bid, profit(bid, choice))).collect()
    }
}
