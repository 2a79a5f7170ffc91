//! Where a condition on a column of the answer would end up.

use qprice_db::Collation;

use crate::expr::{Expr, Op};
use crate::ops::{Join, JoinInput, JoinSource, Node, Operator};

/// The table that a column of the answer is computed from, row by row.
pub(super) struct Origin<'a> {
    pub table: usize,
    pub filters: &'a [Expr],
    /// Over the table's columns.
    pub value: Expr,
    /// How the groups on the way compare it.
    pub collation: Collation,
}

/// The origin of a column of the answer of `root`, if a condition on it sinks to a table.
pub(super) fn of_shown(root: &Node, column: usize) -> Option<Origin<'_>> {
    origin(super::unsorted(root), Expr::Column(column), Collation::Binary)
}

/// Follows `value` down the way that a condition on it would sink.
fn origin(node: &Node, value: Expr, collation: Collation) -> Option<Origin<'_>> {
    // The merged key of a full join is that of either side.
    if let Expr::Op(Op::Coalesce, keys) = &value
        && keys.iter().all(|key| matches!(key, Expr::Column(_)) || *key == Expr::NULL)
    {
        return keys.iter().find_map(|key| origin(node, key.clone(), collation));
    }
    let key_of = |keys: &[Collation]| match value {
        Expr::Column(column) => keys.get(column).copied(),
        _ => None,
    };
    match &*node.operator {
        _ if !value.has_columns() || value.may_fail() => None,
        Operator::Map(map) => origin(&map.input, value.over(&map.outputs), collation),
        Operator::Aggregate(it) => origin(&it.input, value.clone(), key_of(&it.keys)?),
        Operator::Window(it) => origin(&it.input, value.clone(), key_of(&it.keys)?),
        Operator::Union(union) => {
            union.inputs.iter().find_map(|it| origin(it, value.clone(), collation))
        }
        Operator::Apply(apply) if value.columns().iter().all(|&it| it < apply.left.width) => {
            origin(&apply.left, value, collation)
        }
        Operator::Join(join) => {
            let (input, value) = join.on_one_input(&chosen(join, &value.over(&join.outputs)))?;
            match &join.inputs[input].source {
                JoinSource::Node(node) => origin(node, value, collation),
                &JoinSource::Table { table, .. } => (!value.may_fail()).then(|| Origin {
                    table,
                    filters: &join.inputs[input].filters,
                    value,
                    collation,
                }),
            }
        }
        Operator::Apply(_) | Operator::Limit(_) => None,
    }
}

/// `value` with the first result in place of each CASE that a list of constants decides, as the
/// number of a grouping set decides its keys. A condition on it has the join distributed over the list.
fn chosen(join: &Join, value: &Expr) -> Expr {
    value.rewrite(&mut |part| {
        let Expr::Op(Op::Case, operands) = part else { return None };
        let [choice, result, Expr::Constant(_)] = &operands[..] else { return None };
        let source = &join.inputs[join.on_one_input(choice)?.0].source;
        matches!(source, JoinSource::Node(list) if !reads_tables(list)).then(|| result.clone())
    })
}

fn reads_tables(node: &Node) -> bool {
    let is_table = |input: &JoinInput| matches!(input.source, JoinSource::Table { .. });
    matches!(&*node.operator, Operator::Join(join) if join.inputs.iter().any(is_table))
        || node.operator.inputs().into_iter().any(reads_tables)
}
