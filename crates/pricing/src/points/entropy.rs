//! The amounts that have given sums, and are otherwise closest to given ones in relative entropy.
//!
//! They are the given ones times a factor for each sum. Scaling each sum to its target in turn
//! converges to them, but slowly where the targets leave nothing for some amount. So each round also
//! takes a Newton step on the logarithms of the factors.

use crate::lp::Matrix;

const ROUNDS: usize = 500;

/// The relative error at which to stop, and the largest that is accepted once the rounds are spent.
const MET: f64 = 1e-13;
const CLOSE_ENOUGH: f64 = 1e-9;

/// Added to the diagonal in proportion, since one sum may follow from others.
const RIDGE: f64 = 1e-13;

/// Scales `amounts`, one for each column, until those of each row add up to its target.
pub(super) fn fit(matrix: &Matrix, targets: &[f64], mut amounts: Vec<f64>) -> Option<Vec<f64>> {
    let sum =
        |amounts: &[f64], row: &[u32]| row.iter().map(|&at| amounts[at as usize]).sum::<f64>();
    for round in 0..=ROUNDS {
        for (row, &target) in matrix.rows.iter().zip(targets) {
            let sum = sum(&amounts, row);
            if sum > 0.0 {
                row.iter().for_each(|&at| amounts[at as usize] *= target / sum);
            }
        }
        let gaps = matrix.rows.iter().zip(targets).map(|(row, target)| target - sum(&amounts, row));
        let gaps = Vec::from_iter(gaps);
        let allowed = if round < ROUNDS { MET } else { CLOSE_ENOUGH };
        if gaps.iter().zip(targets).all(|(gap, target)| gap.abs() <= allowed * target) {
            return Some(amounts);
        }
        newton_step(matrix, gaps, &mut amounts);
    }
    None
}

/// No amount grows more than e-fold. That makes the step a descent, with no search for its length.
fn newton_step(matrix: &Matrix, gaps: Vec<f64>, amounts: &mut [f64]) {
    let mut hessian = vec![vec![0.0; gaps.len()]; gaps.len()];
    for (rows, amount) in matrix.columns.iter().zip(&*amounts) {
        for &row in rows {
            rows.iter().for_each(|&other| hessian[row as usize][other as usize] += amount);
        }
    }
    let step = solve(hessian, gaps);
    let exponent = |rows: &[u32]| rows.iter().map(|&row| step[row as usize]).sum::<f64>();
    let exponents = Vec::from_iter(matrix.columns.iter().map(exponent));
    let live = exponents.iter().zip(&*amounts).filter(|(_, amount)| **amount > 0.0);
    let largest = live.fold(1f64, |largest, (&exponent, _)| largest.max(exponent));
    for (amount, exponent) in amounts.iter_mut().zip(exponents) {
        *amount *= (exponent / largest).min(1.0).exp();
    }
}

/// Gaussian elimination, which a positive semidefinite matrix needs no pivoting for. An unknown whose
/// row is zero is left at zero.
fn solve(mut matrix: Vec<Vec<f64>>, mut right: Vec<f64>) -> Vec<f64> {
    (0..right.len()).for_each(|at| matrix[at][at] *= 1.0 + RIDGE);
    for at in 0..right.len() {
        let (above, below) = matrix.split_at_mut(at + 1);
        let pivot = &above[at];
        for (number, row) in (at + 1..).zip(below).filter(|_| pivot[at] > 0.0) {
            let factor = row[at] / pivot[at];
            row[at..].iter_mut().zip(&pivot[at..]).for_each(|(entry, it)| *entry -= factor * it);
            right[number] -= factor * right[at];
        }
    }
    for (at, row) in matrix.iter().enumerate().rev() {
        let known: f64 = row.iter().zip(&right).skip(at + 1).map(|(entry, it)| entry * it).sum();
        right[at] = if row[at] > 0.0 { (right[at] - known) / row[at] } else { 0.0 };
    }
    right
}
