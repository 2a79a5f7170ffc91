//! Pairs each left row with the rows that the right input gives for it: a lateral join.
//!
//! Every subquery and every outer join is one of these. Writing R(l) for the right input called
//! with the arguments from row l, the delta is
//!
//! ```text
//! dL x R(l)  +  (L + dL) x dR(l)
//! ```
//!
//! The second term is never evaluated on all of L if that can be helped. Where the right input
//! ties a table to its parameters by an equality, that table's changed rows name the left rows that
//! can be affected, and only those are looked up.

mod lateral;
mod lookup;
mod materialised;

pub(super) use materialised::MaterialisedDelta;

use qprice_db::Collation;

use super::node::consolidate;
use super::{Cases, Context, Doubts, Node, Probes, Rule, Sink};
use crate::abort::Result;
use crate::data::{BATCH_ROWS, Batch, Datum, RowSet, bitmap, gather, pair_up, positions_where};
use crate::expr::Expr;
use lateral::{LateralJoin, Wanted};

/// Its columns are the left input's, then the right's.
#[derive(PartialEq)]
pub(crate) struct Apply {
    pub left: Node,
    pub right: Node,
    /// The right input's parameters, over the left's columns.
    pub args: Vec<Expr>,
    pub band: Option<Band>,
}

/// Says that the right input is one uncorrelated value, and that it is only compared with `expr`.
/// When it moves, only the left rows between its old and new values can notice.
#[derive(PartialEq)]
pub(crate) struct Band {
    pub expr: Expr,
    pub collation: Collation,
}

impl Rule for Apply {
    fn narrows(&self, _: &Context<'_>, key: &Expr) -> bool {
        key.columns().iter().all(|&column| column < self.left.width)
    }

    fn base(&self, cx: &Context<'_>, probes: &Probes, sink: Sink<'_>) -> Result<Doubts> {
        let mut join = LateralJoin::new(self, cx, Wanted::Base(&probes.params));
        let doubts = self.left.base(cx, probes, &mut |batch| join.add(batch, sink))?;
        Ok(doubts | join.finish(sink)?)
    }

    fn delta(&self, cx: &Context<'_>, cases: &Cases, sink: Sink<'_>) -> Result<Doubts> {
        let triggers = self.triggers(cx, cases)?;
        let triggered = bitmap(triggers.values.tags().to_vec());
        let mut bases = LateralJoin::new(self, cx, Wanted::Base(cases.params()));
        let mut deltas = LateralJoin::new(self, cx, Wanted::Delta(cases));
        // A changed row whose call changes too gives three rows here. Unless such rows are first
        // consolidated, a chain of subqueries on one table triples them at every link.
        let (both_changed, mut doubts) = consolidate(cx, self.left.width, |hold| {
            self.left.delta(cx, cases, &mut |changed| {
                let neighbours = cases.neighbours_of(&changed.tags);
                let held = positions_where(&neighbours, |&it| triggered.contains(it));
                if held.is_empty() {
                    return bases.add(changed, sink);
                }
                hold(changed.take(&held))?;
                bases.add(
                    changed.take(&positions_where(&neighbours, |&it| !triggered.contains(it))),
                    sink,
                )
            })
        })?;
        for rows in cx.meaningful(&both_changed).chunks(BATCH_ROWS) {
            bases.add(both_changed.take(rows), sink)?;
            deltas.add(both_changed.take(rows), sink)?;
        }
        let mut affected = |batch| deltas.add(batch, sink);
        doubts |= match (&self.band, cases) {
            (Some(band), Cases::Neighbours) => self.rows_in_band(cx, band, &mut affected)?,
            _ => self.rows_named(cx, cases, &triggers.keys, &triggers.values, &mut affected)?,
        };
        doubts.extend(cases.matching(&Vec::from_iter(&triggers.doubts)).0);
        Ok(doubts | bases.finish(sink)? | deltas.finish(sink)?)
    }
}

impl Apply {
    /// For each case, the base rows of the left input whose `keys` are among its neighbour's `values`.
    fn rows_named(
        &self,
        cx: &Context<'_>,
        cases: &Cases,
        keys: &[Expr],
        values: &RowSet,
        sink: Sink<'_>,
    ) -> Result<Doubts> {
        let (tags, ids) = cases.matching(values.tags());
        let probes = Probes {
            len: tags.len(),
            params: cases.params_of(&tags),
            keys: keys.to_vec(),
            values: values.columns(ids.into_iter()),
            are_distinct: false,
        };
        let doubts = self.left.base(cx, &probes, &mut |batch| {
            sink(Batch { tags: gather(&tags, &batch.tags), ..batch })
        })?;
        Ok(doubts.iter().map(|probe| tags[probe as usize]).collect())
    }

    /// For each neighbour, the base rows of the left input that the right input's value passes over.
    fn rows_in_band(&self, cx: &Context<'_>, band: &Band, sink: Sink<'_>) -> Result<Doubts> {
        let delta = self.right.materialised(cx);
        if delta.rows.is_empty() {
            return Ok(Doubts::new());
        }
        let mut rows = Batch::empty(self.left.width);
        let doubts = self.left.base(cx, &Probes::everything(), &mut |batch| {
            rows.append(batch);
            cx.check_size(rows.size())
        })?;
        let neighbours = delta.keys.tags();
        if !doubts.is_empty() {
            return Ok(neighbours.iter().collect());
        }
        let compare = |a: &Datum, b: &Datum| a.compare(*b, band.collation, &cx.store.texts);
        let values = cx.eval.column(&band.expr, &rows)?;
        let mut sorted: Vec<u32> = (0..rows.len() as u32).collect();
        sorted.sort_unstable_by(|&a, &b| compare(&values[a as usize], &values[b as usize]));
        let passed_over = |id: u32| {
            let mut bounds = gather(&delta.rows.columns[0], delta.rows_of.get(id));
            bounds.sort_by(compare);
            match (bounds.first(), bounds.last()) {
                // Nothing compares with NULL, so every row may notice it come or go.
                (Some(low), Some(high)) if !low.is_null() => {
                    let start =
                        sorted.partition_point(|&row| compare(&values[row as usize], low).is_lt());
                    &sorted[start
                        ..sorted
                            .partition_point(|&row| compare(&values[row as usize], high).is_le())]
                }
                _ => &sorted[..],
            }
        };
        pair_up((0..neighbours.len() as u32).map(passed_over), |ids, found| {
            sink(rows.take_as(&found, gather(neighbours, ids)))
        })?;
        Ok(Doubts::new())
    }
}
