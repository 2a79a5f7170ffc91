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

mod measure;
mod totals;

use std::cell::RefCell;

use roaring::RoaringBitmap;

use self::measure::{DistinctCount, Measure};
use self::totals::{Total, Totals};
use super::values::mix;
use crate::abort::Result;
use crate::data::{Batch, Datum, bitmap};
use crate::expr::Expr;
use crate::ops::{Aggregate, Cases, Context, Node, Operator};
use crate::prepass::{binding_limit, unsorted};
use crate::store::Scope;

pub(super) struct Sketch<'p> {
    /// The answer changes only if the rows of this node do.
    node: &'p Node,
    keys: Vec<Expr>,
    measures: Vec<Measure>,
    /// It needs the base, so it stands in only where there are no measures.
    distinct: Option<DistinctCount>,
    /// Kept from one block to the next, as fresh memory is dear.
    totals: RefCell<Totals>,
}

/// What a sketch tells of some neighbours. Those that it does not name do not conflict.
pub(super) struct Findings {
    /// In rising order.
    pub proven: Vec<u32>,
    pub open: RoaringBitmap,
    /// How many rows the open ones have.
    pub open_rows: usize,
}

impl<'p> Sketch<'p> {
    /// `None` if no sketch can prove anything of `root`.
    pub fn of(cx: &Context<'_>, root: &'p Node) -> Result<Option<Self>> {
        let (node, totals) = (unsorted(root), RefCell::default());
        if binding_limit(root).is_some() {
            return Ok(None);
        }
        let Some(Aggregate { input, keys, calls, shown }) = shown_aggregate(node) else {
            let keys = (0..root.width).map(Expr::Column).collect();
            return Ok(Some(Self {
                node,
                keys,
                measures: vec![Measure::ROWS],
                distinct: None,
                totals,
            }));
        };
        let measures = shown.iter().filter_map(|&call| Measure::of(cx, input, call, &calls[call]));
        let (keys, measures) = (cx.facts.grouping_keys(input, keys), Vec::from_iter(measures));
        let distinct = match measures[..] {
            [] => DistinctCount::of(cx, input, &keys, shown.iter().map(|&call| &calls[call]))?,
            _ => None,
        };
        let can_prove = !measures.is_empty() || distinct.is_some();
        Ok(can_prove.then_some(Self { node: input, keys, measures, distinct, totals }))
    }

    /// Goes once through the delta of the neighbours that `cx` is turned to.
    pub fn apply(&self, cx: &Context<'_>) -> Result<Findings> {
        let (first, measures) = (cx.neighbours.start, self.telling_measures(cx));
        let (totals, mut values_met) = (&mut *self.totals.borrow_mut(), Vec::new());
        totals.restart(cx.neighbours.len());
        let mut doubts = self.node.delta(cx, &Cases::Neighbours, &mut |batch| {
            let keys = cx.eval.columns(&self.keys, &batch)?;
            let (groups, mut amounts) = (hashes(batch.len(), &keys), vec![0.0; batch.len()]);
            measures.iter().try_for_each(|measure| measure.add(cx, &batch, &mut amounts))?;
            if let Some(distinct) = &self.distinct {
                let values = distinct.add(cx, &batch, keys, &mut amounts)?;
                values_met.extend(identities(&batch, &groups, &values));
            }
            let parts = amounts.into_iter().zip(groups).zip(&batch.weights).map(
                |((amount, group), weight)| Total {
                    value: amount * factor(group),
                    copies: weight.abs().max(1) as f64,
                },
            );
            totals.add(batch.tags.iter().map(|tag| tag - first).zip(parts));
            cx.check_delta_size(totals.size() + size_of_val(values_met.as_slice()))
        })?;
        // Each row was counted as if it were the neighbour's only one with its group and value.
        values_met.sort();
        let repeats = values_met.windows(2).filter(|pair| pair[0] == pair[1]);
        doubts |= bitmap(repeats.map(|pair| (pair[0] >> 32) as u32).collect());

        let margin: f64 = measures.iter().map(|measure| measure.margin).sum();
        let terms = measures.len().max(1) as f64;
        let (mut proven, mut open, mut open_rows) = (Vec::new(), Vec::new(), 0.0);
        totals.drain(|at, Total { value, copies }| {
            // Each operation on the way loses at most half an epsilon of a number within the bounds.
            let noise = copies * (margin + terms * f64::EPSILON * (copies + terms + 8.0));
            if value.abs() > noise && (doubts.is_empty() || !doubts.contains(first + at)) {
                proven.push(first + at);
            } else {
                open.push(first + at);
                open_rows += copies;
            }
        });
        Ok(Findings { proven, open: bitmap(open) | doubts, open_rows: open_rows as usize })
    }

    /// The measures that are worth computing for the block in focus. Any choice is sound.
    fn telling_measures(&self, cx: &Context<'_>) -> Vec<&Measure> {
        let (Operator::Join(join), Some(focus)) = (&*self.node.operator, &cx.focus) else {
            return self.measures.iter().collect();
        };
        let is_changed = |slot: usize| {
            let (input, column) = join.slots[slot];
            join.inputs[input].table() == Some(focus.block.table)
                && focus.block.scope.touches(|it| it == column)
        };
        let over_slots = |measure: &Measure| measure.value.over(&join.outputs);
        let chosen = |test: &dyn Fn(Expr) -> bool| {
            Some(Vec::from_iter(self.measures.iter().filter(|it| test(over_slots(it)))))
                .filter(|it| !it.is_empty())
        };
        // Rows that come, go or change groups show in any measure, so the cheap ones will do.
        chosen(&|value| value.columns().into_iter().any(is_changed))
            .filter(|_| focus.block.scope != Scope::Row)
            .or_else(|| chosen(&|value| !matches!(value, Expr::Op(..))))
            .unwrap_or_else(|| self.measures.iter().collect())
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

/// For each of `len` rows, a number that is the same for identical `keys`.
fn hashes(len: usize, keys: &[Vec<Datum>]) -> Vec<u64> {
    let mut hashes = vec![0x9e37_79b9_7f4a_7c15; len];
    for key in keys {
        hashes.iter_mut().zip(key).for_each(|(hash, datum)| *hash = mix(*hash ^ datum.word()));
    }
    hashes
}

/// Between -1 and 1.
fn factor(group: u64) -> f64 {
    f64::from((group >> 32) as i32) / -f64::from(i32::MIN)
}

/// For each row, its tag above a hash of its group and its value.
fn identities(batch: &Batch, groups: &[u64], values: &[Datum]) -> impl Iterator<Item = u64> {
    let rows = batch.tags.iter().zip(groups).zip(values);
    rows.map(|((&tag, group), value)| u64::from(tag) << 32 | mix(group ^ value.word()) >> 32)
}
