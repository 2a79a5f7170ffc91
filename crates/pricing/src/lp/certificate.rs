//! From a basis that looks optimal to a solution that is proven to be.
//!
//! Take any multipliers `t`, each between its row's two slopes, under which no column has a
//! positive reduced profit. Then no weights earn more than the sum of `(below - t) * limit` over
//! the rows. Feasible weights that earn that much are optimal, however they were found.

use super::simplex::{Row, Side};
use super::{Simplex, ZERO};

/// The largest gap between the primal and the dual objective, relative to their terms.
pub(super) const GAP: f64 = 1e-7;

/// The fraction by which a load may pass its limit through rounding.
const OVERLOAD: f64 = 1e-12;

/// An optimal solution and its dual.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solution {
    /// The columns that have a positive weight.
    pub weights: Vec<(u32, f64)>,
    /// For the rows where it is positive, what a unit more of the limit would earn.
    pub duals: Vec<(u32, f64)>,
    /// The objective, as the duals give it.
    pub objective: f64,
}

impl Simplex<'_> {
    /// The current solution, if it is optimal. The reduced profits must be fresh.
    pub(super) fn certified(&mut self) -> Option<Solution> {
        let balanced = |&column: &u32| self.reduced[column as usize].abs() <= GAP;
        if !self.basis.basic.list().iter().all(balanced) {
            return None;
        }
        let duals: Vec<_> = self.rows.iter().filter_map(Row::dual).collect();
        let objective: f64 = duals.iter().map(|&(id, dual)| dual * self.row(id).profit.limit).sum();
        // The vertex of the true limits has clean numbers. If it is degenerate and badly
        // conditioned, the jitter may have left it infeasible, while the jittered one is not.
        let clean =
            self.basis.weights(|id| self.rows[self.places[id as usize] as usize].profit.limit);
        let jittered = self.basis.basic.list().iter().map(|&column| self.weights[column as usize]);
        let weights = [clean, jittered.collect()].into_iter().find_map(|weights| {
            let basic = self.basis.basic.list().iter().copied();
            self.earning(objective, basic.zip(weights).collect())
        })?;
        Some(Solution { weights, duals, objective: objective + 0.0 })
    }

    /// `weights`, made feasible, if they then earn the dual's `objective`.
    pub(super) fn earning(
        &mut self,
        objective: f64,
        weights: Vec<(u32, f64)>,
    ) -> Option<Vec<(u32, f64)>> {
        let (weights, loads) = self.feasible(weights);
        let bonus = self.gain * weights.iter().map(|(_, weight)| weight).sum::<f64>();
        let profit: f64 = self.rows.iter().map(|row| row.profit.at(loads[row.id as usize])).sum();
        let allowed = GAP * (bonus.abs() + profit.abs()) + f64::MIN_POSITIVE;
        ((bonus + profit - objective).abs() <= allowed).then_some(weights)
    }

    /// The positive `weights`, lowered where they overload a row that is not meant to be above its
    /// limit, and their loads.
    fn feasible(&mut self, mut weights: Vec<(u32, f64)>) -> (Vec<(u32, f64)>, Vec<f64>) {
        weights.retain(|&(_, weight)| weight > 0.0);
        let entries = weights.iter().map(|&(column, _)| self.matrix.columns[column].len());
        self.meter.add(entries.sum::<usize>() + 3 * self.rows.len());
        let loads = self.matrix.loads(&weights);
        let overloaded = |row: &&Row| {
            let Row { profit, side, id, .. } = row;
            loads[*id as usize] > profit.limit * (1.0 + OVERLOAD)
                && *side != Side::Above
                && profit.below > profit.above
        };
        if !self.rows.iter().any(|row| overloaded(&row)) {
            return (weights, loads);
        }
        let mut scales = vec![1.0; loads.len()];
        for row in self.rows.iter().filter(overloaded) {
            scales[row.id as usize] = row.profit.limit / loads[row.id as usize];
        }
        weights.retain_mut(|(column, weight)| {
            let rows = self.matrix.columns[*column].iter();
            *weight *= rows.map(|&row| scales[row as usize]).fold(1.0, f64::min);
            *weight > 0.0
        });
        let loads = self.matrix.loads(&weights);
        (weights, loads)
    }
}

impl Row {
    /// Whole numbers are restored, so that a price made of whole edges is their plain sum.
    fn dual(&self) -> Option<(u32, f64)> {
        let dual = self.profit.below - self.multiplier;
        let whole = || (dual + 0.5) as u64 as f64;
        (dual > ZERO).then(|| (self.id, if (dual - whole()).abs() < ZERO { whole() } else { dual }))
    }
}
