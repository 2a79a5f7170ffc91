//! What is kept of a group's rows, or of its delta, for each aggregate call.
//!
//! Folds keep a count or an exact sum. Most others keep their distinct arguments in order, so that a
//! delta can be merged in and the result read off without touching the rest.

use std::cell::OnceCell;

use qprice_db::ExactSum;

use super::distinct::DistinctValues;
use super::{AggregateCall, Fold, Reduction};
use crate::abort::Result;
use crate::data::{Batch, Datum, Run, Sorted, Sorter, gather};
use crate::expr::Vector;
use crate::ops::{Context, Doubt};

/// What is kept for one call, by group. `R` holds rows: first as they come, then sorted.
enum Kept<R> {
    Counts(Vec<i64>),
    /// A SUM of integers that cannot overflow, which is much the smaller and quicker.
    Tallies(Vec<Tally>),
    Sums(Fold, Vec<ExactSum>),
    Values(DistinctValues),
    Rows(R),
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Tally {
    count: i64,
    sum: i64,
}

impl Tally {
    /// Only a sum that is complete is known to fit.
    fn plus(self, other: Self) -> Self {
        Self { count: self.count + other.count, sum: self.sum.wrapping_add(other.sum) }
    }

    fn value(self) -> Datum {
        if self.count == 0 { Datum::Null } else { Datum::Int(self.sum) }
    }
}

/// Summarises rows as they come.
pub(super) struct Summariser<'a> {
    cx: &'a Context<'a>,
    calls: &'a [AggregateCall],
    rows: Vec<i64>,
    kept: Vec<Kept<Sorter<'a>>>,
}

pub(super) struct Summaries<'a> {
    cx: &'a Context<'a>,
    calls: &'a [AggregateCall],
    rows: Vec<i64>,
    kept: Vec<Kept<Sorted<'a>>>,
    /// By call and group, the sum of distinct values, once it is asked for.
    distinct: Vec<Vec<OnceCell<Option<ExactSum>>>>,
}

impl<'a> Summariser<'a> {
    pub fn of_delta(cx: &'a Context<'a>, calls: &'a [AggregateCall]) -> Self {
        Self::new(cx, calls, |_| None)
    }

    /// Keeps enough to apply any one group of `changes`: a MIN needs only as many of the least
    /// values as a neighbour can take away, and one more.
    pub fn of_base(
        cx: &'a Context<'a>,
        calls: &'a [AggregateCall],
        changes: Option<&Summaries<'_>>,
    ) -> Self {
        Self::new(cx, calls, |call| {
            let removed = || match changes.map(|changes| &changes.kept[call]) {
                Some(Kept::Rows(rows)) => rows.bag().most_removed(),
                _ => 0,
            };
            (calls[call].reduction == Reduction::First && !calls[call].order.is_empty())
                .then(|| removed() + 1)
        })
    }

    fn new(
        cx: &'a Context<'a>,
        calls: &'a [AggregateCall],
        keep: impl Fn(usize) -> Option<i64>,
    ) -> Self {
        let kept = calls.iter().enumerate().map(|(position, call)| match call.reduction {
            Reduction::Fold(Fold::Count) => Kept::Counts(Vec::new()),
            Reduction::SmallSum => Kept::Tallies(Vec::new()),
            Reduction::Fold(fold) => Kept::Sums(fold, Vec::new()),
            Reduction::Distinct(Fold::Count) => Kept::Values(DistinctValues::new()),
            _ => Kept::Rows(cx.sorter(call.args.len(), &call.order, keep(position))),
        });
        Self { cx, calls, rows: Vec::new(), kept: kept.collect() }
    }

    /// Roughly how many bytes it holds.
    pub fn size(&self) -> usize {
        let size = |kept: &Kept<Sorter<'_>>| match kept {
            Kept::Counts(counts) => size_of_val(counts.as_slice()),
            Kept::Tallies(tallies) => size_of_val(tallies.as_slice()),
            Kept::Sums(_, sums) => size_of_val(sums.as_slice()),
            Kept::Values(values) => values.size(),
            Kept::Rows(rows) => rows.bag().rows.size(),
        };
        self.kept.iter().map(size).sum()
    }

    /// Adds each row of `batch` to the group at the same position of `groups`.
    pub fn add(&mut self, groups: &[u32], batch: &Batch) -> Result<()> {
        self.grow(groups.iter().max().map_or(0, |&last| last as usize + 1));
        groups
            .iter()
            .zip(&batch.weights)
            .for_each(|(&group, weight)| self.rows[group as usize] += weight);
        for (call, kept) in self.calls.iter().zip(&mut self.kept) {
            match &call.filter {
                Some(filter) => {
                    let passed = self.cx.eval.select(filter, batch)?;
                    kept.add(self.cx, call, &gather(groups, &passed), &batch.take(&passed))?;
                }
                None => kept.add(self.cx, call, groups, batch)?,
            }
        }
        Ok(())
    }

    pub fn finish(mut self, groups: usize) -> Summaries<'a> {
        self.grow(groups);
        let kept = self.kept.into_iter().map(|kept| match kept {
            Kept::Counts(counts) => Kept::Counts(counts),
            Kept::Tallies(tallies) => Kept::Tallies(tallies),
            Kept::Sums(fold, sums) => Kept::Sums(fold, sums),
            Kept::Values(values) => Kept::Values(values.finish()),
            Kept::Rows(rows) => Kept::Rows(rows.finish()),
        });
        let cells = |call: &AggregateCall| {
            let is_summed = matches!(call.reduction, Reduction::Distinct(it) if it != Fold::Count);
            vec![OnceCell::new(); if is_summed { groups } else { 0 }]
        };
        Summaries {
            cx: self.cx,
            calls: self.calls,
            rows: self.rows,
            kept: kept.collect(),
            distinct: self.calls.iter().map(cells).collect(),
        }
    }

    fn grow(&mut self, groups: usize) {
        let groups = groups.max(self.rows.len());
        self.rows.resize(groups, 0);
        for kept in &mut self.kept {
            match kept {
                Kept::Counts(counts) => counts.resize(groups, 0),
                Kept::Tallies(tallies) => tallies.resize(groups, Tally::default()),
                Kept::Sums(_, sums) => sums.resize_with(groups, ExactSum::default),
                Kept::Values(_) | Kept::Rows(_) => {}
            }
        }
    }
}

