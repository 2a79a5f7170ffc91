//! Cheap whole covers of one bid by bids of lower value.

use crate::bids::Bids;
use crate::lp::{Failure, Profit, Simplex, Work};

/// The work for one cover of every bid. A cover that takes more than its part is done without.
const BUDGET: Work = 30_000_000_000;

pub(super) struct Coverer<'a> {
    bids: &'a Bids<'a>,
    solver: Simplex<'a>,
    /// For each column of the bid in hand, how many parts of the cover hold it.
    holders: Vec<f64>,
    work: Work,
}

impl<'a> Coverer<'a> {
    pub fn new(bids: &'a Bids) -> Self {
        let holders = vec![0.0; bids.matrix.columns.len()];
        Self { bids, solver: Simplex::new(&bids.matrix), holders, work: 0 }
    }

    pub fn work(&self) -> Work {
        self.work + self.solver.work()
    }

    /// Earlier bids that together hold all of `bid`, chosen for a low total `cost` among those that
    /// have one. There are none if not even a fractional cover costs less than `ceiling`.
    pub fn cover(
        &mut self,
        bid: u32,
        ceiling: f64,
        cost: impl Fn(u32) -> Option<f64>,
    ) -> Result<Option<Vec<u32>>, Failure> {
        let matrix = &self.bids.matrix;
        let cost = |part: u32| cost(part).filter(|&cost| cost < ceiling).map(|cost| (part, cost));
        let coverable = |&column: &u32| {
            let mut earlier = matrix.columns[column].iter().take_while(|&&part| part < bid);
            earlier.any(|&part| cost(part).is_some())
        };
        self.work += 4 * matrix.rows[bid].len() as Work;
        if !matrix.rows[bid].iter().all(coverable) {
            return Ok(None);
        }
        self.work += 4 * Work::from(bid);
        let parts = (0..bid).filter_map(cost);
        if matrix.rows[bid].is_empty() {
            // The empty set lies in every edge, but a pricing may charge for it.
            return Ok(parts.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(part, _)| vec![part]));
        }
        let rows =
            parts.chain([(bid, ceiling)]).map(|(part, cost)| (part, Profit::capped(0.0, cost)));
        self.solver.pose(rows, matrix.rows[bid].iter().copied(), 1.0);
        match self.solver.solve(BUDGET / self.bids.len() as Work) {
            Ok(solution) if solution.objective < ceiling * (1.0 - 1e-9) => {
                Ok(self.round(bid, solution.duals))
            }
            Ok(_) | Err(Failure::TooHard) => Ok(None),
            Err(failure) => Err(failure),
        }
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
            self.work += 3 * rows.add(part, 1.0, &mut self.holders) as Work;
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
}
