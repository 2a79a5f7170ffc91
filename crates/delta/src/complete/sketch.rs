//! Proves most conflicts with one number for each neighbour, in place of a table of its groups.
//!
//! Give each group of the answer an arbitrary factor between -1 and 1. For each neighbour, add up
//! over the rows of its delta: the weight, times the group's factor, times what the row adds to a
//! count or a sum that the answer shows. If no group's count or sum moves, the total is zero but
//! for rounding. So a total beyond that is a proof, and no hash table is needed to find it. An
//! answer without such an aggregate counts as its own rows, grouped and counted.
//!
//! A small total proves nothing, and those neighbours are worked out in full. Those that have no
//! rows at all need no more work either.

use roaring::RoaringBitmap;

use super::values::mix;
use crate::abort::Result;
use crate::data::{Batch, Datum};
use crate::expr::{Expr, Op, Vector};
use crate::ops::{Aggregate, AggregateCall, Cases, Context, Fold, Node, Operator, Reduction};
use crate::prepass::{binding_limit, unsorted};

/// A sum whose rounding can hide more than this share of one value would blur the others.
const COARSEST: f64 = 1.0 / 65_536.0;

pub(super) struct Sketch<'p> {
    /// The answer changes only if the rows of this node do.
    node: &'p Node,
    keys: Vec<Expr>,
    measures: Vec<Measure>,
}

/// A count or a sum that the answer shows.
struct Measure {
    value: Expr,
    is_count: bool,
    /// Brings every value to between -1 and 1.
    scale: f64,
    /// How far its exact value can move unseen, after scaling.
    margin: f64,
}

/// What a sketch tells of some neighbours. Those that it does not name do not conflict.
pub(super) struct Findings {
    /// In rising order.
    pub proven: Vec<u32>,
    pub open: RoaringBitmap,
    /// How many rows the open ones have.
    pub open_rows: usize,
}

#[derive(Clone, Copy, Default)]
struct Total {
    value: f64,
    /// The number of rows in it, each counted as often as its weight says and at least once.
    copies: f64,
}

/// Each row's part, until there are so many that a total for every neighbour takes less room.
enum Totals {
    Sparse(Vec<(u32, Total)>),
    Dense(Vec<Total>),
}

impl<'p> Sketch<'p> {
    /// `None` if no sketch can prove anything of `root`.
    pub fn of(cx: &Context<'_>, root: &'p Node) -> Option<Self> {
        if binding_limit(root).is_some() {
            return None;
        }
        let node = unsorted(root);
        let Some(aggregate) = shown_aggregate(node) else {
            let count = Measure { value: Expr::int(1), is_count: true, scale: 1.0, margin: 0.0 };
            let keys = (0..root.width).map(Expr::Column).collect();
            return Some(Self { node, keys, measures: vec![count] });
        };
        let Aggregate { input, keys, calls, shown } = aggregate;
        let measures = shown.iter().filter_map(|&call| Measure::of(cx, input, call, &calls[call]));
        let (keys, measures) = (cx.facts.grouping_keys(input, keys), Vec::from_iter(measures));
        (!measures.is_empty()).then_some(Self { node: input, keys, measures })
    }

    /// Goes once through the delta of the neighbours that `cx` is turned to.
    pub fn apply(&self, cx: &Context<'_>) -> Result<Findings> {
        let (first, len) = (cx.neighbours.start, cx.neighbours.len());
        let mut totals = Totals::Sparse(Vec::new());
        let doubts = self.node.delta(cx, &Cases::Neighbours, &mut |batch| {
            let parts =
                self.values(cx, &batch)?.into_iter().zip(&batch.weights).map(|(value, &weight)| {
                    Total { value: value * weight as f64, copies: weight.abs().max(1) as f64 }
                });
            totals.add(batch.tags.iter().map(|tag| tag - first).zip(parts), len);
            cx.check_delta_size(totals.size())
        })?;
        let margin: f64 = self.measures.iter().map(|measure| measure.margin).sum();
        let rounding = self.measures.len() as f64 * f64::EPSILON;
        let (mut proven, mut open, mut open_rows) = (Vec::new(), Vec::new(), 0.0);
        totals.for_each(|at, Total { value, copies }| {
            // Each operation on the way loses at most half an epsilon of a number within the bounds.
            let noise = copies * (margin + rounding * (copies + self.measures.len() as f64 + 8.0));
            if value.abs() > noise && (doubts.is_empty() || !doubts.contains(first + at)) {
                proven.push(first + at);
            } else {
                open.push(first + at);
                open_rows += copies;
            }
        });
        let open = RoaringBitmap::from_sorted_iter(open).expect("they are sorted and distinct");
        Ok(Findings { proven, open: open | doubts, open_rows: open_rows as usize })
    }

