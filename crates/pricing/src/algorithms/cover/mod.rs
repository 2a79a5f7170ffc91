//! Cover pricing: offer some of the edges at their valuations, and price any set of items at its
//! cheapest fractional cover by those offers.
//!
//! By duality that price is the most that any item pricing which sells all the offers charges for
//! the set. So it is a maximum of item pricings, hence arbitrage-free, and offering the edges that
//! another algorithm sells earns at least what that algorithm earns. A floor does the same for a
//! uniform price. From there, and from other starts, a local search changes which edges are offered.
//!
//! `whole-cover` is the same search under a higher price: that of the cheapest cover by whole
//! offers, as far as [`WholeCovers`] can tell it.

mod market;
mod publish;
mod quote;
mod search;
mod tally;

use rayon::prelude::*;

use self::market::Market;
use self::publish::publish;
use self::quote::Rule;
use self::tally::Tally;
use super::Proposal;
use crate::bids::Bids;
use crate::book::WholeCovers;
use crate::lp::{Failure, Work};
use crate::{Error, Outcome};

/// The work for each start's trial descent, for the rest of the best one's, and for each annealing
/// run: for a thousand bids or fewer, at an effort of 1.
const BUDGETS: [f64; 3] = [5e7, 4e8, 2e8];

/// The starts besides the rival's leave out these fractions of the bids, cheapest first.
const LEFT_OUT: [f64; 6] = [0.0, 0.15, 0.3, 0.4, 0.5, 0.6];

/// The seeds of the annealing runs.
const SEEDS: [u64; 2] = [1, 2];

/// A book that earns at least as much as `rival`, up to rounding.
pub(crate) fn propose(bids: &Bids, rival: &Outcome, effort: f64) -> Result<Proposal, Error> {
    search(Rule { bids, whole: None }, rival, effort, &LEFT_OUT)
}

/// A book that prices by whole covers too, from the offers of `cover`'s outcome on.
pub(crate) fn propose_whole(bids: &Bids, cover: &Outcome, effort: f64) -> Result<Proposal, Error> {
    let whole = WholeCovers::new(&bids.matrix, WholeCovers::deepest(&bids.matrix));
    search(Rule { bids, whole: Some(&whole.ok_or(Failure::TooHard)?) }, cover, effort, &[])
}

/// Searches from what `rival` sells, and from starts that leave out the fractions `left_out`.
fn search(rule: Rule, rival: &Outcome, effort: f64, left_out: &[f64]) -> Result<Proposal, Error> {
    let bids = rule.bids;
    let scale = effort * (bids.len() as f64 / 1000.0).max(1.0);
    let [trial, descent, annealing] = BUDGETS.map(|budget| (scale * budget) as Work);
    let first = Start::of(bids, rival).open(rule)?;
    let everything: f64 = bids.affordable().map(|bid| bids[bid].worth()).sum();
    if first.revenue() >= (1.0 - 1e-9) * everything {
        return Ok(publish(&first)?);
    }
    // Where merely pricing a start outlasts a descent, one start has to do.
    let further = if first.work() < descent { left_out } else { &[] };
    let mut tally = Tally { skipped_starts: left_out.len() - further.len(), ..Tally::default() };
    let further = further.par_iter().map(|&fraction| Start::dearest(bids, fraction).open(rule));
    let starts = rayon::iter::once(Ok(first.clone())).chain(further).with_max_len(1);
    let tried = starts.map(|start| search::descend(start?, trial)).collect();
    let leader = tally.richest(first, tried)?;
    let leader = tally.richest(leader.clone(), vec![search::descend(leader, descent)])?;
    let annealed =
        SEEDS.into_par_iter().map(|seed| search::anneal(leader.clone(), seed, annealing));
    let market = tally.richest(leader.clone(), annealed.collect())?;
    let proposal = publish(&market)?;
    Ok(Proposal { notes: [tally.notes(), proposal.notes].concat(), ..proposal })
}

/// `rival` under the cover prices of what it sells, for when rounding has left [`propose`] behind
/// it. The rival's own prices stay in the book, so none falls by even a unit in the last place.
pub(crate) fn above(bids: &Bids, rival: &Outcome) -> Result<Proposal, Error> {
    let proposal = publish(&Start::of(bids, rival).open(Rule { bids, whole: None })?)?;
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

    fn open<'a>(self, rule: Rule<'a>) -> Result<Market<'a>, Failure> {
        Market::under(rule, &self.offered, self.floor)
    }
}
