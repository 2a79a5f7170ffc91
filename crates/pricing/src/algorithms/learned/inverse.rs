//! The inverse of a small symmetric matrix.

/// Inverts `matrix` in place by Gauss-Jordan elimination, which needs no choice of pivots if it is
/// positive definite. Returns `None` if it is not.
pub(super) fn invert(matrix: &mut [Vec<f64>]) -> Option<()> {
    for at in 0..matrix.len() {
        let mut pivot_row = std::mem::take(&mut matrix[at]);
        let pivot =
            Some(std::mem::replace(&mut pivot_row[at], 1.0)).filter(|&pivot| pivot > 0.0)?;
        pivot_row.iter_mut().for_each(|entry| *entry /= pivot);
        for row in matrix.iter_mut().filter(|row| row.get(at).is_some_and(|&entry| entry != 0.0)) {
            let factor = std::mem::take(&mut row[at]);
            row.iter_mut().zip(&pivot_row).for_each(|(entry, by)| *entry -= factor * by);
        }
        matrix[at] = pivot_row;
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_positive_definite_matrix_is_inverted() {
        let mut matrix = [vec![2.0, 2.0], vec![2.0, 4.0]];
        assert_eq!(invert(&mut matrix), Some(()));
        assert_eq!(matrix, [[1.0, -0.5], [-0.5, 0.5]]);
        assert_eq!(invert(&mut [vec![1.0, 2.0], vec![2.0, 1.0]]), None);
    }
}
