//! Handing each script to the reader of its dialect.

use std::path::Path;

use qprice_db::Dialect;

use super::declared::Declarations;
use super::dump::{self, Flavour};
use super::sniff::{self, Sniffed};
use super::sources::InputFile;
use super::{ImportOptions, sqlite};
use crate::Error;
use crate::new_database::NewDatabase;

/// Runs `scripts`, which may declare the tables of the data `files`.
pub fn run(
    scripts: &[InputFile],
    files: &[InputFile],
    options: &ImportOptions,
    database: &mut NewDatabase,
    notes: &mut Vec<String>,
) -> Result<Declarations, Error> {
    let sniffed = scripts.iter().map(|script| match options.script_dialect {
        None => sniff::script(&script.path, notes),
        dialect => Ok(Sniffed { dialect, has_rows: true }),
    });
    let sniffed = sniffed.collect::<Result<Vec<_>, _>>()?;
    // A bare schema for data files is standard SQL, to which PostgreSQL's is nearest.
    let is_bare_schema = !files.is_empty() && !sniffed.iter().any(|script| script.has_rows);
    let first_marked = sniffed.iter().find_map(|script| script.dialect);
    let fallback = first_marked.or(is_bare_schema.then_some(Dialect::Postgres));

    let (mut declarations, encoding) = (Declarations::default(), options.csv.encoding);
    for (dialect, flavour) in [
        (Some(Dialect::Sqlite), None),
        (Some(Dialect::Postgres), Some(Flavour::Postgres)),
        (Some(Dialect::Mysql), Some(Flavour::Mysql)),
        (None, Some(Flavour::Unmarked)),
    ] {
        let chosen =
            scripts.iter().zip(&sniffed).filter(|(_, it)| it.dialect.or(fallback) == dialect);
        let paths: Vec<&Path> = chosen.map(|(script, _)| script.path.as_path()).collect();
        let outcome = match flavour {
            _ if paths.is_empty() => continue,
            None => {
                sqlite::import(&paths, encoding, database, notes).map(|()| Declarations::default())
            }
            Some(flavour) => dump::import(&paths, flavour, encoding, database, notes),
        };
        let more = outcome.map_err(|error| match first_marked {
            None => with_guess(error, if is_bare_schema { "PostgreSQL" } else { "MySQL" }),
            Some(_) => error,
        })?;
        declarations.indexes.extend(more.indexes);
        declarations.dates.extend(more.dates);
    }
    if let Some(InputFile { path, .. }) = scripts.first()
        && database.tables()?.is_empty()
    {
        // A folder of data files may well hold its workload too.
        if files.is_empty() {
            return Err(Error::in_file(path, "it has no CREATE TABLE; is it a dump or a schema?"));
        }
        notes.push(format!("skipped {}, which has no CREATE TABLE", path.display()));
    }
    Ok(declarations)
}

/// Adds to a script's fault that its dialect was a guess.
fn with_guess(mut error: Error, system: &str) -> Error {
    if let Error::Source { problem, .. } = &mut error {
        *problem += &format!(
            " (the script was read as {system}'s; if that is wrong, use --script-dialect)"
        );
    }
    error
}
