//! Refined uniform bundle pricing (section 6.3 of the paper): the best item prices that still sell
//! every edge that the best uniform price sells.
//!
//! It is one of the programs of `lpip`. It gains on `ubp` where valuations are nearly additive, and
//! can lose to it elsewhere.

use super::lpip::Thresholds;
use super::sweep::sweep;
use super::{Proposal, ubp};
use crate::Error;
use crate::bids::Bids;

pub(crate) fn propose(bids: &Bids) -> Result<Proposal, Error> {
    sweep(bids, &Thresholds::new(bids), &[ubp::price(bids)])
}
