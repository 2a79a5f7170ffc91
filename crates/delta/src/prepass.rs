//! Settles most neighbours of a heavy query from a small part of its answer.
//!
//! One changed row of a small table can alter a million rows of a join, when one would prove the
//! conflict. If the rows of the answer that have certain values in one column differ, the answer
//! differs; and asking for just those rows thins the join as any filter does. Neighbours that a
//! glimpse does not settle are then worked out in full.

use roaring::{MultiOps, RoaringBitmap};

use crate::abort::Result;
use crate::data::RowSet;
use crate::expr::Expr;
use crate::ops::{Cases, Context, Join, Node, Operator, Probes, Slice};
use crate::store::Rows;
use crate::verdict;

/// The join that an answer comes from, and the columns of it that the answer shows.
pub(crate) struct Prepass<'a> {
    /// Its first `width` columns are the answer's rows, in no order.
    rows: &'a Node,
    width: usize,
    join: &'a Join,
    join_id: usize,
    /// Over the join's output. A row of the answer comes only from rows that agree on each.
    keys: Vec<Expr>,
}

impl<'a> Prepass<'a> {
    /// `None` unless only maps and aggregates lie between a join of several inputs and the answer.
    pub fn of(cx: &Context<'_>, root: &'a Node) -> Option<Self> {
        let rows = match &*root.operator {
            Operator::Limit(limit) if limit.slice == Slice::ALL => &limit.input,
            _ => root,
        };
        let (mut node, mut keys) = (rows, Vec::from_iter((0..root.width).map(Expr::Column)));
        loop {
            match &*node.operator {
                Operator::Join(join) if join.inputs.len() > 1 && !keys.is_empty() => {
                    return Some(Self { rows, width: root.width, join, join_id: node.id, keys });
                }
                Operator::Map(map) => {
                    (node, keys) =
                        (&map.input, keys.iter().map(|key| key.over(&map.outputs)).collect())
                }
                Operator::Aggregate(aggregate) => {
                    keys.retain(|key| {
                        cx.facts.keeps_groups_whole(&aggregate.input, &aggregate.keys, key)
                    });
                    node = &aggregate.input;
                }
                _ => return None,
            }
        }
    }

    /// Adds to [`Context::known_conflicts`] those of the first `neighbours` that some glimpse shows to conflict.
    pub fn run(&self, cx: &mut Context<'_>, neighbours: u32) -> Result<()> {
        for probes in self.choose(cx)? {
            cx.restriction = Some((self.join_id, probes));
            let conflicts = cx.in_parts(neighbours, |cx| self.conflicts(cx))?;
            cx.known_conflicts |= conflicts.union();
        }
        cx.restriction = None;
        Ok(())
    }

    /// For each table of the join, a few values of its shown column that has most; largest table first.
    fn choose(&self, cx: &Context<'_>) -> Result<Vec<Probes>> {
        let mut chosen = Vec::new();
        for (position, input) in self.join.inputs.iter().enumerate() {
            let Some(relation) = input.table().map(|table| &cx.store.table(table).base) else {
                continue;
            };
            let rows = relation.filter(&cx.eval, &relation.sample(), &input.filters)?;
            let mut samples = Vec::new();
            for key in &self.keys {
                let Some((_, own)) = self
                    .join
                    .on_one_input(&key.over(&self.join.outputs))
                    .filter(|(it, _)| *it == position)
                else {
                    continue;
                };
                let values = cx.eval.columns(
                    [&own.key(qprice_db::Collation::Binary)],
                    &Rows { relation, rows: &rows },
                )?;
                samples.push((key, RowSet::of(&vec![0; rows.len()], &values).0));
            }
            if let Some((key, values)) = samples
                .into_iter()
                .max_by_key(|(_, values)| values.len())
                .filter(|(_, it)| it.len() >= cx.thresholds.thinning.div_ceil(4))
            {
                let values =
                    values.columns((0..values.len() as u32).step_by(cx.thresholds.thinning));
                chosen.push((
                    relation.len(),
                    Probes::distinct(values[0].len(), &[], vec![key.clone()], &[&values[0]]).0,
                ));
            }
        }
        chosen.sort_by_key(|(rows, _)| std::cmp::Reverse(*rows));
        Ok(chosen.into_iter().map(|(_, probes)| probes).collect())
    }

    /// The neighbours that change the part of the answer which `cx` is narrowed to.
    fn conflicts(&self, cx: &Context<'_>) -> Result<RoaringBitmap> {
        let (delta, doubts) = self.rows.net_delta(cx, &Cases::Neighbours)?;
        Ok((verdict::changes_rows(&delta, self.width) | cx.take_proven_conflicts()) - doubts)
    }
}
