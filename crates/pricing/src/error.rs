//! What can go wrong in pricing.

use std::path::PathBuf;

use crate::lp::Failure;

/// A refusal or a failure. The message is complete: it holds its cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] qprice_files::Error),

    /// A file of valuations or weights, or a price book, holds something that it should not.
    #[error("{}{}: {problem}", path.display(), line.map_or(String::new(), |line| format!(", line {line}")))]
    Content {
        /// The file.
        path: PathBuf,
        /// The line, from 1, if the fault lies in one.
        line: Option<u64>,
        /// What is wrong, and how to mend it.
        problem: String,
    },

    /// A name, a number or a combination of arguments is not valid.
    #[error("{0}")]
    Invalid(String),

    /// The instance is beyond what an algorithm takes on.
    #[error("{0}")]
    TooLarge(String),

    /// A linear program gave no solution that could be proven optimal, even from fresh starts.
    #[error(
        "a linear program ran into numerical trouble three times; \
         ubp, uip, layering and coverage need none"
    )]
    Numerical,

    /// The flag of [`Instance::set_cancel`](crate::Instance::set_cancel) was raised.
    #[error("pricing was cancelled")]
    Cancelled,

    /// A [`Pricer`](crate::Pricer) of the caller's own failed.
    #[error("{name} failed: {cause}")]
    Pricer {
        /// Its name.
        name: String,
        /// What it returned.
        cause: Box<dyn std::error::Error + Send + Sync>,
    },
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Numerical => Self::Numerical,
            Failure::TooHard => Self::TooLarge(
                "a linear program of this instance is too large to solve; \
                 ubp, uip, layering and coverage need none"
                    .to_owned(),
            ),
        }
    }
}
