//! Spares a subquery the calls that find nothing, where it looks up a few rows of a small table.
//!
//! `x IN (SELECT k FROM t WHERE ...)` is the usual case. It sees its parameters only in the lookup,
//! so all calls that find no row have one result, and any of them can stand for the rest.

use super::Apply;
use crate::abort::Result;
use crate::data::Datum;
use crate::expr::Expr;
use crate::ops::{Context, JoinInput, Map, Node, Operator};

impl Apply {
    /// For each of some calls on the seller's database, whether it may find a row. `None` if that
    /// is not known, or would cost more to tell than to make the calls.
    pub(super) fn may_find(
        &self,
        cx: &Context<'_>,
        len: usize,
        args: &[Vec<Datum>],
    ) -> Result<Option<Vec<bool>>> {
        let Some(lookup) = sole_lookup(&self.right) else { return Ok(None) };
        if selected_rows(cx, &lookup.input)?.is_none_or(|rows| rows > len) {
            return Ok(None);
        }
        let table = &lookup.input.stored(cx)?.relation;
        let keys = Vec::from_iter(lookup.correlations.iter().map(|it| it.inner.clone()));
        let index = table.index(&cx.eval, &keys)?;
        let buckets = index.find(len, &lookup.outer_values(cx, len, args)?);
        Ok(Some(buckets.into_iter().map(|bucket| !index.rows(bucket).is_empty()).collect()))
    }
}

/// The operator that finds rows by equalities with parameters, if none between it and `node` reads any.
fn sole_lookup(node: &Node) -> Option<&Map> {
    match &*node.operator {
        Operator::Map(map) if !map.input.correlated => {
            (!map.correlations.is_empty()).then_some(map)
        }
        Operator::Map(map) if !map.conditions.iter().chain(&map.outputs).any(Expr::has_params) => {
            sole_lookup(&map.input)
        }
        Operator::Aggregate(it)
            if !it.calls.iter().flat_map(|it| it.exprs()).any(Expr::has_params) =>
        {
            sole_lookup(&it.input)
        }
        _ => None,
    }
}

/// How many rows `node` has, if it is a filtered scan of a small table.
fn selected_rows(cx: &Context<'_>, node: &Node) -> Result<Option<usize>> {
    let Operator::Join(join) = &*node.operator else { return Ok(None) };
    let [input @ JoinInput { filters, .. }] = &join.inputs[..] else { return Ok(None) };
    let base = input.table().map(|table| &cx.store.table(table).base);
    let small = base.filter(|it| it.len() <= cx.thresholds.partner_table && !filters.is_empty());
    small.map(|base| Ok(base.mask(&cx.eval, filters)?.count())).transpose()
}
