//! SQLite access for qprice: values, schemas, workloads and the definition of an answer.

mod schema;
mod sum;
mod value;

pub use schema::{Affinity, Collation, Column, ForeignKey, Generated, Schema, Table, View};
pub use sum::{ExactSum, SumOverflow};
pub use value::Value;

/// Writes `name` as an SQL identifier.
pub fn quote_name(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
