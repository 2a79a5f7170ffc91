//! `row_number`, `rank` and `dense_rank`, which depend only on the rows that come earlier.
//!
//! So a partition is read no further than the last rank that is wanted, or than the point from which
//! a neighbour leaves the ranks as they were. Peers that `row_number` would have to tell apart raise
//! a doubt only where their numbers matter.

use super::{Window, WindowFunction};
use crate::abort::Result;
use crate::data::{Batch, Datum, Merged, Run};
use crate::ops::{Context, Doubt};

/// Ranks one partition, before and after a neighbour's changes.
pub(super) struct Ranking<'a> {
    pub cx: &'a Context<'a>,
    pub window: &'a Window,
    pub tag: u32,
    pub output: &'a mut Batch,
}

/// How many rows come before a group of peers, and how many groups.
#[derive(Clone, Copy, Default, PartialEq)]
struct Position {
    rows: i64,
    groups: i64,
}

impl Ranking<'_> {
    /// Gives the rows of `base` with their ranks. False if those are open.
    pub fn base(&mut self, base: Run<'_>) -> Result<bool> {
        let mut position = Position::default();
        for peers in base.peers() {
            if self.is_past_the_top(position) {
                break;
            } else if !self.push(peers.iter(), position, 1)? {
                return Ok(false);
            }
            position = position.after(peers.iter());
        }
        Ok(true)
    }

    /// Gives both versions of each group of peers that `changes` touch or move. False if one is open.
    pub fn delta(&mut self, base: Run<'_>, changes: Run<'_>) -> Result<bool> {
        let (mut merged, mut untouched) = (base.merge(changes).peekable(), changes.len());
        let (mut old, mut new, mut peers) = (Position::default(), Position::default(), Vec::new());
        while let Some(first) = merged.next() {
            let has_moved = self.preceding(old) != self.preceding(new);
            if untouched == 0 && !has_moved
                || self.is_past_the_top(old) && self.is_past_the_top(new)
            {
                break;
            }
            let is_peer = |next: &Merged<'_>| base.order.compare(first.row, next.row).is_eq();
            peers.clear();
            peers.extend([first].into_iter().chain(std::iter::from_fn(|| merged.next_if(is_peer))));
            let before = peers.iter().map(|it| (it.row, it.old)).filter(|it| it.1 > 0);
            let after = peers.iter().map(|it| (it.row, it.new)).filter(|it| it.1 > 0);
            let touched = peers.iter().filter(|it| it.touched).count();
            if (has_moved || touched > 0)
                && !(self.push(before.clone(), old, -1)? && self.push(after.clone(), new, 1)?)
            {
                return Ok(false);
            }
            (old, new, untouched) = (old.after(before), new.after(after), untouched - touched);
        }
        Ok(true)
    }

    /// Gives the wanted rows of a group of peers, with the weights' `sign`. False if they are open.
    fn push<'r>(
        &mut self,
        peers: impl Iterator<Item = (&'r [Datum], i64)> + Clone,
        position: Position,
        sign: i64,
    ) -> Result<bool> {
        let Window { function, top, is_read, .. } = *self.window;
        let (first, top) = (self.preceding(position) + 1, top.unwrap_or(i64::MAX));
        let mut push = |row: &[Datum], rank: i64, copies: i64| {
            let rank = if is_read { Datum::Int(rank) } else { Datum::Null };
            self.output.push(self.tag, sign * copies, row.iter().copied().chain([rank]));
        };
        if first > top {
            return Ok(true);
        }
        let last = position.after(peers.clone()).rows;
        if function != WindowFunction::RowNumber || !is_read && last <= top {
            peers.for_each(|(row, copies)| push(row, first, copies));
        } else if peers.clone().nth(1).is_some() {
            self.cx.note(Doubt::WindowTies);
            return Ok(false);
        } else {
            let copies = (last.min(top) - first + 1) as usize;
            if copies > 1 {
                self.cx.check_size(
                    copies.saturating_mul((2 + self.window.input.width) * size_of::<Datum>()),
                )?;
            }
            peers.for_each(|(row, _)| (first..=last.min(top)).for_each(|rank| push(row, rank, 1)));
        }
        Ok(true)
    }

    /// The rank of the first row at `position`, less one.
    fn preceding(&self, position: Position) -> i64 {
        if self.window.function == WindowFunction::DenseRank {
            position.groups
        } else {
            position.rows
        }
    }

    fn is_past_the_top(&self, position: Position) -> bool {
        self.window.top.is_some_and(|top| self.preceding(position) >= top)
    }
}

impl Position {
    fn after<'r>(self, peers: impl Iterator<Item = (&'r [Datum], i64)>) -> Self {
        let rows: i64 = peers.map(|(_, copies)| copies).sum();
        Self { rows: self.rows + rows, groups: self.groups + i64::from(rows > 0) }
    }
}