    /// For each row, its group's factor times what it adds to the measures.
    fn values(&self, cx: &Context<'_>, batch: &Batch) -> Result<Vec<f64>> {
        let mut values = vec![0.0; batch.len()];
        for measure in &self.measures {
            match cx.eval.eval(&measure.value, batch)? {
                Vector::Constant(datum) => {
                    values.iter_mut().for_each(|it| *it += measure.amount(datum))
                }
                Vector::Each(data) => {
                    values
                        .iter_mut()
                        .zip(&*data)
                        .for_each(|(it, &datum)| *it += measure.amount(datum));
                }
            }
        }
        let mut hashes = vec![0x9e37_79b9_7f4a_7c15_u64; batch.len()];
        for key in &self.keys {
            let data = cx.eval.column(key, batch)?;
            hashes
                .iter_mut()
                .zip(&*data)
                .for_each(|(hash, datum)| *hash = mix(*hash ^ datum.word()));
        }
        let factor = |hash: u64| f64::from((hash >> 32) as i32) / -f64::from(i32::MIN);
        values.iter_mut().zip(hashes).for_each(|(value, hash)| *value *= factor(hash));
        Ok(values)
    }
}

/// The aggregate whose rows are the answer, if the answer shows all its keys and some calls.
fn shown_aggregate(node: &Node) -> Option<&Aggregate> {
    match &*node.operator {
        Operator::Map(map) => shown_aggregate(&map.input),
        Operator::Aggregate(aggregate) if !aggregate.shown.is_empty() => Some(aggregate),
        _ => None,
    }
}

impl Measure {
    /// Each call has a scale of its own, by its `position`, so that two do not cancel.
    fn of(cx: &Context<'_>, input: &Node, position: usize, call: &AggregateCall) -> Option<Self> {
        let (magnitude, margin) = match call.reduction {
            Reduction::Fold(Fold::Count) => (1.0, 0.0),
            Reduction::Fold(Fold::Sum | Fold::Total) => {
                (cx.facts.magnitude(input, call), cx.facts.rounding_margin(input, call))
            }
            _ => return None,
        };
        let scale = 1.0 / (magnitude * (position as f64 + 1.5).sqrt());
        let value = match call.filter.clone() {
            Some(filter) => Expr::op(Op::Case, [filter, call.args[0].clone(), Expr::NULL]),
            None => call.args[0].clone(),
        };
        let (is_count, margin) = (call.reduction == Reduction::Fold(Fold::Count), margin * scale);
        (scale.is_normal() && margin < COARSEST).then_some(Self { value, is_count, scale, margin })
    }

    /// Text has no bound as a number, so no sum that could meet it is a measure.
    #[inline]
    fn amount(&self, datum: Datum) -> f64 {
        match datum {
            Datum::Null => 0.0,
            Datum::Int(int) if !self.is_count => int as f64 * self.scale,
            Datum::Real(real) if !self.is_count => real * self.scale,
            _ => self.scale,
        }
    }
}

impl Total {
    #[inline]
    fn add(&mut self, other: Self) {
        self.value += other.value;
        self.copies += other.copies;
    }
}

impl Totals {
    /// Adds each part to the total at its position, which is below `len`.
    fn add(&mut self, parts: impl Iterator<Item = (u32, Total)>, len: usize) {
        match self {
            Self::Dense(totals) => parts.for_each(|(at, part)| totals[at as usize].add(part)),
            Self::Sparse(all) => {
                all.extend(parts);
                if all.len() > len / 8 {
                    let mut totals = vec![Total::default(); len];
                    all.iter().for_each(|&(at, part)| totals[at as usize].add(part));
                    *self = Self::Dense(totals);
                }
            }
        }
    }

    fn size(&self) -> usize {
        match self {
            Self::Sparse(all) => size_of_val(all.as_slice()),
            Self::Dense(totals) => size_of_val(totals.as_slice()),
        }
    }

    /// Visits the totals that have rows, in order.
    fn for_each(self, mut visit: impl FnMut(u32, Total)) {
        match self {
            Self::Dense(totals) => {
                (0..)
                    .zip(totals)
                    .filter(|(_, it)| it.copies > 0.0)
                    .for_each(|(at, it)| visit(at, it));
            }
            Self::Sparse(mut all) => {
                all.sort_by_key(|&(at, _)| at);
                for parts in all.chunk_by(|a, b| a.0 == b.0) {
                    let mut total = Total::default();
                    parts.iter().for_each(|&(_, part)| total.add(part));
                    visit(parts[0].0, total);
                }
            }
        }
    }
}
