//! An instance as the algorithms see it: identical buyers merged into bids, in rising order of
//! value, over merged items.

use std::ops::{Index, Range};

use qprice_hypergraph::{Hypergraph, ItemSet};

use crate::book::Weights;
use crate::lp::{Lists, Matrix, Profit};
use crate::merge::Merged;
use crate::{Book, Valuations};

/// A load this close to a valuation is taken to equal it, and is made to sell.
const NEAR: f64 = 1e-9;

/// Bid `i` is row `i` of the matrix.
pub(crate) struct Bids<'a> {
    pub graph: &'a Hypergraph,
    pub matrix: Matrix,
    pub groups: Lists,
    /// The least that any query may cost.
    pub minimum: f64,
    bids: Vec<Bid<'a>>,
}

/// The buyers who want the same items and have the same valuation.
#[derive(Clone, Copy)]
pub(crate) struct Bid<'a> {
    pub items: &'a ItemSet,
    pub value: f64,
    pub buyers: f64,
    /// The position of the first of them among the edges.
    pub edge: usize,
}

impl Bid<'_> {
    /// What its buyers together would pay.
    pub fn worth(&self) -> f64 {
        self.buyers * self.value
    }

    /// The row of a bid that has to be sold.
    pub fn sold(&self) -> Profit {
        Profit::capped(self.buyers, self.value)
    }
}

impl<'a> Bids<'a> {
    pub fn new(graph: &'a Hypergraph, valuations: &Valuations, minimum: f64) -> Self {
        let edges = graph.edges().iter().zip(valuations.values()).enumerate();
        let mut bids: Vec<_> = edges
            .map(|(at, (edge, &value))| Bid { items: &edge.items, value, buyers: 1.0, edge: at })
            .collect();
        bids.sort_by(|a, b| a.value.total_cmp(&b.value).then_with(|| a.items.iter().cmp(b.items)));
        bids.dedup_by(|next, kept| {
            let same = next.value == kept.value && next.items == kept.items;
            kept.buyers += f64::from(same);
            same
        });
        let Merged { matrix, groups } =
            Merged::new(&Vec::from_iter(bids.iter().map(|bid| bid.items)));
        Self { graph, matrix, groups, minimum, bids }
    }

    pub fn len(&self) -> usize {
        self.bids.len()
    }

    pub fn ids(&self) -> Range<u32> {
        self.matrix.rows.ids()
    }

    /// The bids of at least `value`.
    pub fn at_least(&self, value: f64) -> Range<u32> {
        self.bids.partition_point(|bid| bid.value < value) as u32..self.ids().end
    }

    /// The bids that reach the minimum price. No others can be sold.
    pub fn affordable(&self) -> Range<u32> {
        self.at_least(self.minimum)
    }

    /// The affordable bids that item prices can earn from.
    pub fn nonempty(&self) -> impl DoubleEndedIterator<Item = u32> {
        self.affordable().filter(|&bid| !self[bid].items.is_empty())
    }

    /// What [`item_book`](Self::item_book) earns with these weights, up to rounding.
    pub fn item_revenue(&self, weights: &[(u32, f64)]) -> f64 {
        let loads = self.matrix.loads(weights);
        let earned = self.affordable().map(|id| (self[id], loads[id as usize]));
        let earned = earned.filter(|(bid, load)| *load <= bid.value * (1.0 + NEAR));
        earned.map(|(bid, load)| bid.buyers * load.clamp(self.minimum, bid.value)).sum()
    }

    /// The item pricing that spreads each column's weight evenly over its items, shaved until the
    /// bids that it prices at their valuations can pay in floating point.
    pub fn item_book(&self, weights: &[(u32, f64)]) -> Book {
        let spread = weights.iter().flat_map(|&(column, weight)| {
            let items = &self.groups[column];
            items.iter().map(move |&item| (item, weight / items.len() as f64))
        });
        let mut prices = Weights::Listed(spread.collect());
        for (bid, load) in self.bids.iter().zip(self.matrix.loads(weights)) {
            if (load - bid.value).abs() <= NEAR * bid.value {
                prices.lower_to(bid.items, bid.value);
            }
        }
        Book::blank(self.graph).with_weights(prices)
    }
}

impl<'a> Index<u32> for Bids<'a> {
    type Output = Bid<'a>;

    #[inline]
    fn index(&self, bid: u32) -> &Bid<'a> {
        &self.bids[bid as usize]
    }
}
