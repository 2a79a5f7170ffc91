//! What can go wrong with a hypergraph's file.

use std::io;
use std::path::{Path, PathBuf};

/// A hypergraph could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file could not be read or written.
    #[error(transparent)]
    File(#[from] qprice_files::Error),
    /// What the file holds, or would hold, is not a valid hypergraph.
    #[error("{}{}: {problem}", path.display(), line.map_or(String::new(), |line| format!(", line {line}")))]
    #[non_exhaustive]
    Invalid {
        /// The file.
        path: PathBuf,
        /// The line, from 1, where the format has lines.
        line: Option<usize>,
        /// What is wrong.
        problem: String,
    },
    /// There is no such shard, or some shards do not make one hypergraph.
    #[error("{0}")]
    Shard(String),
}

/// An error from a reader, which does not know the name of its file.
#[derive(Debug)]
pub(crate) enum Fault {
    Read(io::Error),
    Invalid { line: Option<usize>, problem: String },
}

impl Fault {
    pub fn at(line: usize, problem: impl Into<String>) -> Self {
        Self::Invalid { line: Some(line), problem: problem.into() }
    }

    pub fn anywhere(problem: impl Into<String>) -> Self {
        Self::Invalid { line: None, problem: problem.into() }
    }

    pub fn in_file(self, path: &Path) -> Error {
        let path = path.to_owned();
        match self {
            Self::Read(cause) => qprice_files::Error::Read { path, cause }.into(),
            Self::Invalid { line, problem } => Error::Invalid { path, line, problem },
        }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Read(error)
    }
}
