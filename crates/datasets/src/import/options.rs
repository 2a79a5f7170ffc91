//! What a caller can state of the sources.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use qprice_db::Dialect;
use qprice_files::{CsvOptions, DecimalMark};

use super::DateOrder;
use crate::Ddl;

/// What is known of the sources. The rest is detected.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// How CSV files are laid out. Its encoding also overrules the one that a dump declares.
    pub csv: CsvOptions,
    /// The decimal mark in CSV files.
    pub decimal_mark: Option<DecimalMark>,
    /// How to read dates in CSV files.
    pub date_order: Option<DateOrder>,
    /// Primary keys for tables from CSV or Parquet files: a table's name, and its key's columns.
    pub keys: Vec<(String, Vec<String>)>,
    /// Keep the rows of CSV files that look like totals, footers, comments or repeated headers.
    pub keep_rows: bool,
    /// The dialect of SQL scripts and dumps.
    pub script_dialect: Option<Dialect>,
    /// Schemas for `.tbl` files that come without one. The first that fits them all is used.
    pub benchmarks: Vec<Ddl<'static>>,
    /// Setting this flag ends the import with [`Error::Cancelled`](crate::Error::Cancelled).
    pub cancel: Option<Arc<AtomicBool>>,
}

impl ImportOptions {
    pub(super) fn key_of(&self, table: &str) -> &[String] {
        let found = self.keys.iter().find(|(name, _)| name.eq_ignore_ascii_case(table));
        found.map_or(&[], |(_, columns)| columns)
    }
}
