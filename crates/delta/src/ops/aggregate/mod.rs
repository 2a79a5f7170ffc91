//! GROUP BY, and with it DISTINCT, the set operations, EXISTS and scalar subqueries.
//!
//! A neighbour's delta is summarised by group, just as rows are. For each group that it really
//! changes, the group's base rows are looked up and summarised too, once for all neighbours; the
//! delta is then the old output row with weight -1 and the new one with weight +1.

mod call;
mod distinct;
mod summary;

pub(crate) use call::{AggregateCall, Fold, Reduction};

use hashbrown::HashSet;
use qprice_db::Collation;

use super::protocol::inherited;
use super::{Cases, Context, Doubts, Node, Probes, Rule, Sink};
use crate::abort::Result;
use crate::data::{Batch, Datum, RowSet};
use crate::expr::Expr;
use summary::{Summaries, Summariser};

/// Its columns are the keys, then the calls.
#[derive(PartialEq)]
pub(crate) struct Aggregate {
    /// Its first columns are the keys.
    pub input: Node,
    pub keys: Vec<Collation>,
    pub calls: Vec<AggregateCall>,
    /// The calls that are shown in the query's answer beside all the keys, for every group. A
    /// neighbour that moves one of them conflicts, whatever the group held before.
    pub shown: Vec<usize>,
}

/// An aggregate as the data needs it run.
struct Grouping {
    /// The keys, in a form that is identical throughout a group.
    keys: Vec<Expr>,
    /// The aggregate's calls, then one for each key that a group may spell in several ways.
    calls: Vec<AggregateCall>,
    /// For each key, the call that gives its spelling, if it needs one.
    spellings: Vec<Option<usize>>,
    own_calls: usize,
}

/// The input's delta, by case and group.
struct Changed<'a> {
    grouping: &'a Grouping,
    groups: &'a RowSet,
    changes: &'a Summaries<'a>,
    cases: &'a Cases,
}

impl Rule for Aggregate {
    fn narrows(&self, cx: &Context<'_>, key: &Expr) -> bool {
        cx.facts.keeps_groups_whole(&self.input, &self.keys, key)
    }

    fn base(&self, cx: &Context<'_>, probes: &Probes, sink: Sink<'_>) -> Result<Doubts> {
        let grouping = self.grouping(cx);
        let mut summariser = Summariser::of_base(cx, &grouping.calls, None);
        let mut groups = RowSet::new(self.keys.len());
        let mut doubts = self.input.base(cx, probes, &mut |batch| {
            match self.keys[..] {
                [] => summariser.add(&batch.tags, &batch)?,
                _ => summariser.add(&grouping.ids(cx, &mut groups, &batch)?, &batch)?,
            }
            cx.check_size(groups.size() + summariser.size())
        })?;
        // Without GROUP BY each probe is a group, which has a row even for no input.
        let tags = if self.keys.is_empty() {
            (0..probes.len as u32).collect()
        } else {
            groups.tags().to_vec()
        };
        let summaries = summariser.finish(tags.len());
        let mut output = Batch::empty(self.keys.len() + self.calls.len());
        let mut values = Vec::new();
        for (group, tag) in (0..).zip(tags) {
            values.clear();
            match summaries.append_values(group, None, &mut values)? {
                true => output.push(tag, 1, grouping.row(groups.row(group), &values)),
                false => _ = doubts.insert(tag),
            }
            cx.pass_on(&mut output, sink)?;
        }
        sink(output).map(|()| doubts)
    }

    fn delta(&self, cx: &Context<'_>, cases: &Cases, sink: Sink<'_>) -> Result<Doubts> {
        let grouping = self.grouping(cx);
        let mut summariser = Summariser::of_delta(cx, &grouping.calls);
        let mut groups = RowSet::new(self.keys.len());
        let mut doubts = self.input.delta(cx, cases, &mut |batch| {
            summariser.add(&grouping.ids(cx, &mut groups, &batch)?, &batch)?;
            cx.check_delta_size(groups.size() + summariser.size())
        })?;
        let changes = summariser.finish(groups.len());
        let mut open = self.groups_in_question(cx, &groups, &changes, &doubts);
        let changed = Changed { grouping: &grouping, groups: &groups, changes: &changes, cases };
        if self.shows_distinct_fold() && cx.can_prove() {
            // Only its base tells whether such a fold moves, but one group is nearly always enough.
            let (mut seen, tag_of) = (HashSet::new(), |&group: &u32| groups.tags()[group as usize]);
            let firsts: Vec<u32>;
            (firsts, open) = open.into_iter().partition(|group| seen.insert(tag_of(group)));
            doubts |= self.recompute(cx, &changed, &firsts, sink)?;
            open.retain(|group| !cx.is_proven(tag_of(group)) && !doubts.contains(tag_of(group)));
        }
        Ok(doubts | self.recompute(cx, &changed, &open, sink)?)
    }
}

