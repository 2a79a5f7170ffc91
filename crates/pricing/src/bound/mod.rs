//! Figures to hold revenue against: a proven upper bound, and the paper's subadditive LP.
//!
//! Both rest on whole covers. Under any monotone and subadditive pricing, an edge costs no more
//! than edges that together hold all of its items. Fractional covers would bound XOS pricings only.

mod blocks;
mod clashes;
mod components;
mod covers;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::clashes::{End, Loss};
use self::components::components;
use self::covers::{CoverBudget, Coverer};
use crate::bids::Bids;
use crate::lp::{Failure, Work};
use crate::{Bounds, amount};

/// The share of the sum of valuations by which the upper bound is raised, to stay clear of the
/// rounding errors in its own proof and in the prices that are held against it.
const MARGIN: f64 = 1e-9;

/// What one connected component may spend.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// The work for one cover of every bid.
    covers: Work,
    /// The work after which the upper bound starts no further round.
    clashes: Work,
    rounds: usize,
}

/// A bound, and where its budget cut it short.
pub(crate) struct Figure {
    pub value: f64,
    note: Option<String>,
}

impl Budget {
    pub const DEFAULT: Self = Self { covers: 30_000_000_000, clashes: 1_000_000_000, rounds: 30 };
}

/// Both figures, for valuations that add up to `sum`.
pub(crate) fn both(bids: &Bids, sum: f64, budget: Budget) -> Result<Bounds, Failure> {
    let (upper, lp) = rayon::join(|| upper(bids, sum, budget), || subadditive_lp(bids, budget));
    let (upper, lp) = (upper?, lp?);
    let notes = upper.note.into_iter().chain(lp.note).collect();
    Ok(Bounds { upper_bound: upper.value, subadditive_lp: lp.value, notes })
}

/// A proven limit on revenue, for valuations that add up to `sum`.
pub(crate) fn upper(bids: &Bids, sum: f64, budget: Budget) -> Result<Figure, Failure> {
    let Loss { amount, end } = least_loss(bids, budget)?;
    let reason = match end {
        End::Converged => None,
        End::OutOfRounds => Some(format!(" after {} rounds", budget.rounds)),
        End::OutOfWork => Some(", to keep within its budget".to_owned()),
    };
    let note = reason.map(|reason| {
        format!("the upper bound stopped its search{reason}; it holds, but a lower one may too")
    });
    Ok(Figure { value: sum.min(sum * (1.0 + MARGIN) - amount), note })
}

/// Any edge covers an empty one, so empty bids link all components, and the instance is taken whole.
/// If that runs out of work, it is taken by components after all, with them in the largest.
fn least_loss(bids: &Bids, budget: Budget) -> Result<Loss, Failure> {
    let mut parts = components(bids);
    let empty = Vec::from_iter(bids.ids().filter(|&bid| bids[bid].size == 0));
    if empty.is_empty() {
        return loss_by_parts(bids, &parts, budget);
    }
    let whole = unavoidable_loss(bids, budget)?;
    match parts.iter_mut().max_by_key(|part| part.len()) {
        Some(largest)
            if whole.end == End::OutOfWork && largest.len() + empty.len() < bids.len() =>
        {
            largest.extend(empty);
            largest.sort_unstable();
            let amount = whole.amount.max(loss_by_parts(bids, &parts, budget)?.amount);
            Ok(Loss { amount, ..whole })
        }
        _ => Ok(whole),
    }
}

/// The greater of the losses that clashes and blocks prove.
fn unavoidable_loss(bids: &Bids, budget: Budget) -> Result<Loss, Failure> {
    let loss = clashes::unavoidable_loss(bids, budget)?;
    if loss.amount == 0.0 {
        // Where there is no clash, no block loses anything.
        return Ok(loss);
    }
    Ok(Loss { amount: blocks::loss(bids, loss.amount, budget.clashes), ..loss })
}

fn loss_by_parts(bids: &Bids, parts: &[Vec<u32>], budget: Budget) -> Result<Loss, Failure> {
    let losses = bids.split(parts).into_par_iter().map(|part| unavoidable_loss(&part, budget));
    let losses: Vec<_> = losses.panic_fuse().collect::<Result<_, _>>()?;
    Ok(Loss {
        amount: amount::total(losses.iter().map(|loss| loss.amount)),
        end: losses.iter().map(|loss| loss.end).fold(End::Converged, End::max),
    })
}

/// The optimum of the paper's LP: the most that prices can add up to if each is at most its
/// valuation and at most the prices of a cover. Every constraint caps a price by others, so the
/// optimum gives each edge its cheapest cover. It assumes that every edge is sold, and is no bound.
pub(crate) fn subadditive_lp(bids: &Bids, budget: Budget) -> Result<Figure, Failure> {
    // The cheapest bid of all covers an empty one.
    let uncovered = |bid| Some(bids[if bids[bid].size == 0 { 0 } else { bid }].value);
    let mut prices = Vec::from_iter(bids.ids().map(uncovered));
    let parts = components(bids);
    let priced = bids.split(&parts).into_par_iter().map(|part| cover_prices(&part, budget));
    for (part, found) in parts.into_iter().zip(priced.panic_fuse().collect::<Result<Vec<_>, _>>()?)
    {
        part.into_iter().zip(found).for_each(|(bid, price)| prices[bid as usize] = price);
    }
    let edges = || {
        let copies = |bid: u32| std::iter::repeat_n(bid, bids[bid].buyers as usize);
        bids.ids().flat_map(copies).map(|bid| (prices[bid as usize], bids[bid].value))
    };
    let unknown = edges().filter(|(price, _)| price.is_none()).count();
    let note = format!(
        "the subadditive LP gave up on the covers of {unknown} of {} edges, to keep within its \
         budget; they count at their valuations, so it may be too high",
        edges().count()
    );
    Ok(Figure {
        value: amount::total(edges().map(|(price, value)| price.unwrap_or(value))),
        note: (unknown > 0).then_some(note),
    })
}

/// For each bid, the lower of its valuation and its cover's, or `None` if the budget ran out.
fn cover_prices(bids: &Bids, budget: Budget) -> Result<Vec<Option<f64>>, Failure> {
    let price = |coverer: &mut Coverer, bid: u32| {
        let value = |bid: u32| bids[bid].value;
        let cover = coverer.cover(bid, value(bid), |part| Some(value(part)))?;
        let cost = cover.map_or(f64::INFINITY, |cover| cover.into_iter().map(value).sum());
        Ok(cost.min(value(bid)))
    };
    Ok(CoverBudget::new(bids, budget.covers).search_all(bids, price)?.found)
}
