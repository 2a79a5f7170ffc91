//! Figures to hold revenue against: a proven upper bound, and the paper's subadditive LP.
//!
//! Both rest on whole covers. Under any monotone and subadditive pricing, an edge costs no more
//! than edges that together hold all of its items. Fractional covers would bound XOS pricings only.

mod clashes;
mod covers;

use rayon::prelude::*;

pub(crate) use self::clashes::unavoidable_loss;
use self::covers::Coverer;
use crate::amount;
use crate::bids::Bids;
use crate::lp::Failure;

/// The optimum of the paper's LP: the most that prices can add up to if each is at most its
/// valuation and at most the prices of a cover. Every constraint caps a price by others, so the
/// optimum gives each edge its cheapest cover. It assumes that every edge is sold, and is no bound.
pub(crate) fn subadditive_lp(bids: &Bids) -> Result<f64, Failure> {
    let price = |coverer: &mut Coverer, bid: u32| {
        let cover = coverer.cover(bid, bids[bid].value, |part| Some(bids[part].value))?;
        let cost =
            cover.map_or(f64::INFINITY, |cover| cover.iter().map(|&part| bids[part].value).sum());
        Ok(std::iter::repeat_n(cost.min(bids[bid].value), bids[bid].buyers as usize))
    };
    let prices = bids.ids().into_par_iter().map_init(|| Coverer::new(bids), price);
    Ok(amount::total(prices.collect::<Result<Vec<_>, Failure>>()?.into_iter().flatten()))
}
