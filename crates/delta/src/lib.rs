//! Decides which neighbours change a query's answer, without running the query again.
//!
//! Follow one neighbour, which moves Lyon from France to Italy, through this query:
//!
//! ```sql
//! SELECT continent, max(city.population)
//! FROM city JOIN country ON city.country = country.code GROUP BY continent
//! ```
//!
//! 1. [`plan`] binds the SQL (`sql`) and makes a tree of operators (`ops`): an aggregate over a join.
//! 2. [`Engine::load`] reads the four columns that the plan needs (`store`). Each table's changes,
//!    from all neighbours together, become one more relation. Ours is two rows of it: the old Lyon
//!    with weight -1 and the new one with weight +1, both tagged with the neighbour's number.
//! 3. [`Engine::decide`] first checks against the data that nothing can fail (`analysis`), and then
//!    asks the root for its delta. The join matches the changed rows with `country`, which gives
//!    (Europe, 445452) with weight -1 and again with weight +1.
//! 4. The aggregate adds the weights up, and they cancel: the neighbour does not conflict. Had Lyon
//!    moved to Japan, the aggregate would have looked up the rows of Europe and of Asia, once for
//!    all neighbours, and compared each group's row before and after.
//!
//! Nothing is ever applied. Every neighbour is a what-if against the same base, so all queries and
//! threads share the columns, filters and indexes.
//!
//! A complete support has too many neighbours for such a relation. `complete` keeps a column's worth
//! of them as one more column, and puts the table with that column in the table's place.
//!
//! The engine may decline, but never guesses. A query that it cannot plan is [`Declined`], and a
//! neighbour whose effect SQL leaves open is [`Verdicts::undecided`]. Both go to the rerun engine.
//!
//! ```
//! use qprice_db::{Database, Limits, Value, Workload};
//! use qprice_delta::{Engine, plan};
//! use qprice_support::{Change, Neighbour};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("people.db");
//! # rusqlite::Connection::open(&path)?.execute_batch(
//! #     "CREATE TABLE person (id INTEGER PRIMARY KEY, age); INSERT INTO person VALUES (1, 18), (2, 25);")?;
//! let (database, limits) = (Database::open(&path)?, Limits::default());
//! let queries = Workload::parse("example", "SELECT max(age) FROM person")?.check(&database, &limits)?;
//! let aged_20 = |id| Neighbour {
//!     changes: vec![Change::Update {
//!         table: "person".into(),
//!         key: vec![("id".into(), Value::Integer(id))],
//!         set: vec![("age".into(), Value::Integer(20))],
//!     }],
//! };
//! let plan = plan(&database, &queries[0])?;
//! let engine = Engine::load(&database, &[&plan], &[aged_20(1), aged_20(2)], &limits)?;
//! assert_eq!(Vec::from_iter(engine.decide(&plan)?.differs), [1]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod abort;
mod analysis;
mod complete;
mod data;
mod engine;
mod explain;
mod expr;
mod ops;
mod prepass;
mod sql;
mod store;
mod thresholds;
mod verdict;

pub use abort::{Declined, Stopped};
#[doc(hidden)]
pub use complete::{CellMap, Release};
pub use engine::{Engine, Plan, plan};
pub use explain::Effect;
pub use store::LoadError;
pub use verdict::{Decision, Verdicts};