impl Kept<Sorter<'_>> {
    fn add(
        &mut self,
        cx: &Context<'_>,
        call: &AggregateCall,
        groups: &[u32],
        batch: &Batch,
    ) -> Result<()> {
        let rows = groups.iter().map(|&group| group as usize).zip(batch.weights.iter().copied());
        match self {
            Self::Counts(counts) => match cx.eval.eval(&call.args[0], batch)? {
                Vector::Constant(Datum::Null) => {}
                Vector::Constant(_) => rows.for_each(|(group, weight)| counts[group] += weight),
                Vector::Each(values) => {
                    rows.zip(&*values)
                        .filter(|(_, value)| !value.is_null())
                        .for_each(|((group, weight), _)| counts[group] += weight);
                }
            },
            Self::Tallies(tallies) => {
                for ((group, count), &value) in rows.zip(&*cx.eval.column(&call.args[0], batch)?) {
                    if let Datum::Int(int) = value {
                        tallies[group] =
                            tallies[group].plus(Tally { count, sum: int.wrapping_mul(count) });
                    }
                }
            }
            Self::Sums(fold, sums) => {
                for ((group, weight), &value) in rows.zip(&*cx.eval.column(&call.args[0], batch)?) {
                    fold.add(&mut sums[group], value, weight, &cx.store.texts);
                }
            }
            Self::Values(distinct) => {
                let key = |value: &Datum| value.key(call.order[0].collation, &cx.store.texts);
                let keys = Vec::from_iter(cx.eval.column(&call.args[0], batch)?.iter().map(key));
                distinct.add(groups, &batch.weights, &keys);
            }
            Self::Rows(sorter) => {
                let columns = cx.eval.columns(&call.args, batch)?;
                sorter.add(&Batch {
                    tags: groups.to_vec(),
                    weights: batch.weights.clone(),
                    columns,
                });
            }
        }
        Ok(())
    }
}

