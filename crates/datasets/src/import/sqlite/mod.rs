//! SQLite's scripts, which SQLite runs itself, a statement at a time and with no other file open.

mod splitter;
#[cfg(test)]
mod tests;

use std::path::Path;

use qprice_files::{Encoding, TextReader};
use rusqlite::Connection;
use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use splitter::{Piece, Splitter};

use crate::Error;
use crate::new_database::NewDatabase;

/// The pragmas that bear on a script's result. The others tune the file or name folders, and are
/// ignored.
const PRAGMAS: [&str; 9] = [
    "application_id",
    "case_sensitive_like",
    "defer_foreign_keys",
    "foreign_keys",
    "ignore_check_constraints",
    "legacy_alter_table",
    "recursive_triggers",
    "user_version",
    "writable_schema",
];

/// Runs `scripts` in order. They manage their own transactions, so ours is suspended.
pub fn import(
    scripts: &[&Path],
    encoding: Option<Encoding>,
    database: &mut NewDatabase,
    notes: &mut Vec<String>,
) -> Result<(), Error> {
    database.execute("COMMIT")?;
    database.connection.authorizer(Some(authorize)).map_err(|cause| database.failure(&cause))?;
    scripts.iter().try_for_each(|path| run(path, encoding, database, notes))?;
    if let Some(last) = scripts.last().filter(|_| !database.connection.is_autocommit()) {
        return Err(Error::in_file(
            last,
            "it ends without COMMIT; the file may have been cut short",
        ));
    }
    let cleared = database.connection.authorizer(None::<fn(AuthContext<'_>) -> Authorization>);
    cleared.map_err(|cause| database.failure(&cause))?;
    database.execute(
        "PRAGMA writable_schema = RESET; PRAGMA foreign_keys = OFF;
         PRAGMA ignore_check_constraints = OFF; BEGIN",
    )
}

fn run(
    path: &Path,
    encoding: Option<Encoding>,
    database: &NewDatabase,
    notes: &mut Vec<String>,
) -> Result<(), Error> {
    let mut splitter = Splitter::new(TextReader::open(path, encoding)?);
    while let Some((line, piece)) = splitter.next()? {
        database.cancel.check()?;
        match piece {
            Piece::Statement(sql) => {
                let outcome = database.classify(execute(&database.connection, &sql))?;
                outcome.map_err(|problem| Error::at(path, line, explain(problem)))?;
            }
            Piece::Command(command)
                if [".import", ".read"].iter().any(|it| command.starts_with(it)) =>
            {
                let file = path.display();
                notes.push(format!(
                    "{file}, line {line}: skipped `{command}` (import that file with this one)"
                ));
            }
            Piece::Command(_) => {}
        }
    }
    if let Some(encoding) = splitter.text.assumed_encoding() {
        notes.push(format!("{}: {}", path.display(), super::csv::assumed(encoding)));
    }
    Ok(())
}

fn execute(connection: &Connection, sql: &str) -> rusqlite::Result<()> {
    let first = sql.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
    let is = |words: &[&str]| words.iter().any(|word| first.eq_ignore_ascii_case(word));
    // A new database has nothing to vacuum, and a query's answer goes nowhere.
    if is(&["select", "explain"]) || is(&["vacuum"]) && !sql.contains('\'') {
        return Ok(());
    }
    let mut statement = connection.prepare(sql)?;
    if is(&["with"]) && statement.readonly() {
        return Ok(());
    }
    let mut rows = statement.raw_query();
    while rows.next()?.is_some() {}
    Ok(())
}

fn authorize(context: AuthContext<'_>) -> Authorization {
    match context.action {
        // VACUUM INTO attaches its output too. A name that is computed comes as an unknown action.
        AuthAction::Attach { .. } | AuthAction::Unknown { .. } => Authorization::Deny,
        AuthAction::Pragma { pragma_name, pragma_value: Some(_) }
            if !PRAGMAS.iter().any(|name| name.eq_ignore_ascii_case(pragma_name)) =>
        {
            Authorization::Ignore
        }
        _ => Authorization::Allow,
    }
}

fn explain(problem: String) -> String {
    match problem.as_str() {
        "not authorized" | "authorization denied" => {
            "a script may not open other files; remove this, or run the script with sqlite3".into()
        }
        "incomplete input" => "the statement does not end; the file may have been cut short".into(),
        _ => format!("SQLite cannot run this statement: {problem}"),
    }
}
