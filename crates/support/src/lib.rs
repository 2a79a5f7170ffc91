//! Neighbouring databases as diffs: sampling and the support file.
//!
//! A query's price depends on which other databases its answer rules out. A [`Support`] is the
//! list of those that are considered, each a [`Neighbour`]: the seller's database with a few rows
//! changed. [`sample`] draws one, [`complete`] makes the one that varies every cell, and [`apply`]
//! turns a copy of the database into a neighbour.
//!
//! ```
//! use qprice_db::Database;
//! use qprice_support::{Sampling, Support, sample};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (shop, file) = (folder.path().join("shop.db"), folder.path().join("support.jsonl"));
//! rusqlite::Connection::open(&shop)?.execute_batch(
//!     "CREATE TABLE fruit (name TEXT PRIMARY KEY, price INT);
//!      INSERT INTO fruit VALUES ('fig', 3), ('pear', 2), ('plum', 1);",
//! )?;
//! let database = Database::open(&shop)?;
//! let support = sample(&database, &Sampling::new(5).seed(7))?;
//! support.write(&file)?;
//! assert_eq!(Support::read(&file)?.neighbours(), support.neighbours());
//!
//! // Three rows with three prices allow six updates and three swaps.
//! let error = sample(&database, &Sampling::new(10)).unwrap_err();
//! assert!(error.to_string().contains("only 9 exist"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod apply;
mod complete;
mod constraints;
mod digest;
mod error;
mod file;
mod fit;
mod lookup;
mod mix;
mod neighbour;
mod sample;
mod support;

pub use apply::{ApplyError, apply};
pub use complete::complete;
pub use constraints::Constraints;
pub use error::Error;
pub use file::write_json;
pub use lookup::row_key;
pub use mix::{Kind, Mix, ParseMixError};
pub use neighbour::{Cells, Change, Neighbour};
pub use sample::{
    Obstacle, Sampling, Spread, obstacles, sample, sample_up_to, sample_up_to_within, sample_within,
};
pub use support::Support;

/// What the other crates of qprice need to compute complete supports. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::complete::{Block, Layout, Neighbours, count_rows};
    pub use crate::sample::{is_obstructed, nearby, varied_columns};
}
