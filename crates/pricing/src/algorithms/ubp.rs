//! Uniform bundle pricing: the best single price for everything.
//!
//! It earns at least the sum of all valuations divided by the harmonic number `H(m)`.

use super::best;
use crate::Book;
use crate::bids::Bids;

pub(crate) fn book(bids: &Bids) -> Book {
    Book::blank(bids.graph).with_floor(price(bids))
}

/// The best price is a valuation, since any other could rise without losing a buyer.
pub(super) fn price(bids: &Bids) -> f64 {
    let mut buyers = 0.0;
    let revenues = bids.affordable().rev().map(|bid| {
        buyers += bids[bid].buyers;
        (buyers * bids[bid].value, bids[bid].value)
    });
    best(revenues).map_or(bids.minimum, |(_, price)| price)
}
