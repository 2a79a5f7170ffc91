//! MySQL's and PostgreSQL's dumps. What only one of the two has is in `mysql` and `postgres`.
//!
//! A dump may add a table's keys after its rows, and SQLite cannot. So it is streamed twice: once
//! to learn how every table ends up, and once to put the rows into tables of that final shape.
//! Nothing but the schema and the current row is held in memory.
//!
//! This is no emulator. A statement whose rows it cannot reproduce is refused; a view, a check or
//! an index that it cannot reproduce is skipped by name.

mod alter;
pub mod catalog;
pub mod charset;
pub mod column;
mod compute;
mod create;
mod finish;
mod input;
mod insert;
pub mod lexer;
pub mod literal;
mod other;
mod rows;
pub mod script;
mod strings;
pub mod table;
mod target;
mod time;
pub mod token;
mod translate;
mod value;

use std::path::Path;

use catalog::{Catalog, Outcome};
use qprice_files::Encoding;
use rows::{CHANGES_ROWS, Loader};
use script::Script;
use target::Targets;
use token::Token;

use super::declared::Declarations;
use crate::Error;
use crate::new_database::NewDatabase;

/// After this many skipped statements of one file, the rest are only counted.
const MAX_LISTED: usize = 50;

/// What to do about a statement that only the server can run.
const USE_THE_SERVER: &str = "run the script on its server and import a dump";

/// Whose rules a dump is read by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Flavour {
    #[default]
    Mysql,
    /// MySQL's, for want of any sign. Where other systems would store other values, it says so.
    Unmarked,
    Postgres,
}

/// Adds the tables of `dumps`, which are read in order as one script.
pub fn import(
    dumps: &[&Path],
    flavour: Flavour,
    encoding: Option<Encoding>,
    database: &NewDatabase,
    notes: &mut Vec<String>,
) -> Result<Declarations, Error> {
    let replay = Replay { dumps, flavour, encoding, database };
    let mut last = replay.run(&mut Vec::new(), |_, _, _| Ok(()))?;
    last.keep_users_tables(notes);
    let targets = Targets::create(database, &last, notes)?;
    let mut loader = Loader::new(&targets);
    replay.run(notes, |statement, script, now| loader.run(statement, script, now))?;
    notes.extend(loader.notes());
    targets.finish(notes)
}

/// One pass over the dumps.
struct Replay<'a> {
    dumps: &'a [&'a Path],
    flavour: Flavour,
    encoding: Option<Encoding>,
    database: &'a NewDatabase,
}

impl Replay<'_> {
    /// Follows the schema, and hands each statement that changes rows to `change`.
    fn run(
        &self,
        notes: &mut Vec<String>,
        mut change: impl FnMut(&[Token], &mut Script, &Catalog) -> Result<(), Error>,
    ) -> Result<Catalog, Error> {
        let mut catalog = Catalog::new(self.flavour);
        for path in self.dumps {
            let cancel = self.database.cancel.clone();
            let mut script = Script::open(path, self.flavour, self.encoding, cancel)?;
            let (mut skipped, file) = (0, path.display());
            catalog.current = None;
            while let Some(statement) = script.next_statement()? {
                if statement[0].is_any(&CHANGES_ROWS) || script.has_copy_rows() {
                    change(&statement, &mut script, &catalog)?;
                } else if let Outcome::Skipped(what) =
                    catalog.apply(&statement).map_err(|problem| script.error(problem))?
                {
                    skipped += 1;
                    if skipped <= MAX_LISTED {
                        notes.push(format!(
                            "{file}, line {}: skipped {what}",
                            script.statement_line
                        ));
                    }
                }
            }
            if skipped > MAX_LISTED {
                notes.push(format!("{file}: skipped {} more statements", skipped - MAX_LISTED));
            }
            notes.extend(script.lexer.warnings().map(|warning| format!("{file} {warning}")));
        }
        Ok(catalog)
    }
}
