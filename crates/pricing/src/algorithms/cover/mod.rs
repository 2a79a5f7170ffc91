//! Cover pricing: offer some of the edges at their valuations, and price any set of items at its
//! cheapest fractional cover by those offers.
//!
//! By duality that price is the most that any item pricing which sells all the offers charges for
//! the set. So it is a maximum of item pricings, hence arbitrage-free, and offering the edges that
//! another algorithm sells earns at least what that algorithm earns. A floor does the same for a
//! uniform price. From there, and from other starts, a local search changes which edges are offered.

mod market;
mod publish;
mod search;
mod tally;

use rayon::prelude::*;

use self::market::Market;
use self::publish::publish;
use self::tally::Tally;
use super::Proposal;
use crate::bids::Bids;
use crate::lp::{Failure, Work};
use crate::{Error, Outcome};

/// The work for each start's trial descent, for the rest of the best one's, and for each annealing
/// run: for a thousand bids or fewer, at an effort of 1.
const BUDGETS: [f64; 3] = [5e7, 4e8, 2e8];

/// The starts besides the rival's leave out these fractions of the bids, cheapest first.
const LEFT_OUT: [f64; 6] = [0.0, 0.15, 0.3, 0.4, 0.5, 0.6];

/// The seeds of the annealing runs.
const SEEDS: [u64; 2] = [1, 2];

/// The best offers that a search found.
pub(crate) struct Searched<'a> {
    market: Market<'a>,
    /// Where the search was cut short.
    pub notes: Vec<String>,
}

impl Searched<'_> {
    pub fn publish(&self) -> Result<Proposal, Error> {
        Ok(publish(&self.market)?)
    }
}

/// Offers that earn at least as much as `rival`, up to rounding.
pub(crate) fn search<'a>(
    bids: &'a Bids,
    rival: &Outcome,
    effort: f64,
) -> Result<Searched<'a>, Error> {
    let scale = effort * (bids.len() as f64 / 1000.0).max(1.0);
    let [trial, descent, annealing] = BUDGETS.map(|budget| (scale * budget) as Work);
    let first = Start::of(bids, rival).open(bids)?;
    let everything: f64 = bids.affordable().map(|bid| bids[bid].worth()).sum();
    if first.revenue() >= (1.0 - 1e-9) * everything {
        return Ok(Searched { market: first, notes: Vec::new() });
    }
    // Where merely pricing a start outlasts a descent, one start has to do.
    let further = if first.work() < descent { &LEFT_OUT[..] } else { &[] };
    let mut tally = Tally { skipped_starts: LEFT_OUT.len() - further.len(), ..Tally::default() };
    let further = further.par_iter().map(|&fraction| Start::dearest(bids, fraction).open(bids));
    let starts = rayon::iter::once(Ok(first.clone())).chain(further).with_max_len(1);
    let tried = starts.map(|start| search::descend(start?, trial)).collect();
    let leader = tally.richest(first, tried)?;
    let leader = tally.richest(leader.clone(), vec![search::descend(leader, descent)])?;
    let annealed =
        SEEDS.into_par_iter().map(|seed| search::anneal(leader.clone(), seed, annealing));
    let market = tally.richest(leader.clone(), annealed.collect())?;
    Ok(Searched { market, notes: tally.notes() })
}

/// `rival` under the cover prices of what it sells, for when rounding has left [`search`](search()) behind
/// it. The rival's own prices stay in the book, so none falls by even a unit in the last place.
pub(crate) fn above(bids: &Bids, rival: &Outcome) -> Result<Proposal, Error> {
    let proposal = publish(&Start::of(bids, rival).open(bids)?)?;
    Ok(Proposal { book: proposal.book.max(rival.book.clone())?, ..proposal })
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
