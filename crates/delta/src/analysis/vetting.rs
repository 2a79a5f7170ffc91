//! Makes sure that no expression of a plan fails.
//!
//! Whether a failing call is ever reached depends on how SQLite runs the query, which the engine
//! cannot know. So a call must be safe on every row that it could be given, reached or not. Where
//! bounds cannot show that, it is tried on all rows of its table.

use std::cell::OnceCell;

use roaring::RoaringBitmap;

use super::profile::Profile;
use crate::data::BATCH_ROWS;
use crate::expr::{Evaluator, Expr, Op, Risk};
use crate::halt::{Halt, Result, Stopped, decline};
use crate::store::{Relation, Rows, Store};

/// What makes a date function read the clock or the time zone.
const CLOCK_WORDS: [&str; 5] = ["now", "subsec", "subsecond", "localtime", "utc"];

pub(super) struct Vetting<'a> {
    store: &'a Store,
    eval: &'a Evaluator<'a>,
    /// The neighbours that bring a row on which some call fails.
    pub failing: RoaringBitmap,
    tried: Vec<(usize, Expr)>,
    has_clock_word: OnceCell<bool>,
}

impl<'a> Vetting<'a> {
    pub fn new(store: &'a Store, eval: &'a Evaluator<'a>) -> Self {
        Self {
            store,
            eval,
            failing: RoaringBitmap::new(),
            tried: Vec::new(),
            has_clock_word: OnceCell::new(),
        }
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
            // A word may also be put together from pieces, which only trying can show.
            Risk::Clock if operands.iter().any(builds_text) => false,
            Risk::Clock => !self.may_name_the_clock(expr),
            Risk::Unknown => false,
        };
        match on_one_table(expr) {
            _ if is_safe => Ok(()),
            Some(call) if self.tried.contains(&call) => Ok(()),
            Some((table, call)) => self.try_on_table(table, call),
            None => decline!("{} might fail", function.sql),
        }
    }

    /// Whether a clock word is stored anywhere or written in `call`.
    fn may_name_the_clock(&self, call: &Expr) -> bool {
        let names_it = |text: &[u8]| {
            let text = text.split(|&byte| byte == 0).next().unwrap_or_default();
            CLOCK_WORDS.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()))
        };
        let is_written = |part: &Expr| matches!(part, Expr::Constant(value) if value.as_ref().as_bytes().is_ok_and(names_it));
        call.contains(&is_written)
            || *self.has_clock_word.get_or_init(|| self.store.texts.any(names_it))
    }

    fn try_on_table(&mut self, table: usize, call: Expr) -> Result<()> {
        let stored = self.store.table(table);
        // A mask is shared between queries, and is computed once for each distinct text.
        stored.base.mask(self.eval, &[call.is_null()])?;
        let changes = &stored.changes.relation;
        changes
            .all_rows()
            .chunks(BATCH_ROWS)
            .try_for_each(|rows| self.find_failing(changes, rows, &call))?;
        self.tried.push((table, call));
        Ok(())
    }

    fn find_failing(&mut self, relation: &Relation, rows: &[u32], call: &Expr) -> Result<()> {
        match (self.eval.eval(call, &Rows { relation, rows }), rows) {
            (Ok(_), _) => {}
            (Err(Halt::Stopped(Stopped::Declined(_))), &[row]) => {
                _ = self.failing.insert(relation.tags()[row as usize])
            }
            (Err(Halt::Stopped(Stopped::Declined(_))), _) => {
                rows.chunks(rows.len().div_ceil(2))
                    .try_for_each(|half| self.find_failing(relation, half, call))?;
            }
            (Err(other), _) => return Err(other),
        }
        Ok(())
    }
}

fn builds_text(expr: &Expr) -> bool {
    expr.contains(
        &|part| matches!(part, Expr::Op(Op::Call(function), _) if function.risk != Risk::Clock),
    )
}
