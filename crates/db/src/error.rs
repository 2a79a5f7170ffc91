//! What can go wrong with a database, a workload or one run of a query.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use crate::Exceeded;

/// A database or a workload cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The database cannot be read.
    #[error("cannot read the database {}: {reason}", path.display())]
    Database {
        /// Its file.
        path: PathBuf,
        /// Why not.
        reason: String,
    },
    /// The workload's file cannot be read.
    #[error(transparent)]
    File(#[from] qprice_files::Error),
    /// The workload holds nothing but comments.
    #[error("{0} holds no SQL statement")]
    NoStatement(Arc<str>),
    /// Some statements are refused. All are listed, in the workload's order.
    #[error("{}", list(.0))]
    Refused(Vec<Refusal>),
    /// Work that is no one statement's was cancelled, or ran into the deadline.
    #[error(transparent)]
    Stopped(#[from] Exceeded),
    /// SQLite failed for a reason that is no statement's fault.
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
}

/// Why one statement is refused.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusal {
    /// The statement's name.
    pub name: String,
    /// Where the fault is, or else where the statement starts.
    pub place: Place,
    /// What is wrong, and the remedy where one is known.
    pub reason: String,
    /// The limit that it passed, if that is what is wrong.
    pub exceeded: Option<Exceeded>,
}

/// A line of a workload.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The workload's file, or the name that it was parsed under.
    pub file: Arc<str>,
    /// The line, from 1.
    pub line: usize,
}

/// Why one run of a query gave no answer.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The query fails on this data: an integer overflow, say, or malformed JSON.
    #[error("{0}")]
    Query(String),
    /// The run was stopped, which says nothing about the answer.
    #[error(transparent)]
    Limit(#[from] Exceeded),
    /// SQLite failed for a reason that is not the query's fault, such as a damaged file.
    #[error(transparent)]
    Sqlite(rusqlite::Error),
}

impl Error {
    /// Refuses the statements in `refusals`, if there are any.
    pub fn unless_empty(refusals: Vec<Refusal>) -> Result<(), Self> {
        if refusals.is_empty() { Ok(()) } else { Err(Self::Refused(refusals)) }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(vec![refusal])
    }
}

impl From<rusqlite::Error> for Failure {
    fn from(error: rusqlite::Error) -> Self {
        use rusqlite::ErrorCode::{ConstraintViolation, TooBig, TypeMismatch, Unknown};
        match error {
            rusqlite::Error::SqlInputError { msg, .. } => Self::Query(msg),
            // `Unknown` is rusqlite's name for SQLite's plain "SQL error".
            _ => match error.sqlite_error_code() {
                Some(Unknown | TooBig | TypeMismatch | ConstraintViolation) => {
                    Self::Query(error.to_string())
                }
                _ => Self::Sqlite(error),
            },
        }
    }
}

fn list(refusals: &[Refusal]) -> String {
    match refusals {
        [only] => only.to_string(),
        _ => {
            let lines: String = refusals.iter().map(|refusal| format!("\n  {refusal}")).collect();
            format!("{} statements are refused:{lines}", refusals.len())
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A buyer's text must not drive the seller's terminal.
        let [name, reason] =
            [&self.name, &self.reason].map(|it| it.replace(char::is_control, "\u{fffd}"));
        write!(f, "query {name} ({}): {reason}", self.place)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, line {}", self.file, self.line)
    }
}
