//! Stored rows, with the filters, indexes and statistics that joins have asked of them.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::Mask;
use super::cache::Cache;
use crate::abort::Result;
use crate::data::{BATCH_ROWS, Batch, Column, Datum, Index, RowSet, TextId, gather};
use crate::expr::{Evaluator, Expr, Input};

/// Rows that are addressed by number: a table, its changes, or a stored result.
pub(crate) struct Relation {
    len: usize,
    /// A table's are loaded as plans ask for them.
    columns: Vec<OnceLock<Column>>,
    /// Empty if the rows have no tags.
    tags: Vec<u32>,
    /// Empty if every weight is 1.
    weights: Vec<i64>,
    masks: Cache<Expr, Mask>,
    matches: Cache<SemiJoin, Mask>,
    indexes: Cache<Vec<Expr>, Index>,
    distinct_counts: Cache<Expr, f64>,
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
            tags: Vec::new(),
            weights: Vec::new(),
            masks: Cache::new(fitting(64 << 20, 0.125)),
            matches: Cache::new(fitting(64 << 20, 0.125)),
            indexes: Cache::new(fitting(384 << 20, 8.0)),
            distinct_counts: Cache::new(MOST_ENTRIES),
            vocabularies: Cache::new(usize::MAX),
        }
    }

    /// If two threads have read the same column, the first one's is kept.
    pub fn load(&self, position: usize, column: Column) {
        self.columns[position].get_or_init(|| column);
    }

    pub fn has_column(&self, column: usize) -> bool {
        self.columns[column].get().is_some()
    }

    /// How many bytes its columns take.
    pub fn size(&self) -> usize {
        self.columns.iter().filter_map(OnceLock::get).map(Column::size).sum()
    }

    pub fn tagged(self, tags: Vec<u32>) -> Self {
        Self { tags, ..self }
    }

    pub fn weighted(self, weights: Vec<i64>) -> Self {
        Self { weights, ..self }
    }

    pub fn of_values(len: usize, columns: &[Vec<Datum>]) -> Self {
        Self::new(len, columns.iter().map(|values| Column::Mixed(values.clone())).collect())
    }

    pub fn of_batch(batch: Batch) -> Self {
        let columns = batch.columns.into_iter().map(Column::Mixed).collect();
        Self::new(batch.tags.len(), columns).tagged(batch.tags).weighted(batch.weights)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn all_rows(&self) -> Vec<u32> {
        (0..self.len as u32).collect()
    }

    pub fn column(&self, column: usize) -> &Column {
        self.columns[column].get().expect("a plan is run only on a store that meets its needs")
    }

    pub fn tags(&self) -> &[u32] {
        &self.tags
    }

    pub fn weights(&self) -> &[i64] {
        &self.weights
    }

    pub fn gather(&self, column: usize, rows: &[u32]) -> Vec<Datum> {
        match column {
            Self::TAG => {
                rows.iter().map(|&row| Datum::Int(self.tags[row as usize].into())).collect()
            }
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
        let mask = |condition| self.masks.get(condition, || self.build_mask(eval, condition));
        let mut all = mask(&conditions[0])?;
        for condition in &conditions[1..] {
            Arc::make_mut(&mut all).intersect(&*mask(condition)?);
        }
        Ok(all)
    }

    /// The rows that `join` names, which `find` is asked for if they are not known.
    pub fn matches(
        &self,
        join: &SemiJoin,
        find: impl FnOnce() -> Result<Mask>,
    ) -> Result<Arc<Mask>> {
        self.matches.get(join, find)
    }

    pub fn knows_matches(&self, join: &SemiJoin) -> bool {
        self.matches.contains(join)
    }

    /// An index of all rows.
    pub fn index(&self, eval: &Evaluator<'_>, keys: &Vec<Expr>) -> Result<Arc<Index>> {
        self.indexes
            .get(keys, || self.index_of(eval, keys, &self.all_rows(), 8 * self.len + (1 << 16)))
    }

    pub fn has_index(&self, keys: &Vec<Expr>) -> bool {
        self.indexes.contains(keys)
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

    /// Estimates how many values `expr` has, from how often two sampled rows agree on it.
    pub fn distinct_count(&self, eval: &Evaluator<'_>, expr: &Expr) -> Result<f64> {
        let estimate = || {
            let rows = self.sample();
            let values = eval.columns([expr], &Rows { relation: self, rows: &rows })?;
            let (distinct, ids) = RowSet::of(&vec![0; rows.len()], &values);
            let (mut seen, mut agreements) = (vec![0.0; distinct.len()], 0.0);
            for id in ids {
                agreements += seen[id as usize];
                seen[id as usize] += 1.0;
            }
            let pairs = (rows.len() * rows.len().saturating_sub(1) / 2).max(1) as f64;
            let len = self.len.max(1) as f64;
            Ok(len / (1.0 + (len - 1.0) * agreements / pairs))
        };
        self.distinct_counts.get(expr, estimate).map(|count| *count)
    }

    /// The same scattered rows each time: enough for some pairs to agree unless nearly all differ.
    pub fn sample(&self) -> Vec<u32> {
        let size = 4 * self.len.isqrt() + 64;
        if size >= self.len {
            return self.all_rows();
        }
        let scatter = |draw: u64| {
            let mixed = draw.wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let fraction = (mixed ^ mixed >> 29).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32;
            ((fraction * self.len as u64) >> 32) as u32
        };
        let mut rows: Vec<u32> = (1..=size as u64).map(scatter).collect();
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    /// The distinct text of a column.
    pub fn vocabulary(&self, column: usize) -> Arc<Vec<Datum>> {
        let collect = || {
            let (mut seen, mut words) = (Vec::new(), Vec::new());
            self.column(column).for_each(|datum| {
                if let Datum::Text(id) = datum {
                    seen.resize(seen.len().max(id as usize + 1), false);
                    if !std::mem::replace(&mut seen[id as usize], true) {
                        words.push(datum);
                    }
                }
            });
            Ok::<_, std::convert::Infallible>(words)
        };
        let Ok(words) = self.vocabularies.get(&column, collect);
        words
    }

    fn build_mask(&self, eval: &Evaluator<'_>, condition: &Expr) -> Result<Mask> {
        if let [column] = condition.columns()[..]
            && let Column::Texts(ids) = self.column(column)
        {
            return self.build_text_mask(eval, condition, column, ids);
        }
        let mut mask = Mask::empty(self.len);
        for first in (0..self.len).step_by(BATCH_ROWS) {
            let rows: Vec<u32> = (first as u32..self.len.min(first + BATCH_ROWS) as u32).collect();
            let passed = eval.select(condition, &Rows { relation: self, rows: &rows })?;
            passed.into_iter().for_each(|at| mask.insert(first as u32 + at));
        }
        Ok(mask)
    }

    /// Evaluates a condition on one text column once for each distinct value.
    fn build_text_mask(
        &self,
        eval: &Evaluator<'_>,
        condition: &Expr,
        column: usize,
        ids: &[TextId],
    ) -> Result<Mask> {
        let mut words = Vec::clone(&self.vocabulary(column));
        // NULL is stored as the greatest id, so it can share the bit after the last word's.
        let null_bit = words.iter().map(|word| word.word() as u32 + 1).max().unwrap_or(0);
        if ids.contains(&TextId::MAX) {
            words.push(Datum::Null);
        }
        let dictionary = Self::new(words.len(), vec![Column::Mixed(words.clone())]);
        let condition = [condition.map_columns(|_| Expr::Column(0))];
        let mut passed = Mask::empty(null_bit as usize + 1);
        for row in dictionary.filter(eval, &dictionary.all_rows(), &condition)? {
            passed.insert(if let Datum::Text(id) = words[row as usize] { id } else { null_bit });
        }
        Ok(Mask::of(ids, |id| passed.contains(id.min(null_bit))))
    }
}

impl Input for Rows<'_> {
    fn len(&self) -> usize {
        self.rows.len()
    }

    fn column(&self, column: usize) -> Cow<'_, [Datum]> {
        self.relation.gather(column, self.rows).into()
    }
}
