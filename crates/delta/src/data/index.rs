//! From a key to the rows that hold it.

use std::convert::Infallible;

use super::{BATCH_ROWS, Buckets, Coded, Column, Datum, RowSet};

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
        let keys = rows.chunks(BATCH_ROWS).map(|rows| Ok(keys_of(rows)?.swap_remove(0)));
        let span = if width == 1 { Span::measure(keys, max_slots)? } else { None };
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

    /// Indexes a whole column as it is stored, if its keys fit an array of `max_slots`.
    pub fn of_column(column: &Column, max_slots: usize) -> Option<Self> {
        match column {
            Column::Ints(ints) => Self::of_narrow(ints, Column::NULL_INT, false, max_slots),
            Column::Texts(ids) => Self::of_narrow(ids, Column::NULL_TEXT, true, max_slots),
            Column::Coded(coded) => Self::of_coded(coded, max_slots),
            Column::Reals(_) | Column::Mixed(_) => None,
        }
    }

    fn of_coded(coded: &Coded, max_slots: usize) -> Option<Self> {
        let Ok(span) = Span::measure([Ok::<_, Infallible>(coded.values())].into_iter(), max_slots);
        let span = span?;
        let buckets = Vec::from_iter(coded.values().iter().map(|&value| span.bucket(value)));
        let buckets = coded.codes().iter().map(|&code| buckets[usize::from(code)]);
        let rows = Buckets::sorting(span.buckets(), buckets, 0..);
        Some(Self { numbering: Numbering::Dense(span), rows })
    }

    fn of_narrow<T: Copy + Ord + Into<i64>>(
        keys: &[T],
        null: T,
        of_text: bool,
        max_slots: usize,
    ) -> Option<Self> {
        let some = *keys.iter().find(|&&key| key != null)?;
        let present = || keys.iter().map(|&key| if key == null { some } else { key });
        let span = Span { of_text, first: present().min()?.into(), last: present().max()?.into() };
        let bucket = |&key: &T| if key == null { 0 } else { (key.into() - span.first) as u32 + 1 };
        let sort = || Buckets::sorting(span.buckets(), keys.iter().map(bucket), 0..);
        let rows = span.fits(max_slots).then(sort)?;
        Some(Self { numbering: Numbering::Dense(span), rows })
    }

    /// The bucket of each of `len` keys, to be passed to [`Index::rows`].
    pub fn find(&self, len: usize, keys: &[Vec<Datum>]) -> Vec<u32> {
        match &self.numbering {
            Numbering::Dense(span) => keys[0].iter().map(|&key| span.bucket(key)).collect(),
            Numbering::Hashed(set) => set.find(&vec![0; len], keys),
        }
    }

    /// A quick test of whether it has rows for a value of [`Column::Ints`], if there is one.
    pub fn holds_narrow(&self) -> Option<impl Fn(i32) -> bool> {
        let Numbering::Dense(Span { of_text: false, first, last }) = self.numbering else {
            return None;
        };
        let buckets = 0..=last.abs_diff(first) as u32 + 2;
        let held = Vec::from_iter(buckets.map(|bucket| !self.rows(bucket).is_empty()));
        Some(move |int: i32| {
            let bucket = (i64::from(int).wrapping_sub(first) as u64).min(held.len() as u64 - 2) + 1;
            held[if int == Column::NULL_INT { 0 } else { bucket as usize }]
        })
    }

    #[inline]
    pub fn rows(&self, bucket: u32) -> &[u32] {
        self.rows.get(bucket)
    }
}

impl Span {
    fn measure<E>(
        batches: impl Iterator<Item = Result<impl AsRef<[Datum]>, E>>,
        max_slots: usize,
    ) -> Result<Option<Self>, E> {
        let (mut first, mut last, mut ints, mut texts) = (i64::MAX, i64::MIN, false, false);
        for keys in batches {
            for &key in keys?.as_ref() {
                match key {
                    Datum::Null => continue,
                    Datum::Int(_) => ints = true,
                    Datum::Text(_) => texts = true,
                    Datum::Real(_) | Datum::Blob(_) => return Ok(None),
                }
                (first, last) = (first.min(key.word() as i64), last.max(key.word() as i64));
            }
        }
        Ok(Some(Self { of_text: texts, first, last })
            .filter(|span| ints != texts && span.fits(max_slots)))
    }

    fn buckets(self) -> usize {
        self.last.abs_diff(self.first) as usize + 2
    }

    fn fits(self, max_slots: usize) -> bool {
        self.last.abs_diff(self.first) < max_slots.min(1 << 31) as u64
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
