//! A database under construction, which appears whole or not at all.

use std::path::{Path, PathBuf};

use qprice_db::quote_name;
use qprice_files::StagedFile;
use rusqlite::{Connection, OpenFlags};

use crate::Error;
use crate::cancel::Cancel;

/// What a new database holds, and what a user should know of how it was made.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// Its tables, in the order in which they were made.
    pub tables: Vec<TableSummary>,
    /// Its views.
    pub views: Vec<String>,
    /// What was skipped, assumed or converted.
    pub notes: Vec<String>,
}

/// A table of a new database.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TableSummary {
    /// Its name.
    pub name: String,
    /// How many rows it has.
    pub rows: u64,
    /// The name and declared type of each column.
    pub columns: Vec<(String, String)>,
    /// The columns of its primary key, if it has one.
    pub key: Vec<String>,
}

/// An empty database in one open transaction, with foreign keys unchecked.
pub(crate) struct NewDatabase {
    // Declared first, so that it is closed before its file is removed.
    pub connection: Connection,
    staged: StagedFile,
    pub destination: PathBuf,
    pub cancel: Cancel,
}

impl NewDatabase {
    pub fn create(destination: &Path, cancel: Cancel) -> Result<Self, Error> {
        qprice_db::configure_sqlite();
        let staged = StagedFile::new(destination)?;
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(staged.path(), flags)
            .map_err(|cause| failure(destination, &cause))?;
        let mut database = Self { connection, staged, destination: destination.to_owned(), cancel };
        let cancel = database.cancel.clone();
        let handled = database.connection.progress_handler(10_000, Some(move || cancel.is_set()));
        handled.map_err(|cause| database.failure(&cause))?;
        // The staged file gives atomicity. The journal only has to undo a statement that fails,
        // and holds no page that is newer than the transaction.
        database.execute(
            "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF;
             PRAGMA locking_mode = EXCLUSIVE; PRAGMA cache_size = -65536; BEGIN",
        )?;
        Ok(database)
    }

    pub fn execute(&self, sql: &str) -> Result<(), Error> {
        self.connection.execute_batch(sql).map_err(|cause| self.failure(&cause))
    }

    /// Call after the last row. SQLite sorts an index in runs as large as its cache, and runs that
    /// fit the processor's cache sort more than twice as fast.
    pub fn prepare_for_indexes(&self) -> Result<(), Error> {
        self.execute("PRAGMA cache_size = -1024")
    }

    pub fn failure(&self, cause: &rusqlite::Error) -> Error {
        self.cancel.check().err().unwrap_or_else(|| failure(&self.destination, cause))
    }

    /// The names of its tables, in the order in which they were made.
    pub fn tables(&self) -> Result<Vec<String>, Error> {
        names(&self.connection, "table").map_err(|cause| self.failure(&cause))
    }

    pub fn empty_tables(&self) -> Result<Vec<String>, Error> {
        let mut empty = Vec::new();
        for table in self.tables()? {
            let sql = format!("SELECT NOT EXISTS (SELECT 1 FROM {})", quote_name(&table));
            let is_empty = self.classify(self.connection.query_row(&sql, [], |row| row.get(0)))?;
            empty.extend((is_empty == Ok(true)).then_some(table));
        }
        Ok(empty)
    }

    /// Notes each table whose rows break its foreign keys.
    pub fn count_orphans(&self, notes: &mut Vec<String>) -> Result<(), Error> {
        let sql = "SELECT count(*) FROM pragma_foreign_key_check(?)";
        for table in self.tables()? {
            match self.classify(self.connection.query_row(sql, [&table], |row| row.get(0)))? {
                Ok(0_i64) => {}
                Ok(count) => notes
                    .push(format!("`{table}` has {count} references to rows that do not exist")),
                Err(reason) => {
                    notes.push(format!("the references of `{table}` are not checked: {reason}"))
                }
            }
        }
        Ok(())
    }

