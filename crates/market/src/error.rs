//! Why there is no quote or no sale.

use std::path::PathBuf;

use qprice_db::{Exceeded, Refusal};

use crate::{Flag, Unit};

/// A quote or a sale failed, and nothing was delivered. To try again never charges twice.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The database cannot be read, or a query is refused.
    #[error(transparent)]
    Database(#[from] qprice_db::Error),
    /// The support does not fit the database.
    #[error(transparent)]
    Support(#[from] qprice_support::Error),
    /// A conflict set could not be computed.
    #[error(transparent)]
    Conflict(#[from] qprice_conflict::Error),
    /// The book could not price a conflict set.
    #[error(transparent)]
    Pricing(#[from] qprice_pricing::Error),
    /// The book was made from a hypergraph that does not say where it came from.
    #[error(
        "the book does not say which database and support it is for, as its hypergraph came from \
         another tool; make it from the .qph file that `qprice conflicts` writes"
    )]
    UnknownOrigin,
    /// The book was made for another database.
    #[error(
        "the book was made for another database than {}, or the database has changed since; use \
         the one that it was made for, or make a new support and book with `qprice run`",
        .0.display()
    )]
    OtherDatabase(PathBuf),
    /// The book was made for another support.
    #[error(
        "the book was made for another support; use the one that its hypergraph was computed \
         from, or run `qprice conflicts` and `qprice price` on this one"
    )]
    OtherSupport,
    /// The ledger cannot be used.
    #[error("cannot use the ledger {}: {reason}", path.display())]
    Ledger {
        /// Its file.
        path: PathBuf,
        /// Why not.
        reason: String,
    },
    /// An answer that the support puts no price on would go for nothing.
    #[error("nothing was sold: {0}. To give the answer away, add --allow-free")]
    Withheld(Flag),
    /// The bill is more than [`Quote::with_max_price`](crate::Quote::with_max_price) allows.
    #[error("nothing was sold: the price is {due}, which is more than the --max-price of {most}")]
    OverMaxPrice {
        /// What the buyer would have paid.
        due: f64,
        /// The most that they agreed to.
        most: f64,
    },
    /// A price has too many digits to be kept exactly.
    #[error("{price} cannot be kept exactly in units of {unit}; give a larger --round-to")]
    UnitTooSmall {
        /// The market's unit.
        unit: Unit,
        /// The price.
        price: f64,
    },
    /// A carry cannot tell whether the answer to a past query has changed.
    #[error("cannot compare the answers to query {query}: {exceeded}")]
    NotCompared {
        /// Where the ledger has the query.
        query: String,
        /// The limit that it passed.
        exceeded: Exceeded,
    },
    /// A run's folder cannot be used.
    #[error("cannot use the folder {}: {reason}", path.display())]
    Folder {
        /// The folder.
        path: PathBuf,
        /// Why not.
        reason: String,
    },
    /// A carried ledger or a folder's manifest cannot be read or written.
    #[error(transparent)]
    File(#[from] qprice_files::Error),
    /// A name is neither a table's nor a column's.
    #[error("{} has no table or column `{name}`; write TABLE or TABLE.COLUMN", database.display())]
    NoSuchPart {
        /// The database.
        database: PathBuf,
        /// The name.
        name: String,
    },
}

/// Cuts short the reasons of queries that failed while they ran. SQLite quotes the value at fault,
/// as in `bad JSON path: '...'`, and a buyer could make that any value, and read it for nothing.
pub(crate) fn without_data(mut error: qprice_db::Error) -> Error {
    if let qprice_db::Error::Refused(refusals) = &mut error {
        for Refusal { reason, .. } in refusals {
            reason.truncate(reason.find(['\'', '"']).unwrap_or(reason.len()));
            reason.truncate(reason.trim_end_matches([':', ' ']).len());
        }
    }
    error.into()
}
