//! Why a study stops.

/// A study could not be finished, or its report could not be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The database cannot be read, or a query is refused.
    #[error(transparent)]
    Database(#[from] qprice_db::Error),
    /// A support cannot be drawn.
    #[error(transparent)]
    Support(#[from] qprice_support::Error),
    /// Conflict sets cannot be computed.
    #[error(transparent)]
    Conflict(#[from] qprice_conflict::Error),
    /// A hypergraph cannot be kept.
    #[error(transparent)]
    Hypergraph(#[from] qprice_hypergraph::Error),
    /// Valuations cannot be drawn, or an algorithm failed.
    #[error(transparent)]
    Pricing(#[from] qprice_pricing::Error),
    /// A file cannot be written.
    #[error(transparent)]
    File(#[from] qprice_files::Error),
    /// The study was given no sizes, no models, no seeds or no workloads.
    #[error("a study needs at least one {0}")]
    Empty(&'static str),
    /// Two algorithms have this name, so their measurements could not be told apart.
    #[error("two algorithms are called {0:?}; rename yours")]
    SameName(String),
    /// A job that was sent to [`Workers`](crate::Workers) gave no result.
    #[error("a worker failed: {0}")]
    Worker(Box<dyn std::error::Error + Send + Sync>),
}
