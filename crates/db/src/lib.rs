//! SQLite access for qprice: values, schemas, workloads and the definition of an answer.
//!
//! A [`Database`] is the seller's file, which is only ever read. A [`Workload`] is buyers' SQL as
//! they wrote it; checking it against a database gives one [`Query`] a statement, or every reason
//! to refuse it at once. Running a query, within [`Limits`], gives an [`Answer`], and two answers
//! are equal exactly when a buyer could not tell them apart.
//!
//! ```
//! use qprice_db::{Database, Limits, Value, Workload};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("shop.db");
//! # rusqlite::Connection::open(&path)?.execute_batch(
//! #     "CREATE TABLE sale (amount REAL); INSERT INTO sale VALUES (0.1), (0.2), (0.3);")?;
//! let database = Database::open(&path)?;
//! let limits = Limits::default();
//! let workload = Workload::parse("example", "SELECT sum(amount) FROM sale")?;
//! let queries = workload.check(&database, &limits)?;
//! let answer = queries[0].answer(&database, &limits)?;
//! assert_eq!(answer.rows(), [[Value::Real(0.6)]]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod answer;
mod database;
mod error;
mod limits;
mod pool;
mod query;
mod schema;
mod snapshot;
mod sqlite;
mod sum;
#[doc(hidden)] // For the other crates of qprice.
pub mod tokens;
mod value;
mod workload;

pub use answer::{Answer, Baseline};
pub use database::{Database, Encoding};
pub use error::{Error, Failure, Place, Refusal};
pub use limits::{Budget, Deadline, Exceeded, Limits};
pub use pool::Pool;
pub use query::{Query, TableRead};
pub use schema::{
    Affinity, Collation, Column, ForeignKey, Generated, Index, Schema, Table, View, is_rowid_name,
};
pub use sqlite::{PrivateCopy, configure_sqlite, is_clock_word, scratch_connection};
pub use sum::{ExactSum, SumOverflow};
pub use value::Value;
#[doc(hidden)]
pub use workload::script;
pub use workload::{Bundle, Dialect, Statement, Workload};

/// Writes `name` as an SQL identifier.
pub fn quote_name(name: &str) -> String {
    ["\"", &name.replace('"', "\"\""), "\""].concat()
}
