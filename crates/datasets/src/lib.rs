//! Databases and workloads for qprice: benchmark data, imports and workload templates.
//!
//! - [`Benchmark::generate`] makes TPC-H and the Star Schema Benchmark at any [`Scale`].
//! - [`import`] takes CSV, `.tbl` and Parquet files, and scripts for MySQL, PostgreSQL or SQLite.
//! - [`fetch_world`] and [`import_world`] take MySQL's `world` sample.
//! - [`expand_templates`] turns statements with parameters into a workload.
//!
//! Every database appears whole or not at all, and the same input gives the same bytes.
//!
//! ```
//! use qprice_datasets::{ImportOptions, expand_templates, import};
//!
//! let folder = tempfile::tempdir()?;
//! let (dump, path) = (folder.path().join("shop.sql"), folder.path().join("shop.db"));
//! std::fs::write(&dump, "
//!     CREATE TABLE `sale` (`year` int, `total` decimal(8,2)) ENGINE=InnoDB;
//!     INSERT INTO `sale` VALUES (2023,9.50),(2024,12.00);")?;
//! import(&[dump], &ImportOptions::default(), &path)?;
//!
//! let template = "
//!     -- for: year in select distinct year from sale
//!     select sum(total) from sale where year = {year};";
//! let workload = expand_templates("yearly", template, &qprice_db::Database::open(path)?)?;
//! assert_eq!(workload.statements, 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod calendar;
mod cancel;
mod error;
mod generate;
mod import;
mod new_database;
mod template;
mod world;

pub use error::Error;
pub use generate::{Benchmark, Ddl, Scale};
pub use import::{DateOrder, ImportOptions, import, is_importable};
pub use new_database::{Summary, TableSummary};
pub use template::{Expansion, expand_templates, expand_templates_in};
pub use world::{WORLD_URL, fetch_world, import_world};
