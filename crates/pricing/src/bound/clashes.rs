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

use super::Budget;
use super::covers::{CoverBudget, Coverer, Searched};
use crate::bids::Bids;
use crate::lp::{Failure, Lists, Matrix, Profit, Simplex, Solution, Work};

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
pub(super) struct Loss {
    pub amount: f64,
    pub end: End,
}

/// Why a search for clashes ended, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum End {
    /// It found no more.
    Converged,
    OutOfRounds,
    OutOfWork,
}

pub(super) fn unavoidable_loss(bids: &Bids, budget: Budget) -> Result<Loss, Failure> {
    let covers = CoverBudget::new(bids, budget.covers);
    let mut coverer = Coverer::new(bids, covers.share);
    let (mut clashes, mut loss) = greedy(bids, &mut coverer, budget.clashes)?;
    if clashes.is_empty() && loss.end == End::Converged {
        return Ok(loss);
    }
    let mut work = coverer.work();
    for round in 0..budget.rounds {
        if work >= budget.clashes {
            return Ok(Loss { end: End::OutOfWork, ..loss });
        }
        clashes.sort_by(|a, b| a.head.cmp(&b.head).then(a.gap.total_cmp(&b.gap)));
        let solution = match charge(bids, &clashes, 2 * budget.clashes, &mut work) {
            Err(Failure::TooHard) => return Ok(Loss { end: End::OutOfWork, ..loss }),
            solution => solution?,
        };
        loss.amount = loss.amount.max(solution.weights.iter().map(|(_, charge)| charge).sum());
        let duals = Duals::new(bids, &clashes, &solution);
        let Searched { found, work: spent } =
            covers.search_all(bids, |coverer, head| duals.unresolved_at(head, round, coverer))?;
        work += spent;
        let end = if found.contains(&None) { End::OutOfWork } else { End::Converged };
        let found = Vec::from_iter(found.into_iter().flatten().flatten());
        if found.is_empty() {
            return Ok(Loss { end, ..loss });
        }
        clashes.retain(|clash| duals.resolution(clash) < 1.0 + UNRESOLVED);
        clashes.extend(found);
    }
    Ok(Loss { end: End::OutOfRounds, ..loss })
}

/// First clashes, each charged all that is left when it is found, and the sum of those charges.
/// Rounds alone would find the same few cheap bids in every cover.
fn greedy(bids: &Bids, coverer: &mut Coverer, budget: Work) -> Result<(Vec<Clash>, Loss), Failure> {
    let mut left = Vec::from_iter(bids.ids().map(|bid| bids[bid].worth()));
    let (mut clashes, mut loss) = (Vec::new(), Loss { amount: 0.0, end: End::Converged });
    for head in bids.ids().rev() {
        // Heads that need no LP have a reserve, so that hard ones before them cannot starve them.
        let budget = if bids.matrix.rows[head].len() <= 1 { 2 * budget } else { budget };
        let mut charged = 0.0;
        while left[head as usize] > 0.0 {
            if coverer.work() >= budget {
                loss.end = End::OutOfWork;
                break;
            }
            let cost = |part: u32| (left[part as usize] > 0.0).then_some(bids[part].value);
            let ceiling = bids[head].value - charged / bids[head].buyers;
            let cover = match coverer.cover(head, ceiling, cost) {
                Err(Failure::TooHard) => {
                    loss.end = End::OutOfWork;
                    break;
                }
                cover => cover?,
            };
            let Some(clash) = cover.and_then(|cover| Clash::new(bids, head, cover)) else { break };
            // Keeping all of a head's charges within the latest gap is enough for condition 2.
            let room = clash.gap * bids[head].buyers - charged;
            let charge =
                clash.members().map(|bid| left[bid as usize]).fold(room, f64::min).max(0.0);
            clash.members().for_each(|bid| left[bid as usize] -= charge);
            (charged, loss.amount) = (charged + charge, loss.amount + charge);
            clashes.push(clash);
            if charge >= room {
                break;
            }
        }
    }
    Ok((clashes, loss))
}

/// The best charges for `clashes`, which are in order of head and gap. The rows are the bids, for
/// condition 1, and then the clashes, for condition 2.
fn charge(
    bids: &Bids,
    clashes: &[Clash],
    budget: Work,
    work: &mut Work,
) -> Result<Solution, Failure> {
    let first = bids.ids().end;
    let column = |(at, clash): (usize, &Clash)| {
        let wider = clashes[at..].iter().take_while(|other| other.head == clash.head).count();
        Vec::from_iter(clash.members().chain((first + at as u32..).take(wider)))
    };
    let columns: Lists = bids.cancel.watch(clashes).enumerate().map(column).collect();
    let matrix = Matrix::new(columns, bids.len() + clashes.len(), &bids.cancel).transposed();
    let worths = bids.ids().map(|bid| bids[bid].worth());
    let gaps = clashes.iter().map(|clash| clash.gap * bids[clash.head].buyers);
    let rows = (0..).zip(worths.chain(gaps).map(|limit| Profit::capped(0.0, limit)));
    let mut solver = Simplex::cancellable(&matrix, &bids.cancel).using(bids.solver);
    solver.pose(rows.filter(|&(row, _)| !matrix.rows[row].is_empty()), matrix.columns.ids(), 1.0);
    let solution = solver.solve(budget);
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

    /// Looks for an unresolved clash of `head`. Its cover should be cheap, for a wide gap, and made
    /// of bids that the duals sell. Successive rounds weigh these two aims differently.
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
