//! The basis: as many tight rows as basic columns, and the inverse of the square where they meet.
//!
//! Rows away from their limits stay out of it, so the square is often far smaller than the
//! program. Its inverse is kept explicitly. That of a 0/1 matrix of this kind is mostly exact
//! zeros, which every loop here skips.

use super::{Matrix, Meter, ZERO};
use crate::cancel::Cancel;

/// A quantity that can enter or leave the basis: a column's weight or a row's load.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Variable {
    Column(u32),
    Row(u32),
}

/// The nonzero entries of a vector over the tight rows or the basic columns, by position.
pub(super) type Sparse = Vec<(usize, f64)>;

pub(super) struct Basis {
    pub tight: Members,
    pub basic: Members,
    /// `inverse[t][b]` is how fast basic weight `b` grows with the load of tight row `t`.
    inverse: Vec<Vec<f64>>,
    pub meter: Meter,
}

impl Basis {
    pub fn new(matrix: &Matrix, cancel: &Cancel) -> Self {
        Self {
            tight: Members::new(matrix.rows.len()),
            basic: Members::new(matrix.columns.len()),
            inverse: Vec::new(),
            meter: Meter::new(cancel),
        }
    }

    pub fn len(&self) -> usize {
        self.inverse.len()
    }

    /// Whether `variable` is a basic column.
    pub fn holds(&self, variable: Variable) -> bool {
        matches!(variable, Variable::Column(column) if self.basic.contains(column))
    }

    pub fn clear(&mut self) {
        self.tight.clear();
        self.basic.clear();
        self.inverse.clear();
    }

    /// How the basic weights move when `entering` grows by one and the other tight rows stay tight.
    pub fn direction(&mut self, matrix: &Matrix, entering: Variable) -> Sparse {
        let mut rates = vec![0.0; self.len()];
        match entering {
            Variable::Row(row) => rates.clone_from(&self.inverse[self.tight.place(row)]),
            Variable::Column(column) => {
                for tight in self.tight.among(&matrix.columns[column]) {
                    rates.iter_mut().zip(&self.inverse[tight]).for_each(|(rate, by)| *rate -= by);
                    self.meter.add(rates.len() / 3);
                }
            }
        }
        sparse(rates)
    }

    /// `direction`, less what makes each tight row's load `shift`.
    pub fn corrected(&mut self, direction: &Sparse, shift: impl Fn(u32) -> f64) -> Sparse {
        let mut rates = self.weights(|row| -shift(row));
        direction.iter().for_each(|&(basic, rate)| rates[basic] += rate);
        sparse(rates)
    }

    /// How fast `leaving` grows with the load of each tight row.
    pub fn sensitivity(&mut self, matrix: &Matrix, leaving: Variable) -> Sparse {
        let mix: Sparse = match leaving {
            Variable::Column(column) => vec![(self.basic.place(column), 1.0)],
            Variable::Row(row) => self.basic.among(&matrix.rows[row]).map(|at| (at, 1.0)).collect(),
        };
        sparse(self.rates_of(&mix))
    }

    /// How fast a linear function of the basic weights grows with the load of each tight row.
    pub fn rates_of(&mut self, mix: &Sparse) -> Vec<f64> {
        self.meter.add(self.len() * (mix.len() + 2));
        let rate = |of: &Vec<f64>| mix.iter().map(|&(basic, share)| share * of[basic]).sum();
        self.inverse.iter().map(rate).collect()
    }

    /// The basic weights that give each tight row the load that `load` names.
    pub fn weights(&mut self, load: impl Fn(u32) -> f64) -> Vec<f64> {
        self.meter.add(self.len() * self.len() / 2);
        let mut weights = vec![0.0; self.len()];
        for (&row, rates) in self.tight.list().iter().zip(&self.inverse) {
            let load = load(row);
            for (weight, &rate) in weights.iter_mut().zip(rates) {
                // Rounding error times a huge load would swamp a tiny weight.
                *weight += if rate.abs() > 1e-3 * ZERO { rate * load } else { 0.0 };
            }
        }
        weights
    }

