//! The one type that flows between operators.

use roaring::RoaringBitmap;

use super::Datum;

/// How many rows an operator passes on at a time: few enough to stay in the processor's cache.
pub(crate) const BATCH_ROWS: usize = 1024;

/// Some weighted rows, column by column.
///
/// A row of the seller's database has a positive weight, the number of its copies. In a delta, a
/// negative weight takes copies away, and weight 0 says that the row is still there but that SQLite
/// may now meet it in another order.
#[derive(Clone, Debug)]
pub(crate) struct Batch {
    /// For each row, the question that it answers: which neighbour, or which probe.
    pub tags: Vec<u32>,
    pub weights: Vec<i64>,
    pub columns: Vec<Vec<Datum>>,
}

impl Batch {
    pub fn empty(width: usize) -> Self {
        Self { tags: Vec::new(), weights: Vec::new(), columns: vec![Vec::new(); width] }
    }

    /// One row of no columns, on which constants are evaluated.
    pub fn unit() -> Self {
        Self { tags: vec![0], weights: vec![1], columns: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.tags.len()
    }

    pub fn is_empty(&self) -> bool {
        self.tags.is_empty()
    }

    /// How many bytes its rows take.
    pub fn size(&self) -> usize {
        self.len() * (1 + self.columns.len()) * size_of::<Datum>()
    }

    pub fn push(&mut self, tag: u32, weight: i64, row: impl IntoIterator<Item = Datum>) {
        self.tags.push(tag);
        self.weights.push(weight);
        self.columns.iter_mut().zip(row).for_each(|(column, datum)| column.push(datum));
    }

    pub fn append(&mut self, other: Self) {
        if self.is_empty() {
            *self = other;
            return;
        }
        self.tags.extend(other.tags);
        self.weights.extend(other.weights);
        self.columns.iter_mut().zip(other.columns).for_each(|(column, more)| column.extend(more));
    }

    /// The most copies of rows that any one tag takes away.
    pub fn most_removed(&self) -> i64 {
        most_removed(&self.tags, &self.weights)
    }

    /// Takes its rows away, leaving it empty.
    pub fn drain(&mut self) -> Self {
        std::mem::replace(self, Self::empty(self.columns.len()))
    }

    /// The given rows, in the given order.
    pub fn take(&self, rows: &[u32]) -> Self {
        self.take_as(rows, gather(&self.tags, rows))
    }

    /// The given rows under new tags.
    pub fn take_as(&self, rows: &[u32], tags: Vec<u32>) -> Self {
        let columns = self.columns.iter().map(|column| gather(column, rows)).collect();
        Self { tags, weights: gather(&self.weights, rows), columns }
    }
}

pub(super) fn most_removed(tags: &[u32], weights: &[i64]) -> i64 {
    let mut removed = hashbrown::HashMap::new();
    for (&tag, &weight) in tags.iter().zip(weights).filter(|(_, weight)| **weight < 0) {
        *removed.entry(tag).or_insert(0) -= weight;
    }
    removed.into_values().max().unwrap_or(0)
}

#[inline]
pub(crate) fn gather<T: Copy>(values: &[T], rows: &[u32]) -> Vec<T> {
    rows.iter().map(|&row| values[row as usize]).collect()
}

/// The positions of the values that pass `test`, found without a branch that could be mispredicted.
#[inline]
pub(crate) fn positions_where<T>(values: &[T], test: impl Fn(&T) -> bool) -> Vec<u32> {
    let (mut positions, mut count) = (vec![0; values.len()], 0);
    for (position, value) in values.iter().enumerate() {
        positions[count] = position as u32;
        count += usize::from(test(value));
    }
    positions.truncate(count);
    positions
}

/// The set of some tags. Inserting them out of order would be much slower than either way here.
pub(crate) fn bitmap(mut tags: Vec<u32>) -> RoaringBitmap {
    let bytes = tags.iter().max().map_or(0, |&last| last as usize / 8 + 1);
    if bytes < 8 * tags.len() {
        let mut bits = vec![0; bytes];
        tags.iter().for_each(|&tag| bits[tag as usize / 8] |= 1 << (tag % 8));
        return RoaringBitmap::from_lsb0_bytes(0, &bits);
    }
    tags.dedup();
    tags.sort();
    tags.dedup();
    RoaringBitmap::from_sorted_iter(tags).expect("they are sorted and distinct")
}

/// Pairs each position of `matches` with each number listed there, and hands the pairs to `emit`
/// as two columns of about [`BATCH_ROWS`].
#[inline]
pub(crate) fn pair_up<'a, E>(
    matches: impl Iterator<Item = &'a [u32]>,
    mut emit: impl FnMut(&[u32], Vec<u32>) -> Result<(), E>,
) -> Result<(), E> {
    let room = || Vec::with_capacity(2 * BATCH_ROWS);
    let (mut positions, mut members) = (room(), room());
    for (position, mut rest) in matches.enumerate() {
        while !rest.is_empty() {
            if let [only] = rest {
                positions.push(position as u32);
                members.push(*only);
                rest = &[];
            } else {
                let (some, later) = rest.split_at(rest.len().min(BATCH_ROWS));
                members.extend_from_slice(some);
                positions.resize(members.len(), position as u32);
                rest = later;
            }
            if members.len() >= BATCH_ROWS {
                emit(&positions, std::mem::replace(&mut members, room()))?;
                positions.clear();
            }
        }
    }
    if members.is_empty() { Ok(()) } else { emit(&positions, members) }
}
