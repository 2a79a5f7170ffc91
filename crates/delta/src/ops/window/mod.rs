//! A window function.
//!
//! A partition that a neighbour touches is computed as it was and as it would be, and the delta is
//! the rows on which the two differ. The [`ranking`] functions need only part of it.

mod frame;
mod partition;
mod ranking;

pub(crate) use frame::{Bound, Exclude, Frame, Unit};

use qprice_db::Collation;

use super::protocol::inherited;
use super::{Cases, Context, Doubts, Fold, Node, Probes, Rule, Sink};
use crate::abort::Result;
use crate::data::{Bag, Batch, Datum, RowSet, Run, SortKey, Sorted, gather};
use crate::expr::Expr;
use partition::Partition;
use ranking::Ranking;

/// Its columns are its input's, then the function's value.
#[derive(PartialEq)]
pub(crate) struct Window {
    /// Its first columns are the partition's keys.
    pub input: Node,
    pub keys: Vec<Collation>,
    pub order: Vec<SortKey>,
    pub function: WindowFunction,
    /// The columns that hold the function's value and then its default or its separator.
    pub args: Vec<usize>,
    pub frame: Frame,
    /// For a ranking function: only the rows whose rank is at most this are given.
    pub top: Option<i64>,
    /// Whether anything reads the function's value. If not, a rank is given as NULL.
    pub is_read: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum WindowFunction {
    RowNumber,
    Rank,
    DenseRank,
    PercentRank,
    CumeDist,
    Ntile(usize),
    /// The value this many rows later: LEAD, or LAG if negative.
    Shift(isize),
    Pick(Pick),
    Fold(Fold),
    /// `group_concat`.
    Concat,
    /// MIN, or MAX if `greatest`.
    Extreme {
        greatest: bool,
        collation: Collation,
    },
}

/// A row of the frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pick {
    /// Counting from 0.
    Nth(usize),
    Last,
}

impl Rule for Window {
    fn narrows(&self, cx: &Context<'_>, key: &Expr) -> bool {
        cx.facts.keeps_groups_whole(&self.input, &self.keys, key)
    }

    fn base(&self, cx: &Context<'_>, probes: &Probes, sink: Sink<'_>) -> Result<Doubts> {
        let keys = cx.facts.grouping_keys(&self.input, &self.keys);
        let mut partitions = RowSet::new(keys.len());
        let (sorted, mut doubts) = self.sorted_base(cx, probes, 0, |batch| {
            Ok(partitions.insert(&batch.tags, &cx.eval.columns(&keys, batch)?))
        })?;
        let mut output = Batch::empty(self.input.width + 1);
        for (id, &tag) in (0..).zip(partitions.tags()) {
            if self.function.is_ranking() {
                let is_sure =
                    Ranking { cx, window: self, tag, output: &mut output }.base(sorted.run(id))?;
                doubts.extend((!is_sure).then_some(tag));
                cx.pass_on(&mut output, sink)?;
                continue;
            }
            let partition = Partition::new(cx, self, sorted.run(id), sorted.run(id).none())?;
            let Some(values) = partition.values()? else {
                doubts.insert(tag);
                continue;
            };
            for (row, value) in partition.rows.iter().zip(values) {
                output.push(tag, 1, row.iter().copied().chain([value]));
                cx.pass_on(&mut output, sink)?;
            }
        }
        sink(output).map(|()| doubts)
    }

