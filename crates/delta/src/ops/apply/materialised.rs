//! How changes enter a correlated plan, and which left rows they can reach.
//!
//! The leaves of a correlated plan are uncorrelated ones. Each of those has its delta computed once,
//! for all neighbours, and kept as a [`MaterialisedDelta`] from which the calls take the rows that concern them.

use std::rc::Rc;

use super::Apply;
use crate::abort::{Abort, Result};
use crate::data::{Batch, Buckets, Datum, RowSet, pair_up};
use crate::expr::Expr;
use crate::ops::node::consolidate;
use crate::ops::{Cases, Context, Correlation, Doubts, Node, Operator, Probes, Sink};

/// The delta of an uncorrelated node, by neighbour and by the keys that tie it to parameters.
pub(crate) struct MaterialisedDelta {
    pub rows: Batch,
    pub keys: RowSet,
    pub rows_of: Buckets,
    doubts: Doubts,
}

/// What the neighbours that change a right input have in common with the left rows that they affect.
pub(super) struct Triggers {
    /// Over the left input's columns.
    pub keys: Vec<Expr>,
    /// Values of the keys, tagged by neighbour.
    pub values: RowSet,
    /// The neighbours whose changes to the right input are doubtful.
    pub doubts: Doubts,
}

/// An uncorrelated node within a correlated plan.
struct Leaf<'a> {
    node: &'a Node,
    correlations: &'a [Correlation],
    /// The outer side of each correlation, in the terms of whoever asked, if it can be put so.
    outer: Vec<Option<Expr>>,
}

impl Apply {
    /// Materialises the deltas within the right input, and says which left rows they concern.
    pub(super) fn triggers(&self, cx: &Context<'_>, cases: &Cases) -> Result<Triggers> {
        let leaves = self.leaves(|key| !key.has_params());
        let is_worth_narrowing = |leaf: &Leaf<'_>| {
            leaf.may_be_large(cx)
                && !cx.materialised.borrow().contains_key(&leaf.node.id)
                && leaf.outer.iter().any(Option::is_some)
        };
        let narrows = matches!(cases, Cases::Neighbours) && leaves.iter().any(is_worth_narrowing);
        let left_rows = if narrows { self.few_left_rows(cx)? } else { None };
        let mut doubts = Doubts::new();
        let mut live = Vec::new();
        for leaf in &leaves {
            let delta = leaf.materialised(cx, left_rows.as_ref())?;
            doubts |= &delta.doubts;
            live.extend((!delta.rows.is_empty()).then_some((leaf, delta)));
        }
        // With the same keys for all deltas, no left row is named twice for one neighbour.
        let is_common = |key: &Expr| live.iter().all(|(leaf, _)| leaf.position(key).is_some());
        let keys: Vec<Expr> = live
            .iter()
            .take(1)
            .flat_map(|(leaf, _)| leaf.outer.iter().flatten().cloned())
            .filter(is_common)
            .collect();
        let mut values = RowSet::new(keys.len());
        for (leaf, delta) in &live {
            let columns = delta.keys.all_columns();
            let common: Vec<_> =
                keys.iter().filter_map(|key| leaf.position(key)).map(|at| &columns[at]).collect();
            values.insert(delta.keys.tags(), &common);
        }
        Ok(Triggers { keys, values, doubts })
    }

    /// The leaves of the right input, with those outer sides that are `usable` given the arguments.
    fn leaves(&self, usable: impl Fn(&Expr) -> bool) -> Vec<Leaf<'_>> {
        let mut leaves = self.right.leaves(&[]);
        for outer in leaves.iter_mut().flat_map(|leaf| &mut leaf.outer) {
            *outer = outer.take().map(|key| key.given(&self.args)).filter(&usable);
        }
        leaves
    }

    /// Every row that the left input has for any neighbour, if there are few.
    fn few_left_rows(&self, cx: &Context<'_>) -> Result<Option<Batch>> {
        let mut rows = Batch::empty(self.left.width);
        let changed = cx.focus.as_ref().map_or(0, |focus| focus.rows().count());
        let few = cx.thresholds.few_rows.max(changed / 8);
        let listed = self.left.base(cx, &Probes::everything(), &mut |batch| {
            rows.append(batch);
            if rows.len() > few { Err(Abort::OverBudget) } else { Ok(()) }
        });
        match listed {
            Ok(doubts) if doubts.is_empty() => {}
            Ok(_) | Err(Abort::OverBudget) => return Ok(None),
            Err(stopped) => return Err(stopped),
        }
        self.left.delta(cx, &Cases::Neighbours, &mut |batch| {
            rows.append(batch);
            cx.check_delta_size(rows.size())
        })?;
        Ok(Some(rows))
    }
}

