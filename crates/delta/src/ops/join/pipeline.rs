//! Runs a term's route, a batch of row numbers at a time.
//!
//! A partial result is just one row number for each side so far. Values are fetched only for keys,
//! for conditions and at the end, and no step holds more than a batch or two.

use std::borrow::Cow;
use std::sync::Arc;

use super::order::{Access, Route, Step};
use super::star;
use super::term::Term;
use crate::abort::Result;
use crate::data::{BATCH_ROWS, Batch, Datum, Index, RowSet, gather, pair_up};
use crate::expr::{Expr, Input};
use crate::ops::protocol::multiply;
use crate::ops::{Context, Sink};
use crate::store::{Mask, Rows};

/// Rows of a partial join: for each side, its row in each of them. Later sides have none yet.
struct Tuples<'a> {
    term: &'a Term<'a>,
    len: usize,
    rows: Vec<Vec<u32>>,
}

/// A step, ready to run.
struct Stage<'a> {
    step: &'a Step,
    /// Found when the first rows arrive, as often none do.
    finder: Option<Finder<'a>>,
    /// Its output so far. Passing that on only in full batches keeps later stages efficient.
    pending: Tuples<'a>,
}

/// Finds the rows of a side that match.
struct Finder<'a> {
    lookup: Lookup,
    mask: Option<Arc<Mask>>,
    filters: &'a [Expr],
}

enum Lookup {
    /// Without keys, every selected row matches.
    All(Vec<u32>),
    Keyed(Arc<Index>),
}

pub(super) fn run(cx: &Context<'_>, term: &Term<'_>, route: &Route, sink: Sink<'_>) -> Result<()> {
    let start = Tuples { len: 1, ..Tuples::empty(term) };
    let mut stages: Vec<_> = route
        .iter()
        .map(|step| Stage { step, finder: None, pending: Tuples::empty(term) })
        .collect();
    push(cx, &mut stages, &start, sink)?;
    let mut rest = stages.as_mut_slice();
    while let Some((stage, later)) = rest.split_first_mut() {
        push(cx, later, &stage.pending, sink)?;
        rest = later;
    }
    Ok(())
}

/// Sends tuples through `stages`.
fn push(
    cx: &Context<'_>,
    stages: &mut [Stage<'_>],
    tuples: &Tuples<'_>,
    sink: Sink<'_>,
) -> Result<()> {
    if tuples.len == 0 {
        return Ok(());
    }
    let Some((Stage { step, finder, pending }, later)) = stages.split_first_mut() else {
        return sink(tuples.output(cx)?);
    };
    let term = pending.term;
    let finder = match finder {
        Some(finder) => finder,
        None => finder.insert(Finder::new(cx, term, step)?),
    };
    let mut joined = |positions: &[u32], rows: Vec<u32>| {
        cx.check_time()?;
        let (positions, rows) = finder.sift(cx, term, step.side, positions, rows)?;
        let mut joined = Tuples { term, len: rows.len(), rows: tuples.take(&positions) };
        joined.rows[step.side] = rows;
        joined.retain_meeting(cx, &step.conditions)?;
        pending.append(joined);
        if pending.len >= BATCH_ROWS {
            push(cx, later, &std::mem::replace(pending, Tuples::empty(term)), sink)?;
        }
        Ok(())
    };
    match &finder.lookup {
        Lookup::All(rows) => pair_up(std::iter::repeat_n(rows.as_slice(), tuples.len), &mut joined),
        Lookup::Keyed(index) => {
            // In a pass of their own, the misses of the cache overlap.
            let buckets = tuples.find(cx, step, index)?;
            let matches = Vec::from_iter(buckets.iter().map(|&bucket| index.rows(bucket)));
            pair_up(matches.into_iter(), &mut joined)
        }
    }
}

impl<'a> Finder<'a> {
    fn new(cx: &Context<'_>, term: &Term<'a>, step: &Step) -> Result<Self> {
        let side = &term.sides[step.side];
        let keys: Vec<Expr> = step.keys.iter().map(|key| key.own.clone()).collect();
        if step.access != Access::Selected {
            let lookup = Lookup::Keyed(side.relation.index(&cx.eval, &keys)?);
            return Ok(match step.access {
                Access::Tested => Self { lookup, mask: None, filters: side.filters() },
                _ => Self { lookup, mask: side.mask(cx)?, filters: &[] },
            });
        }
        let rows = match step.partners[..] {
            [] => side.selected_rows(cx)?,
            _ => star::rows_with_partners(cx, term, step.side, &step.partners)?,
        };
        let lookup = if keys.is_empty() {
            Lookup::All(rows)
        } else {
            // An array that fits the processor's cache beats a hash table even when it is sparse.
            let uses = rows.len() + step.probes.min(1 << 20);
            let max_slots = (8 * uses).max((32 * uses).min(1 << 20));
            Lookup::Keyed(side.relation.index_of(&cx.eval, &keys, &rows, max_slots)?.into())
        };
        Ok(Self { lookup, mask: None, filters: &[] })
    }

    /// Drops the matches that a shared index gave but that are not selected.
    fn sift<'p>(
        &self,
        cx: &Context<'_>,
        term: &Term<'_>,
        side: usize,
        positions: &'p [u32],
        mut rows: Vec<u32>,
    ) -> Result<(Cow<'p, [u32]>, Vec<u32>)> {
        let mut positions = Cow::from(positions);
        if let Some(mask) = &self.mask {
            let kept = mask.select(&rows);
            (positions, rows) = (gather(&positions, &kept).into(), gather(&rows, &kept));
        }
        for filter in self.filters {
            let kept = cx
                .eval
                .select(filter, &Rows { relation: term.sides[side].relation, rows: &rows })?;
            (positions, rows) = (gather(&positions, &kept).into(), gather(&rows, &kept));
        }
        Ok((positions, rows))
    }
}

