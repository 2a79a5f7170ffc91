//! Stored rows, with the filters, indexes and statistics that joins have asked of them.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::cache::Cache;
use super::{Mask, selection};
use crate::abort::Result;
use crate::data::{BATCH_ROWS, Batch, Column, Datum, Index, RowSet, gather};
use crate::expr::{Evaluator, Expr, Input};

/// Rows that are addressed by number: a table, its changes, or a stored result.
///
/// A *variant* is a table with some of its columns replaced. Whatever reads none of those is left
/// to the table, so all its variants share its columns, masks and indexes.
pub(crate) struct Relation {
    len: usize,
    /// A table's are loaded as plans ask for them.
    columns: Vec<OnceLock<Column>>,
    /// The table, if this is a variant of one.
    original: Option<Arc<Relation>>,
    /// Empty if each row's tag is its number.
    tags: Arc<Vec<u32>>,
    /// Empty if every weight is 1.
    weights: Vec<i64>,
    /// A factor of every weight.
    sign: i64,
    masks: Cache<Expr, Mask>,
    matches: Cache<SemiJoin, Mask>,
    indexes: Cache<Vec<Expr>, Index>,
    distinct_counts: Cache<(Expr, Vec<Expr>), f64>,
    vocabularies: Cache<usize, Vec<Datum>>,
}

/// Names the rows whose `key` is that of some row of another table that passes `filters`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct SemiJoin {
    pub key: Expr,
    pub table: usize,
    pub filters: Vec<Expr>,
    pub other_key: Expr,
}

/// Some rows of a relation, as the input of an expression.
pub(crate) struct Rows<'a> {
    pub relation: &'a Relation,
    pub rows: &'a [u32],
}

impl Relation {
    /// The column through which expressions read a row's tag.
    pub const TAG: usize = usize::MAX;

    pub fn new(len: usize, columns: Vec<Column>) -> Self {
        Self {
            columns: columns.into_iter().map(OnceLock::from).collect(),
            ..Self::unloaded(len, 0)
        }
    }

    /// A relation whose columns are yet to be given to [`Relation::load`].
    pub fn unloaded(len: usize, width: usize) -> Self {
        /// Bounds what the caches of a small relation hold, and the time to search one.
        const MOST_ENTRIES: usize = 512;
        let fitting = |bytes: usize, bytes_a_row: f64| {
            ((bytes as f64 / (len as f64 * bytes_a_row)) as usize).clamp(4, MOST_ENTRIES)
        };
        Self {
            len,
            columns: vec![OnceLock::new(); width],
            original: None,
            tags: Arc::default(),
            weights: Vec::new(),
            sign: 1,
            masks: Cache::new(fitting(64 << 20, 0.125)),
            matches: Cache::new(fitting(64 << 20, 0.125)),
            indexes: Cache::new(fitting(384 << 20, 8.0)),
            distinct_counts: Cache::new(MOST_ENTRIES),
            vocabularies: Cache::new(usize::MAX),
        }
    }

    /// A variant of `original` whose rows have the weight `sign`. The columns that
    /// [`Relation::load`] gives it replace the original's.
    pub fn variant(original: &Arc<Self>, sign: i64) -> Self {
        let unloaded = Self::unloaded(original.len, original.columns.len());
        Self { original: Some(original.clone()), sign, ..unloaded }
    }

    /// If two threads have read the same column, the first one's is kept.
    pub fn load(&self, position: usize, column: Column) {
        self.columns[position].get_or_init(|| column);
    }

    /// Whether it holds `column` itself, as a variant does only those that it replaces.
    pub fn has_column(&self, column: usize) -> bool {
        self.columns[column].get().is_some()
    }

    /// How many bytes its columns take.
    pub fn size(&self) -> usize {
        self.columns.iter().filter_map(OnceLock::get).map(Column::size).sum()
    }

    pub fn tagged(self, tags: impl Into<Arc<Vec<u32>>>) -> Self {
        Self { tags: tags.into(), ..self }
    }

    pub fn weighted(self, weights: Vec<i64>) -> Self {
        Self { weights, ..self }
    }

    pub fn of_values(len: usize, columns: &[Vec<Datum>]) -> Self {
        Self::new(len, columns.iter().map(|values| Column::Mixed(values.clone())).collect())
    }