impl Leaf<'_> {
    fn position(&self, key: &Expr) -> Option<usize> {
        self.outer.iter().position(|outer| outer.as_ref() == Some(key))
    }

    /// Whether it is a join whose delta can be large: one that fans out, or reads a large block.
    fn may_be_large(&self, cx: &Context<'_>) -> bool {
        let Operator::Join(join) = &*self.node.operator else { return false };
        let Some(focus) = &cx.focus else { return join.inputs.len() > 1 };
        join.inputs.iter().any(|input| input.table().is_none_or(|it| it == focus.block.table))
            && (join.inputs.len() > 1 || focus.rows().count() > cx.thresholds.few_rows)
    }

    /// Its delta. Given `left_rows`, it may leave out what none of them can reach.
    fn materialised(
        &self,
        cx: &Context<'_>,
        left_rows: Option<&Batch>,
    ) -> Result<Rc<MaterialisedDelta>> {
        if let Some(delta) = cx.materialised.borrow().get(&self.node.id) {
            return Ok(delta.clone());
        }
        let (net, doubts) = match (&*self.node.operator, left_rows) {
            (Operator::Join(join), Some(left_rows)) if self.may_be_large(cx) => {
                let known = self
                    .correlations
                    .iter()
                    .zip(&self.outer)
                    .filter_map(|(it, outer)| Some((it.inner.clone(), outer.as_ref()?)));
                let (keys, outer): (Vec<_>, Vec<_>) = known.unzip();
                let values = cx.eval.columns(outer, left_rows)?;
                let (reached, _) =
                    Probes::distinct(left_rows.len(), &[], keys, &Vec::from_iter(&values));
                consolidate(cx, self.node.width, |sink| {
                    join.delta_within(cx, Some(&reached), sink)
                })?
            }
            _ => self.node.net_delta(cx, &Cases::Neighbours)?,
        };
        let rows = net.take(&cx.meaningful(&net));
        let (keys, ids) = RowSet::of(
            &rows.tags,
            &cx.eval.columns(self.correlations.iter().map(|it| &it.inner), &rows)?,
        );
        let delta =
            Rc::new(MaterialisedDelta { rows, keys, rows_of: Buckets::of_positions(&ids), doubts });
        cx.materialised.borrow_mut().insert(self.node.id, delta.clone());
        Ok(delta)
    }
}

impl Node {
    /// Gives each call the rows of its neighbour's delta that have its `keys`.
    ///
    /// There are no doubts to give: the [`Apply`] that makes the calls has seen to those.
    pub(in crate::ops) fn replay(
        &self,
        cx: &Context<'_>,
        neighbours: &[u32],
        keys: &[Vec<Datum>],
        sink: Sink<'_>,
    ) -> Result<Doubts> {
        let delta = self.materialised(cx);
        let found = delta.keys.find(neighbours, keys);
        pair_up(found.iter().map(|&id| delta.rows_of.get(id)), |calls, rows| {
            cx.check_time()?;
            sink(delta.rows.take_as(&rows, calls.to_vec()))
        })?;
        Ok(Doubts::new())
    }

    pub(super) fn materialised(&self, cx: &Context<'_>) -> Rc<MaterialisedDelta> {
        cx.materialised.borrow()[&self.id].clone()
    }

    /// The uncorrelated nodes at or below this one, to which `correlations` apply if it is one.
    fn leaves<'a>(&'a self, correlations: &'a [Correlation]) -> Vec<Leaf<'a>> {
        match &*self.operator {
            _ if !self.correlated => {
                let outer = correlations.iter().map(|it| Some(it.outer.clone())).collect();
                vec![Leaf { node: self, correlations, outer }]
            }
            Operator::Map(map) => map.input.leaves(&map.correlations),
            Operator::Apply(apply) => apply
                .left
                .leaves(&[])
                .into_iter()
                .chain(apply.leaves(|key| !key.has_columns()))
                .collect(),
            other => other.inputs().into_iter().flat_map(|input| input.leaves(&[])).collect(),
        }
    }
}
