//! An instance as the algorithms see it: identical buyers merged into bids, in rising order of
//! value, over merged items.

use std::ops::{Deref, Index, Range};
use std::sync::Arc;

use qprice_hypergraph::{Hypergraph, ItemSet};

use crate::Book;
use crate::book::Weights;
use crate::cancel::Cancel;
use crate::lp::{Lists, Matrix, Profit, Simplex, Solver, Work};
use crate::merge::{Limits, Merged, Witnesses};

/// A load this close to a valuation is taken to equal it, and is made to sell.
const NEAR: f64 = 1e-9;

/// With more columns the solver's arrays outgrow the cache, and a step takes three times as long.
const CACHED_COLUMNS: usize = 250_000;

/// All that an algorithm works on. It dereferences to its [`Demand`].
pub(crate) struct Bids<'a> {
    pub graph: &'a Hypergraph,
    /// The least that any query may cost.
    pub minimum: f64,
    pub solver: Solver,
    pub cancel: Cancel,
    pub demand: Arc<Demand>,
}

/// The merged buyers and items, which an instance keeps between calls. Bid `i` is row `i` of the
/// matrix.
pub(crate) struct Demand {
    pub matrix: Matrix,
    /// The items of each column.
    pub groups: Lists,
    bids: Vec<Bid>,
    /// The edges that are no buyers here, but that a book must still price in time.
    pub held_out: Vec<usize>,
    /// The items that the matrix is restricted to, if there are too many for it.
    witnesses: Option<Arc<Witnesses>>,
}

/// The buyers who want the same items and have the same valuation.
#[derive(Clone, Copy)]
pub(crate) struct Bid {
    /// The number of items.
    pub size: u64,
    pub value: f64,
    pub buyers: f64,
    /// The position of the first of them among the edges.
    pub edge: usize,
}

impl Bid {
    /// What its buyers together would pay.
    pub fn worth(&self) -> f64 {
        self.buyers * self.value
    }

    /// The row of a bid that has to be sold.
    pub fn sold(&self) -> Profit {
        Profit::capped(self.buyers, self.value)
    }
}

impl Demand {
    /// That of `buyers`, each the position of an edge with its valuation.
    pub fn new(
        graph: &Hypergraph,
        buyers: impl Iterator<Item = (usize, f64)>,
        limits: Limits,
        cancel: &Cancel,
    ) -> Self {
        let bid = |(edge, value): (usize, f64)| Bid {
            size: graph.edges()[edge].items.len(),
            value,
            buyers: 1.0,
            edge,
        };
        let mut bids = Vec::from_iter(cancel.watch(buyers).map(bid));
        let mut is_buyer = vec![false; graph.edges().len()];
        bids.iter().for_each(|bid| is_buyer[bid.edge] = true);
        let held_out = (0..is_buyer.len()).filter(|&edge| !is_buyer[edge]).collect();
        let items = |bid: &Bid| &graph.edges()[bid.edge].items;
        bids.sort_by(|a, b| {
            cancel.check();
            a.value.total_cmp(&b.value).then_with(|| items(a).iter().cmp(items(b)))
        });
        bids.dedup_by(|next, kept| {
            cancel.check();
            let same = next.value == kept.value && items(next) == items(kept);
            kept.buyers += f64::from(same);
            same
        });
        let sets = Vec::from_iter(bids.iter().map(items));
        let witnesses = Witnesses::choose(&sets, limits, cancel).map(Arc::new);
        let Merged { matrix, groups } = merge(&sets, witnesses.as_deref(), cancel);
        Self { matrix, groups, bids, held_out, witnesses }
    }

    pub fn witnesses(&self) -> Option<&Witnesses> {
        self.witnesses.as_deref()
    }

    /// What to say of work on a matrix that [is partial](Self::is_partial).
    pub fn note_on_witnesses(&self) -> Option<String> {
        self.is_partial().then(|| {
            format!(
                "looked at {} classes of items, those that best tell the edges apart, and skipped \
                 the rest to keep within its budget",
                self.groups.len()
            )
        })
    }

    /// Whether the matrix lacks some classes of items, so that a cover in it may be none.
    pub fn is_partial(&self) -> bool {
        self.witnesses().is_some_and(|witnesses| !witnesses.is_exact)
    }
}

