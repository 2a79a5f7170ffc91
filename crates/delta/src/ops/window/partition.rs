//! Computes a window function over one partition.

use std::ops::Range;

use qprice_db::ExactSum;

use super::{Pick, Window, WindowFunction};
use crate::abort::Result;
use crate::data::{Datum, Order, Run};
use crate::ops::{Context, Doubt};

/// The rows of a partition in order, one for each copy. Rows that tie are peers, and form a group.
pub(super) struct Partition<'a> {
    cx: &'a Context<'a>,
    window: &'a Window,
    pub order: Order<'a>,
    pub rows: Vec<&'a [Datum]>,
    groups: Vec<u32>,
    starts: Vec<usize>,
    /// Whether some peers are not identical.
    has_ties: bool,
}

/// An aggregate over some rows.
#[derive(Default)]
struct Running {
    sum: ExactSum,
    extreme: Option<Datum>,
    /// Whether another value equals the extreme without being identical to it.
    is_open: bool,
}

impl<'a> Partition<'a> {
    /// The partition that `changes` make of `base`.
    pub fn new(
        cx: &'a Context<'a>,
        window: &'a Window,
        base: Run<'a>,
        changes: Run<'a>,
    ) -> Result<Self> {
        let order = base.order;
        let mut partition = Self {
            cx,
            window,
            order,
            rows: Vec::new(),
            groups: Vec::new(),
            starts: Vec::new(),
            has_ties: false,
        };
        for (row, copies) in base.after(changes) {
            if partition.rows.last().is_some_and(|last| order.compare(last, row).is_eq()) {
                partition.has_ties = true;
            } else {
                partition.starts.push(partition.rows.len());
            }
            let len = partition.rows.len() + copies as usize;
            if copies > 1 {
                cx.check_size(len * 4 * size_of::<Datum>())?;
            }
            partition.rows.resize(len, row);
            partition.groups.resize(len, partition.starts.len() as u32 - 1);
        }
        cx.check_time().map(|()| partition)
    }

    pub fn group_of(&self, row: usize) -> usize {
        self.groups[row] as usize
    }

    /// The first row of a group, or the end if there is no such group.
    pub fn start_of_group(&self, group: usize) -> usize {
        self.starts.get(group).copied().unwrap_or(self.rows.len())
    }

    pub fn peers(&self, row: usize) -> Range<usize> {
        self.start_of_group(self.group_of(row))..self.start_of_group(self.group_of(row) + 1)
    }

    /// The function's value on each row. `None` if any is open or fails.
    pub fn values(&self) -> Result<Option<Vec<Datum>>> {
        if self.has_ties && self.window.tells_peers_apart() {
            return Ok(self.cx.noting(Doubt::WindowTies, None));
        }
        let len = self.rows.len();
        let each = |value: &dyn Fn(usize) -> Datum| Some((0..len).map(value).collect());
        let ordinal = |position: usize| Datum::Int(position as i64 + 1);
        let values = match self.window.function {
            WindowFunction::RowNumber | WindowFunction::Rank | WindowFunction::DenseRank => {
                unreachable!("ranks are computed without listing the partition")
            }
            WindowFunction::PercentRank => {
                each(&|row| Datum::Real(self.peers(row).start as f64 / (len - 1).max(1) as f64))
            }
            WindowFunction::CumeDist => {
                each(&|row| Datum::Real(self.peers(row).end as f64 / len as f64))
            }
            WindowFunction::Ntile(tiles) => each(&|row| ordinal(tile(row, len, tiles))),
            WindowFunction::Shift(by) => {
                each(&|row| match row.checked_add_signed(by).filter(|&other| other < len) {
                    Some(other) => self.value(other),
                    None => self.rows[row][self.window.args[1]],
                })
            }
            WindowFunction::Pick(pick) => self.picks(pick),
            WindowFunction::Concat => self.concatenations()?,
            WindowFunction::Fold(_) | WindowFunction::Extreme { .. } => self.aggregates()?,
        };
        let doubt = if self.has_ties { Doubt::WindowTies } else { Doubt::WindowFrame };
        Ok(self.cx.noting(doubt, values))
    }

    fn value(&self, row: usize) -> Datum {
        self.rows[row][self.window.args[0]]
    }