    fn delta(&self, cx: &Context<'_>, cases: &Cases, sink: Sink<'_>) -> Result<Doubts> {
        let keys = cx.facts.grouping_keys(&self.input, &self.keys);
        // Each partition that a case touches gets an id, by which its changes are tagged.
        let (mut touched, mut changes) = (RowSet::new(keys.len()), Bag::new(self.input.width));
        let mut doubts = self.input.delta(cx, cases, &mut |batch| {
            let ids = touched.insert(&batch.tags, &cx.eval.columns(&keys, &batch)?);
            changes.add_columns(&ids, &batch.weights, &batch.columns);
            cx.check_delta_size(touched.size() + changes.rows.size())
        })?;
        let (removed, meaningful) = (changes.most_removed(), cx.meaningful(&changes));
        let changes = Sorted::of_rows(changes, &meaningful, cx.order(&self.order));
        let ids = Vec::from_iter(changes.tags());

        let (probes, probe_of) = cases.probes_for(&touched, &ids, keys);
        let (base, base_doubts) =
            self.sorted_base(cx, &probes, removed, |batch| Ok(batch.tags.clone()))?;
        let tags = gather(touched.tags(), &ids);
        doubts.extend(inherited(&base_doubts, &probe_of).map(|at| tags[at as usize]));
        let values = |base, changes| Partition::new(cx, self, base, changes)?.values();
        let mut olds = vec![None; probes.len];

        let mut output = Batch::empty(self.input.width + 1);
        for ((&id, &tag), &probe) in ids.iter().zip(&tags).zip(&probe_of) {
            let (base, changes) = (base.run(probe), changes.run(id));
            let is_sure = if doubts.contains(tag) {
                false
            } else if self.function.is_ranking() {
                cx.check_time()?;
                Ranking { cx, window: self, tag, output: &mut output }.delta(base, changes)?
            } else {
                let old = match &mut olds[probe as usize] {
                    Some(old) => old,
                    unknown => unknown.insert(values(base, base.none())?),
                };
                let both = old.as_ref().zip(values(base, changes)?);
                both.map(|(old, new)| push_differences(tag, base, changes, old, &new, &mut output))
                    .is_some()
            };
            doubts.extend((!is_sure).then_some(tag));
            cx.pass_on(&mut output, sink)?;
        }
        sink(output).map(|()| doubts)
    }
}

impl WindowFunction {
    pub fn is_ranking(self) -> bool {
        matches!(self, Self::RowNumber | Self::Rank | Self::DenseRank)
    }
}

impl Window {
    /// Whether a row's value can depend on how it is ordered among its peers.
    pub fn tells_peers_apart(&self) -> bool {
        use WindowFunction::{Concat, Extreme, Fold, Ntile, Pick, RowNumber, Shift};
        match self.function {
            RowNumber | Ntile(_) | Shift(_) | Concat => true,
            Pick(_) | Fold(_) | Extreme { .. } => self.frame.counts_rows(),
            _ => false,
        }
    }

    /// The input's base, sorted within the partitions that `partitions_of` puts its rows in. It goes
    /// as far down as matters when up to `removed` rows are taken from a partition.
    fn sorted_base<'a>(
        &'a self,
        cx: &Context<'a>,
        probes: &Probes,
        removed: i64,
        mut partitions_of: impl FnMut(&Batch) -> Result<Vec<u32>>,
    ) -> Result<(Sorted<'a>, Doubts)> {
        let top = self.top.filter(|_| self.function != WindowFunction::DenseRank);
        let depth = top.map(|top| top.saturating_add(removed).max(1));
        let mut sorter = cx.sorter(self.input.width, &self.order, depth);
        let doubts = self.input.base(cx, probes, &mut |batch| {
            sorter.add(&Batch { tags: partitions_of(&batch)?, ..batch });
            cx.check_size(sorter.bag().rows.size())
        })?;
        Ok((sorter.finish(), doubts))
    }
}

/// Gives both versions of each row that `changes` touch or whose value differs.
fn push_differences(
    tag: u32,
    base: Run<'_>,
    changes: Run<'_>,
    mut old: &[Datum],
    mut new: &[Datum],
    output: &mut Batch,
) {
    for merged in base.merge(changes) {
        let (was, is);
        (was, old) = old.split_at(merged.old as usize);
        (is, new) = new.split_at(merged.new.max(0) as usize);
        if merged.touched || was != is {
            for (weight, values) in [(-1, was), (1, is)] {
                values.iter().for_each(|&value| {
                    output.push(tag, weight, merged.row.iter().copied().chain([value]))
                });
            }
        }
    }
}
