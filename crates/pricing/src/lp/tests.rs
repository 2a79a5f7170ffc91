//! The solver against microlp, an independent one, on random programs.

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

/// Every column is in row 0 or has no gain, which keeps the programs bounded.
fn matrix(rng: &mut ChaCha8Rng, rows: u32, columns: u32) -> Matrix {
    let density = rng.random_range(0.05..0.7);
    let mut row =
        |row| Vec::from_iter((0..columns).filter(|_| row == 0 || rng.random_bool(density)));
    Matrix::from_rows((0..rows).map(&mut row).collect(), columns as usize)
}

/// Few distinct limits, zero among them, make degenerate vertices common.
fn profits(rng: &mut ChaCha8Rng, rows: u32) -> Vec<(u32, Profit)> {
    let profit = |row| {
        let (below, limit) = (rng.random_range(0..3).into(), rng.random_range(0..6).into());
        let above = if row == 0 { 0 } else { rng.random_range(0..3) };
        (row, Profit { limit, below, above: [f64::NEG_INFINITY, 0.0, -0.5][above] })
    };
    (0..rows).map(profit).collect()
}

fn reference(matrix: &Matrix, rows: &[(u32, Profit)], columns: &[u32], gain: f64) -> f64 {
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let unbounded = (0.0, f64::INFINITY);
    let weights =
        Vec::from_iter(columns.iter().map(|&column| (column, problem.add_var(gain, unbounded))));
    for &(row, Profit { limit, below, above }) in rows {
        let held = weights.iter().filter(|(column, _)| matrix.rows[row].contains(column));
        let mut terms = Vec::from_iter(held.map(|&(_, weight)| (weight, 1.0)));
        terms.push((problem.add_var(below, (0.0, limit)), -1.0));
        if above.is_finite() {
            terms.push((problem.add_var(above, unbounded), -1.0));
        }
        problem.add_constraint(terms, ComparisonOp::Eq, 0.0);
    }
    problem.solve().unwrap().into_solution().unwrap().objective()
}

#[track_caller]
fn assert_optimal(solver: &mut Simplex, rows: &[(u32, Profit)], columns: &[u32], gain: f64) {
    let (solution, matrix) = (solver.solve(Work::MAX).unwrap(), solver.matrix);
    let expected = reference(matrix, rows, columns, gain);
    assert!((solution.objective - expected).abs() < 1e-6, "{solution:?} is not {expected}");
    let loads = matrix.loads(&solution.weights);
    let mut earned = gain * solution.weights.iter().map(|(_, weight)| weight).sum::<f64>();
    for &(row, profit) in rows {
        let load = loads[row as usize];
        assert!(profit.above.is_finite() || load <= profit.limit * (1.0 + 1e-11));
        earned += profit.at(load);
    }
    assert!((earned - expected).abs() < 1e-6);
}

#[test]
fn cold_and_warm_solves_match_microlp() {
    for seed in 0..300 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (height, width) = (rng.random_range(1..30), rng.random_range(1..40));
        let matrix = matrix(&mut rng, height, width);
        let (mut rows, columns) = (profits(&mut rng, height), Vec::from_iter(0..width));
        let mut solver = Simplex::new(&matrix);
        solver.pose(rows.clone(), columns.clone(), 0.0);
        for gain in [1.0, -3.0, -1.0, 0.0] {
            solver.set_gain(gain);
            assert_optimal(&mut solver, &rows, &columns, gain);
        }
        let all = rows.clone();
        for first in (1..height).step_by(4) {
            solver.set_slopes(
                |row| if row < first { Profit::default() } else { all[row as usize].1 },
            );
            rows.retain(|&(row, _)| row >= first);
            assert_optimal(&mut solver, &rows, &columns, 0.0);
        }
    }
}

#[test]
fn a_reused_solver_forgets_the_programs_before() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let matrix = matrix(&mut rng, 25, 40);
    let mut reused = Simplex::new(&matrix);
    for _ in 0..100 {
        let mut rows = profits(&mut rng, 25);
        rows.retain(|&(row, _)| row == 0 || rng.random_bool(0.6));
        let columns = Vec::from_iter((0..40).filter(|_| rng.random_bool(0.6)));
        let [again, afresh] = [&mut reused, &mut Simplex::new(&matrix)].map(|solver| {
            let before = solver.work();
            solver.pose(rows.clone(), columns.clone(), 1.0);
            (solver.solve(Work::MAX).unwrap().weights, solver.work() - before)
        });
        assert_eq!(again, afresh);
        assert_optimal(&mut reused, &rows, &columns, 1.0);
    }
}

#[test]
fn a_solve_that_runs_out_of_work_says_so_and_can_go_on() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let matrix = matrix(&mut rng, 40, 60);
    let rows =
        Vec::from_iter((0..40).map(|row| (row, Profit::capped(1.0, rng.random_range(5.0..9.0)))));
    let mut solver = Simplex::new(&matrix);
    solver.pose(rows.clone(), 0..60, 0.0);
    assert_eq!(solver.solve(3000).unwrap_err(), Failure::TooHard);
    assert_optimal(&mut solver, &rows, &Vec::from_iter(0..60), 0.0);
}

#[test]
fn an_unbounded_program_is_a_failure_and_not_a_solution() {
    let matrix = Matrix::from_rows([[0]].into_iter().collect(), 2);
    let mut solver = Simplex::new(&matrix);
    solver.pose([(0, Profit::capped(0.0, 1.0))], 0..2, 1.0);
    assert_eq!(solver.solve(Work::MAX).unwrap_err(), Failure::Numerical);
}
