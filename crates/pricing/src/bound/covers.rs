//! Cheap whole covers of one bid by bids of lower value.

use std::mem::replace;

use rayon::prelude::*;

use crate::bids::Bids;
use crate::lp::{Failure, Matrix, Meter, Profit, Simplex, Work};

pub(super) struct Coverer<'a> {
    bids: &'a Bids<'a>,
    /// The most work for the LP of one cover.
    allowance: Work,
    solver: Simplex<'a>,
    /// For each column of the bid in hand, how many parts of the cover hold it.
    holders: Vec<f64>,
    /// For each bid, whether it is a candidate yet. All false between calls.
    marked: Vec<bool>,
    meter: Meter,
}

/// A budget for one cover of every bid, shared among the bids that need any of it.
#[derive(Clone, Copy)]
pub(super) struct CoverBudget {
    total: Work,
    /// Each bid's share at its first try.
    pub share: Work,
}

/// What a search of every bid found.
pub(super) struct Searched<T> {
    /// By bid; `None` where the search ran out of work.
    pub found: Vec<Option<T>>,
    pub work: Work,
}

impl CoverBudget {
    pub fn new(bids: &Bids, total: Work) -> Self {
        let Matrix { rows, columns } = &bids.matrix;
        // The LP of one column takes one pivot, and a bid that has no cover needs no LP.
        let needs_work = |&bid: &u32| {
            rows[bid].len() > 1 && rows[bid].iter().all(|&column| columns[column][0] < bid)
        };
        let count = bids.cancel.watch(bids.ids()).filter(needs_work).count();
        let total = bids.in_time(total);
        Self { total, share: total / count.max(1) as Work }
    }

    /// Runs `search` for every bid. Those that their share does not suffice for try again with what
    /// the others left, for as long as that at least doubles it.
    pub fn search_all<T: Send>(
        self,
        bids: &Bids,
        search: impl Fn(&mut Coverer, u32) -> Result<T, Failure> + Sync,
    ) -> Result<Searched<T>, Failure> {
        let mut all = Searched { found: bids.ids().map(|_| None).collect(), work: 0 };
        let (mut waiting, mut share) = (Vec::from_iter(bids.ids()), self.share);
        loop {
            let attempt = |coverer: &mut Coverer, &bid: &u32| {
                let before = coverer.work();
                (bid, search(coverer, bid), coverer.work() - before)
            };
            let attempts = waiting.par_iter().map_init(|| Coverer::new(bids, share), attempt);
            for (bid, result, work) in attempts.panic_fuse().collect::<Vec<_>>() {
                all.work += work;
                match result {
                    Err(Failure::TooHard) => {}
                    result => all.found[bid as usize] = Some(result?),
                }
            }
            waiting.retain(|&bid| all.found[bid as usize].is_none());
            match self.total.saturating_sub(all.work).checked_div(waiting.len() as Work) {
                Some(larger) if larger / 2 > share => share = larger,
                _ => return Ok(all),
            }
        }
    }
}

impl<'a> Coverer<'a> {
    pub fn new(bids: &'a Bids, allowance: Work) -> Self {
        let holders = vec![0.0; bids.matrix.columns.len()];
        Self {
            bids,
            allowance,
            solver: bids.solver(),
            holders,
            marked: vec![false; bids.len()],
            meter: Meter::new(&bids.cancel),
        }
    }

    pub fn work(&self) -> Work {
        self.meter.total() + self.solver.work()
    }

    /// Earlier bids that together hold all of `bid`, chosen for a low total `cost` among those that
    /// have one. There are none if not even a fractional cover costs less than `ceiling`. If the
    /// allowance does not suffice to tell, that is [`Failure::TooHard`].
    pub fn cover(
        &mut self,
        bid: u32,
        ceiling: f64,
        cost: impl Fn(u32) -> Option<f64>,
    ) -> Result<Option<Vec<u32>>, Failure> {
        let found = self.cover_in_matrix(bid, ceiling, cost)?;
        Ok(found.filter(|parts| self.is_true_cover(bid, parts)))
    }

