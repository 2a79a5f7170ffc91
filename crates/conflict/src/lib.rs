//! Conflict sets of SQL queries over a support.
//!
//! A neighbour is in a query's conflict set when the query's answer on it differs from the answer
//! on the seller's database. The rerun engine is that definition, executed. The delta engine is
//! much faster but may decline a query or leave a pair undecided, so [`conflict_sets`] asks it
//! first and gives the rerun engine the rest. [`hypergraph`] does so for a whole workload, and
//! [`Engines`] keeps what it has loaded from one call to the next.
//!
//! ```
//! use qprice_conflict::{Options, conflict_sets};
//! use qprice_db::{Database, Value, Workload};
//! use qprice_support::{Change, Neighbour};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("shop.db");
//! rusqlite::Connection::open(&path)?.execute_batch(
//!     "CREATE TABLE fruit (name TEXT PRIMARY KEY, price INT);
//!      INSERT INTO fruit VALUES ('fig', 3), ('pear', 2);",
//! )?;
//! let database = Database::open(&path)?;
//! let for_one = |name: &str| Neighbour {
//!     changes: vec![Change::Update {
//!         table: "fruit".into(),
//!         key: vec![("name".into(), name.into())],
//!         set: vec![("price".into(), Value::Integer(1))],
//!     }],
//! };
//! let options = Options::default();
//! let workload = Workload::parse("example", "SELECT max(price) FROM fruit")?;
//! let queries = workload.check(&database, &options.limits)?;
//! let neighbours = [for_one("pear"), for_one("fig")];
//! let conflicts = conflict_sets(&database, &queries, &neighbours, &options, &())?;
//! assert!(conflicts.sets[0].iter().eq([1]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cancel;
mod carry;
mod cells;
mod driver;
mod engines;
mod error;
mod explain;
mod labels;
mod loaded;
mod refusals;
mod report;
mod rerun;
mod touch;
mod verify;

pub use cancel::with_cancel_flag;
pub use carry::CellMap;
pub use cells::{CellCounts, TableCells};
pub use engines::{Conflicts, Engine, Engines, Options, conflict_sets, hypergraph};
pub use error::Error;
pub use explain::{Effect, describe_plan, effect};
pub use labels::labels;
pub use report::{Cause, LeftOut, Observer, Report, Rerun, Stage};
