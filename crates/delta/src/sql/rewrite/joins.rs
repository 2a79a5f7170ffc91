//! Reshapes a join so that its tables meet each other directly.
//!
//! A join stores the whole of each input that is not a table. So an outer join or a UNION ALL of
//! large tables is computed in full, however few of its rows the other inputs match.

use super::conditions::rejects_nulls;
use crate::expr::{Expr, Op};
use crate::sql::rel::{Id, Lateral, Rel};

/// Distributing copies the other inputs once for each arm.
const MOST_COPIES: usize = 64;

/// Turns into an inner join each outer one whose rows of NULLs the conditions reject.
pub(super) fn make_inner(inputs: &mut Vec<Rel>, conditions: &mut Vec<Expr>) {
    while let Some((position, inner)) =
        inputs.iter().enumerate().find_map(|(at, input)| Some((at, as_inner(input, conditions)?)))
    {
        let (more_inputs, more_conditions) = inner.into_join();
        inputs.splice(position..=position, more_inputs);
        conditions.extend(more_conditions);
    }
}

fn as_inner(input: &Rel, conditions: &[Expr]) -> Option<Rel> {
    let Rel::Apply { left, right, kind: Lateral::Outer } = input else { return None };
    let Rel::Union { arms, ids } = &**right else { return None };
    let (matches, values) = &arms[0];
    let keeps_ids = ids.iter().copied().map(Expr::Column).eq(values.iter().cloned());
    let is_rejected = conditions.iter().any(|it| rejects_nulls(it, &|id| ids.contains(&id)));
    let inner = (keeps_ids && is_rejected).then(|| left.clone().cross(matches.clone()))?;
    matches!(&inner, Rel::Join { inputs, .. } if are_uncorrelated(inputs)).then_some(inner)
}

/// Joins to the kept side of an outer join, before it, the inputs that are linked to that side.
pub(super) fn defer_outer(inputs: &mut Vec<Rel>, conditions: &[Expr]) {
    let is_outer = |input: &Rel| matches!(input, Rel::Apply { kind: Lateral::Outer, .. });
    let Some(position) = inputs.iter().position(is_outer).filter(|_| are_uncorrelated(inputs))
    else {
        return;
    };
    let mut outer = inputs.remove(position);
    if let Rel::Apply { left, .. } = &mut outer {
        while let Some(next) = inputs.iter().position(|it| are_linked(left, it, conditions)) {
            **left = std::mem::replace(&mut **left, Rel::ONE_ROW).cross(inputs.remove(next));
        }
    }
    inputs.insert(position.min(inputs.len()), outer);
}

/// Joins tables to each arm of a UNION ALL of plain rows, rather than to the union.
///
/// That pays where the two are equated. It also pays for a list of constants, such as the numbers of
/// grouping sets, that a condition reads together with a table: in each arm it filters that table.
pub(super) fn distribute(inputs: &mut Vec<Rel>, conditions: &[Expr]) {
    let (tables, others): (Vec<&Rel>, Vec<&Rel>) =
        inputs.iter().partition(|it| matches!(it, Rel::Table { .. }));
    let [union @ Rel::Union { arms, ids }] = others[..] else { return };
    let is_plain = |(arm, _): &(Rel, _)| arm.is_ungrouped();
    let is_list = arms.iter().all(|(arm, _)| arm.size() == 1 && arm.is_one_row());
    let is_linked = |table: &&Rel| match is_list {
        true => conditions.iter().any(|it| reads_only(it, union, table)),
        false => are_linked(union, table, conditions),
    };
    let is_worth_it = tables.iter().any(is_linked)
        && arms.len() * tables.len() <= MOST_COPIES
        && arms.iter().all(is_plain)
        && are_uncorrelated(inputs)
        && conditions.iter().all(|it| !it.may_fail() && is_over(it, inputs));
    if !is_worth_it {
        return;
    }
    let carried = tables.iter().flat_map(|table| match table {
        Rel::Table { ids, .. } => ids.clone(),
        _ => 0..0,
    });
    let carried: Vec<Id> = carried.collect();
    let joined = |(arm, values): &(Rel, Vec<Expr>)| {
        let values = values.iter().cloned().chain(carried.iter().copied().map(Expr::Column));
        (tables.iter().fold(arm.clone(), |arm, &table| arm.cross(table.clone())), values.collect())
    };
    *inputs = vec![Rel::Union {
        arms: arms.iter().map(joined).collect(),
        ids: [&ids[..], &carried].concat(),
    }];
}

/// `expr` over the rows of `rel`, without the `coalesce` that merges the two keys of an outer join.
/// Where the kept side's key is NULL nothing matches, so the other's is NULL too.
pub(super) fn simplified(expr: &Expr, rel: &Rel) -> Expr {
    expr.rewrite(&mut |part| match part {
        Expr::Op(Op::Coalesce, operands) => match &operands[..] {
            [first, second] if *first == Expr::NULL => Some(second.clone()),
            &[Expr::Column(kept), Expr::Column(padded)] => {
                is_null_with(rel, kept, padded).then_some(Expr::Column(kept))
            }
            _ => None,
        },
        _ => None,
    })
}

/// Whether `rel` is an outer join that pads the column `padded` wherever `kept` is NULL.
fn is_null_with(rel: &Rel, kept: Id, padded: Id) -> bool {
    let Rel::Apply { left, right, kind: Lateral::Outer } = rel else { return false };
    let Rel::Union { arms, ids } = &**right else { return false };
    let Rel::Join { conditions, .. } = &arms[0].0 else { return false };
    left.provides(kept)
        && ids.contains(&padded)
        && conditions.iter().any(|it| rejects_nulls(it, &|id| id == kept))
}

fn are_uncorrelated(inputs: &[Rel]) -> bool {
    inputs.iter().all(|input| input.free().is_empty())
}

/// Whether some equality reads both, and nothing else.
fn are_linked(a: &Rel, b: &Rel, conditions: &[Expr]) -> bool {
    conditions.iter().any(|it| it.as_equality().is_some() && !it.may_fail() && reads_only(it, a, b))
}

/// Whether `condition` reads both, and nothing else.
fn reads_only(condition: &Expr, a: &Rel, b: &Rel) -> bool {
    let (of_a, rest): (Vec<Id>, Vec<Id>) =
        condition.columns().into_iter().partition(|&id| a.provides(id));
    !of_a.is_empty() && !rest.is_empty() && rest.into_iter().all(|id| b.provides(id))
}

fn is_over(condition: &Expr, inputs: &[Rel]) -> bool {
    condition.columns().into_iter().all(|id| inputs.iter().any(|input| input.provides(id)))
}
