//! How much of the valuations every arbitrage-free pricing must leave unearned.
//!
//! A clash is a bid, its head, with a cover whose valuations add up to less than the head's, by
//! its gap. Either a bid of the clash goes unsold, or the head's price is short of its valuation by
//! at least the gap. Give each clash a charge of at least 0, such that
//!
//! 1. the clashes in which a bid takes part are charged at most what the bid is worth, and
//! 2. for each head and each `g`, its clashes with a gap of at most `g` are charged at most `g` for
//!    each of its buyers.
//!
//! Then any pricing loses at least the sum of the charges. An unsold bid loses its worth, which
//! pays for its clashes by (1). Each other clash is sold whole; a head loses the largest gap among
//! such clashes of its own, which pays for them all by (2).
//!
//! The best charges solve a packing LP. Its duals say to what degree each bid goes unsold, and
//! clashes that they leave unresolved are added round by round. Every round's charges are a proof.

use rayon::prelude::*;

use super::covers::Coverer;
use crate::bids::Bids;
use crate::lp::{Failure, Lists, Matrix, Profit, Simplex, Solution, Work};

/// No round starts after this much work.
const BUDGET: Work = 1_000_000_000;

const ROUNDS: usize = 30;

/// How far a clash must be from resolved to be worth adding.
const UNRESOLVED: f64 = 1e-3;

#[derive(Clone, PartialEq)]
struct Clash {
    head: u32,
    cover: Vec<u32>,
    gap: f64,
}

impl Clash {
    fn new(bids: &Bids, head: u32, mut cover: Vec<u32>) -> Option<Self> {
        cover.sort_unstable();
        let gap = bids[head].value - cover.iter().map(|&part| bids[part].value).sum::<f64>();
        (gap > 1e-9 * bids[head].value).then_some(Self { head, cover, gap })
    }

    fn members(&self) -> impl Iterator<Item = u32> {
        self.cover.iter().copied().chain([self.head])
    }
}

/// A lower bound on the loss, exact but for rounding errors below 1e-10 of the sum of valuations.
pub(crate) fn unavoidable_loss(bids: &Bids) -> Result<f64, Failure> {
    let (mut clashes, mut loss, mut work) = greedy(bids)?;
    for round in 0..ROUNDS {
        if work > BUDGET || clashes.is_empty() {
            break;
        }
        clashes.sort_by(|a, b| a.head.cmp(&b.head).then(a.gap.total_cmp(&b.gap)));
        let solution = match charge(bids, &clashes, &mut work) {
            Err(Failure::TooHard) => break,
            solution => solution?,
        };
        loss = loss.max(solution.weights.iter().map(|(_, charge)| charge).sum());
        let duals = Duals::new(bids, &clashes, &solution);
        let found = duals.unresolved(round, &mut work)?;
        if found.is_empty() {
            break;
        }
        clashes.retain(|clash| duals.resolution(clash) < 1.0 + UNRESOLVED);
        clashes.extend(found);
    }
    Ok(loss)
}

/// First clashes, each charged all that is left when it is found, with the sum of those charges
/// and the work done. Rounds alone would find the same few cheap bids in every cover.
fn greedy(bids: &Bids) -> Result<(Vec<Clash>, f64, Work), Failure> {
    let mut left = Vec::from_iter(bids.ids().map(|bid| bids[bid].worth()));
    let (mut coverer, mut clashes, mut loss) = (Coverer::new(bids), Vec::new(), 0.0);
    for head in bids.ids().rev() {
        let mut charged = 0.0;
        while left[head as usize] > 0.0 && coverer.work() < BUDGET {
            let cost = |part: u32| (left[part as usize] > 0.0).then_some(bids[part].value);
            let ceiling = bids[head].value - charged / bids[head].buyers;
            let cover = coverer.cover(head, ceiling, cost)?;
            let Some(clash) = cover.and_then(|cover| Clash::new(bids, head, cover)) else { break };
            // Keeping all of a head's charges within the latest gap is enough for condition 2.
            let room = clash.gap * bids[head].buyers - charged;
            let charge =
                clash.members().map(|bid| left[bid as usize]).fold(room, f64::min).max(0.0);
            clash.members().for_each(|bid| left[bid as usize] -= charge);
            (charged, loss) = (charged + charge, loss + charge);
            clashes.push(clash);
            if charge >= room {
                break;
            }
        }
    }
    Ok((clashes, loss, coverer.work()))
}

