//! Finds conflicts in the rows that have a few chosen values in one column of the answer.

use std::cmp::Reverse;

use hashbrown::HashMap;
use qprice_db::Collation;
use roaring::RoaringBitmap;

use super::origin::{self, Origin};
use super::{Prepass, unsorted};
use crate::abort::Result;
use crate::data::{Bag, Datum, RowSet};
use crate::expr::{Expr, Op};
use crate::ops::{Cases, Context, Node, Probes, RowCounts};
use crate::store::Rows;
use crate::verdict;

/// The most values in one sample.
const MOST_VALUES: usize = 64;

impl Prepass<'_> {
    /// For each table that the answer shows, samples its shown column that has most values, the
    /// largest table first. There is no LIMIT that binds, so any difference is a conflict.
    pub(super) fn sample_tables(&self, cx: &mut Context<'_>) -> Result<()> {
        let mut best = Vec::<(usize, Origin<'_>, RowSet)>::new();
        for (column, origin) in self.origins() {
            let relation = &cx.store.table(origin.table).base;
            let rows = relation.filter(&cx.eval, &relation.sample(), origin.filters)?;
            let values = cx.eval.columns([&origin.value], &Rows { relation, rows: &rows })?;
            let (values, _) = RowSet::of(&vec![0; rows.len()], &values);
            match best
                .iter_mut()
                .find(|(_, it, _)| (it.table, it.filters) == (origin.table, origin.filters))
            {
                Some(known) if known.2.len() > values.len() => {}
                Some(known) => *known = (column, origin, values),
                None => best.push((column, origin, values)),
            }
        }
        let thinning = cx.thresholds.thinning;
        best.retain(|(.., values)| values.len() >= thinning.div_ceil(4));
        best.sort_by_key(|(_, origin, _)| Reverse(cx.store.table(origin.table).base.len()));
        for (column, origin, values) in best {
            let ids = (0..values.len() as u32).step_by(thinning).take(MOST_VALUES);
            let condition = is_among(cx, column, origin.collation, &values.columns(ids)[0]);
            let Some((root, mut part)) = self.part(cx, &condition)? else { continue };
            let test = |delta: &Bag| verdict::changes_rows(delta, root.width);
            for found in part.in_parts(|cx| conflicts(cx, &root, test))? {
                cx.known_conflicts |= found;
            }
        }
        Ok(())
    }

    /// Samples the values that `answer` has in its most selective column, the commonest first, for
    /// as long as that finds conflicts. A round may read `effort` rows of the base, and a few more.
    pub(super) fn sample_answer(
        &self,
        cx: &mut Context<'_>,
        answer: &Bag,
        effort: usize,
    ) -> Result<()> {
        let (mut distinct, mut best) = (0.0, None);
        for (column, origin) in self.origins() {
            let own =
                cx.store.table(origin.table).base.distinct_count(&cx.eval, &origin.value, &[])?;
            if own > distinct {
                (distinct, best) = (own, Some((column, origin.collation)));
            }
        }
        let Some((column, collation)) = best else { return Ok(()) };
        let mut values = Bag::new(1);
        values.add_columns(
            answer.rows.tags(),
            &answer.weights,
            &answer.rows.all_columns()[column..=column],
        );
        let mut ids = Vec::from_iter(values.ids());
        ids.sort_by_key(|&id| Reverse(values.weights[id as usize]));
        ids.truncate((4 * distinct as usize / cx.thresholds.thinning).min(2 * MOST_VALUES));

        let allowed = RowCounts { base: effort + cx.thresholds.light_delta, ..RowCounts::ANY };
        let (mut rest, mut count) = (&ids[..], 3);
        while !rest.is_empty() {
            let round;
            (round, rest) = rest.split_at(count.min(rest.len()));
            let condition =
                is_among(cx, column, collation, &values.rows.columns(round.iter().copied())[0]);
            let Some((root, mut part)) = self.part(cx, &condition)? else { break };
            let test = part.if_within(allowed, |cx| loses_a_row(cx, unsorted(&root), answer))?;
            let (Some(test), known) = (test.flatten(), cx.known_conflicts.len()) else { break };
            for found in part.in_parts(|cx| conflicts(cx, &root, &test))? {
                cx.known_conflicts |= found;
            }
            if cx.known_conflicts.len() == known || part.rows().base > allowed.base {
                break;
            }
            count = (4 * count).min(MOST_VALUES);
        }
        Ok(())
    }

    fn origins(&self) -> impl Iterator<Item = (usize, Origin<'_>)> {
        (0..self.root.width)
            .filter_map(|column| Some((column, origin::of_shown(self.root, column)?)))
    }

    /// The plan of the query without its LIMIT on the rows that meet `condition`, and its context.
    fn part<'a>(&self, cx: &Context<'a>, condition: &Expr) -> Result<Option<(Node, Context<'a>)>> {
        let Ok(root) = self.query.clone().unlimited().filtered(condition).rewritten_plan() else {
            return Ok(None);
        };
        Ok(cx.for_plan(self.root, &root)?.map(|part| (root, part)))
    }
}