    fn cover_in_matrix(
        &mut self,
        bid: u32,
        ceiling: f64,
        cost: impl Fn(u32) -> Option<f64>,
    ) -> Result<Option<Vec<u32>>, Failure> {
        let (bids, matrix) = (self.bids, &self.bids.matrix);
        let cost = |part: u32| cost(part).filter(|&cost| cost < ceiling).map(|cost| (part, cost));
        let coverable = |&column: &u32| {
            let mut earlier = matrix.columns[column].iter().take_while(|&&part| part < bid);
            earlier.any(|&part| cost(part).is_some())
        };
        self.meter.add(4 * matrix.rows[bid].len());
        if !bids.cancel.watch(&matrix.rows[bid]).all(coverable) {
            return Ok(None);
        }
        let parts = self.candidates(bid).into_iter().filter_map(cost);
        if matrix.rows[bid].len() <= 1 {
            // Any one candidate is a cover. Even the empty set needs one: a pricing may charge for it.
            return Ok(parts.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(part, _)| vec![part]));
        }
        let rows =
            parts.chain([(bid, ceiling)]).map(|(part, cost)| (part, Profit::capped(0.0, cost)));
        self.solver.pose(rows, matrix.rows[bid].iter().copied(), 1.0);
        let solution = self.solver.solve(self.allowance)?;
        let is_cheaper = solution.objective < ceiling * (1.0 - 1e-9);
        Ok(is_cheaper.then(|| self.round(bid, solution.duals)).flatten())
    }

    /// The earlier bids that may be parts of a cover, in rising order. Those that share no item
    /// with `bid` would only slow each pivot. They are left out unless finding them is more work
    /// than a few pivots would save.
    fn candidates(&mut self, bid: u32) -> Vec<u32> {
        let Matrix { rows, columns } = &self.bids.matrix;
        let entries: usize = rows[bid].iter().map(|&column| columns[column].len()).sum();
        if rows[bid].is_empty() || (rows[bid].len() > 1 && entries > 16 * bid as usize) {
            self.meter.add(4 * bid as usize);
            return (0..bid).collect();
        }
        let mut found = Vec::new();
        for &column in &rows[bid] {
            self.meter.add(columns[column].len());
            let earlier = columns[column].iter().take_while(|&&part| part < bid);
            found.extend(earlier.filter(|&&part| !replace(&mut self.marked[part as usize], true)));
        }
        found.iter().for_each(|&part: &u32| self.marked[part as usize] = false);
        found.sort_unstable();
        found
    }

    /// Takes the parts of a fractional cover whole, and drops those that are then not needed, least
    /// used first. That the rest cover `bid` is checked by counting; the LP is not taken on trust.
    fn round(&mut self, bid: u32, mut parts: Vec<(u32, f64)>) -> Option<Vec<u32>> {
        let rows = &self.bids.matrix.rows;
        parts.retain(|&(part, _)| part != bid);
        parts.sort_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)));
        // Columns outside the bid never run out of holders.
        for &(part, _) in &parts {
            rows[part].iter().for_each(|&column| self.holders[column as usize] = f64::INFINITY);
        }
        rows[bid].iter().for_each(|&column| self.holders[column as usize] = 0.0);
        for &(part, _) in &parts {
            self.meter.add(3 * rows.add(part, 1.0, &mut self.holders));
        }
        parts.retain(|&(part, _)| {
            let needed = rows[part].iter().any(|&column| self.holders[column as usize] == 1.0);
            if !needed {
                rows.add(part, -1.0, &mut self.holders);
            }
            needed
        });
        let covered = rows[bid].iter().all(|&column| self.holders[column as usize] >= 1.0);
        covered.then(|| parts.into_iter().map(|(part, _)| part).collect())
    }

    /// Whether `parts`, which cover `bid` in the matrix, also hold its items that have no witness.
    fn is_true_cover(&mut self, bid: u32, parts: &[u32]) -> bool {
        if !self.bids.is_partial() {
            return true;
        }
        self.meter.add(self.bids[bid].size as usize * parts.len());
        let items = |bid: &u32| self.bids.items(*bid);
        parts.iter().map(items).fold(items(&bid).clone(), |left, part| left - part).is_empty()
    }
}
