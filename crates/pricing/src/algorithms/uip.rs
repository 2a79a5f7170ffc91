//! Uniform item pricing (Guruswami et al.): the best single weight for every item.
//!
//! It earns at least `V / H(s)`, where `s` is the sum of the edges' sizes.

use super::best;
use crate::bids::Bids;
use crate::book::Weights;
use crate::{Book, amount};

pub(crate) fn book(bids: &Bids) -> Book {
    // Each bid with the highest weight that it can pay, and the items that its buyers would take.
    let mut demand = Vec::from_iter(bids.nonempty().map(|bid| {
        let (bid, size) = (bids[bid], bids[bid].size);
        (amount::each(bid.value, size), bid.buyers * size as f64)
    }));
    demand.sort_by(|a, b| {
        bids.cancel.check();
        b.0.total_cmp(&a.0)
    });
    let mut sold = 0.0;
    let revenues = demand.into_iter().map(|(weight, items)| {
        sold += items;
        (weight * sold, weight)
    });
    let weight = best(revenues).map_or(0.0, |(_, weight)| weight);
    Book::blank(bids.graph).with_weights(Weights::Even(weight))
}
