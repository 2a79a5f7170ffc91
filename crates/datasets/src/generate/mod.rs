//! Benchmark data, the same on every machine.

mod ssb;
mod tpch;

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rusqlite::{Connection, Statement};

use crate::cancel::Cancel;
use crate::new_database::{NewDatabase, insert_sql};
use crate::{Error, Summary};

/// A benchmark whose data qprice can generate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Benchmark {
    /// TPC-H, row for row as `dbgen` writes it.
    Tpch,
    /// The Star Schema Benchmark of O'Neil, O'Neil and Chen.
    Ssb,
}

/// The SQL that declares a benchmark's tables, with their columns in the specification's order.
#[derive(Clone, Copy, Debug)]
pub struct Ddl<'a> {
    /// Run before the rows are added.
    pub tables: &'a str,
    /// Run after, which is faster.
    pub indexes: &'a str,
}

impl Benchmark {
    /// Writes the benchmark's database to `output`.
    pub fn generate(self, scale: Scale, ddl: Ddl<'_>, output: &Path) -> Result<Summary, Error> {
        self.generate_cancellable(scale, ddl, output, Arc::default())
    }

    /// As [`generate`](Self::generate), but ends with [`Error::Cancelled`] once `cancel` is set.
    pub fn generate_cancellable(
        self,
        scale: Scale,
        ddl: Ddl<'_>,
        output: &Path,
        cancel: Arc<AtomicBool>,
    ) -> Result<Summary, Error> {
        let database = NewDatabase::create(output, Cancel(Some(cancel)))?;
        database.execute(ddl.tables)?;
        let fill = match self {
            Self::Tpch => tpch::fill,
            Self::Ssb => ssb::fill,
        };
        fill(&database.connection, scale.0).map_err(|cause| database.failure(&cause))?;
        database.prepare_for_indexes()?;
        database.execute(ddl.indexes)?;
        database.finish(Vec::new())
    }
}

/// A benchmark's scale factor, from 0.01 to 1000. Scale 1 has six million rows in its largest table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale(f64);

impl Scale {
    /// Checks a scale factor.
    pub fn new(factor: f64) -> Result<Self, Error> {
        let is_usable = (0.01..=1000.0).contains(&factor);
        is_usable.then_some(Self(factor)).ok_or_else(|| Error::Scale(factor.to_string()))
    }

    /// The factor.
    pub fn get(self) -> f64 {
        self.0
    }
}

impl FromStr for Scale {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::new(text.parse().map_err(|_| Error::Scale(text.to_owned()))?)
    }
}

impl fmt::Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

fn inserter<'a>(
    db: &'a Connection,
    table: &str,
    columns: usize,
) -> rusqlite::Result<Statement<'a>> {
    db.prepare(&insert_sql("INSERT", table, columns))
}
