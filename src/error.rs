//! The one error type of the library.

/// Why a call failed. The message names the file, the place and, where one is known, the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read or written.
    #[error(transparent)]
    File(#[from] qprice_files::Error),
    /// A data set cannot be generated or imported, or templates do not expand.
    #[error(transparent)]
    Dataset(#[from] qprice_datasets::Error),
    /// The database cannot be read, or a query is refused.
    #[error(transparent)]
    Database(#[from] qprice_db::Error),
    /// A support cannot be drawn or read, or does not fit the database.
    #[error(transparent)]
    Support(#[from] qprice_support::Error),
    /// Conflict sets cannot be computed.
    #[error(transparent)]
    Conflict(#[from] qprice_conflict::Error),
    /// A hypergraph or a shard cannot be read, written or merged.
    #[error(transparent)]
    Hypergraph(#[from] qprice_hypergraph::Error),
    /// Valuations or a book are at fault, or an algorithm failed.
    #[error(transparent)]
    Pricing(#[from] qprice_pricing::Error),
    /// There is no quote, or no sale.
    #[error(transparent)]
    Market(#[from] qprice_market::Error),
    /// A study stopped.
    #[error(transparent)]
    Study(#[from] qprice_study::Error),
    /// The arguments of the call do not go together, whatever the files hold.
    #[error("{0}")]
    Usage(String),
    /// Inputs that are each valid do not suit each other.
    #[error("{0}")]
    Input(String),
    /// The system would not start the threads.
    #[error("cannot start the threads: {0}; ask for fewer with --threads")]
    Threads(String),
    /// The caller's [`Listener`](crate::Listener) asked for the work to stop.
    #[error("the work was cancelled")]
    Cancelled,
}

/// Whose fault a failure is, and so what a program can do about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The SQL is refused: it is wrong, fails on the data, or reads what is not for sale.
    Query,
    /// The work passed a limit on time, memory, depth or size.
    Limit,
    /// The price is more than the buyer agreed to.
    Price,
    /// The answer has no price, and was not to be given away.
    Unpriced,
    /// The arguments of the call are wrong.
    Usage,
    /// The caller stopped the work.
    Cancelled,
    /// The seller's own files or machine are at fault. The message may name them.
    Seller,
}

impl Error {
    /// Its kind. Where several queries are refused, it is a limit only if all of them passed one.
    pub fn kind(&self) -> ErrorKind {
        use qprice_market::Error as Market;
        match self {
            Self::Database(error) | Self::Market(Market::Database(error)) => of_database(error),
            Self::Conflict(error) | Self::Market(Market::Conflict(error)) => of_conflicts(error),
            Self::Pricing(error) | Self::Market(Market::Pricing(error)) => of_pricing(error),
            Self::Market(Market::OverMaxPrice { .. }) => ErrorKind::Price,
            Self::Market(Market::Withheld(_)) => ErrorKind::Unpriced,
            Self::Market(Market::NotCompared { .. }) => ErrorKind::Limit,
            Self::Usage(_) => ErrorKind::Usage,
            Self::Cancelled => ErrorKind::Cancelled,
            _ => ErrorKind::Seller,
        }
    }
}

impl ErrorKind {
    /// Its name in JSON and in Python, which never changes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Query => "query",
            Self::Limit => "limit",
            Self::Price => "price",
            Self::Unpriced => "unpriced",
            Self::Usage => "usage",
            Self::Cancelled => "cancelled",
            Self::Seller => "seller",
        }
    }
}

fn of_database(error: &qprice_db::Error) -> ErrorKind {
    use qprice_db::Error::{NoStatement, Refused, Stopped};
    match error {
        Refused(all) if all.iter().all(|refusal| refusal.exceeded.is_some()) => ErrorKind::Limit,
        Refused(_) | NoStatement(_) => ErrorKind::Query,
        Stopped(qprice_db::Exceeded::Cancelled) => ErrorKind::Cancelled,
        Stopped(_) => ErrorKind::Limit,
        _ => ErrorKind::Seller,
    }
}

fn of_conflicts(error: &qprice_conflict::Error) -> ErrorKind {
    match error {
        qprice_conflict::Error::Database(error) => of_database(error),
        qprice_conflict::Error::Cancelled => ErrorKind::Cancelled,
        _ => ErrorKind::Seller,
    }
}

fn of_pricing(error: &qprice_pricing::Error) -> ErrorKind {
    match error {
        qprice_pricing::Error::TooLarge(_) => ErrorKind::Limit,
        qprice_pricing::Error::Cancelled => ErrorKind::Cancelled,
        _ => ErrorKind::Seller,
    }
}
