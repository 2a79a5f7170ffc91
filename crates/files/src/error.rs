//! What can go wrong with a file.

use std::io;
use std::path::{Path, PathBuf};

/// A file that could not be read or written. The message is complete: it holds its cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system could not read the file.
    #[error("cannot read {}: {cause}", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The system could not write the file. An earlier file of that name is unharmed.
    #[error("cannot write {}: {cause}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The output would take the place of an input.
    #[error("the output {} would replace the input {}; choose another name", output.display(), input.display())]
    OutputIsInput {
        /// The output, as it was named.
        output: PathBuf,
        /// The input, as it was named.
        input: PathBuf,
    },
    /// The file is of a well-known kind that is not text.
    #[error("{} is {kind}, not text", path.display())]
    NotText {
        /// The file.
        path: PathBuf,
        /// What it is instead.
        kind: &'static str,
    },
    /// The file's content is malformed or ambiguous.
    #[error("{}, line {line}: {problem}", path.display())]
    Content {
        /// The file.
        path: PathBuf,
        /// The line, from 1.
        line: u64,
        /// What is wrong, and how to mend the file.
        problem: String,
        /// The setting that may let the file be read as it is, for callers that offer one.
        settled_by: Option<Setting>,
    },
}

/// Something about a file that is detected unless the caller states it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// Its character encoding.
    Encoding,
    /// What separates its fields.
    Delimiter,
    /// Which line names its columns.
    Header,
    /// How its quotes are read.
    Quoting,
}

/// A guess about a file that may be wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What was assumed, and where.
    pub doubt: String,
    /// The setting that would leave nothing to guess.
    pub settled_by: Setting,
}

impl Warning {
    pub(crate) fn new(doubt: String, settled_by: Setting) -> Self {
        Self { doubt, settled_by }
    }
}

impl Error {
    pub(crate) fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Read { path: path.to_owned(), cause }
    }

    pub(crate) fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Write { path: path.to_owned(), cause }
    }

    pub(crate) fn at(path: &Path, line: u64, problem: String, setting: Setting) -> Self {
        Self::Content { path: path.to_owned(), line, problem, settled_by: Some(setting) }
    }
}