    /// Tells SQLite's complaint about a statement or its data, which is the inner error, from a
    /// failure of the file itself.
    pub fn classify<T>(&self, result: rusqlite::Result<T>) -> Result<Result<T, String>, Error> {
        use rusqlite::ErrorCode::{
            CannotOpen, DiskFull, OperationInterrupted, OutOfMemory, SystemIoFailure,
        };
        if let Err(cause) = &result
            && let Some(
                CannotOpen | DiskFull | OperationInterrupted | OutOfMemory | SystemIoFailure,
            ) = cause.sqlite_error_code()
        {
            return Err(self.failure(cause));
        }
        Ok(result.map_err(|cause| sqlite_message(&cause)))
    }

    /// Runs `work` on an `input` that may itself be a complaint, and classifies what comes of it.
    pub fn attempt<I, T>(
        &self,
        input: Result<I, String>,
        work: impl FnOnce(&Connection, I) -> rusqlite::Result<T>,
    ) -> Result<Result<T, String>, Error> {
        match input {
            Ok(input) => self.classify(work(&self.connection, input)),
            Err(complaint) => Ok(Err(complaint)),
        }
    }

    /// Gathers the planner's statistics and puts the database in place.
    pub fn finish(self, notes: Vec<String>) -> Result<Summary, Error> {
        self.execute("ANALYZE main; COMMIT")?;
        self.cancel.check()?;
        let summary = summarise(&self.connection, notes).map_err(|cause| self.failure(&cause))?;
        self.connection.close().map_err(|(_, cause)| failure(&self.destination, &cause))?;
        let target = self.destination.canonicalize().unwrap_or(self.destination);
        self.staged.commit()?;
        // SQLite would replay an earlier database's journal into the new one.
        for suffix in ["-journal", "-wal", "-shm"] {
            let mut leftover = target.clone().into_os_string();
            leftover.push(suffix);
            let _ = std::fs::remove_file(leftover);
        }
        Ok(summary)
    }
}

pub(crate) fn create_table_sql(name: &str, definitions: &[String]) -> String {
    format!("CREATE TABLE {} (\n  {}\n)", quote_name(name), definitions.join(",\n  "))
}

/// An INSERT of one row of parameters. `verb` is `INSERT`, with any conflict clause.
pub(crate) fn insert_sql(verb: &str, table: &str, columns: usize) -> String {
    format!("{verb} INTO {} VALUES ({})", quote_name(table), vec!["?"; columns].join(","))
}

/// SQLite's message, without the SQL that rusqlite adds to it.
pub(crate) fn sqlite_message(error: &rusqlite::Error) -> String {
    match error {
        rusqlite::Error::SqlInputError { msg, .. } => msg.clone(),
        other => other.to_string(),
    }
}

/// The names of the user's objects of one `kind`: `table` or `view`.
pub(crate) fn names(connection: &Connection, kind: &str) -> rusqlite::Result<Vec<String>> {
    let sql = "SELECT name FROM sqlite_schema WHERE type = ? AND name NOT GLOB 'sqlite_*'";
    connection.prepare(sql)?.query_map([kind], |row| row.get(0))?.collect()
}

fn failure(destination: &Path, cause: &rusqlite::Error) -> Error {
    Error::Database { path: destination.to_owned(), cause: sqlite_message(cause) }
}

fn summarise(connection: &Connection, notes: Vec<String>) -> rusqlite::Result<Summary> {
    let strings = |sql: &str, parameter: &str| -> rusqlite::Result<Vec<String>> {
        connection.prepare(sql)?.query_map([parameter], |row| row.get(0))?.collect()
    };
    let mut tables = Vec::new();
    for name in names(connection, "table")? {
        let count = format!("SELECT count(*) FROM {}", quote_name(&name));
        let columns = strings("SELECT name FROM pragma_table_xinfo(?)", &name)?;
        let types = strings("SELECT type FROM pragma_table_xinfo(?)", &name)?;
        tables.push(TableSummary {
            rows: connection.query_row(&count, [], |row| row.get::<_, i64>(0))?.unsigned_abs(),
            columns: columns.into_iter().zip(types).collect(),
            key: strings("SELECT name FROM pragma_table_xinfo(?) WHERE pk ORDER BY pk", &name)?,
            name,
        });
    }
    Ok(Summary { tables, views: names(connection, "view")?, notes })
}
