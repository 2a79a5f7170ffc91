//! Calls the right input of an [`Apply`] for a stream of left rows, once for each distinct call.

use std::ops::Range;

use super::Apply;
use crate::abort::Result;
use crate::data::{Batch, Buckets, Datum, RowSet, gather, pair_up, positions_where};
use crate::ops::protocol::{Tagged, inherited, multiply};
use crate::ops::{Cases, Context, Doubts, Probes, Sink};

/// Which rows of the right input are wanted.
pub(super) enum Wanted<'a> {
    /// Its base. The left rows' tags have these parameters.
    Base(&'a [Vec<Datum>]),
    /// Its delta. The left rows' tags are these cases.
    Delta(&'a Cases),
}

pub(super) struct LateralJoin<'a> {
    apply: &'a Apply,
    cx: &'a Context<'a>,
    wanted: Wanted<'a>,
    /// The left rows whose calls are yet to be made, with the number of each one's call.
    pending: Vec<(Batch, Vec<u32>)>,
    memo: Memo,
    doubts: Doubts,
}

/// The calls so far, and their results.
struct Memo {
    /// Arguments, tagged with the neighbour where a delta is wanted.
    calls: RowSet,
    results: Batch,
    /// The rows of `results`, call after call, and each call's range of them.
    rows: Vec<u32>,
    ranges: Vec<Range<usize>>,
    doubts: Doubts,
}

impl<'a> LateralJoin<'a> {
    pub fn new(apply: &'a Apply, cx: &'a Context<'a>, wanted: Wanted<'a>) -> Self {
        Self {
            apply,
            cx,
            wanted,
            pending: Vec::new(),
            memo: Memo::new(apply),
            doubts: Doubts::new(),
        }
    }

    pub fn add(&mut self, left: Batch, sink: Sink<'_>) -> Result<()> {
        if left.is_empty() {
            return Ok(());
        }
        let (params, neighbours) = match self.wanted {
            Wanted::Base(params) => (params, vec![0; left.len()]),
            Wanted::Delta(cases) => (cases.params(), cases.neighbours_of(&left.tags)),
        };
        let args = self.cx.eval.columns(&self.apply.args, &Tagged(&left, params))?;
        let calls = match self.wanted {
            // All rows make the same call.
            Wanted::Base(_) if args.is_empty() => {
                self.memo.calls.insert(&[0], &args).repeat(left.len())
            }
            Wanted::Base(_) => match self.apply.may_find(self.cx, left.len(), &args)? {
                Some(finds) => self.memo.merging_misses(&args, &finds),
                None => self.memo.calls.insert(&neighbours, &args),
            },
            Wanted::Delta(_) => self.memo.calls.insert(&neighbours, &args),
        };

        self.pending.push((left, calls));
        // Without arguments the calls are soon all made, and nothing is gained by waiting.
        let pending_rows: usize = self.pending.iter().map(|(left, _)| left.len()).sum();
        let waits = pending_rows < self.cx.thresholds.gathered_rows && !args.is_empty();
        if waits { Ok(()) } else { self.flush(sink) }
    }

    /// Gives the tags of the left rows whose calls were doubtful.
    pub fn finish(mut self, sink: Sink<'_>) -> Result<Doubts> {
        self.flush(sink)?;
        Ok(self.doubts)
    }

    fn flush(&mut self, sink: Sink<'_>) -> Result<()> {
        self.make_new_calls()?;
        for (left, calls) in std::mem::take(&mut self.pending) {
            self.join(left, &calls, sink)?;
        }
        if self.memo.calls.size() + self.memo.results.size() > self.cx.thresholds.remembered_bytes {
            self.memo = Memo::new(self.apply);
        }
        Ok(())
    }

    fn join(&mut self, left: Batch, calls: &[u32], sink: Sink<'_>) -> Result<()> {
        let memo = &self.memo;
        self.doubts.extend(inherited(&memo.doubts, calls).map(|row| left.tags[row as usize]));
        let mut join = |mut joined: Batch, rights: Vec<u32>| {
            self.cx.check_time()?;
            joined
                .columns
                .extend(memo.results.columns.iter().map(|column| gather(column, &rights)));
            multiply(&mut joined.weights, &memo.results.weights, &rights)?;
            sink(joined)
        };
        let matches = calls.iter().map(|&call| &memo.rows[memo.ranges[call as usize].clone()]);
        if matches.clone().all(|rows| rows.len() == 1) {
            return join(left, matches.map(|rows| rows[0]).collect());
        }
        pair_up(matches, |lefts, rights| join(left.take(lefts), rights))
    }

    fn make_new_calls(&mut self) -> Result<()> {
        let (cx, right, memo) = (self.cx, &self.apply.right, &mut self.memo);
        let new = memo.ranges.len() as u32..memo.calls.len() as u32;
        if new.is_empty() {
            return Ok(());
        }
        let params = memo.calls.columns(new.clone());
        let mut results = Batch::empty(right.width);
        let doubts = match self.wanted {
            Wanted::Base(_) => right.base(cx, &Probes::calls(new.len(), params), &mut |batch| {
                results.append(batch);
                cx.check_size(results.size())
            })?,
            Wanted::Delta(_) => {
                let cases = Cases::Calls {
                    neighbours: memo.calls.tags()[new.start as usize..].to_vec(),
                    params,
                };
                let (delta, doubts) = right.net_delta(cx, &cases)?;
                results = delta.take(&cx.meaningful(&delta));
                doubts
            }
        };
        memo.doubts.extend(doubts.iter().map(|call| new.start + call));
        let rows_of = Buckets::new(&results.tags, memo.results.len() as u32..);
        for call in 0..new.len() as u32 {
            let start = memo.rows.len();
            memo.rows.extend(rows_of.get(call));
            memo.ranges.push(start..memo.rows.len());
        }
        memo.results.append(results);
        Ok(())
    }
}

impl Memo {
    /// The call of each row of `args`, where the first that `finds` nothing stands for all such.
    fn merging_misses(&mut self, args: &[Vec<Datum>], finds: &[bool]) -> Vec<u32> {
        let mut rows = positions_where(finds, |&finds| finds);
        rows.extend(finds.iter().position(|&finds| !finds).map(|miss| miss as u32));
        let args = Vec::from_iter(args.iter().map(|arg| gather(arg, &rows)));
        let made = self.calls.insert(&vec![0; rows.len()], &args);
        let mut calls = vec![made[made.len() - 1]; finds.len()];
        rows.into_iter().zip(made).for_each(|(row, call)| calls[row as usize] = call);
        calls
    }

    fn new(apply: &Apply) -> Self {
        Self {
            calls: RowSet::new(apply.args.len()),
            results: Batch::empty(apply.right.width),
            rows: Vec::new(),
            ranges: Vec::new(),
            doubts: Doubts::new(),
        }
    }
}
