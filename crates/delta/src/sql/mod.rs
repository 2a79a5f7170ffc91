//! From SQL to a plan, in four steps.
//!
//! 1. [`parse`] makes a syntax tree.
//! 2. [`bind`] resolves names and types, and builds a [`rel::Rel`]: a tree in which every column has
//!    an id, and every subquery and outer join has become a lateral join.
//! 3. [`rewrite`] moves conditions towards the tables.
//! 4. [`lower`] turns that into operators, keeping only the columns that are used.
//!
//! SQLite has already accepted the statement, so nothing here reports a mistake. Whatever is not
//! understood, or would depend on how SQLite chooses to run it, is declined.

mod bind;
mod conditions;
mod constants;
mod lower;
mod parse;
mod rel;
mod rewrite;

use qprice_db::{Limits, Query, Schema};
use sqlite3_parser::Bump;
use sqlite3_parser::ast::Stmt;

use crate::abort::{Declined, decline};
use crate::data::Texts;
use crate::expr::{Evaluator, Expr};
use crate::ops::{Node, Slice};
use rel::Rel;

type Result<T> = std::result::Result<T, Declined>;

/// Constants are folded before any limit of the caller's is known, so they have a small one.
const MOST_CONSTANT_BYTES: usize = 4 << 20;

/// A bound query. Its plans have a [`crate::ops::Limit`] at the root if its answer is a sequence.
#[derive(Clone)]
pub(crate) struct BoundQuery {
    rel: Rel,
    outputs: Vec<Expr>,
}

impl BoundQuery {
    pub fn new(schema: &Schema, query: &Query) -> Result<Self> {
        let arena = Bump::new();
        let Stmt::Select(select) = parse::parse(&arena, query.sql())? else {
            decline!("it is not a SELECT")
        };
        let (rel, outputs) =
            folding(|eval| bind::statement(schema, query.reads(), &arena, eval, select))?;
        if outputs.len() != query.width() {
            decline!("SQLite finds {} columns in it, and not {}", query.width(), outputs.len());
        }
        Ok(Self { rel, outputs })
    }

    /// The plan that computes all that SQLite might.
    pub fn literal_plan(&self) -> Result<Node> {
        lower::statement(&self.rel, &self.outputs, None)
    }

    /// A quicker plan, which is right if nothing can fail in the literal one.
    pub fn rewritten_plan(&self) -> Result<Node> {
        folding(|eval| {
            lower::statement(&rewrite::rewrite(self.rel.clone(), eval), &self.outputs, Some(eval))
        })
    }

    /// The same query on only those rows, before any outermost LIMIT, that meet `condition`.
    /// That reads the answer's columns by position.
    pub fn filtered(mut self, condition: &Expr) -> Self {
        self.rel = match self.rel {
            Rel::Limit { input, outputs, order, slice } => {
                let shown =
                    |id| outputs.iter().find(|it| it.0 == id).map_or(Expr::NULL, |it| it.1.clone());
                let input = input.filter(condition.over(&self.outputs).map_columns(shown)).into();
                Rel::Limit { input, outputs, order, slice }
            }
            rel => rel.filter(condition.over(&self.outputs)),
        };
        self
    }

    /// The same query without its outermost LIMIT and OFFSET.
    pub fn unlimited(mut self) -> Self {
        if let Rel::Limit { slice, .. } = &mut self.rel {
            *slice = Slice::ALL;
        }
        self
    }
}

/// Does `work` with an evaluator of constants.
fn folding<T>(work: impl FnOnce(&Evaluator<'_>) -> T) -> T {
    let (texts, mut limits) = (Texts::default(), Limits::default());
    limits.memory = MOST_CONSTANT_BYTES;
    work(&Evaluator::new(&texts, &limits.into()))
}
