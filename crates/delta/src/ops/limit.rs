//! ORDER BY with LIMIT and OFFSET.
//!
//! The base is sorted once, as far down as any neighbour can pull a row up from. A neighbour's few
//! changed rows are merged into that order, and only the stretch between the first and the last of
//! them is read: the rows before it, and those after it if no row came or went, stay where they were.

use std::iter::repeat_n;

use super::protocol::inherited;
use super::{Cases, Context, Doubt, Doubts, Node, Probes, Rule, Sink};
use crate::abort::Result;
use crate::data::{Bag, Batch, Datum, RowSet, Run, SortKey, Sorted, bitmap};
use crate::expr::Expr;

/// Its columns are the first `width` of its input's; the others are only sorted by.
#[derive(PartialEq)]
pub(crate) struct Limit {
    pub input: Node,
    pub width: usize,
    pub order: Vec<SortKey>,
    pub slice: Slice,
}

/// The positions that are kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Slice {
    pub offset: i64,
    pub count: Option<i64>,
}

/// Rows in order, one for each copy.
pub(crate) type Sequence<'a> = &'a mut dyn Iterator<Item = &'a [Datum]>;

/// The sorted base of one probe.
struct Ranking<'a> {
    run: Run<'a>,
    /// The position of each of its distinct rows, and last the number of all.
    positions: Vec<i64>,
    /// Its last row, if it goes as far down as can matter. Later rows never reach the output.
    horizon: Option<&'a [Datum]>,
    /// Whether some rows that tie are shown differently, as 1 and 1.0 are.
    is_open: bool,
}

impl Ranking<'_> {
    fn reaches(&self, row: impl Fn(usize) -> Datum) -> bool {
        self.horizon.is_none_or(|horizon| self.run.order.compare_cells(row, horizon).is_le())
    }
}

impl Slice {
    pub const ALL: Self = Self { offset: 0, count: None };

    fn end(self) -> Option<i64> {
        self.count.map(|count| self.offset.saturating_add(count))
    }
}

impl Rule for Limit {
    fn narrows(&self, _: &Context<'_>, _: &Expr) -> bool {
        false
    }

    fn base(&self, cx: &Context<'_>, probes: &Probes, sink: Sink<'_>) -> Result<Doubts> {
        let (sorted, mut doubts) = self.sorted_base(cx, probes, 0)?;
        let mut output = Batch::empty(self.width);
        for tag in sorted.tags() {
            let ranking = self.rank(sorted.run(tag), 0);
            if ranking.is_open {
                cx.note(Doubt::SortTies);
                doubts.insert(tag);
            }
            for ((row, _), span) in ranking.run.iter().zip(ranking.positions.windows(2)) {
                let copies = span[1].min(self.slice.end().unwrap_or(i64::MAX))
                    - span[0].max(self.slice.offset);
                if copies > 0 {
                    output.push(tag, copies, row.iter().copied());
                    cx.pass_on(&mut output, sink)?;
                }
            }
        }
        sink(output).map(|()| doubts)
    }

    fn delta(&self, cx: &Context<'_>, cases: &Cases, sink: Sink<'_>) -> Result<Doubts> {
        let (delta, doubts) = self.input.net_delta(cx, cases)?;
        let mut output = Batch::empty(self.width);
        let own_doubts =
            self.compare(cx, cases, &delta.take(&cx.meaningful(&delta)), &mut |tag, old, new| {
                loop {
                    match (old.next(), new.next()) {
                        (None, None) => return Ok(()),
                        (old, new) if old == new => {}
                        (old, new) => {
                            old.inspect(|row| output.push(tag, -1, row.iter().copied()));
                            new.inspect(|row| output.push(tag, 1, row.iter().copied()));
                            cx.pass_on(&mut output, sink)?;
                        }
                    }
                }
            })?;
        sink(output).map(|()| doubts | own_doubts)
    }
}

