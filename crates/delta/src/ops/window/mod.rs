//! A window function.
//!
//! A partition that a neighbour touches is computed as it was and as it would be, and the delta is
//! the rows on which the two differ.

mod frame;
mod partition;

pub(crate) use frame::{Bound, Exclude, Frame, Unit};

use qprice_db::Collation;

use super::protocol::inherited;
use super::{Cases, Context, Doubts, Fold, Node, Probes, Rule, Sink};
use crate::abort::Result;
use crate::data::{Bag, Batch, Datum, RowSet, Run, SortKey, Sorted};
use crate::expr::Expr;
use partition::Partition;

/// Its columns are its input's, then the function's value.
pub(crate) struct Window {
    /// Its first columns are the partition's keys.
    pub input: Node,
    pub keys: Vec<Collation>,
    pub order: Vec<SortKey>,
    pub function: WindowFunction,
    /// The columns that hold the function's value and then its default or its separator.
    pub args: Vec<usize>,
    pub frame: Frame,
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
        let (sorted, mut doubts) = self.sorted_base(cx, probes, |batch| {
            Ok(partitions.insert(&batch.tags, &cx.eval.columns(&keys, batch)?))
        })?;
        let mut output = Batch::empty(self.input.width + 1);
        for (id, &tag) in (0..).zip(partitions.tags()) {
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
        let (delta, mut doubts) = self.input.net_delta(cx, cases)?;
        let delta = delta.take(&cx.meaningful(&delta));
        let keys = cx.facts.grouping_keys(&self.input, &self.keys);
        let (touched, ids) = RowSet::of(&delta.tags, &cx.eval.columns(&keys, &delta)?);
        let mut changes = Bag::new(self.input.width);
        changes.add_columns(&ids, &delta.weights, &delta.columns);
        let changes = Sorted::new(changes, cx.order(&self.order));

        let (probes, probe_of) =
            cases.probes_for(&touched, &Vec::from_iter(0..touched.len() as u32), keys);
        let (base, base_doubts) = self.sorted_base(cx, &probes, |batch| Ok(batch.tags.clone()))?;
        doubts.extend(inherited(&base_doubts, &probe_of).map(|id| touched.tags()[id as usize]));
        let values = |base, changes| Partition::new(cx, self, base, changes)?.values();
        let olds = (0..probes.len as u32)
            .map(|probe| values(base.run(probe), base.run(probe).none()))
            .collect::<Result<Vec<_>>>()?;

        let mut output = Batch::empty(self.input.width + 1);
        for (id, (&tag, &probe)) in (0..).zip(touched.tags().iter().zip(&probe_of)) {
            let (base, changes) = (base.run(probe), changes.run(id));
            let old = olds[probe as usize].as_ref().filter(|_| !doubts.contains(tag));
            match old.zip(old.map_or(Ok(None), |_| values(base, changes))?) {
                Some((old, new)) => push_differences(tag, base, changes, old, &new, &mut output),
                None => _ = doubts.insert(tag),
            }
            cx.pass_on(&mut output, sink)?;
        }
        sink(output).map(|()| doubts)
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

    /// The input's base, sorted within the partitions that `partitions_of` puts its rows in.
    fn sorted_base<'a>(
        &'a self,
        cx: &Context<'a>,
        probes: &Probes,
        mut partitions_of: impl FnMut(&Batch) -> Result<Vec<u32>>,
    ) -> Result<(Sorted<'a>, Doubts)> {
        let mut sorter = cx.sorter(self.input.width, &self.order, None);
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