fn merge(sets: &[&ItemSet], witnesses: Option<&Witnesses>, cancel: &Cancel) -> Merged {
    let Some(witnesses) = witnesses else { return Merged::cancellable(sets, cancel) };
    let sets = Vec::from_iter(cancel.watch(sets).map(|&set| set & &witnesses.items));
    Merged::cancellable(&Vec::from_iter(&sets), cancel)
}

impl<'a> Bids<'a> {
    #[cfg(test)]
    pub fn new(graph: &'a Hypergraph, valuations: &crate::Valuations, minimum: f64) -> Self {
        let (cancel, buyers) = (Cancel::default(), valuations.values().iter().copied().enumerate());
        let demand = Demand::new(graph, buyers, Limits::DEFAULT, &cancel).into();
        Self { graph, minimum, solver: Solver::Auto, demand, cancel }
    }

    /// An instance for each of `parts`, with rows and columns numbered afresh. A part lists bids in
    /// rising order, and none of them shares an item with a bid outside it.
    pub fn split(&self, parts: &[Vec<u32>]) -> Vec<Self> {
        let with = |demand| Self { cancel: self.cancel.clone(), demand, ..*self };
        if matches!(parts, [all] if all.len() == self.len()) {
            return vec![with(Arc::clone(&self.demand))];
        }
        let mut owners = vec![None; self.len()];
        for (at, part) in parts.iter().enumerate() {
            part.iter().for_each(|&bid| owners[bid as usize] = Some(at));
        }
        let Matrix { rows, columns } = &self.matrix;
        let (mut owned, mut places) = (vec![Vec::new(); parts.len()], vec![0; columns.len()]);
        for column in self.cancel.watch(columns.ids()) {
            if let Some(owner) = owners[columns[column][0] as usize] {
                places[column as usize] = owned[owner].len() as u32;
                owned[owner].push(column);
            }
        }
        let demand = |(part, owned): (&Vec<u32>, Vec<u32>)| {
            let row = |&bid: &u32| rows[bid].iter().map(|&column| places[column as usize]);
            let group = |&column: &u32| self.groups[column].iter().copied();
            Demand {
                matrix: Matrix::new(
                    self.cancel.watch(part).map(row).collect(),
                    owned.len(),
                    &self.cancel,
                ),
                groups: self.cancel.watch(&owned).map(group).collect(),
                bids: part.iter().map(|&bid| self[bid]).collect(),
                held_out: Vec::new(),
                witnesses: self.witnesses.clone(),
            }
        };
        parts.iter().zip(owned).map(demand).map(Arc::new).map(with).collect()
    }

    pub fn items(&self, bid: u32) -> &ItemSet {
        &self.graph.edges()[self[bid].edge].items
    }

    /// Merges `sets` over the same items as the bids.
    pub fn merge(&self, sets: &[&ItemSet]) -> Merged {
        merge(sets, self.witnesses(), &self.cancel)
    }

    /// A solver for programs whose rows are bids.
    pub fn solver(&self) -> Simplex<'_> {
        Simplex::cancellable(&self.matrix, &self.cancel).using(self.solver)
    }

    /// The work on this matrix that takes about as long as `budget` does on a small one.
    pub fn in_time(&self, budget: Work) -> Work {
        if self.matrix.columns.len() > CACHED_COLUMNS { budget / 3 } else { budget }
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
        self.affordable().filter(|&bid| self[bid].size > 0)
    }

    /// What [`item_book`](Self::item_book) earns with these weights, up to rounding.
    pub fn item_revenue(&self, weights: &[(u32, f64)]) -> f64 {
        let loads = self.matrix.loads(weights);
        let earned = self.cancel.watch(self.affordable()).map(|id| (self[id], loads[id as usize]));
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
        let mut prices = Weights::listed(self.cancel.watch(spread).collect());
        for (bid, load) in self.ids().zip(self.matrix.loads(weights)) {
            let value = self[bid].value;
            if (load - value).abs() <= NEAR * value {
                prices.lower_to(self.items(bid), value, &self.cancel);
            }
        }
        Book::blank(self.graph).with_weights(prices)
    }
}

impl Deref for Bids<'_> {
    type Target = Demand;

    #[inline]
    fn deref(&self) -> &Demand {
        &self.demand
    }
}

impl Index<u32> for Bids<'_> {
    type Output = Bid;

    #[inline]
    fn index(&self, bid: u32) -> &Bid {
        &self.bids[bid as usize]
    }
}
