//! Filters and computes, row by row.
//!
//! It is linear: the delta of its output is its own work on the delta of its input.

use super::protocol::Tagged;
use super::{Cases, Context, Doubts, Node, Probes, Rule, Sink};
use crate::abort::Result;
use crate::data::{Batch, Datum, gather};
use crate::expr::Expr;

#[derive(PartialEq)]
pub(crate) struct Map {
    pub input: Node,
    pub conditions: Vec<Expr>,
    /// The equalities among `conditions` that tie the input to parameters, and so find its rows.
    pub correlations: Vec<Correlation>,
    pub outputs: Vec<Expr>,
}

/// A row can pass only if `inner`, which reads its columns, is `outer`, which reads parameters.
#[derive(PartialEq)]
pub(crate) struct Correlation {
    pub inner: Expr,
    pub outer: Expr,
    nulls_match: bool,
}

impl Correlation {
    pub fn of(condition: &Expr) -> Option<Self> {
        let ([a, b], nulls_match) = condition.as_equality()?;
        let (inner, outer) = if a.has_columns() { (a, b) } else { (b, a) };
        let splits = inner.has_columns()
            && !inner.has_params()
            && outer.has_params()
            && !outer.has_columns();
        splits.then_some(Self { inner, outer, nulls_match })
    }
}

impl Rule for Map {
    fn narrows(&self, _: &Context<'_>, key: &Expr) -> bool {
        let key = key.over(&self.outputs);
        key.has_columns() && !key.has_params()
    }

    fn base(&self, cx: &Context<'_>, probes: &Probes, sink: Sink<'_>) -> Result<Doubts> {
        let mut inner = probes.rekeyed(|key| key.over(&self.outputs));
        inner.keys.extend(self.correlations.iter().map(|it| it.inner.clone()));
        let outer = self.outer_values(cx, probes.len, &probes.params)?;
        // A probe for NULL would find all the rows that have it, and `=` would then drop them.
        let mut live = Vec::from_iter(0..probes.len as u32);
        for (_, values) in self.correlations.iter().zip(&outer).filter(|(it, _)| !it.nulls_match) {
            live.retain(|&probe| !values[probe as usize].is_null());
        }
        inner.values.extend(outer);
        let mut apply = |batch| self.apply(cx, batch, &probes.params, sink);
        if live.len() == probes.len {
            return self.input.base(cx, &inner, &mut apply);
        }
        let doubts = self.input.base(cx, &inner.take(&live), &mut |batch| {
            apply(Batch { tags: gather(&live, &batch.tags), ..batch })
        })?;
        Ok(doubts.iter().map(|probe| live[probe as usize]).collect())
    }

    fn delta(&self, cx: &Context<'_>, cases: &Cases, sink: Sink<'_>) -> Result<Doubts> {
        let mut apply = |batch| self.apply(cx, batch, cases.params(), sink);
        match cases {
            Cases::Calls { neighbours, params } if !self.input.correlated => {
                let keys = self.outer_values(cx, neighbours.len(), params)?;
                self.input.replay(cx, neighbours, &keys, &mut apply)
            }
            _ => self.input.delta(cx, cases, &mut apply),
        }
    }
}

impl Map {
    fn apply(
        &self,
        cx: &Context<'_>,
        mut batch: Batch,
        params: &[Vec<Datum>],
        sink: Sink<'_>,
    ) -> Result<()> {
        for condition in &self.conditions {
            let passed = cx.eval.select(condition, &Tagged(&batch, params))?;
            if passed.len() < batch.len() {
                batch = batch.take(&passed);
            }
        }
        if batch.is_empty() {
            return Ok(());
        }
        // Columns that only pass through are moved rather than copied, once nothing else needs them.
        let passed = |(position, output): (usize, &Expr)| match *output {
            Expr::Column(column) if !self.outputs[..position].contains(output) => Some(column),
            _ => None,
        };
        let passed: Vec<Option<usize>> = self.outputs.iter().enumerate().map(passed).collect();
        let others = self.outputs.iter().zip(&passed).filter(|(_, passed)| passed.is_none());
        let mut computed =
            cx.eval.columns(others.map(|(output, _)| output), &Tagged(&batch, params))?.into_iter();
        let column = |passed: Option<usize>| match passed {
            Some(column) => std::mem::take(&mut batch.columns[column]),
            None => computed.next().unwrap_or_default(),
        };
        batch.columns = passed.into_iter().map(column).collect();
        sink(batch)
    }

    /// The value that each correlation asks for in each of `len` calls.
    pub(super) fn outer_values(
        &self,
        cx: &Context<'_>,
        len: usize,
        params: &[Vec<Datum>],
    ) -> Result<Vec<Vec<Datum>>> {
        let calls = Batch { tags: (0..len as u32).collect(), ..Batch::empty(0) };
        cx.eval.columns(self.correlations.iter().map(|it| &it.outer), &Tagged(&calls, params))
    }
}
