//! MySQL dumps, as mysqldump, MariaDB, phpMyAdmin and people write them.
//!
//! A dump may add a table's keys after its rows, and SQLite cannot. So it is streamed twice: once
//! to learn how every table ends up, and once to put the rows into tables of that final shape.
//! Nothing but the schema and the current row is held in memory.

mod catalog;
mod charset;
mod column;
mod finish;
mod input;
mod lexer;
mod rows;
mod script;
mod table;
mod target;
#[cfg(test)]
mod tests;
mod token;
mod translate;
mod value;

use std::path::Path;

use catalog::{Catalog, Outcome};
use qprice_files::Encoding;
use rows::{CHANGES_ROWS, Loader};
use script::Script;
use target::Targets;
use token::Token;

use crate::Error;
use crate::new_database::NewDatabase;

/// After this many skipped statements of one file, the rest are only counted.
const MOST_LISTED: usize = 50;

/// Adds the tables of `dumps`, which are read in order as one script, and counts them.
pub(super) fn import(
    dumps: &[&Path],
    encoding: Option<Encoding>,
    database: &NewDatabase,
    notes: &mut Vec<String>,
) -> Result<usize, Error> {
    let mut last = replay(dumps, encoding, &mut Vec::new(), |_, _, _| Ok(Outcome::Done))?;
    last.keep_users_tables(notes);
    let targets = Targets::create(database, &last, notes)?;
    let mut loader = Loader::new(&targets);
    replay(dumps, encoding, notes, |statement, script, now| loader.run(statement, script, now))?;

    notes.extend(loader.notes);
    targets.finish(notes)?;
    Ok(targets.all().count())
}

/// Follows the schema through `dumps`, and hands each statement that changes rows to `change`.
fn replay(
    dumps: &[&Path],
    encoding: Option<Encoding>,
    notes: &mut Vec<String>,
    mut change: impl FnMut(&[Token], &mut Script, &Catalog) -> Result<Outcome, Error>,
) -> Result<Catalog, Error> {
    let mut catalog = Catalog::default();
    for path in dumps {
        let (mut script, mut skipped, file) = (Script::open(path, encoding)?, 0, path.display());
        catalog.current = None;
        while let Some(statement) = script.next_statement()? {
            let outcome = if statement[0].is_any(&CHANGES_ROWS) {
                change(&statement, &mut script, &catalog)?
            } else {
                catalog.apply(&statement).map_err(|problem| script.error(problem))?
            };
            if let Outcome::Skipped(what) = outcome {
                skipped += 1;
                if skipped <= MOST_LISTED {
                    notes.push(format!("{file}, line {}: skipped {what}", script.statement_line()));
                }
            }
        }
        if skipped > MOST_LISTED {
            notes.push(format!("{file}: skipped {} more statements", skipped - MOST_LISTED));
        }
        if script.seems_cut_short() {
            notes
                .push(format!("{file} lacks the line `-- Dump completed`, so it may be cut short"));
        }
    }
    Ok(catalog)
}