impl<'a> Tuples<'a> {
    fn empty(term: &'a Term<'a>) -> Self {
        Self { term, len: 0, rows: vec![Vec::new(); term.sides.len()] }
    }

    fn take(&self, positions: &[u32]) -> Vec<Vec<u32>> {
        self.rows
            .iter()
            .map(|rows| if rows.is_empty() { Vec::new() } else { gather(rows, positions) })
            .collect()
    }

    fn append(&mut self, other: Self) {
        if self.len == 0 {
            *self = other;
        } else {
            self.len += other.len;
            self.rows.iter_mut().zip(other.rows).for_each(|(rows, more)| rows.extend(more));
        }
    }

    fn retain_meeting(&mut self, cx: &Context<'_>, conditions: &[Expr]) -> Result<()> {
        for condition in conditions {
            let kept = cx.eval.select(condition, self)?;
            (self.len, self.rows) = (kept.len(), self.take(&kept));
        }
        Ok(())
    }

    /// The bucket of `index` that each tuple joins.
    fn find(&self, cx: &Context<'_>, step: &Step, index: &Index) -> Result<Vec<u32>> {
        let values = cx.eval.columns(step.keys.iter().map(|key| &key.other), self)?;
        let mut buckets = index.find(self.len, &values);
        for (_, values) in step.keys.iter().zip(&values).filter(|(key, _)| !key.nulls_match) {
            for (bucket, value) in buckets.iter_mut().zip(values) {
                *bucket = if value.is_null() { RowSet::ABSENT } else { *bucket };
            }
        }
        Ok(buckets)
    }

    fn output(&self, cx: &Context<'_>) -> Result<Batch> {
        let Term { sides, outputs, tagged_by, .. } = self.term;
        let tags = tagged_by.map_or_else(
            || vec![0; self.len],
            |side| sides[side].relation.tags_of(&self.rows[side]),
        );
        let mut weights = vec![sides.iter().map(|side| side.relation.sign()).product(); self.len];
        for (side, rows) in
            sides.iter().zip(&self.rows).filter(|(side, _)| !side.relation.weights().is_empty())
        {
            multiply(&mut weights, side.relation.weights(), rows)?;
        }
        Ok(Batch { tags, weights, columns: cx.eval.columns(*outputs, self)? })
    }
}

impl Input for Tuples<'_> {
    fn len(&self) -> usize {
        self.len
    }

    fn column(&self, slot: usize) -> Cow<'_, [Datum]> {
        let (side, column) = self.term.slots[slot];
        self.term.sides[side].relation.gather(column, &self.rows[side]).into()
    }

    fn has_no_reals(&self, slot: usize) -> bool {
        let (side, column) = self.term.slots[slot];
        self.term.sides[side].relation.has_no_reals(column)
    }
}