    pub fn of_batch(batch: &Batch) -> Self {
        Self::of_values(batch.len(), &batch.columns)
            .tagged(batch.tags.clone())
            .weighted(batch.weights.clone())
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn all_rows(&self) -> Vec<u32> {
        (0..self.len as u32).collect()
    }

    pub fn column(&self, column: usize) -> &Column {
        let own = self.columns[column].get();
        let column = own.or_else(|| Some(self.original.as_ref()?.column(column)));
        column.expect("a plan is run only on a store that meets its needs")
    }

    /// The relation that answers for expressions which read just `columns`.
    fn owner(&self, columns: impl IntoIterator<Item = usize>) -> &Self {
        let mut columns = columns.into_iter();
        let is_own = |column: usize| column == Self::TAG || self.has_column(column);
        self.original.as_deref().filter(|_| !columns.any(is_own)).unwrap_or(self)
    }

    /// Whether it is known from how the column is stored.
    pub fn has_no_reals(&self, column: usize) -> bool {
        column == Self::TAG || self.column(column).has_no_reals()
    }

    pub fn tags(&self) -> &[u32] {
        &self.tags
    }

    pub fn tags_of(&self, rows: &[u32]) -> Vec<u32> {
        if self.tags.is_empty() { rows.to_vec() } else { gather(&self.tags, rows) }
    }

    pub fn weights(&self) -> &[i64] {
        &self.weights
    }

    pub fn sign(&self) -> i64 {
        self.sign
    }

    pub fn gather(&self, column: usize, rows: &[u32]) -> Vec<Datum> {
        match column {
            Self::TAG => self.tags_of(rows).into_iter().map(|tag| Datum::Int(tag.into())).collect(),
            _ => self.column(column).gather(rows.iter().copied()),
        }
    }

    /// Those of `rows` that meet every condition.
    pub fn filter(
        &self,
        eval: &Evaluator<'_>,
        rows: &[u32],
        conditions: &[Expr],
    ) -> Result<Vec<u32>> {
        let mut kept = Vec::new();
        for rows in rows.chunks(BATCH_ROWS) {
            eval.budget.check()?;
            let mut rows = Cow::from(rows);
            for condition in conditions {
                rows =
                    gather(&rows, &eval.select(condition, &Rows { relation: self, rows: &rows })?)
                        .into();
            }
            kept.extend_from_slice(&rows);
        }
        Ok(kept)
    }

    /// The rows that meet every one of `conditions`, which must not be empty.
    pub fn mask(&self, eval: &Evaluator<'_>, conditions: &[Expr]) -> Result<Arc<Mask>> {
        let mask = |condition: &Expr| {
            let owner = self.owner(condition.columns());
            owner.masks.get(condition, || selection::select(owner, eval, condition))
        };
        let mut all = mask(&conditions[0])?;
        for condition in &conditions[1..] {
            Arc::make_mut(&mut all).intersect(&*mask(condition)?);
        }
        Ok(all)
    }

    /// Whether the mask of `conditions` costs far less than evaluating them on every row.
    pub fn is_quick_to_mask(&self, conditions: &[Expr]) -> bool {
        conditions.iter().all(|condition| selection::is_vectorised(self, condition))
    }

    /// The rows that `join` names, which `find` is asked for if they are not known.
    pub fn matches(
        &self,
        join: &SemiJoin,
        find: impl FnOnce() -> Result<Mask>,
    ) -> Result<Arc<Mask>> {
        self.owner(join.key.columns()).matches.get(join, find)
    }

    pub fn knows_matches(&self, join: &SemiJoin) -> bool {
        self.owner(join.key.columns()).matches.contains(join)
    }

    /// Whether the matches of `key` are better found through an index than by a pass. Joins will want
    /// a table's index anyway. A variant's costs several passes, and may serve just one query.
    pub fn is_worth_indexing(&self, key: &Expr) -> bool {
        const PASSES: u64 = 6;
        let owner = self.owner(key.columns());
        owner.original.is_none() || owner.matches.misses() > PASSES
    }

    /// The rows whose `key` is among those of `index`.
    pub fn matching(&self, eval: &Evaluator<'_>, key: &Expr, index: &Index) -> Result<Mask> {
        if let Some(coded) = selection::coded_column(self, key) {
            return selection::by_code(coded, key, |values, key| values.matching(eval, key, index));
        }
        if let Some(Column::Ints(ints)) = key.as_plain_key().map(|column| self.column(column))
            && let Some(holds) = index.holds_narrow()
        {
            return Ok(Mask::of(ints, holds));
        }
        let mut mask = Mask::empty(self.len);
        for rows in Mask::full(self.len).batches() {
            let keys = eval.columns([key], &Rows { relation: self, rows: &rows })?;
            let found = rows.iter().zip(index.find(rows.len(), &keys));
            found
                .filter(|(_, it)| !index.rows(*it).is_empty())
                .for_each(|(&row, _)| mask.insert(row));
        }
        Ok(mask)
    }

    /// An index of all rows.
    pub fn index(&self, eval: &Evaluator<'_>, keys: &Vec<Expr>) -> Result<Arc<Index>> {
        let max_slots = 8 * self.len + (1 << 16);
        self.owner(keys.iter().flat_map(Expr::columns)).indexes.get(keys, || {
            let column = keys
                .first()
                .and_then(Expr::as_plain_key)
                .filter(|&it| keys.len() == 1 && it != Self::TAG);
            let direct = column.and_then(|column| Index::of_column(self.column(column), max_slots));
            direct.map_or_else(|| self.index_of(eval, keys, &self.all_rows(), max_slots), Ok)
        })
    }

    pub fn has_index(&self, keys: &Vec<Expr>) -> bool {
        self.owner(keys.iter().flat_map(Expr::columns)).indexes.contains(keys)
    }

    /// An index of some rows, for the caller alone.
    pub fn index_of(
        &self,
        eval: &Evaluator<'_>,
        keys: &[Expr],
        rows: &[u32],
        max_slots: usize,
    ) -> Result<Index> {
        Index::build(rows, keys.len(), max_slots, |rows| {
            eval.columns(keys, &Rows { relation: self, rows })
        })
    }

    /// Estimates how many values `expr` has in the rows that meet `conditions`.
    pub fn distinct_count(
        &self,
        eval: &Evaluator<'_>,
        expr: &Expr,
        conditions: &[Expr],
    ) -> Result<f64> {
        let estimate = || match conditions {
            [] => self.distinct_in_sample(eval, expr, &self.sample(), self.len),
            _ => self.distinct_among(eval, expr, &self.mask(eval, conditions)?.rows()),
        };
        let owner = self.owner(conditions.iter().chain([expr]).flat_map(Expr::columns));
        owner
            .distinct_counts
            .get(&(expr.clone(), conditions.to_vec()), estimate)
            .map(|count| *count)
    }

    /// Estimates how many values `expr` has in `rows`.
    pub fn distinct_among(&self, eval: &Evaluator<'_>, expr: &Expr, rows: &[u32]) -> Result<f64> {
        self.distinct_in_sample(eval, expr, &gather(rows, &sample(rows.len())), rows.len())
    }

    /// Goes by how often two of the rows in a `sample` of `len` agree.
    fn distinct_in_sample(
        &self,
        eval: &Evaluator<'_>,
        expr: &Expr,
        sample: &[u32],
        len: usize,
    ) -> Result<f64> {
        let values = eval.columns([expr], &Rows { relation: self, rows: sample })?;
        let (distinct, ids) = RowSet::of(&vec![0; sample.len()], &values);
        let (mut seen, mut agreements) = (vec![0.0; distinct.len()], 0.0);
        // NULL joins nothing, however common it is.
        for (id, _) in ids.into_iter().zip(&values[0]).filter(|(_, value)| !value.is_null()) {
            agreements += seen[id as usize];
            seen[id as usize] += 1.0;
        }
        let pairs = (sample.len() * sample.len().saturating_sub(1) / 2).max(1) as f64;
        let len = len.max(1) as f64;
        Ok(len / (1.0 + (len - 1.0) * agreements / pairs))
    }

    /// The same scattered rows each time.
    pub fn sample(&self) -> Vec<u32> {
        sample(self.len)
    }

    /// The distinct text of a column.
    pub fn vocabulary(&self, column: usize) -> Arc<Vec<Datum>> {
        let collect = || {
            let (mut seen, mut words) = (Vec::new(), Vec::new());
            self.column(column).for_each_value(|datum| {
                if let Datum::Text(id) = datum {
                    seen.resize(seen.len().max(id as usize + 1), false);
                    if !std::mem::replace(&mut seen[id as usize], true) {
                        words.push(datum);
                    }
                }
            });
            Ok::<_, std::convert::Infallible>(words)
        };
        let Ok(words) = self.owner([column]).vocabularies.get(&column, collect);
        words
    }
}

/// Scattered numbers below `len`: enough for some pairs of such rows to agree, unless nearly all differ.
fn sample(len: usize) -> Vec<u32> {
    let size = 4 * len.isqrt() + 64;
    if size >= len {
        return (0..len as u32).collect();
    }
    let scatter = |draw: u64| {
        let mixed = draw.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let fraction = (mixed ^ mixed >> 29).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32;
        ((fraction * len as u64) >> 32) as u32
    };
    let mut rows: Vec<u32> = (1..=size as u64).map(scatter).collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}

impl Input for Rows<'_> {
    fn len(&self) -> usize {
        self.rows.len()
    }

    fn column(&self, column: usize) -> Cow<'_, [Datum]> {
        self.relation.gather(column, self.rows).into()
    }

    fn has_no_reals(&self, column: usize) -> bool {
        self.relation.has_no_reals(column)
    }
}
