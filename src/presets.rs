//! The paper's four workloads and all of TPC-H, each with its data and its way to draw a support.

use std::path::Path;

use qprice_datasets::{Benchmark, Scale};
use qprice_support::Sampling;

use crate::{Dataset, Error};

/// A data set with a workload and a way to sample its support.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Preset {
    /// 986 queries of many sizes on MySQL's world sample
    WorldSkewed,
    /// 1,000 selections of the same size on world's cities
    WorldUniform,
    /// 701 star joins on the Star Schema Benchmark
    Ssb,
    /// 220 queries from 7 of TPC-H's templates
    Tpch,
    /// All 22 queries of TPC-H
    TpchAll,
}

impl Preset {
    /// Its name, which is also its workload's.
    pub fn name(self) -> &'static str {
        match self {
            Self::WorldSkewed => "world-skewed",
            Self::WorldUniform => "world-uniform",
            Self::Ssb => "ssb",
            Self::Tpch => "tpch",
            Self::TpchAll => "tpch-all",
        }
    }

    /// How the paper draws its support.
    pub(crate) fn sampling(self) -> Sampling {
        match self {
            Self::WorldSkewed => Sampling::new(15_000),
            Self::WorldUniform => {
                let updates = "update=1".parse().expect("this is a valid mix");
                Sampling::new(15_000).tables(["city"]).mix(updates)
            }
            Self::Ssb | Self::Tpch | Self::TpchAll => Sampling::new(100_000),
        }
    }

    /// Its data. `scale` is for the benchmarks, and `dump` for world.
    pub(crate) fn dataset(
        self,
        scale: Option<Scale>,
        dump: Option<&Path>,
    ) -> Result<Dataset, Error> {
        let benchmark = match self {
            Self::WorldSkewed | Self::WorldUniform => None,
            Self::Ssb => Some(Benchmark::Ssb),
            Self::Tpch | Self::TpchAll => Some(Benchmark::Tpch),
        };
        match (benchmark, scale, dump) {
            (Some(benchmark), scale, None) => {
                let scale = scale.map_or_else(|| Scale::new(Dataset::DEFAULT_SCALE), Ok)?;
                Ok(Dataset::Generated(benchmark, scale))
            }
            (None, None, dump) => Ok(Dataset::World(dump.map(Path::to_owned))),
            (Some(_), ..) => {
                Err(Error::Usage(format!("--from is for world; {} is generated", self.name())))
            }
            (None, ..) => {
                Err(Error::Usage("--scale is for tpch and ssb; world has one size".into()))
            }
        }
    }
}
