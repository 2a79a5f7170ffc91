//! The choice of what solves the programs.

use std::fmt::{self, Display};
use std::str::FromStr;

use crate::Error;

/// A solver of linear programs. Whichever it is, a solution counts only if its dual confirms it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// qprice's own simplex method, and the best other one in this build for a program that is
    /// very large and sparse, or on which the first gives up.
    #[default]
    Auto,
    /// qprice's own simplex method alone.
    Simplex,
    /// microlp, a sparse simplex method in pure Rust, through good_lp.
    Microlp,
    /// HiGHS, through good_lp. It needs a build with the cargo feature `highs`.
    Highs,
}

impl Solver {
    const ALL: [Self; 4] = [Self::Auto, Self::Simplex, Self::Microlp, Self::Highs];

    /// What takes over from the simplex method.
    pub(super) const SECOND: Self =
        if cfg!(feature = "highs") { Self::Highs } else { Self::Microlp };

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Simplex => "simplex",
            Self::Microlp => "microlp",
            Self::Highs => "highs",
        }
    }

    pub(crate) fn check(self) -> Result<(), Error> {
        let refusal =
            "this build has no HiGHS; build with `--features highs`, or choose another solver";
        (self != Self::Highs || cfg!(feature = "highs"))
            .then_some(())
            .ok_or_else(|| Error::Invalid(refusal.to_owned()))
    }
}

impl FromStr for Solver {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.into_iter().find(|it| it.name().eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| {
            let names = Self::ALL.map(Self::name).join(", ");
            Error::Invalid(format!("there is no solver {name:?}; the solvers are {names}"))
        })
    }
}

impl Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
