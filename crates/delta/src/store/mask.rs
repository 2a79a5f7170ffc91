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

    pub fn full(len: usize) -> Self {
        let mut words = vec![u64::MAX; len / 64];
        words.extend((!len.is_multiple_of(64)).then(|| (1 << (len % 64)) - 1));
        Self { words }
    }

    /// The positions of `values` that pass `test`.
    pub fn of<T: Copy>(values: &[T], test: impl Fn(T) -> bool) -> Self {
        // Testing into bytes and then packing those lets the compiler use vector instructions.
        let word = |values: &[T]| {
            let mut passed = [0_u8; 64];
            passed.iter_mut().zip(values).for_each(|(passed, &value)| *passed = test(value).into());
            let pack = |bytes: &[u8; 8]| {
                u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56
            };
            passed.as_chunks().0.iter().rfold(0, |word, bytes| word << 8 | pack(bytes))
        };
        Self { words: values.chunks(64).map(word).collect() }
    }

    #[inline]
    pub fn insert(&mut self, row: u32) {
        self.words[row as usize / 64] |= 1 << (row % 64);
    }

    pub fn remove(&mut self, row: u32) {
        self.words[row as usize / 64] &= !(1 << (row % 64));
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

    pub fn unite(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word |= other);
    }

    pub fn subtract(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word &= !other);
    }

    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    pub fn count(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn rows(&self) -> Vec<u32> {
        Self::common_rows(&[self])
    }

    /// The rows that are in all of `masks`, of which there are some.
    pub fn common_rows(masks: &[&Self]) -> Vec<u32> {
        const BLOCK: usize = 512;
        let (mut rows, mut block) = (Vec::new(), Vec::new());
        for (start, words) in (0..).step_by(BLOCK).zip(masks[0].words.chunks(BLOCK)) {
            words.clone_into(&mut block);
            for mask in &masks[1..] {
                block.iter_mut().zip(&mask.words[start..]).for_each(|(word, other)| *word &= other);
            }
            // Sparse masks are common, and a branch for each word would often be mispredicted.
            for at in positions_where(&block, |&word| word != 0) {
                let (first, mut word) = (64 * (start as u32 + at), block[at as usize]);
                while word != 0 {
                    rows.push(first + word.trailing_zeros());
                    word &= word - 1;
                }
            }
        }
        rows
    }
}
