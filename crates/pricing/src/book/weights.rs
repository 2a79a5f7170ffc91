//! Item prices.

use foldhash::HashMap;
use qprice_hypergraph::ItemSet;

use crate::cancel::Cancel;

/// A weight of at least 0 for each item.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Weights {
    /// The same for all.
    Even(f64),
    /// Items that are not listed weigh nothing. The set holds the keys of the map, so that a set of
    /// millions need not be looked up item by item.
    Listed(HashMap<u32, f64>, ItemSet),
    /// Sets of items, each with what it adds to the weight of every one of them.
    Grouped(Vec<(ItemSet, f64)>),
}

impl Weights {
    pub fn listed(weights: HashMap<u32, f64>) -> Self {
        let mut items = Vec::from_iter(weights.keys().copied());
        items.sort_unstable();
        Self::Listed(weights, items.into_iter().collect())
    }

    /// Adds in a fixed order, which makes the sum monotone even in floating point.
    pub fn price(&self, items: &ItemSet, cancel: &Cancel) -> f64 {
        match self {
            Self::Even(weight) => weight * items.len() as f64,
            Self::Listed(weights, listed) => {
                cancel.watch(items & listed).fold(0.0, |sum, item| sum + weights[&item])
            }
            Self::Grouped(groups) => cancel.watch(groups).fold(0.0, |sum, (group, weight)| {
                sum + weight * items.intersection_len(group) as f64
            }),
        }
    }

    pub fn scale(&mut self, factor: f64) {
        match self {
            Self::Even(weight) => *weight *= factor,
            Self::Listed(weights, _) => weights.values_mut().for_each(|weight| *weight *= factor),
            Self::Grouped(groups) => groups.iter_mut().for_each(|(_, weight)| *weight *= factor),
        }
    }

    /// Scales down the weights of `items`, and any that are tied to them, until they cost at most
    /// `limit`. No price rises.
    pub fn lower_to(&mut self, items: &ItemSet, limit: f64, cancel: &Cancel) {
        let (mut margin, mut price) = (f64::EPSILON / 2.0, self.price(items, cancel));
        while price > limit {
            let factor = (limit / price).min(1.0 - margin).max(0.0);
            match self {
                Self::Listed(weights, listed) => cancel.watch(items & &*listed).for_each(|item| {
                    weights.entry(item).and_modify(|weight| *weight *= factor);
                }),
                _ => self.scale(factor),
            }
            (margin, price) = (4.0 * margin, self.price(items, cancel));
        }
    }
}