impl Summaries<'_> {
    /// The net number of rows in a group.
    pub fn rows(&self, group: u32) -> i64 {
        self.rows[group as usize]
    }

    /// Whether a group of a delta leaves everything as it was.
    pub fn cancels(&self, group: u32) -> bool {
        let cancels = |kept: &Kept<Sorted<'_>>| match kept {
            Kept::Counts(counts) => counts[group as usize] == 0,
            Kept::Tallies(tallies) => tallies[group as usize] == Tally::default(),
            Kept::Sums(_, sums) => sums[group as usize].is_nothing(),
            Kept::Values(values) => values.cancels(group),
            Kept::Rows(rows) => rows.run(group).iter().all(|(_, weight)| weight == 0),
        };
        self.rows(group) == 0 && self.kept.iter().all(cancels)
    }

    /// Whether a group of a delta must change a call's value, if rounding hides at most `margin`.
    pub fn moves(&self, call: usize, group: u32, margin: f64) -> bool {
        match &self.kept[call] {
            Kept::Counts(counts) => counts[group as usize] != 0,
            Kept::Tallies(tallies) => tallies[group as usize].sum != 0,
            Kept::Sums(Fold::Sum | Fold::Total, sums) => {
                sums[group as usize].shift().abs() > margin
            }
            _ => false,
        }
    }

    /// Appends to `values` that of each call on a group, after a group of some changes if given.
    /// False if any is open or fails, and then what it appends means nothing.
    pub fn append_values(
        &self,
        group: u32,
        change: Option<(&Self, u32)>,
        values: &mut Vec<Datum>,
    ) -> Result<bool> {
        let mut is_sure = true;
        for (position, call) in self.calls.iter().enumerate() {
            let value = self.value(position, group, change)?;
            if value.is_none() {
                is_sure = false;
                self.cx.note(match call.reduction {
                    Reduction::First => Doubt::FirstRow,
                    Reduction::Concat | Reduction::DistinctConcat => Doubt::ConcatOrder,
                    _ => Doubt::Sum,
                });
            }
            values.push(value.unwrap_or(Datum::Null));
        }
        Ok(is_sure)
    }

    #[inline]
    fn value(
        &self,
        call: usize,
        group: u32,
        change: Option<(&Self, u32)>,
    ) -> Result<Option<Datum>> {
        let texts = &self.cx.store.texts;
        let change = change.map(|(changes, group)| (&changes.kept[call], group));
        let (base, delta) = match (&self.kept[call], change) {
            (Kept::Counts(counts), Some((Kept::Counts(changes), changed))) => {
                return Ok(Some(Datum::Int(counts[group as usize] + changes[changed as usize])));
            }
            (Kept::Counts(counts), _) => return Ok(Some(Datum::Int(counts[group as usize]))),
            (Kept::Tallies(tallies), Some((Kept::Tallies(changes), changed))) => {
                return Ok(Some(tallies[group as usize].plus(changes[changed as usize]).value()));
            }
            (Kept::Tallies(tallies), _) => return Ok(Some(tallies[group as usize].value())),
            (Kept::Sums(fold, sums), Some((Kept::Sums(_, changes), changed))) => {
                let mut sum = sums[group as usize].clone();
                sum.merge(&changes[changed as usize]);
                return Ok(fold.result(&sum, texts));
            }
            (Kept::Sums(fold, sums), _) => return Ok(fold.result(&sums[group as usize], texts)),
            (Kept::Values(values), Some((Kept::Values(changes), changed))) => {
                let count = values.count(group) + values.gain(group, changes, changed);
                return Ok(Some(Datum::Int(count)));
            }
            (Kept::Values(values), _) => return Ok(Some(Datum::Int(values.count(group)))),
            (Kept::Rows(rows), Some((Kept::Rows(changes), changed))) => {
                (rows.run(group), changes.run(changed))
            }
            (Kept::Rows(rows), _) => (rows.run(group), rows.run(group).none()),
        };
        Ok(match self.calls[call].reduction {
            Reduction::Distinct(fold) => {
                let old = self.distinct[call][group as usize]
                    .get_or_init(|| self.fold_distinct(fold, base));
                let new = old.clone().and_then(|old| self.update_distinct(fold, old, base, delta));
                new.and_then(|sum| fold.result(&sum, texts))
            }
            Reduction::First => first(base, delta),
            concat => self.concatenate(concat, base, delta)?,
        })
    }

    /// The fold over the distinct values of `base`. It is open whether 1 or 1.0 stands for both, and
    /// that decides the type of a sum.
    fn fold_distinct(&self, fold: Fold, base: Run<'_>) -> Option<ExactSum> {
        let mut sum = ExactSum::default();
        for equal in base.peers() {
            let (row, _) = equal.iter().next().filter(|_| equal.len() == 1)?;
            fold.add(&mut sum, row[0], 1, &self.cx.store.texts);
        }
        Some(sum)
    }

    /// Brings `sum`, a fold over the distinct values of `base`, up to date with `delta`.
    fn update_distinct(
        &self,
        fold: Fold,
        mut sum: ExactSum,
        base: Run<'_>,
        delta: Run<'_>,
    ) -> Option<ExactSum> {
        for changed in delta.peers() {
            let equal = base.ties(changed.iter().next()?.0);
            let mut after = equal.after(changed);
            if let Some((row, _)) = equal.iter().next() {
                fold.add(&mut sum, row[0], -1, &self.cx.store.texts);
            }
            if let Some((row, _)) = after.next() {
                fold.add(&mut sum, row[0], 1, &self.cx.store.texts);
            }
            if after.next().is_some() {
                return None;
            }
        }
        Some(sum)
    }

    fn concatenate(
        &self,
        reduction: Reduction,
        base: Run<'_>,
        delta: Run<'_>,
    ) -> Result<Option<Datum>> {
        let (eval, mut text, mut last) = (&self.cx.eval, Vec::<u8>::new(), None::<&[Datum]>);
        for (row, copies) in base.after(delta).filter(|(row, _)| !row[0].is_null()) {
            if last
                .is_some_and(|last| base.order.compare(last, row).is_eq() && last[..2] != row[..2])
            {
                return Ok(None);
            }
            for _ in 0..if reduction == Reduction::Concat { copies } else { 1 } {
                if last.replace(row).is_some() {
                    text.extend(eval.spell(row[1])?);
                }
                text.extend(eval.spell(row[0])?);
                self.cx.check_size(text.len())?;
            }
        }
        Ok(Some(last.map_or(Datum::Null, |_| eval.make_text(&text))))
    }
}

/// The value in the first row, unless a row that ties with it has another.
fn first(base: Run<'_>, delta: Run<'_>) -> Option<Datum> {
    let mut rows = base.after(delta).map(|(row, _)| row);
    let Some(first) = rows.next() else { return Some(Datum::Null) };
    rows.take_while(|row| base.order.compare(first, row).is_eq())
        .all(|row| row[0] == first[0])
        .then_some(first[0])
}
