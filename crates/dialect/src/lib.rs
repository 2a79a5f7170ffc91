//! Translates PostgreSQL's and MySQL's queries into SQLite's dialect, exactly or not at all.
//!
//! ```
//! use qprice_db::{Database, Dialect, Workload};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("shop.db");
//! # rusqlite::Connection::open(&path)?.execute_batch(
//! #     "CREATE TABLE sale (day TEXT); INSERT INTO sale VALUES ('2024-02-10')")?;
//! let database = Database::open(&path)?;
//! let sql = "select day from sale where day < date '2024-01-31' + interval '1' month";
//! let workload = Workload::parse_in(Dialect::Postgres, "example", sql)?;
//!
//! let workload = qprice_dialect::translate(workload, &database)?;
//! assert_eq!(workload.statements()[0].sql, "SELECT day\nFROM sale\nWHERE day < '2024-02-29'");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! What that query means depends on types: `+` could add numbers or days, and `day` could hold
//! dates or times. So translation is one pass of a small compiler. `parse` gets sqlparser's tree.
//! `query` walks its clauses, and fills a `Scope` with the columns of FROM, whose types come from
//! the `catalog`. `expr` and `function` turn each expression into a `Value`: SQLite's text for it,
//! its type in the source dialect, and its value if it is a constant, so that dates and decimals
//! are worked out exactly. `sql` writes the text, with the brackets that SQLite's grammar needs.
//! Whatever none of them knows is a `Fault` that names it; nothing is passed on unread.

mod catalog;
mod expr;
mod fault;
mod function;
mod interval;
mod parse;
mod query;
mod scope;
mod sql;
mod translator;
mod value;

use qprice_db::{Database, Error, Workload};

#[doc(hidden)]
pub use translator::Translator;

/// The workload with every statement in SQLite's dialect. Names, tags and lines stay as they are.
///
/// Fails with [`Error::Refused`], which lists each statement that has no exact translation. A
/// workload that is in SQLite's dialect already is returned at once.
pub fn translate(workload: Workload, database: &Database) -> Result<Workload, Error> {
    let mut translator = Translator::new(database);
    workload.translated(|statement| translator.translate(statement.dialect, &statement.sql))
}
