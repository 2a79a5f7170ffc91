//! Sparse matrices of zeros and ones.

use std::ops::Index;

use crate::cancel::Cancel;

/// A 0/1 matrix that lists the ones of any row or column in rising order.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Matrix {
    pub rows: Lists,
    pub columns: Lists,
}

impl Matrix {
    pub fn from_rows(rows: Lists, columns: usize) -> Self {
        Self::new(rows, columns, &Cancel::default())
    }

    /// [`from_rows`](Self::from_rows), which `cancel` can stop.
    pub fn new(rows: Lists, columns: usize, cancel: &Cancel) -> Self {
        Self { columns: rows.transposed(columns, cancel), rows }
    }

    pub fn transposed(self) -> Self {
        Self { rows: self.columns, columns: self.rows }
    }

    /// The load of every row, given the columns that have a weight.
    pub fn loads(&self, weights: &[(u32, f64)]) -> Vec<f64> {
        let mut loads = vec![0.0; self.rows.len()];
        for &(column, weight) in weights {
            self.columns.add(column, weight, &mut loads);
        }
        loads
    }

    /// Whether `row` holds all of `columns`, which are in rising order.
    pub fn holds_all(&self, row: u32, columns: &[u32]) -> bool {
        let mut held = self.rows[row].iter();
        held.len() >= columns.len()
            && columns.iter().all(|column| held.find(|&next| next >= column) == Some(column))
    }
}

/// Lists of indices, stored end to end.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Lists {
    starts: Vec<usize>,
    entries: Vec<u32>,
}

impl Lists {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.entries.extend(list);
        self.starts.push(self.entries.len());
    }

    /// The number of each list.
    pub fn ids(&self) -> std::ops::Range<u32> {
        0..self.len() as u32
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        self.ids().map(|list| &self[list])
    }

    /// Adds `amount` to `target` at each index in `list`. Returns how many there are.
    #[inline]
    pub fn add(&self, list: u32, amount: f64, target: &mut [f64]) -> usize {
        let indices = &self[list];
        for &index in indices {
            target[index as usize] += amount;
        }
        indices.len()
    }

    /// For each index below `count`, the lists that hold it.
    fn transposed(&self, count: usize, cancel: &Cancel) -> Self {
        let mut starts = vec![0; count + 1];
        for &index in cancel.watch(&self.entries) {
            starts[index as usize + 1] += 1;
        }
        for index in 0..count {
            starts[index + 1] += starts[index];
        }
        let mut next = starts.clone();
        let mut entries = vec![0; self.entries.len()];
        for list in cancel.watch(self.ids()) {
            for &index in &self[list] {
                entries[next[index as usize]] = list;
                next[index as usize] += 1;
            }
        }
        Self { starts, entries }
    }
}

impl Index<u32> for Lists {
    type Output = [u32];

    #[inline]
    fn index(&self, list: u32) -> &[u32] {
        &self.entries[self.starts[list as usize]..self.starts[list as usize + 1]]
    }
}

impl Default for Lists {
    fn default() -> Self {
        Self { starts: vec![0], entries: Vec::new() }
    }
}

impl<List: IntoIterator<Item = u32>> FromIterator<List> for Lists {
    fn from_iter<I: IntoIterator<Item = List>>(lists: I) -> Self {
        let mut all = Self::default();
        lists.into_iter().for_each(|list| all.push(list));
        all
    }
}
