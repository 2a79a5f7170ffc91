//! Why there are no conflict sets.

use qprice_db::Refusal;

/// Conflict sets could not be computed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The database cannot be read, or a query is refused: it fails on it, or passes a limit.
    #[error(transparent)]
    Database(#[from] qprice_db::Error),
    /// The support was made for another database.
    #[error(transparent)]
    Support(#[from] qprice_support::Error),
    /// A neighbour cannot be applied to the database.
    #[error("item {item} of the support does not fit the database: {reason}")]
    Neighbour {
        /// Its position in the support.
        item: u32,
        /// Why not.
        reason: String,
    },
    /// Verification found a pair on which the engines disagree.
    #[error(
        "the engines disagree on whether item {item} conflicts with query {query}. This is a bug \
         in qprice; --engine rerun gives the right conflict sets"
    )]
    Disagreement {
        /// The query's name.
        query: String,
        /// The neighbour's position in the support.
        item: u32,
    },
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self::Database(refusal.into())
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        Self::Database(error.into())
    }
}

impl From<qprice_delta::LoadError> for Error {
    fn from(error: qprice_delta::LoadError) -> Self {
        match error {
            qprice_delta::LoadError::Neighbour { item, reason } => Self::Neighbour { item, reason },
            qprice_delta::LoadError::Database(error) => Self::Database(error),
        }
    }
}
