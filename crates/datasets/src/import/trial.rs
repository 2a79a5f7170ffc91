//! Importing from memory, for tests.

use std::path::PathBuf;

use qprice_db::Value;
use rusqlite::Connection;

use super::{ImportOptions, import};

/// A database that was just imported.
pub(super) struct Trial {
    pub db: Connection,
    pub notes: Vec<String>,
    _folder: tempfile::TempDir,
}

impl Trial {
    /// Imports one file that must be readable.
    #[track_caller]
    pub fn of(name: &str, content: impl AsRef<[u8]>) -> Self {
        Self::new(&[(name, content.as_ref())], &ImportOptions::default()).unwrap()
    }

    /// The message that refuses one file.
    #[track_caller]
    pub fn refusal(name: &str, content: impl AsRef<[u8]>) -> String {
        Self::new(&[(name, content.as_ref())], &ImportOptions::default()).err().expect("a refusal")
    }

    /// Imports `files`. Messages come without the folder that they were put in.
    pub fn new(files: &[(&str, &[u8])], options: &ImportOptions) -> Result<Self, String> {
        let folder = tempfile::tempdir().unwrap();
        let local = |text: &str| text.replace(&folder.path().join("").display().to_string(), "");
        let paths: Vec<PathBuf> = files.iter().map(|(name, _)| folder.path().join(name)).collect();
        for (path, (_, content)) in paths.iter().zip(files) {
            std::fs::write(path, content).unwrap();
        }
        let output = folder.path().join("new.db");
        let outcome = import(&paths, options, &output);
        let entries = std::fs::read_dir(folder.path()).unwrap().count();
        assert_eq!(
            entries,
            files.len() + usize::from(outcome.is_ok()),
            "something was left behind"
        );
        let summary = outcome.map_err(|error| local(&error.to_string()))?;
        let notes = summary.notes.iter().map(|note| local(note)).collect();
        let trial = Self { db: Connection::open(output).unwrap(), notes, _folder: folder };
        assert_eq!(trial.rows("PRAGMA integrity_check"), ["'ok'"]);
        Ok(trial)
    }

    /// The rows of a query, each as SQL literals between commas.
    #[track_caller]
    pub fn rows(&self, sql: &str) -> Vec<String> {
        let mut statement = self.db.prepare(sql).unwrap();
        let width = statement.column_count();
        let spell = |row: &rusqlite::Row<'_>| {
            let cells = (0..width).map(|at| row.get_unwrap::<_, Value>(at).to_string());
            Ok(cells.collect::<Vec<_>>().join(", "))
        };
        statement.query_map([], spell).unwrap().map(Result::unwrap).collect()
    }

    /// Asserts that there is one note for each of `parts`, in order, and that it holds the part.
    #[track_caller]
    pub fn assert_notes(&self, parts: &[&str]) {
        let agree = self.notes.iter().zip(parts).all(|(note, part)| note.contains(part));
        assert!(agree && self.notes.len() == parts.len(), "{:#?}", self.notes);
    }
}
