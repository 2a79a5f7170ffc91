//! Decides which neighbours change a query's answer, without running the query again.

use qprice_db::{Database, Exceeded, Limits, Query};
use qprice_support::Neighbour;
use roaring::RoaringBitmap;

/// How the delta engine will decide one query.
pub struct Plan;

/// Why the delta engine leaves a query to the rerun engine.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Declined(String);

/// Plans a query, or declines it.
pub fn plan(_database: &Database, _query: &Query) -> Result<Plan, Declined> {
    Err(Declined("the delta engine has no operator for it".to_owned()))
}

/// The columns and the changes that some plans need.
pub struct Engine;

/// Why an engine could not be loaded.
#[derive(Debug)]
pub enum LoadError {
    /// A neighbour cannot be applied to the database.
    Neighbour {
        /// Its position in the support.
        item: u32,
        /// Why not.
        reason: String,
    },
    /// The database cannot be read.
    Database(qprice_db::Error),
}

/// What the engine found for one query. The neighbours in neither set leave its answer the same.
pub struct Verdicts {
    /// The neighbours that change its answer.
    pub differs: RoaringBitmap,
    /// The neighbours that only the rerun engine can decide.
    pub undecided: RoaringBitmap,
}

/// Why a query has no verdicts.
#[derive(Debug)]
pub enum Stopped {
    /// The whole query is left to the rerun engine.
    Declined(Declined),
    /// The query passed a limit.
    Limit(Exceeded),
}

impl Engine {
    /// Loads what `plans` read of the database and of the neighbours.
    pub fn load(
        _database: &Database,
        _plans: &[&Plan],
        _neighbours: &[Neighbour],
        _limits: &Limits,
    ) -> Result<Self, LoadError> {
        Ok(Self)
    }

    /// Decides one of the plans that the engine was loaded for, on every neighbour.
    pub fn decide(&self, _plan: &Plan) -> Result<Verdicts, Stopped> {
        Err(Stopped::Declined(Declined("the delta engine has no operator for it".to_owned())))
    }
}