    /// Exchanges two variables, given the [`direction`](Self::direction) of the one, the
    /// [`sensitivity`](Self::sensitivity) of the other, and how fast the other grows with the one.
    pub fn exchange(
        &mut self,
        (entering, mut direction): (Variable, Sparse),
        (leaving, sensitivity): (Variable, &Sparse),
        pivot: f64,
    ) {
        if let Variable::Column(column) = entering {
            direction.push((self.len(), 1.0));
            self.basic.push(column);
            self.inverse.iter_mut().for_each(|rates| rates.push(0.0));
        }
        let mut dense = vec![0.0; self.basic.list().len()];
        direction.iter().for_each(|&(basic, rate)| dense[basic] = rate / pivot);
        let is_sparse = 4 * direction.len() < dense.len();
        for &(tight, factor) in sensitivity {
            let rates = &mut self.inverse[tight];
            if is_sparse {
                direction.iter().for_each(|&(basic, _)| rates[basic] -= factor * dense[basic]);
            } else {
                rates.iter_mut().zip(&dense).for_each(|(rate, by)| *rate -= factor * by);
            }
        }
        let each = direction.len().min(dense.len() / 3);
        self.meter.add(sensitivity.len() * each + 4 * dense.len());
        match leaving {
            Variable::Row(row) => {
                self.tight.push(row);
                self.inverse.push(dense);
            }
            Variable::Column(column) => {
                let place = self.basic.swap_remove(column);
                for rates in &mut self.inverse {
                    rates.swap_remove(place);
                }
            }
        }
        if let Variable::Row(row) = entering {
            self.inverse.swap_remove(self.tight.swap_remove(row));
        }
    }

    /// Inverts the square afresh, shedding the rounding error of past exchanges, by entering its
    /// columns one at a time. Returns `false` if it turns out to be singular.
    pub fn rebuild(&mut self, matrix: &Matrix) -> bool {
        let (mut rows, mut columns) = (self.tight.list().to_vec(), self.basic.list().to_vec());
        columns.sort_by_key(|&column| matrix.columns[column].len());
        self.clear();
        for column in columns {
            let direction = self.direction(matrix, Variable::Column(column));
            let mut rates = vec![0.0; matrix.rows.len()];
            self.add_load_rates(matrix, Variable::Column(column), &direction, &mut rates);
            let size = |at: &usize| rates[rows[*at] as usize].abs();
            let largest = (0..rows.len()).max_by(|a, b| size(a).total_cmp(&size(b)));
            let Some(at) = largest.filter(|at| size(at) > ZERO) else { return false };
            let row = rows.swap_remove(at);
            let sensitivity = self.sensitivity(matrix, Variable::Row(row));
            let entering = (Variable::Column(column), direction);
            self.exchange(entering, (Variable::Row(row), &sensitivity), rates[row as usize]);
        }
        true
    }

    /// Adds to `rates` how fast each row's load grows as `entering` moves in its `direction`.
    pub fn add_load_rates(
        &mut self,
        matrix: &Matrix,
        entering: Variable,
        direction: &Sparse,
        rates: &mut [f64],
    ) {
        if let Variable::Column(column) = entering {
            self.meter.add(matrix.columns.add(column, 1.0, rates));
        }
        for &(basic, rate) in direction {
            self.meter.add(matrix.columns.add(self.basic.list()[basic], rate, rates));
        }
    }
}

fn sparse(dense: Vec<f64>) -> Sparse {
    dense.into_iter().enumerate().filter(|(_, entry)| entry.abs() > 1e-2 * ZERO).collect()
}

/// A list of distinct indices that knows the position of each.
pub(super) struct Members {
    list: Vec<u32>,
    places: Vec<u32>,
}

impl Members {
    const ABSENT: u32 = u32::MAX;

    fn new(universe: usize) -> Self {
        Self { list: Vec::new(), places: vec![Self::ABSENT; universe] }
    }

    pub fn list(&self) -> &[u32] {
        &self.list
    }

    pub fn contains(&self, index: u32) -> bool {
        self.places[index as usize] != Self::ABSENT
    }

    fn place(&self, member: u32) -> usize {
        self.places[member as usize] as usize
    }

    /// The positions of those `indices` that are members.
    fn among(&self, indices: &[u32]) -> impl Iterator<Item = usize> {
        indices.iter().filter(|&&index| self.contains(index)).map(|&index| self.place(index))
    }

    fn push(&mut self, index: u32) {
        self.places[index as usize] = self.list.len() as u32;
        self.list.push(index);
    }

    fn swap_remove(&mut self, member: u32) -> usize {
        let place = self.place(member);
        self.list.swap_remove(place);
        if let Some(&moved) = self.list.get(place) {
            self.places[moved as usize] = place as u32;
        }
        self.places[member as usize] = Self::ABSENT;
        place
    }

    fn clear(&mut self) {
        for member in self.list.drain(..) {
            self.places[member as usize] = Self::ABSENT;
        }
    }
}
