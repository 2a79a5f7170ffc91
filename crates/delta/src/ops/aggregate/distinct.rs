//! COUNT(DISTINCT), which needs to know how often a group has each value but not their order.

use crate::data::{Bag, Buckets, Datum, RowSet, gather, positions_where};

/// The values of each group, or of its delta, with their net weights.
pub(super) struct DistinctValues {
    /// Tagged by group.
    bag: Bag,
    /// Filled in by [`DistinctValues::finish`].
    by_group: Buckets,
}

impl DistinctValues {
    pub fn new() -> Self {
        Self { bag: Bag::new(1), by_group: Buckets::default() }
    }

    /// Roughly how many bytes it holds.
    pub fn size(&self) -> usize {
        self.bag.rows.size()
    }

    /// `keys` are identical where the values count as one.
    pub fn add(&mut self, groups: &[u32], weights: &[i64], keys: &[Datum]) {
        let rows = positions_where(keys, |key| !key.is_null());
        self.bag.add_columns(
            &gather(groups, &rows),
            &gather(weights, &rows),
            &[gather(keys, &rows)],
        );
    }

    pub fn finish(self) -> Self {
        Self { by_group: Buckets::of_positions(self.bag.rows.tags()), ..self }
    }

    /// How many values a group of a base has.
    pub fn count(&self, group: u32) -> i64 {
        self.by_group.get(group).len() as i64
    }

    /// How many more it has after the group `changed` of a `delta`.
    pub fn gain(&self, group: u32, delta: &Self, changed: u32) -> i64 {
        let gain = |&id: &u32| {
            let old = match self.bag.rows.find_one(group, delta.bag.rows.row(id)) {
                RowSet::ABSENT => 0,
                found => self.bag.weights[found as usize],
            };
            i64::from(old + delta.bag.weights[id as usize] > 0) - i64::from(old > 0)
        };
        delta.by_group.get(changed).iter().map(gain).sum()
    }

    /// Whether a group of a delta leaves every value as often as it was.
    pub fn cancels(&self, group: u32) -> bool {
        self.by_group.get(group).iter().all(|&id| self.bag.weights[id as usize] == 0)
    }
}
