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
