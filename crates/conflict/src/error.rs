//! Why there are no conflict sets.

use qprice_db::{Exceeded, Refusal};

/// Conflict sets could not be computed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The database cannot be read, or a query is refused: it fails on it, or passes a limit.
    #[error(transparent)]
    Database(qprice_db::Error),
    /// The support was made for another database.
    #[error(transparent)]
    Support(qprice_support::Error),
    /// A neighbour cannot be applied to the database.
    #[error("item {item} of the support does not fit the database: {reason}")]
    Neighbour {
        /// Its position in the support.
        item: u32,
        /// Why not.
        reason: String,
    },
    /// An item was asked for that the support does not have.
    #[error("the support has {len} items, numbered from 0, so there is no item {item}")]
    NoSuchItem {
        /// The item.
        item: u32,
        /// How many there are.
        len: usize,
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
    /// [`crate::Observer::is_cancelled`] said so.
    #[error("the work was cancelled")]
    Cancelled,
}

impl From<qprice_db::Error> for Error {
    fn from(error: qprice_db::Error) -> Self {
        match error {
            qprice_db::Error::Stopped(Exceeded::Cancelled) => Self::Cancelled,
            other => Self::Database(other),
        }
    }
}

impl From<qprice_support::Error> for Error {
    fn from(error: qprice_support::Error) -> Self {
        match error {
            qprice_support::Error::Database(stopped @ qprice_db::Error::Stopped(_)) => {
                stopped.into()
            }
            other => Self::Support(other),
        }
    }
}

impl From<Exceeded> for Error {
    fn from(exceeded: Exceeded) -> Self {
        qprice_db::Error::from(exceeded).into()
    }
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
            qprice_delta::LoadError::Database(error) => error.into(),
        }
    }
}