/// The best charges for `clashes`, which are in order of head and gap. The rows are the bids, for
/// condition 1, and then the clashes, for condition 2.
fn charge(bids: &Bids, clashes: &[Clash], work: &mut Work) -> Result<Solution, Failure> {
    let first = bids.ids().end;
    let column = |(at, clash): (usize, &Clash)| {
        let wider = clashes[at..].iter().take_while(|other| other.head == clash.head).count();
        Vec::from_iter(clash.members().chain((first + at as u32..).take(wider)))
    };
    let columns: Lists = clashes.iter().enumerate().map(column).collect();
    let matrix = Matrix::from_columns(columns, bids.len() + clashes.len());
    let worths = bids.ids().map(|bid| bids[bid].worth());
    let gaps = clashes.iter().map(|clash| clash.gap * bids[clash.head].buyers);
    let rows = (0..).zip(worths.chain(gaps).map(|limit| Profit::capped(0.0, limit)));
    let mut solver = Simplex::new(&matrix);
    solver.pose(rows.filter(|&(row, _)| !matrix.rows[row].is_empty()), matrix.columns.ids(), 1.0);
    let solution = solver.solve(2 * BUDGET);
    *work += solver.work();
    solution
}

/// A fractional pricing that resolves the clashes found so far.
struct Duals<'a> {
    bids: &'a Bids<'a>,
    /// To what degree each bid goes unsold.
    unsold: Vec<f64>,
    /// For each bid, discounts on its valuation, and to what degree it is sold at each.
    discounts: Vec<Vec<(f64, f64)>>,
}

impl<'a> Duals<'a> {
    fn new(bids: &'a Bids, clashes: &[Clash], solution: &Solution) -> Self {
        let (mut unsold, mut discounts) = (vec![0.0; bids.len()], vec![Vec::new(); bids.len()]);
        for &(row, degree) in &solution.duals {
            match (row as usize).checked_sub(bids.len()).map(|at| &clashes[at]) {
                None => unsold[row as usize] = degree,
                Some(clash) => discounts[clash.head as usize].push((clash.gap, degree)),
            }
        }
        Self { bids, unsold, discounts }
    }

    /// At least 1 if the clash is resolved.
    fn resolution(&self, clash: &Clash) -> f64 {
        let enough = self.discounts[clash.head as usize].iter().filter(|(by, _)| *by >= clash.gap);
        let unsold = clash.members().map(|bid| self.unsold[bid as usize]);
        unsold.chain(enough.map(|&(_, degree)| degree)).sum()
    }

    fn unresolved(&self, round: usize, work: &mut Work) -> Result<Vec<Clash>, Failure> {
        let search = |coverer: &mut Coverer, head| {
            let before = coverer.work();
            Ok((self.unresolved_at(head, round, coverer)?, coverer.work() - before))
        };
        let heads = self.bids.ids().into_par_iter();
        let found = heads.map_init(|| Coverer::new(self.bids), search);
        let found: Vec<_> = found.collect::<Result<_, Failure>>()?;
        *work += found.iter().map(|(_, work)| work).sum::<Work>();
        Ok(found.into_iter().filter_map(|(clash, _)| clash).collect())
    }

    /// A cover should be both cheap and sold. Rounds weigh the two differently.
    fn unresolved_at(
        &self,
        head: u32,
        round: usize,
        coverer: &mut Coverer,
    ) -> Result<Option<Clash>, Failure> {
        let (bids, room) = (self.bids, 1.0 - UNRESOLVED - self.unsold[head as usize]);
        let penalty = bids[head].value * [1.0, 0.1, 4.0][round % 3];
        let cost = |part: u32| {
            let (value, unsold) = (bids[part].value, self.unsold[part as usize]);
            (unsold < room && value > 0.0).then_some(value + penalty * unsold)
        };
        let cover = coverer.cover(head, bids[head].value + penalty * room, cost)?;
        let clash = cover.and_then(|cover| Clash::new(bids, head, cover));
        Ok(clash.filter(|clash| self.resolution(clash) < 1.0 - UNRESOLVED))
    }
}
