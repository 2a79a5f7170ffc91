//! What can go wrong while making a database or a workload.

use std::path::{Path, PathBuf};

use qprice_files::Setting;

/// A failure, with a message that holds its cause and, where there is one, the flag that mends it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{0}{flag}", flag = remedy(.0))]
    File(qprice_files::Error),
    /// SQLite could not build the new database, as when the disk is full.
    #[error("cannot write {}: {cause}", path.display())]
    Database {
        /// The database that was being made.
        path: PathBuf,
        /// What SQLite said.
        cause: String,
    },
    /// A source cannot be imported.
    #[error("{}{}: {problem}", path.display(), line.map_or(String::new(), |n| format!(", line {n}")))]
    Source {
        /// The source.
        path: PathBuf,
        /// The line, from 1, if the problem lies on one.
        line: Option<u64>,
        /// What is wrong, and how to mend it.
        problem: String,
    },
    /// A scale that the generators do not take.
    #[error("the scale must be a number from 0.01 to 1000, not `{0}`")]
    Scale(String),
    /// The world archive could not be fetched.
    #[error(
        "cannot download {url}: {cause}\n\
         Fetch it on another machine, then pass it (or the world.sql in it) with --from FILE."
    )]
    Download {
        /// The archive's address.
        url: String,
        /// Why not.
        cause: String,
    },
    /// Templates that do not expand: each fault, with its file and line.
    #[error("{}", .0.join("\n"))]
    Templates(Vec<String>),
    /// The caller's flag was set. No output was written.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn in_file(path: &Path, problem: impl Into<String>) -> Self {
        Self::Source { path: path.to_owned(), line: None, problem: problem.into() }
    }

    pub(crate) fn at(path: &Path, line: u64, problem: impl Into<String>) -> Self {
        Self::Source { path: path.to_owned(), line: Some(line), problem: problem.into() }
    }

    pub(crate) fn reading(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |cause| Self::File(qprice_files::Error::Read { path: path.to_owned(), cause })
    }
}

impl From<qprice_files::Error> for Error {
    fn from(error: qprice_files::Error) -> Self {
        Self::File(error)
    }
}

/// The flags of the command line that state `setting`.
pub(crate) fn flag(setting: Setting) -> &'static str {
    match setting {
        Setting::Encoding => "--encoding",
        Setting::Delimiter => "--delimiter",
        Setting::Header => "--no-header or --header-line",
        Setting::Quoting => "--quotes",
        _ => "the import's flags",
    }
}

fn remedy(error: &qprice_files::Error) -> String {
    let qprice_files::Error::Content { settled_by: Some(setting), .. } = error else {
        return String::new();
    };
    let schema = if *setting == Setting::Header {
        ", or import a schema that declares its table"
    } else {
        ""
    };
    format!(", or use {}{schema}", flag(*setting))
}
