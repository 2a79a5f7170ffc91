//! Finds the conditions that hide inside an OR, so that a join can use them.

use crate::expr::{Expr, Op};

/// Conditions that together mean the same as `condition`, with what all its branches share taken out.
///
/// `(a AND b) OR (a AND c)` gives `a` and `b OR c`, and `a` is often the equality that makes the join.
pub(super) fn factor(condition: &Expr) -> Vec<Expr> {
    let mut branches = branches(condition);
    let mut common = branches[0].clone();
    common.retain(|part| branches.iter().all(|branch| branch.contains(part)));
    branches.iter_mut().for_each(|branch| branch.retain(|part| !common.contains(part)));
    if branches.iter().all(|branch| !branch.is_empty()) {
        common.push(any_of(branches));
    }
    common
}

/// A weaker condition that is made only of parts for which `is_local` holds, if there is one.
///
/// `(a1 AND b1) OR (a2 AND b2)` implies `a1 OR a2`, which can filter `a` before the join.
pub(super) fn implied(condition: &Expr, is_local: impl Fn(&Expr) -> bool) -> Option<Expr> {
    let mut branches = branches(condition);
    branches.iter_mut().for_each(|branch| branch.retain(&is_local));
    branches.iter().all(|branch| !branch.is_empty()).then(|| any_of(branches))
}

fn branches(condition: &Expr) -> Vec<Vec<Expr>> {
    condition.clone().split(&Op::Or).into_iter().map(|branch| branch.split(&Op::And)).collect()
}

fn any_of(branches: Vec<Vec<Expr>>) -> Expr {
    Expr::connect(Op::Or, branches.into_iter().map(|branch| Expr::connect(Op::And, branch)))
}
