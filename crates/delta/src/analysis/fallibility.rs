//! Makes sure that no expression of a plan fails.
//!
//! Whether a failing call is ever reached depends on how SQLite runs the query, which the engine
//! cannot know. So a call must be safe on every row that it could be given, reached or not. Where
//! bounds cannot show that, it is tried on all rows of its table.

use roaring::RoaringBitmap;

use super::profile::Profile;
use crate::abort::{Abort, Result, Stopped, decline};
use crate::data::BATCH_ROWS;
use crate::expr::{Evaluator, Expr, Op, Risk};
use crate::store::{Relation, Rows, Store};

pub(super) struct Fallibility<'a> {
    store: &'a Store,
    eval: &'a Evaluator<'a>,
    /// The neighbours that bring a row on which some call fails.
    pub failing: RoaringBitmap,
    pub tried: Vec<(usize, Expr)>,
}

impl<'a> Fallibility<'a> {
    pub fn new(store: &'a Store, eval: &'a Evaluator<'a>) -> Self {
        Self { store, eval, failing: RoaringBitmap::new(), tried: Vec::new() }
    }

    /// Checks the calls and assumptions in `expr`. `on_one_table` gives the table that a part of it
    /// reads, if there is just one, and the part over that table's columns.
    pub fn check(
        &mut self,
        expr: &Expr,
        leaf: &dyn Fn(&Expr) -> Profile,
        on_one_table: &dyn Fn(&Expr) -> Option<(usize, Expr)>,
    ) -> Result<()> {
        let Expr::Op(op, operands) = expr else { return Ok(()) };
        operands.iter().try_for_each(|operand| self.check(operand, leaf, on_one_table))?;
        let function = match op {
            Op::Assume(assumption) if !Profile::of(&operands[0], leaf).satisfies(*assumption) => {
                decline!("a column's SELECTs differ in affinity, and its values in type")
            }
            Op::Call(function) => function,
            _ => return Ok(()),
        };
        let is_safe = match function.risk {
            Risk::None => true,
            Risk::LeastInteger => !Profile::of(&operands[0], leaf).has_huge_integer(),
            Risk::Blob => !operands.iter().any(|operand| Profile::of(operand, leaf).has_blob()),
            Risk::Clock => !operands.iter().any(|it| Profile::of(it, leaf).has_clock_word()),
            // The evaluator sees the zeros that the operands make, but not one that replaces the other
            // in a column, as the two cancel on the way.
            Risk::SignOfZero => {
                let is_unsure = |part: &Expr| {
                    matches!(part, Expr::Column(_) | Expr::Param(_))
                        && leaf(part).has_negative_zero()
                };
                if expr.contains(&is_unsure) {
                    decline!("{} may depend on the sign of a zero", function.sql);
                }
                true
            }
            Risk::Unknown => false,
        };
        match on_one_table(expr) {
            _ if is_safe => Ok(()),
            Some(call) if self.tried.contains(&call) => Ok(()),
            Some((table, call)) => self.try_on_table(table, call),
            None => decline!("{} might fail", function.sql),
        }
    }

    fn try_on_table(&mut self, table: usize, call: Expr) -> Result<()> {
        let stored = self.store.table(table);
        // A mask is shared between queries, and is computed once for each distinct text.
        stored.base.mask(self.eval, &[call.is_null()])?;
        add_failing(self.eval, &stored.changes.relation, &call, &mut self.failing)?;
        self.tried.push((table, call));
        Ok(())
    }
}

/// Adds to `failing` the tag of each row of `changes` on which `call` fails.
pub(super) fn add_failing(
    eval: &Evaluator<'_>,
    changes: &Relation,
    call: &Expr,
    failing: &mut RoaringBitmap,
) -> Result<()> {
    let fails = |result: Result<()>| match result {
        Err(Abort::Stopped(Stopped::Declined(_))) => Ok(true),
        other => other.map(|()| false),
    };
    if !fails(changes.mask(eval, &[call.is_null()]).map(drop))? {
        return Ok(());
    }
    let all = changes.all_rows();
    let mut suspects = Vec::from_iter(all.chunks(BATCH_ROWS));
    while let Some(rows) = suspects.pop() {
        match (fails(eval.eval(call, &Rows { relation: changes, rows }).map(drop))?, rows) {
            (false, _) => {}
            (true, [_]) => failing.extend(changes.tags_of(rows)),
            (true, _) => suspects.extend(rows.chunks(rows.len().div_ceil(2))),
        }
    }
    Ok(())
}
