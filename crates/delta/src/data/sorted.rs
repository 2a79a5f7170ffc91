//! Rows in order, for the operators that cannot work from weights alone.

use std::cmp::Ordering;

use qprice_db::Collation;

use super::{Bag, Batch, Buckets, Datum, Texts, gather};

/// One term of an ORDER BY. `C` says which column or expression it sorts on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SortKey<C = usize> {
    pub by: C,
    pub descending: bool,
    pub nulls_first: bool,
    pub collation: Collation,
}

impl<C> SortKey<C> {
    pub fn ascending(by: C, collation: Collation) -> Self {
        Self { by, descending: false, nulls_first: true, collation }
    }

    /// The same direction and collation, on something else.
    pub fn on<D>(&self, by: D) -> SortKey<D> {
        let Self { descending, nulls_first, collation, .. } = *self;
        SortKey { by, descending, nulls_first, collation }
    }
}

/// An order on rows.
#[derive(Clone, Copy)]
pub(crate) struct Order<'a> {
    pub keys: &'a [SortKey],
    pub texts: &'a Texts,
}

impl Order<'_> {
    #[inline(always)]
    pub fn compare(self, a: &[Datum], b: &[Datum]) -> Ordering {
        self.compare_cells(|column| a[column], b)
    }

    #[inline]
    pub fn compare_cells(self, a: impl Fn(usize) -> Datum, b: &[Datum]) -> Ordering {
        for key in self.keys {
            let (a, b) = (a(key.by), b[key.by]);
            let ordering = a.compare(b, key.collation, self.texts);
            if ordering.is_ne() {
                let reversed =
                    if a.is_null() || b.is_null() { !key.nulls_first } else { key.descending };
                return if reversed { ordering.reverse() } else { ordering };
            }
        }
        Ordering::Equal
    }

    /// Refines the order so that only identical rows tie.
    fn compare_fully(self, a: &[Datum], b: &[Datum]) -> Ordering {
        self.compare(a, b).then_with(|| {
            let mut cells = a.iter().zip(b).map(|(a, b)| a.compare_identity(*b));
            cells.find(|ordering| ordering.is_ne()).unwrap_or(Ordering::Equal)
        })
    }
}

/// Collects rows to be sorted within each tag, forgetting those too far down to matter.
pub(crate) struct Sorter<'a> {
    order: Order<'a>,
    bag: Bag,
    /// How many rows of each tag must be kept, with those that tie with the last; all if `None`.
    keep: Option<i64>,
    /// By tag, the last row that was kept when others were last forgotten.
    cutoffs: Vec<Option<u32>>,
    /// How many rows more than twice those kept it takes in before forgetting any again.
    slack: usize,
    next_trim: usize,
}

impl<'a> Sorter<'a> {
    /// With `keep`, all weights must be positive.
    pub fn new(width: usize, order: Order<'a>, keep: Option<i64>, slack: usize) -> Self {
        Self { order, bag: Bag::new(width), keep, cutoffs: Vec::new(), slack, next_trim: slack }
    }

    pub fn bag(&self) -> &Bag {
        &self.bag
    }

    pub fn add(&mut self, batch: &Batch) {
        if self.cutoffs.is_empty() {
            self.bag.add(batch);
        } else {
            let rows: Vec<u32> =
                (0..batch.len() as u32).filter(|&row| self.admits(batch, row as usize)).collect();
            self.bag.add(&batch.take(&rows));
        }
        if let Some(keep) = self.keep.filter(|_| self.bag.rows.len() >= self.next_trim) {
            self.trim(keep);
        }
    }

    pub fn finish(self) -> Sorted<'a> {
        Sorted::new(self.bag, self.order)
    }

    fn admits(&self, batch: &Batch, row: usize) -> bool {
        let Some(&Some(cutoff)) = self.cutoffs.get(batch.tags[row] as usize) else { return true };
        self.order
            .compare_cells(|column| batch.columns[column][row], self.bag.rows.row(cutoff))
            .is_le()
    }

    fn trim(&mut self, keep: i64) {
        let empty = Bag::new(self.bag.rows.width());
        let sorted = Sorted::new(std::mem::replace(&mut self.bag, empty), self.order);
        let mut kept = Vec::new();
        self.cutoffs.clear();
        for tag in sorted.tags() {
            let (run, mut count) = (sorted.run(tag), 0);
            let last = run.iter().find(|&(_, weight)| {
                count += weight;
                count >= keep
            });
            kept.extend(last.map_or(run, |(last, _)| run.through(last)).ids);
            self.cutoffs.resize(tag as usize, None);
            self.cutoffs.push(last.map(|_| kept.len() as u32 - 1));
        }
        self.bag.add(&sorted.bag.take(&kept));
        self.next_trim = 2 * kept.len() + self.slack;
    }
}

