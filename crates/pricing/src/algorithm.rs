//! The names of the algorithms, and choices among them.

use std::fmt::{self, Display};
use std::str::FromStr;

use crate::Error;

/// A built-in pricing algorithm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// The best single price for every query.
    Ubp,
    /// The best single weight for every item.
    Uip,
    /// Item prices from an LP for each valuation threshold.
    Lpip,
    /// Item prices from the duals of welfare LPs with limited supply.
    Cip,
    /// Item prices that take the whole value of one minimal cover.
    Layering,
    /// The higher of the prices of `lpip` and `cip`.
    Xos,
    /// The best item prices that sell what `ubp` sells.
    UbpRefined,
    /// The cheapest fractional cover by a chosen set of edges. It earns at least as much as any of
    /// the algorithms above.
    #[default]
    Cover,
    /// A price for the whole database, spread over the items. It ignores the valuations.
    Coverage,
    /// The optimal item pricing of a small instance.
    Exact,
    /// A fee and a concave curve over weights by item label, learnt so as to earn most from buyers
    /// who are not in the workload.
    Learned,
    /// Cover prices that charge more where it takes several whole edges to cover a set. It earns at
    /// least as much as `cover`.
    WholeCover,
}

impl Algorithm {
    /// Every algorithm, in the order in which they run.
    pub const ALL: &[Self] = &[
        Self::Ubp,
        Self::Uip,
        Self::Lpip,
        Self::Cip,
        Self::Layering,
        Self::Xos,
        Self::UbpRefined,
        Self::Cover,
        Self::Coverage,
        Self::Exact,
        Self::Learned,
        Self::WholeCover,
    ];

    /// The six that the paper's experiments compare.
    pub const PAPER: &[Self] = Self::ALL.split_at(6).0;

    /// Its name on the command line and in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ubp => "ubp",
            Self::Uip => "uip",
            Self::Lpip => "lpip",
            Self::Cip => "cip",
            Self::Layering => "layering",
            Self::Xos => "xos",
            Self::UbpRefined => "ubp-refined",
            Self::Cover => "cover",
            Self::Coverage => "coverage",
            Self::Exact => "exact",
            Self::Learned => "learned",
            Self::WholeCover => "whole-cover",
        }
    }

    /// Whether its prices follow the valuations of particular buyers.
    pub(crate) fn fits_buyers(self) -> bool {
        !matches!(self, Self::Ubp | Self::Uip | Self::Coverage | Self::Learned)
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let all = || Self::ALL.iter().copied();
        all().find(|known| known.name().eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
            let names = Vec::from_iter(all().map(Self::name)).join(", ");
            Error::Invalid(format!("there is no algorithm {name:?}; the algorithms are {names}"))
        })
    }
}

impl Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Which algorithms to run, written as `all` or as a list such as `ubp,cover`.
///
/// The default, `all`, is every algorithm that suits the size of the instance. One that is named is
/// run whatever the size, or refuses it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Selection {
    all: bool,
    named: Vec<Algorithm>,
}

impl Selection {
    /// Just these algorithms, in this order.
    pub fn only(algorithms: impl IntoIterator<Item = Algorithm>) -> Self {
        let mut named = Vec::new();
        for algorithm in algorithms {
            if !named.contains(&algorithm) {
                named.push(algorithm);
            }
        }
        Self { all: false, named }
    }

    /// The algorithms that may run.
    pub fn algorithms(&self) -> &[Algorithm] {
        if self.all { Algorithm::ALL } else { &self.named }
    }

    /// Whether `algorithm` was asked for by name, and so may not be left out.
    pub fn names(&self, algorithm: Algorithm) -> bool {
        self.named.contains(&algorithm)
    }
}

impl Default for Selection {
    fn default() -> Self {
        Self { all: true, named: Vec::new() }
    }
}

impl FromStr for Selection {
    type Err = Error;

    fn from_str(list: &str) -> Result<Self, Error> {
        let is_all = |name: &&str| name.trim().eq_ignore_ascii_case("all");
        let (all, named): (Vec<_>, Vec<_>) = list.split(',').partition(is_all);
        let named: Vec<_> = named.into_iter().map(str::parse).collect::<Result<_, _>>()?;
        Ok(Self { all: !all.is_empty(), ..Self::only(named) })
    }
}

impl Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names =
            self.all.then_some("all").into_iter().chain(self.named.iter().map(|one| one.name()));
        f.pad(&Vec::from_iter(names).join(","))
    }
}
