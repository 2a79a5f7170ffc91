//! The program in hand, given to a general solver through good_lp.
//!
//! With `c` what a unit of each weight earns below all limits, and `d` how much each row's slope
//! drops at its limit, the program and its dual are
//!
//! ```text
//! max c·w - d·x   where load - x <= limit,    w >= 0, x >= 0
//! min limit·y     where y(rows of a column) >= c,  0 <= y <= d
//! ```
//!
//! microlp gives no duals, so both are solved, and each vouches for the other. A general solver
//! starts afresh every time, and cannot be stopped once it has begun.

use good_lp::{
    Constraint, Expression, ProblemVariables, Solution as _, SolverModel, Variable, variable,
};

use super::certificate::GAP;
use super::simplex::Side;
use super::{Failure, Lists, Simplex, Solution, Solver, Work, ZERO};

/// The rows that have a kink, and the columns that earn, of the program in hand.
struct Program {
    /// For each such row: its id, its limit in units, and the drop in its slope.
    rows: Vec<(u32, f64, f64)>,
    /// For each such column: its id, and what a unit of its weight earns.
    columns: Vec<(u32, f64)>,
    /// For each such column, the positions in `rows` of those that hold it.
    holders: Lists,
    /// The solvers' tolerances are absolute, so limits are given in units of a typical one.
    unit: f64,
}

impl Simplex<'_> {
    /// Solves the program with `solver`, unless its size suggests more work than `budget`.
    pub(super) fn solve_with(&mut self, solver: Solver, budget: Work) -> Result<Solution, Failure> {
        let program = self.program();
        if program.work() > budget {
            return Err(Failure::TooHard);
        }
        self.add_work(program.work());
        let (weights, duals) = (program.weights(solver)?, program.duals(solver)?);
        let objective: f64 = duals.iter().map(|&(id, dual)| dual * self.row(id).profit.limit).sum();
        let loads = self.matrix.loads(&weights);
        for row in &mut self.rows {
            let is_above = row.profit.above.is_finite()
                && loads[row.id as usize] > row.profit.limit * (1.0 + ZERO);
            row.side = if is_above { Side::Above } else { Side::Below };
        }
        let weights = self.earning(objective, weights);
        self.reset();
        Ok(Solution {
            weights: weights.ok_or(Failure::Numerical)?,
            duals,
            objective: objective + 0.0,
        })
    }

    fn program(&mut self) -> Program {
        let (mut rows, mut places) = (Vec::new(), vec![None; self.matrix.rows.len()]);
        let mut slopes = vec![0.0; places.len()];
        for row in &self.rows {
            slopes[row.id as usize] = row.profit.below;
            if row.profit.below > row.profit.above {
                places[row.id as usize] = Some(rows.len() as u32);
                rows.push((row.id, row.profit.limit, row.profit.below - row.profit.above));
            }
        }
        let mut limits = Vec::from_iter(rows.iter().map(|row| row.1).filter(|&limit| limit > 0.0));
        limits.sort_by(f64::total_cmp);
        let unit = limits.get(limits.len() / 2).copied().unwrap_or(1.0);
        rows.iter_mut().for_each(|row| row.1 /= unit);
        let (mut columns, mut holders) = (Vec::new(), Lists::default());
        for &column in &self.columns {
            let all = &self.matrix.columns[column];
            self.meter.add(all.len());
            let earns = self.gain + all.iter().map(|&row| slopes[row as usize]).sum::<f64>();
            if earns > 0.0 {
                columns.push((column, earns));
                holders.push(all.iter().filter_map(|&row| places[row as usize]));
            }
        }
        Program { rows, columns, holders, unit }
    }
}

impl Program {
    /// An estimate: a pass over the matrix for each row.
    fn work(&self) -> Work {
        let entries: usize = self.holders.iter().map(<[u32]>::len).sum();
        (entries + self.rows.len()) as Work
            * (200 + self.rows.len().min(self.columns.len()) as Work)
    }

    fn weights(&self, solver: Solver) -> Result<Vec<(u32, f64)>, Failure> {
        let mut variables = ProblemVariables::new();
        let weights = variables.add_vector(variable().min(0), self.columns.len());
        let (mut profit, mut loads) =
            (Expression::default(), vec![Expression::default(); self.rows.len()]);
        for ((&weight, &(_, earns)), rows) in
            weights.iter().zip(&self.columns).zip(self.holders.iter())
        {
            profit.add_mul(earns, weight);
            rows.iter().for_each(|&row| loads[row as usize] += weight);
        }
        let limits = loads.into_iter().zip(&self.rows).map(|(mut load, &(_, limit, drop))| {
            if drop.is_finite() {
                let excess = variables.add(variable().min(0));
                profit.add_mul(-drop, excess);
                load -= excess;
            }
            load.leq(limit)
        });
        let limits = limits.collect();
        let values = minimise(solver, variables, -profit, limits, &weights)?;
        Ok(self
            .columns
            .iter()
            .zip(values)
            .map(|(&(id, _), value)| (id, value * self.unit))
            .collect())
    }

    /// The positive duals, once they are seen to be feasible.
    fn duals(&self, solver: Solver) -> Result<Vec<(u32, f64)>, Failure> {
        let mut variables = ProblemVariables::new();
        let duals = self.rows.iter().map(|&(.., drop)| variables.add(variable().min(0).max(drop)));
        let duals = Vec::from_iter(duals);
        let cost = duals.iter().zip(&self.rows).map(|(&dual, &(_, limit, _))| limit * dual).sum();
        let needs =
            || self.holders.iter().zip(&self.columns).map(|(rows, &(_, earns))| (rows, earns));
        let covers = needs().map(|(rows, earns)| {
            rows.iter().map(|&row| duals[row as usize]).sum::<Expression>().geq(earns)
        });
        let mut values = minimise(solver, variables, cost, covers.collect(), &duals)?;
        values.iter_mut().zip(&self.rows).for_each(|(value, row)| *value = value.clamp(0.0, row.2));
        let is_met = |(rows, earns): (&[u32], f64)| {
            rows.iter().map(|&row| values[row as usize]).sum::<f64>()
                >= earns - GAP * earns.max(1.0)
        };
        if !needs().all(is_met) {
            return Err(Failure::Numerical);
        }
        let duals = self.rows.iter().zip(values).map(|(&(id, ..), value)| (id, value));
        Ok(duals.filter(|&(_, dual)| dual > ZERO).collect())
    }
}

/// The values of `wanted` at a minimum of `cost`.
fn minimise(
    solver: Solver,
    variables: ProblemVariables,
    cost: Expression,
    constraints: Vec<Constraint>,
    wanted: &[Variable],
) -> Result<Vec<f64>, Failure> {
    fn values(
        model: impl SolverModel,
        all: Vec<Constraint>,
        wanted: &[Variable],
    ) -> Option<Vec<f64>> {
        let solution = model.with_all(all).solve().ok()?;
        Some(wanted.iter().map(|&variable| solution.value(variable)).collect())
    }
    if wanted.is_empty() || constraints.is_empty() {
        // Every program here is bounded, so nothing can then earn.
        return Ok(vec![0.0; wanted.len()]);
    }
    let problem = variables.minimise(cost);
    let found = match solver {
        #[cfg(feature = "highs")]
        Solver::Highs => {
            let model = problem.using(good_lp::highs).set_threads(1);
            let model = model.set_option("primal_feasibility_tolerance", ZERO);
            values(model.set_option("dual_feasibility_tolerance", ZERO), constraints, wanted)
        }
        _ => values(problem.using(good_lp::microlp), constraints, wanted),
    };
    found.ok_or(Failure::Numerical)
}
