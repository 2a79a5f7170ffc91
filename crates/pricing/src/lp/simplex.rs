//! The state of a program, and the loop that solves it and recovers from numerical trouble.

use super::basis::{Basis, Sparse};
use super::pivot::Progress;
use super::{Matrix, Meter, Solution, Solver, Work};
use crate::cancel::Cancel;

/// Limits are raised by up to this fraction, each differently, so that no two rows become tight at
/// once and the method cannot stall on equal valuations. Each fresh start uses the next.
const JITTERS: [f64; 3] = [1e-10, 1e-9, 1e-8];

/// The inverse of a basis this large takes 1.2 GB.
const LARGEST_BASIS: usize = 12_000;

/// From this many rows on, with up to this many entries each, the second solver is ahead.
const MANY_ROWS: usize = 15_000;
const SPARSE_ROW: usize = 5;

/// What a row earns from its load: slope `below` up to `limit`, and slope `above` past it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Profit {
    pub limit: f64,
    pub below: f64,
    pub above: f64,
}

impl Profit {
    /// A row that earns `slope` a unit and may not pass `limit`.
    pub fn capped(slope: f64, limit: f64) -> Self {
        Self { limit, below: slope, above: f64::NEG_INFINITY }
    }

    pub fn at(self, load: f64) -> f64 {
        let excess = load - self.limit;
        let past = if excess > 0.0 && self.above.is_finite() { self.above * excess } else { 0.0 };
        self.below * load.min(self.limit) + past
    }
}

/// Why a program has no solution to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// It needs more work or memory than it was allowed. The solver can still be used.
    TooHard,
    /// No attempt led to a solution that its dual confirms.
    Numerical,
}

/// A solver for programs over any of the rows and columns of one matrix.
///
/// Its arrays span the whole matrix, so posing a program copies nothing. Entries outside the
/// program collect junk that is never read.
pub(crate) struct Simplex<'a> {
    pub(super) matrix: &'a Matrix,
    pub(super) rows: Vec<Row>,
    pub(super) columns: Vec<u32>,
    pub(super) gain: f64,
    pub(super) basis: Basis,
    /// By row of the matrix: its position in `rows`.
    pub(super) places: Vec<u32>,
    /// By column of the matrix: its weight, and what a unit more of it would earn.
    pub(super) weights: Vec<f64>,
    pub(super) reduced: Vec<f64>,
    /// By column of the matrix: the Devex estimate of the squared length of its direction.
    pub(super) norms: Vec<f64>,
    /// Scratch space. That for the columns is zero between pivots.
    pub(super) row_rates: Vec<f64>,
    pub(super) column_rates: Vec<f64>,
    pub(super) meter: Meter,
    solver: Solver,
    /// Whether the program in hand, and those that it is turned into, are for the second solver.
    is_handed_over: bool,
}

/// A row of the program in hand.
pub(super) struct Row {
    pub id: u32,
    pub profit: Profit,
    pub side: Side,
    /// The limit, with jitter.
    pub kink: f64,
    pub load: f64,
    /// The slope on the row's side. For a tight row it is the dual variable, which at an optimum
    /// lies between the two slopes.
    pub multiplier: f64,
    pub norm: f64,
}

/// Where a row's load is, relative to its limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Side {
    Below,
    Tight,
    Above,
}

impl<'a> Simplex<'a> {
    #[cfg(test)]
    pub fn new(matrix: &'a Matrix) -> Self {
        Self::cancellable(matrix, &Cancel::default())
    }

    pub fn cancellable(matrix: &'a Matrix, cancel: &Cancel) -> Self {
        let (rows, columns) = (matrix.rows.len(), matrix.columns.len());
        Self {
            matrix,
            rows: Vec::new(),
            columns: Vec::new(),
            gain: 0.0,
            basis: Basis::new(matrix, cancel),
            places: vec![0; rows],
            weights: vec![0.0; columns],
            reduced: vec![0.0; columns],
            norms: vec![0.0; columns],
            row_rates: vec![0.0; rows],
            column_rates: vec![0.0; columns],
            meter: Meter::new(cancel),
            solver: Solver::Auto,
            is_handed_over: false,
        }
    }

