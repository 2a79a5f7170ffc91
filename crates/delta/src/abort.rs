//! Why work on a query stops short.

use qprice_db::Exceeded;

/// Why the delta engine leaves a query to the rerun engine.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Declined(String);

impl Declined {
    pub(crate) fn new(reason: impl ToString) -> Self {
        Self(reason.to_string())
    }
}

/// Why a query that was planned has no verdicts.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stopped {
    /// The data holds something that the plan cannot vouch for, so the query must be rerun.
    #[error(transparent)]
    Declined(#[from] Declined),
    /// The work passed a limit.
    #[error(transparent)]
    Limit(#[from] Exceeded),
}

/// What unwinds the operators.
#[derive(Debug)]
pub(crate) enum Abort {
    Stopped(Stopped),
    /// More rows are held than the caller wanted. It can try again with less to do.
    OverBudget,
}

pub(crate) type Result<T, E = Abort> = std::result::Result<T, E>;

impl From<Declined> for Abort {
    fn from(declined: Declined) -> Self {
        Self::Stopped(declined.into())
    }
}

impl From<Exceeded> for Abort {
    fn from(exceeded: Exceeded) -> Self {
        Self::Stopped(exceeded.into())
    }
}

/// Declines with a formatted reason.
macro_rules! decline {
    ($($reason:tt)*) => {
        return Err($crate::abort::Declined::new(format!($($reason)*)).into())
    };
}
pub(crate) use decline;