/// Consolidated rows, sorted within each tag.
pub(crate) struct Sorted<'a> {
    order: Order<'a>,
    bag: Bag,
    runs: Buckets,
}

impl<'a> Sorted<'a> {
    pub fn new(bag: Bag, order: Order<'a>) -> Self {
        let ids = Vec::from_iter(bag.ids());
        Self::of_rows(bag, &ids, order)
    }

    /// Its runs hold only the rows `ids`.
    pub fn of_rows(bag: Bag, ids: &[u32], order: Order<'a>) -> Self {
        let mut runs = Buckets::new(&gather(bag.rows.tags(), ids), ids.iter().copied());
        runs.sort_by(|a, b| order.compare_fully(bag.rows.row(a), bag.rows.row(b)));
        Self { order, bag, runs }
    }

    pub fn bag(&self) -> &Bag {
        &self.bag
    }

    /// The tags that have rows.
    pub fn tags(&self) -> impl Iterator<Item = u32> {
        self.runs.filled()
    }

    pub fn run(&self, tag: u32) -> Run<'_> {
        Run { order: self.order, bag: &self.bag, ids: self.runs.get(tag) }
    }
}

/// Distinct rows in order, each with its weight.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub order: Order<'a>,
    bag: &'a Bag,
    ids: &'a [u32],
}

/// A row with the number of its copies before and after a delta.
#[derive(Clone, Copy)]
pub(crate) struct Merged<'a> {
    pub row: &'a [Datum],
    pub old: i64,
    pub new: i64,
    /// Whether the delta mentions it, be it with weight 0.
    pub touched: bool,
}

impl<'a> Run<'a> {
    pub fn len(self) -> usize {
        self.ids.len()
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = (&'a [Datum], i64)> + Clone {
        self.ids.iter().map(move |&id| (self.bag.rows.row(id), self.bag.weights[id as usize]))
    }

    /// The rows at some positions.
    pub fn slice(self, positions: std::ops::Range<usize>) -> Self {
        Self { ids: &self.ids[positions], ..self }
    }

    /// No rows.
    pub fn none(self) -> Self {
        self.slice(0..0)
    }

    /// The rows that sort before `row`.
    pub fn before(self, row: &[Datum]) -> Self {
        self.leading(|other| self.order.compare(other, row).is_lt())
    }

    /// The rows that sort before `row` or tie with it.
    pub fn through(self, row: &[Datum]) -> Self {
        self.leading(|other| self.order.compare(other, row).is_le())
    }

    /// The rows that tie with `row`.
    pub fn ties(self, row: &[Datum]) -> Self {
        self.slice(self.before(row).len()..self.through(row).len())
    }

    /// Splits it into runs of rows that tie.
    pub fn peers(self) -> impl Iterator<Item = Self> {
        let tie = move |&a: &u32, &b: &u32| {
            self.order.compare(self.bag.rows.row(a), self.bag.rows.row(b)).is_eq()
        };
        self.ids.chunk_by(tie).map(move |ids| Self { ids, ..self })
    }

    /// The rows of this run and of `delta`, in order.
    pub fn merge(self, delta: Self) -> impl Iterator<Item = Merged<'a>> + Clone {
        let (mut base, mut delta) = (self.iter().peekable(), delta.iter().peekable());
        std::iter::from_fn(move || {
            let ordering = match (base.peek(), delta.peek()) {
                (Some(&(a, _)), Some(&(b, _))) => self.order.compare_fully(a, b),
                (Some(_), None) => Ordering::Less,
                (None, _) => Ordering::Greater,
            };
            let (old, change) =
                (base.next_if(|_| ordering.is_le()), delta.next_if(|_| ordering.is_ge()));
            let weight = |entry: Option<(_, i64)>| entry.map_or(0, |(_, weight)| weight);
            let (row, _) = old.or(change)?;
            Some(Merged {
                row,
                old: weight(old),
                new: weight(old) + weight(change),
                touched: change.is_some(),
            })
        })
    }

    /// The rows that are there after `delta`, each with the number of its copies.
    pub fn after(self, delta: Self) -> impl Iterator<Item = (&'a [Datum], i64)> + Clone {
        self.merge(delta).filter(|merged| merged.new > 0).map(|merged| (merged.row, merged.new))
    }

    fn leading(self, holds: impl Fn(&[Datum]) -> bool) -> Self {
        self.slice(0..self.ids.partition_point(|&id| holds(self.bag.rows.row(id))))
    }
}
