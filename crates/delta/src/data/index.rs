//! From a key to the rows that hold it.

use super::{BATCH_ROWS, Buckets, Datum, RowSet};

/// Finds rows by the identity of their key. NULL is a key like any other.
pub(crate) struct Index {
    numbering: Numbering,
    rows: Buckets,
}

/// How keys are turned into bucket numbers.
enum Numbering {
    Dense(Span),
    Hashed(RowSet),
}

/// A range of integers or of text ids, narrow enough to give each a bucket. NULL has bucket 0.
#[derive(Clone, Copy)]
struct Span {
    of_text: bool,
    first: i64,
    last: i64,
}

impl Index {
    /// Indexes `rows`, whose keys `keys_of` gives a batch at a time. A key that is one narrow
    /// range of integers or text gets an array of up to `max_slots` in place of a hash table.
    pub fn build<E>(
        rows: &[u32],
        width: usize,
        max_slots: usize,
        mut keys_of: impl FnMut(&[u32]) -> Result<Vec<Vec<Datum>>, E>,
    ) -> Result<Self, E> {
        let mut buckets = Vec::with_capacity(rows.len());
        let span = if width == 1 { Span::measure(rows, max_slots, &mut keys_of)? } else { None };
        let mut numbering =
            span.map_or_else(|| Numbering::Hashed(RowSet::new(width)), Numbering::Dense);
        for rows in rows.chunks(BATCH_ROWS) {
            let keys = keys_of(rows)?;
            match &mut numbering {
                Numbering::Dense(span) => {
                    buckets.extend(keys[0].iter().map(|&key| span.bucket(key)))
                }
                Numbering::Hashed(set) => buckets.extend(set.insert(&vec![0; rows.len()], &keys)),
            }
        }
        Ok(Self { numbering, rows: Buckets::new(&buckets, rows.iter().copied()) })
    }

    /// The bucket of each of `len` keys, to be passed to [`Index::rows`].
    pub fn find(&self, len: usize, keys: &[Vec<Datum>]) -> Vec<u32> {
        match &self.numbering {
            Numbering::Dense(span) => keys[0].iter().map(|&key| span.bucket(key)).collect(),
            Numbering::Hashed(set) => set.find(&vec![0; len], keys),
        }
    }

    #[inline]
    pub fn rows(&self, bucket: u32) -> &[u32] {
        self.rows.get(bucket)
    }
}

impl Span {
    fn measure<E>(
        rows: &[u32],
        max_slots: usize,
        keys_of: &mut impl FnMut(&[u32]) -> Result<Vec<Vec<Datum>>, E>,
    ) -> Result<Option<Self>, E> {
        let (mut first, mut last, mut ints, mut texts) = (i64::MAX, i64::MIN, false, false);
        for rows in rows.chunks(BATCH_ROWS) {
            for &key in &keys_of(rows)?[0] {
                match key {
                    Datum::Null => continue,
                    Datum::Int(_) => ints = true,
                    Datum::Text(_) => texts = true,
                    Datum::Real(_) | Datum::Blob(_) => return Ok(None),
                }
                (first, last) = (first.min(key.word() as i64), last.max(key.word() as i64));
            }
        }
        let narrow = last.abs_diff(first) < max_slots.min(1 << 31) as u64;
        Ok((ints != texts && narrow).then_some(Self { of_text: texts, first, last }))
    }

    #[inline]
    fn bucket(self, key: Datum) -> u32 {
        let number = match key {
            Datum::Int(int) if !self.of_text => int,
            Datum::Text(id) if self.of_text => id.into(),
            Datum::Null => return 0,
            _ => return RowSet::ABSENT,
        };
        if (self.first..=self.last).contains(&number) {
            (number - self.first) as u32 + 1
        } else {
            RowSet::ABSENT
        }
    }
}
