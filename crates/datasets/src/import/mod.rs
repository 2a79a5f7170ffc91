//! A database from SQL scripts and data files.
//!
//! Scripts come first, and declare tables. Each data file then fills the declared table of its
//! name, or else becomes a table of its own. Indexes are built last.

mod csv;
mod data_files;
mod dbgen;
mod decimal;
mod declared;
mod dump;
#[cfg(test)]
mod fuzz_tests;
mod mysql;
mod options;
mod parquet;
mod postgres;
mod radix;
mod scripts;
mod sniff;
mod sources;
mod sqlite;
#[cfg(test)]
mod trial;

use std::collections::HashSet;
use std::path::Path;

pub use csv::DateOrder;
pub use options::ImportOptions;
pub use sources::is_importable;
use sources::{InputFile, Kind};

use crate::cancel::Cancel;
use crate::new_database::NewDatabase;
use crate::{Error, Summary};

/// Writes a database to `output` from CSV, `.tbl` and Parquet files, from MySQL's, PostgreSQL's and
/// SQLite's scripts, and from folders of these.
///
/// Scripts are read in order, as one. A data file fills the table of its name if a script declares
/// one, and otherwise becomes that table. Text may be gzipped, and no source is held in memory.
///
/// ```
/// use qprice_datasets::{ImportOptions, import};
///
/// let folder = tempfile::tempdir()?;
/// let csv = folder.path().join("shops.csv");
/// std::fs::write(&csv, "zip;rent\n00123;12,5\n90210;7\n")?;
///
/// let summary = import(&[csv], &ImportOptions::default(), &folder.path().join("shops.db"))?;
/// let shops = &summary.tables[0];
/// assert_eq!((shops.name.as_str(), shops.rows), ("shops", 2));
/// assert_eq!(shops.columns, [("zip".into(), "TEXT".into()), ("rent".into(), "REAL".into())]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn import(
    sources: &[impl AsRef<Path>],
    options: &ImportOptions,
    output: &Path,
) -> Result<Summary, Error> {
    let mut notes = Vec::new();
    let sources =
        sources::find(&sources.iter().map(AsRef::as_ref).collect::<Vec<_>>(), &mut notes)?;
    qprice_files::check_output(output, sources.iter().map(|source| &source.path))?;
    let cancel = Cancel(options.cancel.clone());
    let database = NewDatabase::create(output, cancel.clone())?;
    // An interrupted statement may have been blamed on its source.
    load(sources, options, database, notes).or_else(|error| cancel.check().and(Err(error)))
}

fn load(
    sources: Vec<InputFile>,
    options: &ImportOptions,
    mut database: NewDatabase,
    mut notes: Vec<String>,
) -> Result<Summary, Error> {
    let (scripts, files): (Vec<_>, Vec<_>) =
        sources.into_iter().partition(|source| source.kind == Kind::Script);
    let mut declarations = scripts::run(&scripts, &files, options, &mut database, &mut notes)?;
    dbgen::declare_benchmark(&files, options, &database, &mut declarations, &mut notes)?;
    data_files::load(&files, options, &database, &declarations, &mut notes)?;
    database.prepare_for_indexes()?;
    declarations.indexes.iter().try_for_each(|sql| database.execute(sql))?;
    database.count_orphans(&mut notes)?;
    database.finish(notes)
}

/// `name`, or `name_2` and so on if it is `taken` in any case. Takes the result.
fn unused(name: String, taken: &mut HashSet<String>) -> String {
    let (mut candidate, mut number) = (name.clone(), 1);
    while !taken.insert(candidate.to_lowercase()) {
        number += 1;
        candidate = format!("{name}_{number}");
    }
    candidate
}
