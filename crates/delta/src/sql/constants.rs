//! Works out the parts of an expression that depend on no row.

use crate::data::Batch;
use crate::expr::{Evaluator, Expr, Op};

/// Whether a condition holds, if it reads no column.
pub(super) fn truth(eval: &Evaluator<'_>, condition: &Expr) -> Option<bool> {
    let passed = (!condition.has_columns()).then(|| eval.select(condition, &Batch::unit()))?;
    Some(!passed.ok()?.is_empty())
}

/// `expr` with each CASE whose choice reads no column replaced by the result that it chooses, so that
/// the columns of the other results are not read.
pub(super) fn folded(eval: &Evaluator<'_>, expr: &Expr) -> Expr {
    expr.rewrite(&mut |part| {
        let Expr::Op(Op::Case, operands) = part else { return None };
        let mut rest = &operands[..];
        while let [condition, result, others @ ..] = rest {
            rest = if truth(eval, condition)? { std::slice::from_ref(result) } else { others };
        }
        rest.first().map(|result| folded(eval, result))
    })
}
