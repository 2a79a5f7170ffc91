//! Which rows of its partition a window function looks at.

use std::cmp::Ordering;
use std::ops::Range;

use super::Partition;
use crate::data::Datum;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Frame {
    pub unit: Unit,
    pub start: Bound,
    pub end: Bound,
    pub exclude: Exclude,
}

/// What a bound's offset counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unit {
    Rows,
    Groups,
    /// Differences in the one value that the rows are ordered by.
    Range,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Bound {
    Unbounded,
    Current,
    /// An integer, or for [`Unit::Range`] any number. Negative if it precedes the current row.
    Offset(Datum),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Exclude {
    Nothing,
    CurrentRow,
    Group,
    Ties,
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Start,
    End,
}

impl Frame {
    pub const DEFAULT: Self = Self {
        unit: Unit::Range,
        start: Bound::Unbounded,
        end: Bound::Current,
        exclude: Exclude::Nothing,
    };

    /// Whether it can hold some of another row's peers and not the rest.
    pub fn counts_rows(&self) -> bool {
        self.unit == Unit::Rows && (self.start, self.end) != (Bound::Unbounded, Bound::Unbounded)
    }

    /// The frame of a row, as up to three stretches in order. `None` if it cannot be told.
    pub(super) fn of(&self, partition: &Partition<'_>, row: usize) -> Option<[Range<usize>; 3]> {
        let (start, end) = (
            self.position(partition, row, Side::Start)?,
            self.position(partition, row, Side::End)?,
        );
        let within = |rows: Range<usize>| {
            rows.start.max(start)..rows.end.min(end).max(rows.start.max(start))
        };
        let (len, own) = (partition.rows.len(), row..row + 1);
        let (excluded, restored) = match self.exclude {
            Exclude::Nothing => (len..len, 0..0),
            Exclude::CurrentRow => (own, 0..0),
            Exclude::Group => (partition.peers(row), 0..0),
            Exclude::Ties => (partition.peers(row), own),
        };
        Some([within(0..excluded.start), within(restored), within(excluded.end..len)])
    }

    /// The first row of the frame, or the one after its last.
    fn position(&self, partition: &Partition<'_>, row: usize, side: Side) -> Option<usize> {
        let (len, past) = (partition.rows.len(), usize::from(side == Side::End));
        let offset = match (if side == Side::Start { self.start } else { self.end }, self.unit) {
            (Bound::Unbounded, _) => return Some(past * len),
            (Bound::Offset(offset), Unit::Range) => {
                return position_by_value(partition, row, offset, side);
            }
            (Bound::Offset(Datum::Int(offset)), _) => offset as isize,
            _ => 0,
        };
        Some(match self.unit {
            Unit::Rows => (row + past).saturating_add_signed(offset).min(len),
            _ => partition
                .start_of_group((partition.group_of(row) + past).saturating_add_signed(offset)),
        })
    }
}

fn position_by_value(
    partition: &Partition<'_>,
    row: usize,
    offset: Datum,
    side: Side,
) -> Option<usize> {
    // Sums are exact below this; near the ends of the integers SQLite has rules of its own.
    const TAME: f64 = (1_u64 << 52) as f64;
    let number = |datum: Datum| match datum {
        Datum::Int(int) => Some(int as f64).filter(|it| it.abs() < TAME),
        // Whole and half numbers are added without rounding, whichever side SQLite adds the offset to.
        Datum::Real(real) => {
            Some(real).filter(|it| it.abs() < TAME / 1024.0 && (it * 256.0).fract() == 0.0)
        }
        _ => None,
    };
    let key = partition.order.keys.first()?;
    let mut bound = partition.rows[row].to_vec();
    if !bound[key.by].is_null() {
        let offset = if key.descending { -number(offset)? } else { number(offset)? };
        bound[key.by] = Datum::Real(number(bound[key.by])? + offset);
    }
    let before = if side == Side::Start { Ordering::is_lt } else { Ordering::is_le };
    Some(partition.rows.partition_point(|other| before(partition.order.compare(other, &bound))))
}
