//! Consolidation: adding up the weights of identical rows.

use super::batch::most_removed;
use super::{Batch, Datum, RowSet, gather};

/// Distinct tagged rows with their net weights.
pub(crate) struct Bag {
    pub rows: RowSet,
    pub weights: Vec<i64>,
}

impl Bag {
    pub fn new(width: usize) -> Self {
        Self { rows: RowSet::new(width), weights: Vec::new() }
    }

    /// Adds the rows of a batch, and gives the id of each.
    pub fn add(&mut self, batch: &Batch) -> Vec<u32> {
        self.add_columns(&batch.tags, &batch.weights, &batch.columns)
    }

    pub fn add_columns(
        &mut self,
        tags: &[u32],
        weights: &[i64],
        columns: &[impl AsRef<[Datum]>],
    ) -> Vec<u32> {
        let ids = self.rows.insert(tags, columns);
        self.weights.resize(self.rows.len(), 0);
        ids.iter().zip(weights).for_each(|(&id, weight)| self.weights[id as usize] += weight);
        ids
    }

    pub fn ids(&self) -> std::ops::Range<u32> {
        0..self.rows.len() as u32
    }

    /// The rows whose weights did not cancel.
    pub fn nonzero(&self) -> impl Iterator<Item = u32> {
        self.ids().filter(|&id| self.weights[id as usize] != 0)
    }

    pub fn take(&self, ids: &[u32]) -> Batch {
        Batch {
            tags: gather(self.rows.tags(), ids),
            weights: gather(&self.weights, ids),
            columns: self.rows.columns(ids.iter().copied()),
        }
    }

    /// The most copies of rows that any one tag takes away.
    pub fn most_removed(&self) -> i64 {
        most_removed(self.rows.tags(), &self.weights)
    }
}
