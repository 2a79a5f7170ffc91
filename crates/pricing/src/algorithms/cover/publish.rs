//! From the offers that the search chose to a book that prices anything.

use std::cmp::Reverse;

use qprice_hypergraph::ItemSet;

use super::market::Market;
use crate::algorithms::Proposal;
use crate::bids::Bids;
use crate::book::{Offers, Weights, WholeCovers};
use crate::lp::{Failure, Work};
use crate::{Book, amount};

/// The work that pricing the edges which are not on offer may take, a minute or two.
const POSTING: Work = 30_000_000_000;

/// How many of those edges are priced to estimate that work.
const SAMPLE: usize = 24;

pub(super) fn publish(market: &Market) -> Result<Proposal, Failure> {
    publish_within(POSTING, market)
}

/// The LP of an offer stops as soon as it reaches the offer's own price. A large edge that is not on
/// offer has no such cap. If pricing those edges would take too long, one more offer is added that
/// holds all the others, at a price that no buyer could pay. It caps every LP and loses no revenue.
fn publish_within(budget: Work, market: &Market) -> Result<Proposal, Failure> {
    let bids = market.bids;
    let name = |bid: u32| bids.graph.edges()[bids[bid].edge].name.clone();
    let mut listed = Vec::from_iter(market.binding().map(|bid| (name(bid), bids[bid].value)));
    let mut sets = Vec::from_iter(market.binding().map(|bid| bids.items(bid)));
    let merge = |listed, sets: &[&ItemSet]| {
        // Among witnesses alone, an item outside the offers cannot be told from most inside them.
        let reserve = if bids.witnesses().is_some() { 0.0 } else { reserve(market) };
        let merged = bids.merge(sets);
        let depth = market.depth().min(WholeCovers::deepest(&merged.matrix));
        Offers::new(listed, merged, reserve, &bids.cancel).with_depth(depth)
    };
    let mut offers = merge(listed.clone(), &sets);
    let mut notes = Vec::new();
    match try_posting(budget, market, &offers) {
        Err(Failure::TooHard) => {
            let everything = bids.cancel.watch(&sets).fold(ItemSet::new(), |all, &set| all | set);
            let ceiling = (dearest(bids) * 2.0).min(amount::LARGEST);
            sets.push(&everything);
            listed.push(("all offers together".to_owned(), ceiling));
            offers = merge(listed, &sets);
            try_posting(POSTING, market, &offers)?;
            notes.push(format!(
                "charges at most {ceiling:.2}, twice the highest valuation, for all of its offers \
                 together, since the covers of large queries would take too long to find"
            ));
        }
        posted => posted?,
    }
    let mut book = Book::blank(bids.graph).with_floor(market.floor()).with_offers(offers);
    if bids.witnesses().is_some() {
        book = book.with_weights(Weights::Even(harmless_weight(market)));
    }
    Ok(Proposal { notes, ..book.into() })
}

/// Prices a sample of every size of the edges that are not on offer, within its share of `budget`.
fn try_posting(budget: Work, market: &Market, offers: &Offers) -> Result<(), Failure> {
    let bids = market.bids;
    let mut others = Vec::from_iter(bids.ids().filter(|&bid| !market.is_offered(bid)));
    others.sort_by_key(|&bid| Reverse(bids.matrix.rows[bid].len()));
    let mut held_out =
        Vec::from_iter(bids.held_out.iter().map(|&edge| &bids.graph.edges()[edge].items));
    held_out.sort_by_key(|items| Reverse(items.len()));
    for sets in [others.into_iter().map(|bid| bids.items(bid)).collect(), held_out] {
        let (stride, mut solver) =
            (sets.len().div_ceil(SAMPLE).max(1), offers.solver(&bids.cancel));
        for items in sets.into_iter().step_by(stride) {
            let left = (budget / stride as Work).saturating_sub(solver.work());
            offers.price(items, &mut solver, left)?;
        }
    }
    Ok(())
}

fn dearest(bids: &Bids) -> f64 {
    bids.ids().next_back().map_or(0.0, |bid| bids[bid].value)
}

/// The price of an item outside the offers: what an item fetches on average. Where nothing sells,
/// the whole database costs 1.
fn reserve(market: &Market) -> f64 {
    let bids = market.bids;
    let items: f64 = market.offered().map(|bid| bids[bid].buyers * bids[bid].size as f64).sum();
    match (market.revenue() / items.max(1.0)).min(dearest(bids)) {
        average if average > 0.0 => average,
        _ => amount::each(1.0, bids.graph.items().into()),
    }
}

/// A weight for every item that gives none away, and that the buyer of each offer can pay.
fn harmless_weight(market: &Market) -> f64 {
    let offered = market.offered().map(|bid| market.bids[bid]).filter(|bid| bid.size > 0);
    offered.map(|bid| amount::each(bid.value, bid.size)).fold(reserve(market), f64::min)
}

#[cfg(test)]
mod tests {
    use qprice_hypergraph::{Edge, Hypergraph};

    use super::*;
    use crate::Valuations;

    #[test]
    fn a_ceiling_shortens_the_covers_of_unsold_edges_and_spares_the_offers() {
        let sets = (0..5).map(|item| ItemSet::from([item])).chain([(0..5).collect()]);
        let graph = Hypergraph::new(5, sets.map(|items| Edge::new("q", items)).collect());
        let bids =
            Bids::new(&graph, &Valuations::new([9.0, 9.0, 9.0, 9.0, 10.0, 1.0]).unwrap(), 0.0);
        let market = Market::new(&bids, &[1, 2, 3, 4, 5], 0.0).unwrap();
        for (budget, whole, notes) in [(POSTING, 46.0, 0), (0, 20.0, 1)] {
            let proposal = publish_within(budget, &market).unwrap();
            assert_eq!(proposal.book.prices(&graph).unwrap(), [9.0, 9.0, 9.0, 9.0, 10.0, whole]);
            assert_eq!(proposal.notes.len(), notes);
        }
    }
}
