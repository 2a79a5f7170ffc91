//! What one offer fetches beside the others, and whose price a new one could lower.

use crate::bids::Bids;
use crate::book::{WholeCovers, WholePrice};
use crate::lp::{Failure, Meter, Profit, Simplex, Work};

/// Prices closer than this fraction are the same.
pub(super) const SAME: f64 = 1e-9;

/// The most work for one offer's price: some seconds.
const QUOTE: Work = 5_000_000_000;

/// How the offers among some bids are priced: by fractional covers, and perhaps by whole ones too.
#[derive(Clone, Copy)]
pub(super) struct Rule<'a> {
    pub bids: &'a Bids<'a>,
    pub whole: Option<&'a WholeCovers>,
}

#[derive(Clone, Default)]
pub(super) struct Quote {
    /// The price before the floor.
    pub price: f64,
    /// The offers that undercut the valuation, if any do.
    pub cover: Vec<u32>,
    /// Whether they can stand in for this offer in any cover.
    pub is_redundant: bool,
    /// Item weights that sum to the price and overcharge no offer. There are none if it takes whole
    /// covers to justify the price.
    weights: Option<Vec<(u32, f64)>>,
}

pub(super) struct Quoter<'a> {
    pub rule: Rule<'a>,
    pub meter: Meter,
    solver: Simplex<'a>,
    /// Marks the columns of one bid at a time.
    marked: Vec<bool>,
}

impl<'a> Quoter<'a> {
    pub fn new(rule: Rule<'a>) -> Self {
        let bids = rule.bids;
        let marked = vec![false; bids.matrix.columns.len()];
        Self { rule, meter: Meter::new(&bids.cancel), solver: bids.solver(), marked }
    }

    pub fn work(&self) -> Work {
        self.meter.total() + self.solver.work()
    }

    /// What `bid` fetches if it is on offer beside those that have `quotes`. Dearer offers cannot
    /// lower that.
    pub fn quote(&mut self, bid: u32, quotes: &[Option<Quote>]) -> Result<Quote, Failure> {
        let bids = self.rule.bids;
        let (columns, value) = (&bids.matrix.rows[bid], bids[bid].value);
        let by_weights =
            |price, weights| Quote { price, weights: Some(weights), ..Quote::default() };
        if columns.is_empty() {
            return Ok(by_weights(0.0, Vec::new()));
        }
        let is_offered = |other: u32| quotes[other as usize].is_some();
        let is_unrivalled = |&&column: &&u32| {
            let cheaper = bids.matrix.columns[column].iter().take_while(|&&other| other < bid);
            !cheaper.inspect(|_| self.meter.add(2)).any(|&other| is_offered(other))
        };
        if let Some(&column) = columns.iter().find(is_unrivalled) {
            return Ok(by_weights(value, vec![(column, value)]));
        }
        let whole = self.rule.whole.map(|whole| {
            let cost = |other: u32| (other < bid && is_offered(other)).then(|| bids[other].value);
            whole.price(&bids.matrix, columns, cost, value, &mut self.meter)
        });
        let WholePrice { price: least, mut parts, is_cover } = whole.unwrap_or_default();
        if is_cover || least >= value {
            return Ok(Quote { price: least, cover: parts, is_redundant: is_cover, weights: None });
        }
        let rows = (0..bid).filter(|&other| is_offered(other)).chain([bid]);
        let rows = rows.map(|offer| (offer, Profit::capped(0.0, bids[offer].value)));
        self.solver.pose(rows, columns.iter().copied(), 1.0);
        self.meter.add(bid as usize);
        let solution = self.solver.solve(QUOTE)?;
        if solution.objective >= value * (1.0 - SAME) {
            return Ok(by_weights(value, solution.weights));
        }
        parts.extend(solution.duals.iter().map(|&(offer, _)| offer));
        Ok(Quote {
            price: solution.objective.max(least),
            cover: parts,
            is_redundant: self.rule.whole.is_none(),
            weights: (solution.objective >= least).then_some(solution.weights),
        })
    }

    /// The offers, with their prices, that might fetch less once `bid` is on offer: those whose
    /// weights charge it more than its valuation, and those without weights that share an item.
    pub fn threatened_by(&mut self, bid: u32, quotes: &[Option<Quote>]) -> Vec<(u32, f64)> {
        let Rule { bids, whole } = self.rule;
        let (columns, value) = (&bids.matrix.rows[bid], bids[bid].value);
        columns.iter().for_each(|&column| self.marked[column as usize] = true);
        let mut work = 2 * columns.len();
        let mut is_threatened = |other: u32, quote: &Quote| {
            let Some(weights) = &quote.weights else {
                work += 20;
                return quote.price > value && whole.is_some_and(|whole| whole.meet(bid, other));
            };
            work += 4 + weights.len();
            let shared = weights.iter().filter(|(column, _)| self.marked[*column as usize]);
            shared.map(|(_, weight)| weight).sum::<f64>() > value * (1.0 + SAME)
        };
        let dearer = (bid..).zip(&quotes[bid as usize..]);
        let dearer = dearer.filter_map(|(other, quote)| Some((other, quote.as_ref()?)));
        let threatened = dearer.filter(|&(other, quote)| is_threatened(other, quote));
        let threatened = threatened.map(|(other, quote)| (other, quote.price)).collect();
        columns.iter().for_each(|&column| self.marked[column as usize] = false);
        self.meter.add(work);
        threatened
    }
}
