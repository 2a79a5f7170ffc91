//! From SQL to a plan, in three steps.
//!
//! 1. [`parse`] makes a syntax tree.
//! 2. [`bind`] resolves names and types, and builds a [`rel::Rel`]: a tree in which every column has
//!    an id, and every subquery and outer join has become a lateral join.
//! 3. [`lower`] turns that into operators, keeping only the columns that are used.
//!
//! SQLite has already accepted the statement, so nothing here reports a mistake. Whatever is not
//! understood, or would depend on how SQLite chooses to run it, is declined.

mod bind;
mod conditions;
mod lower;
mod parse;
mod rel;

use qprice_db::{Query, Schema};
use sqlite3_parser::Bump;
use sqlite3_parser::ast::Stmt;

use crate::abort::{Declined, decline};
use crate::ops::Node;

type Result<T> = std::result::Result<T, Declined>;

/// The root is a [`crate::ops::Limit`] if the answer is a sequence.
pub(crate) fn compile(schema: &Schema, query: &Query) -> Result<Node> {
    let arena = Bump::new();
    let Stmt::Select(select) = parse::parse(&arena, query.sql())? else {
        decline!("it is not a SELECT")
    };
    let (rel, outputs) = bind::statement(schema, query.reads(), &arena, select)?;
    if outputs.len() != query.width() {
        decline!("SQLite finds {} columns in it, and not {}", query.width(), outputs.len());
    }
    lower::statement(&rel, &outputs)
}
