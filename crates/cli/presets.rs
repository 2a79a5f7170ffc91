//! The built-in data sets and workloads. Their SQL is embedded here, as a packaged member crate
//! cannot reach files outside its own folder.

use std::path::Path;

use clap::ValueEnum;
use qprice_datasets::{Benchmark, Ddl, Scale, Summary};

use crate::commands::dataset;
use crate::output::Usage;

/// The workloads that `qprice workload` knows by name, with their templates.
pub const WORKLOADS: [(&str, &str); 6] = [
    ("world-skewed", include_str!("../../workloads/world-skewed.sql")),
    ("world-uniform", include_str!("../../workloads/world-uniform.sql")),
    ("tpch", include_str!("../../workloads/tpch.sql")),
    ("tpch-all", include_str!("../../workloads/tpch-all.sql")),
    ("ssb", include_str!("../../workloads/ssb.sql")),
    ("chinook", include_str!("../../workloads/chinook.sql")),
];

pub const TPCH: Ddl<'static> = Ddl {
    tables: include_str!("../../datasets/tpch/tables.sql"),
    indexes: include_str!("../../datasets/tpch/indexes.sql"),
};

pub const SSB: Ddl<'static> = Ddl {
    tables: include_str!("../../datasets/ssb/tables.sql"),
    indexes: include_str!("../../datasets/ssb/indexes.sql"),
};

/// The scale when none is given: seconds to generate, with every query's answer still of interest.
pub const DEFAULT_SCALE: &str = "0.1";

/// A data set with a workload and a way to sample its support.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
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

    /// The size of its support in the paper.
    pub fn support_size(self) -> usize {
        if self.benchmark().is_some() { 100_000 } else { 15_000 }
    }

    /// The tables that its neighbours change. Empty for all.
    pub fn tables(self) -> &'static [&'static str] {
        if self == Self::WorldUniform { &["city"] } else { &[] }
    }

    /// The kinds of its neighbours, as `--mix` takes them.
    pub fn mix(self) -> &'static str {
        if self == Self::WorldUniform { "update=1" } else { "update=1,swap=1" }
    }

    /// What generates its data. World has no generator, and so no scale.
    pub fn benchmark(self) -> Option<Benchmark> {
        match self {
            Self::WorldSkewed | Self::WorldUniform => None,
            Self::Ssb => Some(Benchmark::Ssb),
            Self::Tpch | Self::TpchAll => Some(Benchmark::Tpch),
        }
    }

    /// Writes its database to `output`. `--scale` is for the benchmarks, and `--from` for world.
    pub fn build_database(
        self,
        scale: Option<Scale>,
        from: Option<&Path>,
        output: &Path,
    ) -> anyhow::Result<Summary> {
        match (self.benchmark(), scale, from) {
            (Some(benchmark), scale, None) => {
                dataset::generate(benchmark, scale.unwrap_or(DEFAULT_SCALE.parse()?), output)
            }
            (None, None, from) => dataset::world(from, output),
            (Some(_), ..) => {
                Err(Usage(format!("--from is for world; {} is generated", self.name())).into())
            }
            (None, ..) => {
                Err(Usage("--scale is for tpch and ssb; world has one size".into()).into())
            }
        }
    }
}
