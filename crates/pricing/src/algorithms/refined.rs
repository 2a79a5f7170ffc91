//! Refined uniform bundle pricing (section 6.3 of the paper): the best item prices that still sell
//! every edge that the best uniform price sells.
//!
//! It is one of the programs of `lpip`. It gains on `ubp` where valuations are nearly additive, and
//! can lose to it elsewhere.

use super::sweep::BUDGET;
use super::{Proposal, ubp};
use crate::bids::Bids;
use crate::lp::Simplex;
use crate::{Error, Program};

pub(crate) fn propose(bids: &Bids) -> Result<Proposal, Error> {
    let (price, mut solver) = (ubp::price(bids), Simplex::new(&bids.matrix));
    let rows = bids.at_least(price).map(|bid| (bid, bids[bid].sold()));
    solver.pose(rows, bids.matrix.columns.ids(), 0.0);
    let solution = solver.solve(BUDGET)?;
    let programs = vec![Program { parameter: price, objective: solution.objective }];
    Ok(Proposal { programs, ..bids.item_book(&solution.weights).into() })
}
