//! A set of row numbers that is tested in one memory access.

use crate::data::positions_where;

/// One bit for each row.
#[derive(Clone)]
pub(crate) struct Mask {
    words: Vec<u64>,
}

impl Mask {
    pub fn empty(len: usize) -> Self {
        Self { words: vec![0; len.div_ceil(64)] }
    }

    /// The positions of `values` that pass `test`.
    pub fn of<T: Copy>(values: &[T], test: impl Fn(T) -> bool) -> Self {
        let word = |values: &[T]| {
            values.iter().rfold(0, |word, &value| word << 1 | u64::from(test(value)))
        };
        Self { words: values.chunks(64).map(word).collect() }
    }

    #[inline]
    pub fn insert(&mut self, row: u32) {
        self.words[row as usize / 64] |= 1 << (row % 64);
    }

    #[inline]
    pub fn contains(&self, row: u32) -> bool {
        self.words[row as usize / 64] >> (row % 64) & 1 == 1
    }

    /// The positions of `rows` that hold a member.
    pub fn select(&self, rows: &[u32]) -> Vec<u32> {
        positions_where(rows, |&row| self.contains(row))
    }

    pub fn intersect(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word &= other);
    }

    pub fn count(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn rows(&self) -> Vec<u32> {
        let mut rows = Vec::with_capacity(self.count());
        for (first, mut word) in (0..).step_by(64).zip(self.words.iter().copied()) {
            while word != 0 {
                rows.push(first + word.trailing_zeros());
                word &= word - 1;
            }
        }
        rows
    }
}