    fn picks(&self, pick: Pick) -> Option<Vec<Datum>> {
        // Any of its peers may stand where the picked row does.
        let agree =
            |&start: &usize| self.peers(start).all(|row| self.value(row) == self.value(start));
        let agreed: Vec<bool> = self.starts.iter().map(agree).collect();
        let value = |row: usize| {
            let [before, own, after] = self.window.frame.of(self, row)?;
            let mut rows = before.chain(own).chain(after);
            match if let Pick::Nth(position) = pick { rows.nth(position) } else { rows.next_back() }
            {
                Some(picked) => agreed[self.group_of(picked)].then(|| self.value(picked)),
                None => Some(Datum::Null),
            }
        };
        (0..self.rows.len()).map(value).collect()
    }

    fn concatenations(&self) -> Result<Option<Vec<Datum>>> {
        let eval = &self.cx.eval;
        let word = |row: usize| {
            (!self.value(row).is_null()).then(|| eval.spell(self.value(row))).transpose()
        };
        let words = (0..self.rows.len()).map(word).collect::<Result<Vec<_>>>()?;
        // When a frame moves on, SQLite cannot tell a value that is empty from none at all.
        if words.iter().flatten().any(|word| word.is_empty()) {
            return Ok(None);
        }
        let mut values = Vec::new();
        for row in 0..self.rows.len() {
            let Some(frame) = self.window.frame.of(self, row) else { return Ok(None) };
            let words: Vec<&[u8]> =
                frame.into_iter().flatten().filter_map(|row| words[row]).collect();
            let text = words.join(eval.spell(self.rows[row][self.window.args[1]])?);
            values.push(if words.is_empty() { Datum::Null } else { eval.make_text(&text) });
            self.cx.check_size(0)?;
        }
        Ok(Some(values))
    }

    fn aggregates(&self) -> Result<Option<Vec<Datum>>> {
        let mut values: Vec<Datum> = Vec::with_capacity(self.rows.len());
        let (mut running, mut covered) = (Running::default(), None::<[Range<usize>; 3]>);
        for row in 0..self.rows.len() {
            let Some(frame) = self.window.frame.of(self, row) else { return Ok(None) };
            match covered.replace(frame.clone()) {
                Some(last) if last == frame => {
                    values.push(values[row - 1]);
                    continue;
                }
                // A frame that only grows is added to; any other is gone through afresh.
                Some([last, own, after])
                    if last.start == frame[0].start
                        && last.end <= frame[0].end
                        && own.is_empty()
                        && after.is_empty() =>
                {
                    self.add(
                        &mut running,
                        (last.end..frame[0].end).chain(frame[1].clone()).chain(frame[2].clone()),
                    );
                }
                _ => {
                    self.cx.check_time()?;
                    running = Running::default();
                    self.add(&mut running, frame.into_iter().flatten());
                }
            }
            let value = match self.window.function {
                WindowFunction::Fold(fold) => fold.result(&running.sum, self.order.texts),
                _ => (!running.is_open).then(|| running.extreme.unwrap_or(Datum::Null)),
            };
            let Some(value) = value else { return Ok(None) };
            values.push(value);
        }
        Ok(Some(values))
    }

    fn add(&self, running: &mut Running, rows: impl Iterator<Item = usize>) {
        for value in rows.map(|row| self.value(row)).filter(|value| !value.is_null()) {
            match (self.window.function, running.extreme) {
                (WindowFunction::Fold(fold), _) => {
                    fold.add(&mut running.sum, value, 1, self.order.texts)
                }
                (WindowFunction::Extreme { greatest, collation }, Some(extreme)) => {
                    let ordering = value.compare(extreme, collation, self.order.texts);
                    if ordering.is_eq() {
                        running.is_open |= value != extreme;
                    } else if ordering.is_gt() == greatest {
                        (running.extreme, running.is_open) = (Some(value), false);
                    }
                }
                _ => running.extreme = Some(value),
            }
        }
    }
}

/// Which of `tiles` nearly equal parts a row is in, the larger parts coming first.
fn tile(row: usize, rows: usize, tiles: usize) -> usize {
    let (size, larger) = (rows / tiles, rows % tiles);
    match row.checked_sub(larger * (size + 1)) {
        Some(past_larger) => larger + past_larger / size,
        None => row / (size + 1),
    }
}