/// The neighbours that `test` finds in the delta of the rows of `root`, or that are proved on the way.
fn conflicts(
    cx: &Context<'_>,
    root: &Node,
    test: impl Fn(&Bag) -> RoaringBitmap,
) -> Result<RoaringBitmap> {
    let (delta, doubts) = unsorted(root).net_delta(cx, &Cases::Neighbours)?;
    Ok((test(&delta) | cx.take_proven_conflicts()) - doubts - &cx.facts.set_aside)
}

/// A test of a delta of `rows` for the neighbours that leave too few copies of a row of `answer`.
fn loses_a_row<'a>(
    cx: &Context<'_>,
    rows: &Node,
    answer: &'a Bag,
) -> Result<Option<impl Fn(&Bag) -> RoaringBitmap + use<'a>>> {
    // A sum that moves proves nothing here, as its row may be past the LIMIT.
    cx.proven_conflicts.replace(None);
    let width = answer.rows.width();
    let find =
        move |columns: &[Vec<Datum>], len| answer.rows.find(&vec![0; len], &columns[..width]);
    // By row of the answer: how many more copies of it there are than the answer has.
    let mut spare: Vec<i64> = answer.weights.iter().map(|copies| -copies).collect();
    let doubts = rows.base(cx, &Probes::everything(), &mut |batch| {
        let found = find(&batch.columns, batch.len()).into_iter().zip(batch.weights);
        found
            .filter(|&(id, _)| id != RowSet::ABSENT)
            .for_each(|(id, weight)| spare[id as usize] += weight);
        Ok(())
    })?;
    Ok(doubts.is_empty().then_some(move |delta: &Bag| {
        let delta = delta.take(&Vec::from_iter(delta.nonzero()));
        let mut left = HashMap::new();
        for (at, id) in find(&delta.columns, delta.len()).into_iter().enumerate() {
            if id != RowSet::ABSENT {
                *left.entry((delta.tags[at], id)).or_insert(spare[id as usize]) +=
                    delta.weights[at];
            }
        }
        left.into_iter()
            .filter(|&(_, left)| left < 0)
            .map(|((neighbour, _), _)| neighbour)
            .collect()
    }))
}

fn is_among(cx: &Context<'_>, column: usize, collation: Collation, values: &[Datum]) -> Expr {
    let (nulls, others): (Vec<Datum>, Vec<Datum>) = values.iter().partition(|it| it.is_null());
    let constants = others.iter().map(|it| Expr::Constant(it.to_value(&cx.store.texts)));
    let operands = Vec::from_iter([Expr::Column(column)].into_iter().chain(constants));
    let tests = [
        (!others.is_empty()).then(|| Expr::op(Op::In(collation), operands)),
        (!nulls.is_empty()).then(|| Expr::Column(column).is_null()),
    ];
    Expr::connect(Op::Or, tests.into_iter().flatten())
}
