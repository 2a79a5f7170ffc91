//! Item prices.

use foldhash::HashMap;
use qprice_hypergraph::ItemSet;

use crate::cancel::Cancel;

/// A weight of at least 0 for each item.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Weights {
    /// The same for all.
    Even(f64),
    /// Items that are not listed weigh nothing.
    Listed(HashMap<u32, f64>),
}

impl Weights {
    /// Adds in the order of the items, which makes the sum monotone even in floating point.
    pub fn price(&self, items: &ItemSet, cancel: &Cancel) -> f64 {
        match self {
            Self::Even(weight) => weight * items.len() as f64,
            Self::Listed(weights) => cancel
                .watch(items)
                .filter_map(|item| weights.get(&item))
                .fold(0.0, |sum, next| sum + next),
        }
    }

    /// Scales down the weights of `items` until they cost at most `limit`. No price rises.
    pub fn lower_to(&mut self, items: &ItemSet, limit: f64, cancel: &Cancel) {
        let (mut margin, mut price) = (f64::EPSILON / 2.0, self.price(items, cancel));
        while price > limit {
            let scale = (limit / price).min(1.0 - margin).max(0.0);
            match self {
                Self::Even(weight) => *weight *= scale,
                Self::Listed(weights) => cancel.watch(items).for_each(|item| {
                    weights.entry(item).and_modify(|weight| *weight *= scale);
                }),
            }
            (margin, price) = (4.0 * margin, self.price(items, cancel));
        }
    }
}
