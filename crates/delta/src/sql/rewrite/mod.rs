//! Rewrites a bound query into one that has the same answer and does less work.
//!
//! Conditions sink as far towards the tables as they can, and on the way each join is reshaped so
//! that they can sink further ([`joins`]). A rewrite may spare rows on which a SUM overflows or a
//! function fails, so the result is used only once the query as written is known to have none.

mod conditions;
mod joins;

use qprice_db::Collation;

use super::constants::{folded, truth};
use super::rel::{Id, Rel};
use crate::expr::{Evaluator, Expr, Op};
use crate::ops::Slice;
use conditions::{RankBound, is_uniform_within, upper_bound};

pub(super) fn rewrite(rel: Rel, eval: &Evaluator<'_>) -> Rel {
    Rewriter { eval, of_outer_row: Vec::new() }.filter(rel, Vec::new())
}

struct Rewriter<'a> {
    /// Folds constants.
    eval: &'a Evaluator<'a>,
    /// Within the right side of a lateral join: what the left rows are known to meet.
    of_outer_row: Vec<Expr>,
}

impl Rewriter<'_> {
    /// The rows of `rel` that meet `conditions`.
    fn filter(&self, rel: Rel, conditions: Vec<Expr>) -> Rel {
        let (mut inputs, own) = rel.into_join();
        let all = own.iter().chain(&conditions).flat_map(super::conditions::factor);
        let mut conditions = Vec::from_iter(all);
        joins::make_inner(&mut inputs, &mut conditions);
        joins::defer_outer(&mut inputs, &conditions);
        joins::distribute(&mut inputs, &conditions);
        conditions::infer(&inputs, &self.of_outer_row, &mut conditions);

        let mut joined = Rel::ONE_ROW;
        for input in inputs {
            let can_sink = |it: &mut Expr| it.has_columns() && is_computable(it, &input);
            let own = conditions.extract_if(.., can_sink).collect();
            joined = joined.cross(self.sink(input, own));
        }
        joined.with_conditions(conditions)
    }

    /// Moves into an operator those of `conditions` that it can take, and tests the rest above it.
    fn sink(&self, rel: Rel, mut conditions: Vec<Expr>) -> Rel {
        let below = |input: Box<Rel>, conditions| Box::new(self.filter(*input, conditions));
        let rel = match rel {
            Rel::Table { .. } => rel,
            Rel::Join { .. } => return self.filter(rel, conditions),
            Rel::Apply { left, right, kind } => {
                let own: Vec<Expr> =
                    conditions.extract_if(.., |it| is_computable(it, &left)).collect();
                let inside =
                    Self { of_outer_row: [&self.of_outer_row[..], &own].concat(), ..*self };
                Rel::Apply { left: below(left, own), right: inside.in_place(*right).into(), kind }
            }
            Rel::Aggregate { input, keys, calls } => {
                let (ids, values): (Vec<Id>, Vec<Expr>) =
                    keys.iter().map(|it| (it.0, it.1.clone())).unzip();
                let groups: Vec<(Expr, Collation)> =
                    keys.iter().map(|it| (Expr::Column(it.0), it.2)).collect();
                let can_sink = |it: &mut Expr| {
                    is_uniform_within(it, &groups)
                        && is_computable(&substituted(it, &ids, &values), &input)
                };
                let own =
                    conditions.extract_if(.., can_sink).map(|it| substituted(&it, &ids, &values));
                let own = own.collect();
                Rel::Aggregate { input: below(input, own), keys, calls }
            }
            Rel::Window { input, id, mut call } => {
                conditions.retain(|condition| match upper_bound(condition, id) {
                    Some(RankBound { most, is_all }) if call.function.is_ranking() => {
                        call.top = Some(call.top.map_or(most, |top| top.min(most)));
                        !is_all
                    }
                    _ => true,
                });
                let can_sink =
                    |it: &mut Expr| is_uniform_within(it, &call.keys) && is_computable(it, &input);
                let own = conditions.extract_if(.., can_sink).collect();
                Rel::Window { input: below(input, own), id, call }
            }
            Rel::Union { arms, ids } => self.union(arms, ids, &mut conditions),
            Rel::Limit { input, outputs, order, mut slice } => {
                if input.is_one_row() && slice.offset == 0 && slice.count != Some(0) {
                    slice = Slice::ALL;
                }
                Rel::Limit { input: below(input, Vec::new()), outputs, order, slice }
            }
        };
        rel.with_conditions(conditions)
    }

    /// Rewrites what is below an operator, and leaves it the kind that it is.
    fn in_place(&self, rel: Rel) -> Rel {
        match self.filter(rel, Vec::new()).into_join() {
            (mut inputs, conditions) if inputs.len() == 1 && conditions.is_empty() => {
                inputs.remove(0)
            }
            (inputs, conditions) => Rel::Join { inputs, conditions },
        }
    }

    /// Takes from `conditions` those that every arm can test, and drops the arms that they rule out.
    fn union(&self, arms: Vec<(Rel, Vec<Expr>)>, ids: Vec<Id>, conditions: &mut Vec<Expr>) -> Rel {
        let can_sink = |it: &mut Expr| {
            arms.iter().all(|(arm, values)| is_computable(&substituted(it, &ids, values), arm))
        };
        let own: Vec<Expr> = conditions.extract_if(.., can_sink).collect();
        let (mut kept, last) = (Vec::new(), arms.len() - 1);
        for (position, (arm, values)) in arms.into_iter().enumerate() {
            let mut own: Vec<Expr> = own
                .iter()
                .map(|it| {
                    joins::simplified(&folded(self.eval, &substituted(it, &ids, &values)), &arm)
                })
                .collect();
            own.retain(|condition| truth(self.eval, condition) != Some(true));
            let is_empty = own.iter().any(|condition| truth(self.eval, condition) == Some(false));
            if !is_empty || position == last && kept.is_empty() {
                kept.push((self.filter(arm, own), values));
            }
        }
        Rel::Union { arms: kept, ids }
    }
}

/// Whether `condition` can be tested on the rows of `rel` alone, and at no risk.
fn is_computable(condition: &Expr, rel: &Rel) -> bool {
    !condition.may_fail() && condition.columns().into_iter().all(|id| rel.provides(id))
}

/// `expr` with each of `ids` replaced by the value at its position.
fn substituted(expr: &Expr, ids: &[Id], values: &[Expr]) -> Expr {
    let value = |id| ids.iter().position(|&own| own == id).map(|at| values[at].clone());
    expr.map_columns(|id| value(id).unwrap_or(Expr::Column(id)))
}

/// An expression without the assumptions around it, which change no value.
fn unassumed(expr: &Expr) -> &Expr {
    match expr {
        Expr::Op(Op::Assume(_), operands) => unassumed(&operands[0]),
        other => other,
    }
}