    pub fn using(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// Starts on a new program. Its solution does not depend on those that came before.
    pub fn pose(
        &mut self,
        rows: impl IntoIterator<Item = (u32, Profit)>,
        columns: impl IntoIterator<Item = u32>,
        gain: f64,
    ) {
        self.rows.clear();
        self.rows.extend(rows.into_iter().map(|(id, profit)| Row {
            id,
            profit,
            side: Side::Below,
            kink: 0.0,
            load: 0.0,
            multiplier: 0.0,
            norm: 1.0,
        }));
        self.columns.clear();
        self.columns.extend(columns);
        (self.gain, self.is_handed_over) = (gain, false);
        self.reset();
    }

    /// Says that no program will start from the basis of this one. A sparse factorisation then
    /// beats a dense inverse if the program is large and sparse enough.
    pub fn expect_no_warm_start(&mut self) {
        let entries: usize = self.rows.iter().map(|row| self.matrix.rows[row.id].len()).sum();
        self.is_handed_over =
            self.rows.len() >= MANY_ROWS && entries <= SPARSE_ROW * self.rows.len();
    }

    /// Forgets the basis.
    pub(super) fn reset(&mut self) {
        self.restart(JITTERS[0]);
    }

    /// Changes what a unit of any weight earns, keeping the basis.
    pub fn set_gain(&mut self, gain: f64) {
        self.gain = gain;
    }

    /// Gives each row the slopes of `profit(row)`, keeping the basis. Limits stay as they are, and
    /// a row that could pass its limit must still be able to.
    pub fn set_slopes(&mut self, profit: impl Fn(u32) -> Profit) {
        for row in &mut self.rows {
            row.profit = Profit { limit: row.profit.limit, ..profit(row.id) };
        }
    }

    /// The positive weights of the basis in hand, which need not be optimal.
    pub fn weights_so_far(&self) -> Vec<(u32, f64)> {
        let basic =
            self.basis.basic.list().iter().map(|&column| (column, self.weights[column as usize]));
        basic.filter(|&(_, weight)| weight > 0.0).collect()
    }

    /// All the work that this solver has done.
    pub fn work(&self) -> Work {
        self.meter.total() + self.basis.meter.total()
    }

    /// Counts work that was done in place of a program.
    pub fn add_work(&mut self, work: Work) {
        self.meter.add(work as usize);
    }

    pub fn cancel(&self) -> &Cancel {
        &self.meter.cancel
    }

    /// Solves the program from the current basis, with about `budget` of work at most.
    pub fn solve(&mut self, budget: Work) -> Result<Solution, Failure> {
        let deadline = self.work().saturating_add(budget);
        match self.solver {
            Solver::Simplex => self.solve_by(deadline),
            Solver::Auto if self.is_handed_over => self.solve_with(Solver::SECOND, budget),
            Solver::Auto => {
                let result = self.solve_by(deadline);
                self.is_handed_over =
                    matches!(result, Err(Failure::Numerical)) || self.basis.len() > LARGEST_BASIS;
                if !self.is_handed_over {
                    return result;
                }
                self.reset();
                self.solve_with(Solver::SECOND, deadline.saturating_sub(self.work()))
            }
            general => self.solve_with(general, budget),
        }
    }

    fn solve_by(&mut self, deadline: Work) -> Result<Solution, Failure> {
        let mut jitters = JITTERS[1..].iter();
        loop {
            match self.attempt(deadline) {
                Err(Failure::Numerical) => self.restart(*jitters.next().ok_or(Failure::Numerical)?),
                done => return done,
            }
        }
    }

    fn attempt(&mut self, deadline: Work) -> Result<Solution, Failure> {
        self.reprice();
        let mut rebuilds = 0..20;
        // Whether the reduced profits were computed from scratch since the last pivot.
        let mut fresh = true;
        // Far more pivots than any program needs unless the method is going round in circles.
        for _ in 0..500 * (self.rows.len() + 10) {
            if self.work() > deadline || self.basis.len() > LARGEST_BASIS {
                return Err(Failure::TooHard);
            }
            match self.pivot() {
                Progress::Moved => {
                    fresh = false;
                    continue;
                }
                Progress::Optimal if !fresh => {}
                Progress::Optimal => match self.certified() {
                    Some(solution) => return Ok(solution),
                    None => self.rebuild(rebuilds.nth(8))?,
                },
                Progress::Drifted => self.rebuild(rebuilds.next())?,
            }
            self.reprice();
            fresh = true;
        }
        Err(Failure::Numerical)
    }

    /// Goes back to zero weights.
    fn restart(&mut self, jitter: f64) {
        self.basis.clear();
        let limits = self.rows.iter().map(|row| row.profit.limit);
        let least = limits.filter(|&limit| limit > 0.0).reduce(f64::min).unwrap_or(1.0);
        for (place, row) in self.rows.iter_mut().enumerate() {
            let limit = row.profit.limit;
            row.kink = limit + limit.max(least) * jitter * jitter_factor(row.id);
            (row.side, row.load) = (Side::Below, 0.0);
            self.places[row.id as usize] = place as u32;
        }
        for &column in &self.columns {
            self.weights[column as usize] = 0.0;
            self.column_rates[column as usize] = 0.0;
        }
        self.meter.add(4 * (self.rows.len() + self.columns.len()));
    }

    /// Recomputes the inverse, the weights and the loads, if `permit` allows another go.
    fn rebuild(&mut self, permit: Option<u32>) -> Result<(), Failure> {
        if permit.is_none() || !self.basis.rebuild(self.matrix) {
            return Err(Failure::Numerical);
        }
        let weights = self.basis.weights(|row| self.rows[self.places[row as usize] as usize].kink);
        let weights: Vec<_> = self.basis.basic.list().iter().copied().zip(weights).collect();
        let loads = self.matrix.loads(&weights);
        weights.iter().for_each(|&(column, weight)| self.weights[column as usize] = weight);
        self.rows.iter_mut().for_each(|row| row.load = loads[row.id as usize]);
        Ok(())
    }

    /// Computes the reduced profits from scratch.
    fn reprice(&mut self) {
        for &column in &self.columns {
            self.reduced[column as usize] = self.gain;
            self.norms[column as usize] = 1.0;
        }
        for row in &mut self.rows {
            row.norm = 1.0;
            row.multiplier = match row.side {
                Side::Below => row.profit.below,
                Side::Tight => row.multiplier,
                Side::Above => row.profit.above,
            };
            if row.multiplier != 0.0 {
                self.meter.add(self.matrix.rows.add(row.id, row.multiplier, &mut self.reduced));
            }
        }
        self.rebalance();
    }

    /// Moves the tight rows' multipliers so that the basic columns' reduced profits are zero again.
    pub(super) fn rebalance(&mut self) {
        let basic = self.basis.basic.list().iter().map(|&column| self.reduced[column as usize]);
        let residual: Sparse = basic.enumerate().filter(|(_, by)| by.abs() > 1e-13).collect();
        if residual.is_empty() {
            return;
        }
        for (tight, change) in self.basis.rates_of(&residual).into_iter().enumerate() {
            if change.abs() > 1e-14 {
                let row = self.basis.tight.list()[tight];
                self.row_mut(row).multiplier -= change;
                self.meter.add(self.matrix.rows.add(row, -change, &mut self.reduced));
            }
        }
    }

    pub(super) fn row(&self, id: u32) -> &Row {
        &self.rows[self.places[id as usize] as usize]
    }

    pub(super) fn row_mut(&mut self, id: u32) -> &mut Row {
        &mut self.rows[self.places[id as usize] as usize]
    }
}

/// A number between 0.1 and 1.1 that looks random. Unlike multiples of a constant, such numbers
/// have no sums in common.
fn jitter_factor(id: u32) -> f64 {
    let mixed = u64::from(id + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ (mixed >> 31)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    0.1 + f64::from((mixed >> 32) as u32) / f64::from(u32::MAX)
}
