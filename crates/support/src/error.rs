//! What can go wrong with a support.

use std::path::PathBuf;

/// Why a support could not be drawn, read, written or used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file could not be read or written.
    #[error(transparent)]
    File(#[from] qprice_files::Error),
    /// The database could not be opened.
    #[error(transparent)]
    Database(#[from] qprice_db::Error),
    /// SQLite failed while neighbours were being drawn.
    #[error("cannot draw neighbours from the database")]
    Sqlite(#[from] rusqlite::Error),
    /// A line of the file is not a header or a neighbour.
    #[error("{}:{line}: {problem}", path.display())]
    Malformed {
        /// The file.
        path: PathBuf,
        /// The line, from 1.
        line: usize,
        /// What is wrong with it.
        problem: String,
    },
    /// The support's header names another database.
    #[error(
        "{support} was made for another database than {}, or the database has changed since; \
         use the one that it was made for, or draw a new support with `qprice support`",
        database.display()
    )]
    OtherDatabase {
        /// The support's file.
        support: String,
        /// The database that it was checked against.
        database: PathBuf,
    },
    /// A change names a table, key or column that the database does not have.
    #[error("{place}: this neighbour does not fit {}: {problem}", database.display())]
    Misfit {
        /// The neighbour's file and line, or its item.
        place: String,
        /// The database that it was checked against.
        database: PathBuf,
        /// What does not fit.
        problem: String,
    },
    /// A table to draw from is not in the database.
    #[error("{} has no table `{name}`; its tables are: {}", database.display(), tables.join(", "))]
    NoSuchTable {
        /// The database.
        database: PathBuf,
        /// The name that was asked for.
        name: String,
        /// The tables that it has.
        tables: Vec<String>,
    },
    /// More neighbours were asked for than exist.
    #[error(
        "{asked} neighbours were asked for, but only {exist} exist in these tables with this mix; \
         lower --size, or widen --tables or --mix"
    )]
    TooFew {
        /// How many were asked for.
        asked: usize,
        /// How many there are.
        exist: usize,
    },
    /// A complete support would have more items than can be numbered.
    #[error(
        "a complete support of these tables would have {positions} positions, and at most {} can \
         be numbered; leave out tables with --tables (the largest is {largest}) or kinds with \
         --mix, or draw a random support with --size",
        u32::MAX
    )]
    TooLarge {
        /// How many it would have.
        positions: u64,
        /// The table that has most of them.
        largest: String,
    },
    /// The constraints refuse so many candidates that the search was given up.
    #[error(
        "{asked} neighbours were asked for and {found} were found, after which the database's \
         constraints refused millions of candidates in a row; lower --size, or widen --tables or \
         --mix"
    )]
    TooRare {
        /// How many were asked for.
        asked: usize,
        /// How many were found.
        found: usize,
    },
}

impl Error {
    /// Names the file of `database`, if SQLite found that damaged.
    pub(crate) fn on(self, database: &qprice_db::Database) -> Self {
        let Self::Sqlite(error) = self else { return self };
        match database.blame(error) {
            qprice_db::Error::Sqlite(error) => Self::Sqlite(error),
            damaged => damaged.into(),
        }
    }
}
