//! Cover pricing: offer some of the edges at their valuations, and price any set of items at its
//! cheapest fractional cover by those offers.
//!
//! By duality that price is the most that any item pricing which sells all the offers charges for
//! the set. So it is a maximum of item pricings, hence arbitrage-free, and offering the edges that
//! another algorithm sells earns at least what that algorithm earns. A floor does the same for a
//! uniform price. From there, and from other starts, a local search changes which edges are offered.

mod market;
mod search;

use rayon::prelude::*;

use self::market::Market;
use super::best;
use crate::bids::Bids;
use crate::book::Offers;
use crate::lp::{Failure, Work};
use crate::merge::Merged;
use crate::{Book, Error, Outcome, amount};

/// The work for one start's descent, and for one annealing run, at an effort of 1.
const DESCENT: f64 = 3e8;
const ANNEALING: f64 = 3e8;

/// The further starts leave out these fractions of the bids, cheapest first.
const LEFT_OUT: [f64; 3] = [0.0, 0.15, 0.35];

/// The seeds of the annealing runs.
const SEEDS: [u64; 2] = [1, 2];

/// A book that earns at least as much as `rival`, up to rounding.
pub(crate) fn book(bids: &Bids, rival: &Outcome, effort: f64) -> Result<Book, Error> {
    let mut starts = vec![Start::of(bids, rival)];
    if effort > 0.0 {
        starts.extend(LEFT_OUT.map(|fraction| Start::dearest(bids, fraction)));
    }
    let descents = starts
        .into_par_iter()
        .with_max_len(1)
        .map(|start| search::descend(start.open(bids)?, (effort * DESCENT) as Work));
    let leader = richest(descents.collect::<Result<_, _>>()?);
    let annealed = SEEDS
        .into_par_iter()
        .map(|seed| search::anneal(leader.clone(), seed, (effort * ANNEALING) as Work));
    Ok(publish(&richest(annealed.collect::<Result<_, _>>()?)))
}

/// `rival` under the cover prices of what it sells, for when rounding has left [`book`] behind it.
/// The rival's own prices stay in the book, so no price falls by even a unit in the last place.
pub(crate) fn above(bids: &Bids, rival: &Outcome) -> Result<Book, Error> {
    publish(&Start::of(bids, rival).open(bids)?).max(rival.book.clone())
}

struct Start {
    offered: Vec<u32>,
    floor: f64,
}

impl Start {
    fn of(bids: &Bids, rival: &Outcome) -> Self {
        let sold = bids.affordable().filter(|&bid| rival.prices[bids[bid].edge] <= bids[bid].value);
        Self { offered: sold.collect(), floor: rival.book.floor() }
    }

    fn dearest(bids: &Bids, left_out: f64) -> Self {
        let skipped = (left_out * bids.affordable().len() as f64) as usize;
        Self { offered: bids.affordable().skip(skipped).collect(), floor: bids.minimum }
    }

    fn open<'a>(self, bids: &'a Bids) -> Result<Market<'a>, Failure> {
        Market::new(bids, &self.offered, self.floor)
    }
}

fn richest(markets: Vec<Market>) -> Market {
    let (_, market) = best(markets.into_iter().map(|market| (market.revenue(), market)))
        .expect("there is always a start and a seed");
    market
}

fn publish(market: &Market) -> Book {
    let bids = market.bids;
    let binding = Vec::from_iter(market.binding().map(|bid| bids[bid]));
    let listed = binding.iter().map(|bid| (bids.graph.edges()[bid.edge].name.clone(), bid.value));
    let merged = Merged::new(&Vec::from_iter(binding.iter().map(|bid| bid.items)));
    let offers = Offers::new(listed.collect(), merged, reserve(market));
    Book::blank(bids.graph).with_floor(market.floor()).with_offers(offers)
}

/// The price of an item outside the offers: what an item fetches on average. Where nothing sells,
/// the whole database costs 1.
fn reserve(market: &Market) -> f64 {
    let bids = market.bids;
    let items: f64 =
        market.offered().map(|bid| bids[bid].buyers * bids[bid].items.len() as f64).sum();
    let dearest = bids.ids().last().map_or(0.0, |bid| bids[bid].value);
    match (market.revenue() / items.max(1.0)).min(dearest) {
        average if average > 0.0 => average,
        _ => amount::each(1.0, bids.graph.items().into()),
    }
}
