//! A database from CSV files and MySQL dumps.

mod csv;
mod mysql;
mod sources;
#[cfg(test)]
mod trial;

use std::collections::{HashMap, HashSet};
use std::path::Path;

pub use csv::DateOrder;
use qprice_files::{CsvOptions, DecimalMark};
pub use sources::is_importable;
use sources::{Kind, Source};

use crate::new_database::NewDatabase;
use crate::{Error, Summary};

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
    /// Primary keys for tables from CSV files: a table's name, and its key's columns.
    pub keys: Vec<(String, Vec<String>)>,
}

impl ImportOptions {
    fn key_of(&self, table: &str) -> &[String] {
        let found = self.keys.iter().find(|(name, _)| name.eq_ignore_ascii_case(table));
        found.map_or(&[], |(_, columns)| columns)
    }
}

/// Writes a database to `output` from CSV and TSV files, MySQL dumps, and folders of them.
///
/// A CSV file becomes a table named after it. Dumps are read in order, as one script. Any source
/// may be gzipped, and none is held in memory.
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
    let (dumps, tables): (Vec<_>, Vec<_>) = sources.iter().partition(|it| it.kind == Kind::Dump);
    check_names(&tables, options, output)?;

    let database = NewDatabase::create(output)?;
    let dumps: Vec<_> = dumps.iter().map(|dump| dump.path.as_path()).collect();
    let dumped = mysql::import(&dumps, options.csv.encoding, &database, &mut notes)?;
    if let (0, Some(dump)) = (dumped, dumps.first()) {
        // A folder of CSV files may well hold its workload too.
        if tables.is_empty() {
            return Err(Error::in_file(dump, "it has no CREATE TABLE; is it a MySQL dump?"));
        }
        notes.push(format!("skipped {}, which has no CREATE TABLE", dump.display()));
    }
    for table in tables {
        csv::import(&table.path, &table.table_name(), options, &database, &mut notes)?;
    }
    database.finish(notes)
}

/// Checks, before any long work, that tables' names differ and that each key has its table.
fn check_names(tables: &[&Source], options: &ImportOptions, output: &Path) -> Result<(), Error> {
    let mut files = HashMap::new();
    for table in tables {
        let name = table.table_name();
        if let Some(other) = files.insert(name.to_ascii_lowercase(), &table.path) {
            let problem = format!("{} also gives a table `{name}`; rename one", other.display());
            return Err(Error::in_file(&table.path, problem));
        }
    }
    match options.keys.iter().find(|(name, _)| !files.contains_key(&name.to_ascii_lowercase())) {
        Some((name, _)) => Err(Error::in_file(
            output,
            format!("--key names `{name}`, but no CSV file gives that table"),
        )),
        None => Ok(()),
    }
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
