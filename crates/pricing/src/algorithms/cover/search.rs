//! Local search over which edges are on offer.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::Exp1;

use super::market::Market;
use crate::lp::{Failure, Work};

/// At first a move may typically lose this fraction of what the flipped bid is worth.
const TEMPERATURE: f64 = 0.3;

/// Small instances end after this many sweeps, long before their budget does.
const SWEEPS: u32 = 100;

/// Where a descent ended.
pub(super) struct Descent<'a> {
    pub market: Market<'a>,
    /// Whether it saw that no move gains, as opposed to running out of work or sweeps.
    pub is_local_optimum: bool,
}

/// Takes every flip and every move of the floor that gains, until none does or `budget` is spent.
pub(super) fn descend(mut market: Market, budget: Work) -> Result<Descent, Failure> {
    market.allow(budget);
    for _ in 0..SWEEPS {
        if !sweep(&mut market, |_| 0.0)? && !market.settle_floor()? {
            return Ok(Descent { is_local_optimum: !market.is_spent(), market });
        }
    }
    Ok(Descent { market, is_local_optimum: false })
}

/// Lets flips lose a little, less and less, to get out of a local optimum.
pub(super) fn anneal(mut market: Market, seed: u64, budget: Work) -> Result<Descent, Failure> {
    market.allow(budget);
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    for done in 0..SWEEPS {
        let progress =
            |work: Work| (work as f64 / budget as f64).max(f64::from(done) / f64::from(SWEEPS));
        let hurdle = |work| -TEMPERATURE * (1.0 - progress(work)) * rng.sample::<f64, _>(Exp1);
        sweep(&mut market, hurdle)?;
    }
    descend(market, budget / 2)
}

/// Tries to flip each bid once, from cheap to dear. `hurdle` gives, from the work done so far, the
/// fraction of the bid's worth that the flip must gain. Returns whether any was flipped.
fn sweep(market: &mut Market, mut hurdle: impl FnMut(Work) -> f64) -> Result<bool, Failure> {
    let mut flipped = false;
    for bid in market.bids.at_least(market.floor()) {
        if market.is_spent() {
            break;
        }
        let hurdle = hurdle(market.work()) * market.bids[bid].worth();
        flipped |= market.flip(bid, hurdle)?.is_some();
    }
    Ok(flipped)
}