impl Limit {
    /// Shows `visit`, for each case in the input's `delta`, the same stretch of the output before
    /// and after. The output is unchanged outside it.
    pub fn compare(
        &self,
        cx: &Context<'_>,
        cases: &Cases,
        delta: &Batch,
        visit: &mut dyn for<'s> FnMut(u32, Sequence<'s>, Sequence<'s>) -> Result<()>,
    ) -> Result<Doubts> {
        let tags = Vec::from_iter(bitmap(delta.tags.clone()));
        let removed = delta.most_removed();
        let (groups, ids) = RowSet::of(&tags, &[] as &[Vec<Datum>]);
        let (probes, probe_of) = cases.probes_for(&groups, &ids, Vec::new());
        let (base, base_doubts) = self.sorted_base(cx, &probes, removed)?;
        let rankings: Vec<_> =
            (0..probes.len as u32).map(|probe| self.rank(base.run(probe), removed)).collect();
        let mut doubts: Doubts =
            inherited(&base_doubts, &probe_of).map(|at| tags[at as usize]).collect();
        let is_in_reach = |&row: &u32| {
            let probe = probe_of[tags.partition_point(|&tag| tag < delta.tags[row as usize])];
            rankings[probe as usize].reaches(|column| delta.columns[column][row as usize])
        };
        let mut changes = Bag::new(self.input.width);
        changes.add(&delta.take(&Vec::from_iter((0..delta.len() as u32).filter(is_in_reach))));
        let delta = Sorted::new(changes, cx.order(&self.order));
        for (&tag, &probe) in tags.iter().zip(&probe_of) {
            cx.check_time()?;
            let (ranking, changes) = (&rankings[probe as usize], delta.run(tag));
            if ranking.is_open || (cx.facts.order_matters && self.adds_a_tie(ranking.run, changes))
            {
                cx.note(Doubt::SortTies);
                doubts.insert(tag);
            } else if !doubts.contains(tag) {
                self.show_stretch(ranking, changes, &mut |old, new| visit(tag, old, new))?;
            }
        }
        Ok(doubts)
    }

    fn show_stretch(
        &self,
        ranking: &Ranking<'_>,
        changes: Run<'_>,
        visit: &mut dyn for<'s> FnMut(Sequence<'s>, Sequence<'s>) -> Result<()>,
    ) -> Result<()> {
        let (Some((first, _)), Some((last, _))) =
            (changes.iter().next(), changes.iter().next_back())
        else {
            return Ok(());
        };
        let (base, balanced) =
            (ranking.run, changes.iter().map(|(_, weight)| weight).sum::<i64>() == 0);
        let start = base.before(first).len();
        let stretch =
            base.slice(start..if balanced { base.through(last).len() } else { base.len() });
        let position = ranking.positions[start];
        let skipped = (self.slice.offset - position).max(0) as usize;
        let kept = self.slice.end().map_or(usize::MAX, |end| (end - position).max(0) as usize);
        let shown = |changes| {
            stretch
                .after(changes)
                .flat_map(|(row, copies)| repeat_n(&row[..self.width], copies as usize))
                .take(kept)
                .skip(skipped)
        };
        visit(&mut shown(changes.none()), &mut shown(changes))
    }

    /// The input's base, as far down as matters when up to `removed` rows are taken away.
    fn sorted_base<'a>(
        &'a self,
        cx: &Context<'a>,
        probes: &Probes,
        removed: i64,
    ) -> Result<(Sorted<'a>, Doubts)> {
        let mut sorter = cx.sorter(self.input.width, &self.order, self.depth(removed));
        let doubts = self.input.base(cx, probes, &mut |batch| {
            sorter.add(&batch);
            cx.check_size(sorter.bag().rows.size())
        })?;
        Ok((sorter.finish(), doubts))
    }

    fn depth(&self, removed: i64) -> Option<i64> {
        self.slice.end().map(|end| end.saturating_add(removed).max(1))
    }

    fn rank<'a>(&self, run: Run<'a>, removed: i64) -> Ranking<'a> {
        let (mut positions, mut horizon, mut is_open) = (vec![0], None, false);
        for peers in run.peers() {
            is_open |= self.disagree(peers.iter());
            peers
                .iter()
                .for_each(|(_, copies)| positions.push(positions[positions.len() - 1] + copies));
            if self.depth(removed).is_some_and(|depth| positions[positions.len() - 1] >= depth) {
                horizon = peers.iter().next().map(|(row, _)| row);
                break;
            }
        }
        Ranking { run: run.slice(0..positions.len() - 1), positions, horizon, is_open }
    }

    fn adds_a_tie(&self, base: Run<'_>, changes: Run<'_>) -> bool {
        changes.peers().any(|peers| {
            peers.iter().take(1).any(|(row, _)| self.disagree(base.ties(row).after(peers)))
        })
    }

    fn disagree<'r>(&self, mut rows: impl Iterator<Item = (&'r [Datum], i64)>) -> bool {
        rows.next()
            .is_some_and(|(first, _)| rows.any(|(row, _)| row[..self.width] != first[..self.width]))
    }
}