impl Aggregate {
    /// Gives the old and the new row of some changed groups.
    fn recompute(
        &self,
        cx: &Context<'_>,
        &Changed { grouping, groups, changes, cases }: &Changed<'_>,
        open: &[u32],
        sink: Sink<'_>,
    ) -> Result<Doubts> {
        let (probes, probe_of) = cases.probes_for(groups, open, grouping.keys.clone());
        let mut summariser = Summariser::of_base(cx, &grouping.calls, Some(changes));
        let base_doubts = self.input.base(cx, &probes, &mut |batch| {
            summariser.add(&batch.tags, &batch)?;
            cx.check_size(summariser.size())
        })?;
        let mut doubts: Doubts = inherited(&base_doubts, &probe_of)
            .map(|at| groups.tags()[open[at as usize] as usize])
            .collect();
        let base = summariser.finish(probes.len);
        let exists = |rows: i64| rows > 0 || self.keys.is_empty();
        let (width, mut olds, mut new) = (grouping.calls.len(), Vec::new(), Vec::new());
        let is_sure =
            (0..probes.len as u32).map(|probe| base.append_values(probe, None, &mut olds));
        let is_sure = is_sure.collect::<Result<Vec<bool>>>()?;

        let mut output = Batch::empty(self.keys.len() + self.calls.len());
        for (&group, &probe) in open.iter().zip(&probe_of) {
            let (tag, key) = (groups.tags()[group as usize], groups.row(group));
            let old = &olds[probe as usize * width..][..width];
            new.clear();
            if !is_sure[probe as usize]
                || !base.append_values(probe, Some((changes, group)), &mut new)?
            {
                doubts.insert(tag);
                continue;
            }
            let (was, is) =
                (exists(base.rows(probe)), exists(base.rows(probe) + changes.rows(group)));
            let shows = self.shown.iter().any(|&call| was != is || was && old[call] != new[call]);
            if shows && !doubts.contains(tag) && cx.prove(tag) {
                continue;
            }
            if was != is || old != new || cx.facts.order_matters {
                was.then(|| output.push(tag, -1, grouping.row(key, old)));
                is.then(|| output.push(tag, 1, grouping.row(key, &new)));
            }
            cx.pass_on(&mut output, sink)?;
        }
        sink(output).map(|()| doubts)
    }

    fn shows_distinct_fold(&self) -> bool {
        self.shown.iter().any(|&call| matches!(self.calls[call].reduction, Reduction::Distinct(_)))
    }

    fn grouping(&self, cx: &Context<'_>) -> Grouping {
        let mut grouping = Grouping {
            keys: cx.facts.grouping_keys(&self.input, &self.keys),
            calls: self.calls.clone(),
            spellings: Vec::new(),
            own_calls: self.calls.len(),
        };
        for call in
            grouping.calls.iter_mut().filter(|call| cx.facts.is_small_sum(&self.input, call))
        {
            call.reduction = Reduction::SmallSum;
        }
        for (column, key) in grouping.keys.iter().enumerate() {
            let is_respelt = *key != Expr::Column(column);
            grouping.spellings.push(is_respelt.then_some(grouping.calls.len()));
            grouping
                .calls
                .extend(is_respelt.then(|| AggregateCall::first(Expr::Column(column), Vec::new())));
        }
        grouping
    }

    /// The changed groups whose base must be looked up to tell what becomes of them.
    fn groups_in_question(
        &self,
        cx: &Context<'_>,
        groups: &RowSet,
        changes: &Summaries<'_>,
        doubts: &Doubts,
    ) -> Vec<u32> {
        // By tag, as the groups are many and in no order.
        let mut is_settled =
            vec![false; groups.tags().iter().max().map_or(0, |&last| last as usize + 1)];
        if cx.can_prove() {
            for &call in &self.shown {
                let margin = cx.facts.rounding_margin(&self.input, &self.calls[call]);
                for (group, &tag) in (0..).zip(groups.tags()) {
                    if !is_settled[tag as usize] && changes.moves(call, group, margin) {
                        is_settled[tag as usize] = true;
                        if !doubts.contains(tag) {
                            cx.prove(tag);
                        }
                    }
                }
            }
        }
        let is_open = |&(group, &tag): &(u32, &u32)| {
            !is_settled[tag as usize]
                && !doubts.contains(tag)
                && (cx.facts.order_matters || !changes.cancels(group))
        };
        (0..).zip(groups.tags()).filter(is_open).map(|(group, _)| group).collect()
    }
}

impl Grouping {
    fn ids(&self, cx: &Context<'_>, groups: &mut RowSet, batch: &Batch) -> Result<Vec<u32>> {
        let keys =
            self.keys.iter().map(|key| cx.eval.column(key, batch)).collect::<Result<Vec<_>>>()?;
        Ok(groups.insert(&batch.tags, &keys))
    }

    fn row(&self, key: &[Datum], values: &[Datum]) -> impl Iterator<Item = Datum> {
        let spelt = key
            .iter()
            .zip(&self.spellings)
            .map(|(&key, spelling)| spelling.map_or(key, |call| values[call]));
        spelt.chain(values[..self.own_calls].iter().copied())
    }
}
