//! What a row of a delta adds to the counts and sums that an answer shows.

use crate::abort::{Abort, Result};
use crate::data::{Bag, Batch, Datum, RowSet};
use crate::expr::{Expr, Op, Vector};
use crate::ops::{AggregateCall, Context, Fold, Node, Probes, Reduction};

/// A sum whose rounding can hide more than this share of one value would blur the others.
const COARSEST: f64 = 1.0 / 65_536.0;

/// A count or a sum.
pub(super) struct Measure {
    pub value: Expr,
    is_count: bool,
    /// Brings every value to between -1 and 1.
    scale: f64,
    /// How far its exact value can move unseen, after scaling.
    pub margin: f64,
}

/// A count of distinct values. A row moves it by bringing the first copy of a value to its group,
/// or by taking the last away.
pub(super) struct DistinctCount {
    /// In a form that is identical where values are equal.
    value: Expr,
    /// Each group's values on the seller's database, with their copies.
    base: Bag,
}

impl Measure {
    pub const ROWS: Self = Self {
        value: Expr::Constant(qprice_db::Value::Integer(1)),
        is_count: true,
        scale: 1.0,
        margin: 0.0,
    };

    /// Each call has a scale of its own, by its `position`, so that two do not cancel.
    pub fn of(
        cx: &Context<'_>,
        input: &Node,
        position: usize,
        call: &AggregateCall,
    ) -> Option<Self> {
        let (magnitude, margin) = match call.reduction {
            Reduction::Fold(Fold::Count) => (1.0, 0.0),
            Reduction::Fold(Fold::Sum | Fold::Total) => {
                (cx.facts.magnitude(input, call), cx.facts.rounding_margin(input, call))
            }
            _ => return None,
        };
        let scale = 1.0 / (magnitude * (position as f64 + 1.5).sqrt());
        let (is_count, margin) = (call.reduction == Reduction::Fold(Fold::Count), margin * scale);
        (scale.is_normal() && margin < COARSEST).then(|| Self {
            value: filtered(call),
            is_count,
            scale,
            margin,
        })
    }

    /// Adds to `amounts` what each row, with its weight, adds to the measure.
    pub fn add(&self, cx: &Context<'_>, batch: &Batch, amounts: &mut [f64]) -> Result<()> {
        let rows = amounts.iter_mut().zip(batch.weights.iter().map(|&weight| weight as f64));
        match cx.eval.eval(&self.value, batch)? {
            Vector::Constant(datum) => {
                rows.for_each(|(sum, weight)| *sum += weight * self.amount(datum))
            }
            Vector::Each(data) => {
                rows.zip(&*data)
                    .for_each(|((sum, weight), &datum)| *sum += weight * self.amount(datum));
            }
        }
        Ok(())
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

impl DistinctCount {
    /// The first such count among `calls`, unless the base of `input` is doubtful or too large.
    pub fn of<'c>(
        cx: &Context<'_>,
        input: &Node,
        keys: &[Expr],
        mut calls: impl Iterator<Item = &'c AggregateCall>,
    ) -> Result<Option<Self>> {
        let Some(value) = calls.find_map(|call| match (call.reduction, &call.order[..]) {
            (Reduction::Distinct(Fold::Count), [order]) if order.by == 0 => {
                Some(filtered(call).key(order.collation))
            }
            _ => None,
        }) else {
            return Ok(None);
        };
        let mut base = Bag::new(keys.len() + 1);
        let doubts = input.base(cx, &Probes::everything(), &mut |batch| {
            let columns = cx.eval.columns(keys.iter().chain([&value]), &batch)?;
            base.add_columns(&batch.tags, &batch.weights, &columns);
            if base.rows.size() > cx.comfortable() {
                Err(Abort::OverBudget)
            } else {
                cx.check_time()
            }
        });
        match doubts {
            Err(Abort::OverBudget) => Ok(None),
            doubts => Ok(doubts?.is_empty().then_some(Self { value, base })),
        }
    }

    /// Adds to `amounts` what each row would add to the count of its group, which `keys` give, if it
    /// were the only change. Returns the rows' values.
    pub fn add(
        &self,
        cx: &Context<'_>,
        batch: &Batch,
        mut keys: Vec<Vec<Datum>>,
        amounts: &mut [f64],
    ) -> Result<Vec<Datum>> {
        keys.extend(cx.eval.columns([&self.value], batch)?);
        let ids = self.base.rows.find(&vec![0; batch.len()], &keys);
        let values = keys.pop().unwrap_or_default();
        for (at, id) in ids.into_iter().enumerate().filter(|&(at, _)| !values[at].is_null()) {
            let copies = if id == RowSet::ABSENT { 0 } else { self.base.weights[id as usize] };
            amounts[at] += f64::from(copies + batch.weights[at] > 0) - f64::from(copies > 0);
        }
        Ok(values)
    }
}

/// The value that `call` takes from a row, which is NULL where its filter does not hold.
fn filtered(call: &AggregateCall) -> Expr {
    match call.filter.clone() {
        Some(filter) => Expr::op(Op::Case, [filter, call.args[0].clone(), Expr::NULL]),
        None => call.args[0].clone(),
    }
}
