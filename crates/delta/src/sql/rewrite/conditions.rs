//! What a condition says about groups, NULLs, ranks and the columns that others are equated with.

use qprice_db::{Collation, Value};

use super::unassumed;
use crate::expr::{Class, Comparison, Expr, Op};
use crate::sql::rel::{Id, Rel};

/// Whether `condition` has one truth for all rows that are equal on `keys`.
///
/// Only comparisons qualify, since a function can tell 1 from 1.0, or one spelling from another.
pub(super) fn is_uniform_within(condition: &Expr, keys: &[(Expr, Collation)]) -> bool {
    match condition {
        Expr::Op(Op::And | Op::Or | Op::Not, parts) => {
            parts.iter().all(|it| is_uniform_within(it, keys))
        }
        Expr::Op(Op::Compare(_, collation) | Op::In(collation), operands) => {
            operands.iter().all(|operand| compares_uniformly(operand, *collation, keys))
        }
        _ => false,
    }
}

fn compares_uniformly(operand: &Expr, collation: Collation, keys: &[(Expr, Collation)]) -> bool {
    let is_key = |(key, own): &(Expr, Collation)| {
        unassumed(key) == unassumed(operand) && [Collation::Binary, collation].contains(own)
    };
    match unassumed(operand) {
        Expr::Constant(_) => true,
        _ if keys.iter().any(is_key) => true,
        Expr::Op(Op::Convert(Class::Numeric), inner) => {
            compares_uniformly(&inner[0], Collation::Binary, keys)
        }
        _ => false,
    }
}

/// Repeats each condition on one column for the columns of subqueries that it is equated with.
/// The join would drop their other rows anyway, but only after the subquery has computed them.
///
/// `given` are conditions that the outer row is known to meet.
pub(super) fn infer(inputs: &[Rel], given: &[Expr], conditions: &mut Vec<Expr>) {
    let is_derived =
        |id: Id| inputs.iter().any(|it| !matches!(it, Rel::Table { .. }) && it.provides(id));
    if inputs.iter().all(|input| matches!(input, Rel::Table { .. })) {
        return;
    }
    let equalities = conditions.iter().filter_map(|condition| match condition {
        Expr::Op(Op::Compare(Comparison::Equal | Comparison::Is, collation), sides) => {
            let [&Expr::Column(a), &Expr::Column(b)] = [0, 1].map(|side| unassumed(&sides[side]))
            else {
                return None;
            };
            Some([(a, b, *collation), (b, a, *collation)])
        }
        _ => None,
    });
    let equalities: Vec<(Id, Id, Collation)> = equalities.flatten().collect();
    let is_outer =
        |it: &&Expr| it.columns().iter().all(|&id| !inputs.iter().any(|input| input.provides(id)));
    let seeds = conditions.iter().chain(given.iter().filter(is_outer));
    let mut known: Vec<Expr> = seeds.filter(|it| it.columns().len() == 1).cloned().collect();
    let mut next = 0;
    while let Some(condition) = known.get(next).cloned() {
        next += 1;
        for &(from, to, collation) in &equalities {
            if !is_uniform_within(&condition, &[(Expr::Column(from), collation)]) {
                continue;
            }
            let inferred = without_assumptions(&condition).map_columns(|_| Expr::Column(to));
            if !known.contains(&inferred) {
                conditions.extend(is_derived(to).then(|| inferred.clone()));
                known.push(inferred);
            }
        }
    }
}

/// What was assumed of one column need not hold of another.
fn without_assumptions(expr: &Expr) -> Expr {
    expr.rewrite(&mut |part| {
        matches!(part, Expr::Op(Op::Assume(_), _)).then(|| without_assumptions(unassumed(part)))
    })
}

/// Whether `condition` is never true when the columns that `is_null` picks are all NULL.
pub(super) fn rejects_nulls(condition: &Expr, is_null: &dyn Fn(Id) -> bool) -> bool {
    match condition {
        Expr::Op(Op::And, parts) => parts.iter().any(|part| rejects_nulls(part, is_null)),
        Expr::Op(Op::Or, parts) => parts.iter().all(|part| rejects_nulls(part, is_null)),
        Expr::Op(Op::Not, negated) => match &negated[0] {
            Expr::Op(Op::Compare(Comparison::Is, _), sides) => {
                sides[1] == Expr::NULL && becomes_null(&sides[0], is_null)
            }
            other => becomes_null(other, is_null),
        },
        other => becomes_null(other, is_null),
    }
}

fn becomes_null(expr: &Expr, is_null: &dyn Fn(Id) -> bool) -> bool {
    match expr {
        Expr::Column(id) => is_null(*id),
        Expr::Op(Op::Compare(Comparison::Is, _), _) => false,
        Expr::Op(
            Op::Compare(..)
            | Op::Arithmetic(_)
            | Op::Not
            | Op::In(_)
            | Op::Convert(_)
            | Op::Assume(_),
            operands,
        ) => operands.iter().any(|operand| becomes_null(operand, is_null)),
        _ => false,
    }
}

/// The greatest rank that a condition lets through.
pub(super) struct RankBound {
    pub most: i64,
    /// Whether it lets through all ranks from 1 to that one.
    pub is_all: bool,
}

/// The bound that `condition` puts on the rank in column `id`, if it plainly puts one.
pub(super) fn upper_bound(condition: &Expr, id: Id) -> Option<RankBound> {
    let Expr::Op(op, operands) = condition else { return None };
    let integer = |expr: &Expr| match expr {
        Expr::Constant(Value::Integer(integer)) => Some(*integer),
        _ => None,
    };
    let (op, others) = match (op, &operands[..]) {
        (_, [first, others @ ..]) if *first == Expr::Column(id) => (op.clone(), others),
        (Op::Compare(how, collation), [_, second]) if *second == Expr::Column(id) => {
            (Op::Compare(how.flipped(), *collation), &operands[..1])
        }
        _ => return None,
    };
    let most = others.iter().map(integer).collect::<Option<Vec<_>>>()?.into_iter().max()?;
    match op {
        Op::Compare(Comparison::LessOrEqual, _) => Some(RankBound { most, is_all: true }),
        Op::Compare(Comparison::Less, _) => {
            Some(RankBound { most: most.saturating_sub(1), is_all: true })
        }
        Op::Compare(Comparison::Equal | Comparison::Is, _) | Op::In(_) => {
            Some(RankBound { most, is_all: most <= 1 })
        }
        _ => None,
    }
}
