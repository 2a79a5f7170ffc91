//! A set of row numbers that is tested in one memory access.

use crate::data::{BATCH_ROWS, Column, positions_where};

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
        Self {
            words: values.chunks(64).map(|it| pack(it.iter().map(|&value| test(value)))).collect(),
        }
    }

    /// The rows in which two columns of the same length hold different values.
    pub fn of_differences(a: &Column, b: &Column) -> Self {
        fn of<T>(a: &[T], b: &[T], differ: impl Fn(&T, &T) -> bool) -> Mask {
            let word = |(a, b): (&[T], &[T])| pack(a.iter().zip(b).map(|(a, b)| differ(a, b)));
            Mask { words: a.chunks(64).zip(b.chunks(64)).map(word).collect() }
        }
        match (a, b) {
            (Column::Ints(a), Column::Ints(b)) => of(a, b, PartialEq::ne),
            (Column::Texts(a), Column::Texts(b)) => of(a, b, PartialEq::ne),
            (Column::Reals(a), Column::Reals(b)) => {
                of(a, b, |a, b| (a != b) & !(a.is_nan() & b.is_nan()))
            }
            (Column::Coded(a), Column::Coded(b)) => {
                let (left, right) = (a.values(), b.values());
                of(a.codes(), b.codes(), |&a, &b| left[usize::from(a)] != right[usize::from(b)])
            }
            _ => of(&a.gather(0..a.len() as u32), &b.gather(0..b.len() as u32), PartialEq::ne),
        }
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
        // In a pass of their own, the misses of the cache overlap.
        let members = Vec::from_iter(rows.iter().map(|&row| self.contains(row)));
        positions_where(&members, |&is_member| is_member)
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

    /// Its rows, about a batch at a time.
    pub fn batches(&self) -> impl Iterator<Item = Vec<u32>> {
        let mut words = (0_u32..).step_by(64).zip(&self.words);
        std::iter::from_fn(move || {
            let mut rows = Vec::with_capacity(BATCH_ROWS + 64);
            while rows.len() < BATCH_ROWS
                && let Some((first, &word)) = words.next()
            {
                push_bits(&mut rows, first, word);
            }
            (!rows.is_empty()).then_some(rows)
        })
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
            for (first, words) in (start as u32..).step_by(64).zip(block.chunks(64)) {
                let mut filled = pack(words.iter().map(|&word| word != 0));
                while filled != 0 {
                    let at = filled.trailing_zeros();
                    push_bits(&mut rows, 64 * (first + at), words[at as usize]);
                    filled &= filled - 1;
                }
            }
        }
        rows
    }
}

/// Up to 64 truths as a word. Going through bytes lets the compiler use vector instructions.
#[inline(always)]
fn pack(truths: impl Iterator<Item = bool>) -> u64 {
    let mut bytes = [0_u8; 64];
    bytes.iter_mut().zip(truths).for_each(|(byte, truth)| *byte = truth.into());
    let bits =
        |bytes: &[u8; 8]| u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    bytes.as_chunks().0.iter().rfold(0, |word, bytes| word << 8 | bits(bytes))
}

#[inline(always)]
fn push_bits(rows: &mut Vec<u32>, first: u32, mut word: u64) {
    while word != 0 {
        rows.push(first + word.trailing_zeros());
        word &= word - 1;
    }
}
