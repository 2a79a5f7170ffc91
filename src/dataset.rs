//! Making the seller's database. The benchmarks' SQL is embedded here, as a packaged member crate
//! cannot reach files outside its own folder.

use std::env;
use std::path::{Path, PathBuf};

use qprice_conflict::with_cancel_flag;
use qprice_datasets::{Benchmark, Ddl, ImportOptions, Scale, Summary, WORLD_URL};

use crate::threads::observed;
use crate::{Error, Listener};

const TPCH: Ddl<'static> = Ddl {
    tables: include_str!("../datasets/tpch/tables.sql"),
    indexes: include_str!("../datasets/tpch/indexes.sql"),
};

const SSB: Ddl<'static> = Ddl {
    tables: include_str!("../datasets/ssb/tables.sql"),
    indexes: include_str!("../datasets/ssb/indexes.sql"),
};

/// Data that can be made into a SQLite database.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Dataset {
    /// TPC-H or the Star Schema Benchmark.
    Generated(Benchmark, Scale),
    /// MySQL's world sample, from this dump or archive.
    ///
    /// With none, the official archive is downloaded once and kept in the user's cache folder.
    /// `QPRICE_WORLD_URL` names another address, and `QPRICE_CACHE_DIR` another folder.
    World(Option<PathBuf>),
    /// CSV, `.tbl` and Parquet files, dumps, schemas, and folders of them. dbgen's files for TPC-H
    /// and SSB need no schema.
    Imported(Vec<PathBuf>, ImportOptions),
}

impl Dataset {
    /// The scale when none is given: seconds to generate, with every query's answer still of interest.
    pub const DEFAULT_SCALE: f64 = 0.1;

    /// Writes the database, whole or not at all. What was skipped or assumed goes to `listener`.
    pub fn build(
        &self,
        output: impl AsRef<Path>,
        listener: &dyn Listener,
    ) -> Result<Summary, Error> {
        let output = output.as_ref();
        let summary = observed(listener, || self.write(output, listener))?;
        for note in &summary.notes {
            listener.note(&format!("note: {}", note.replace(char::is_control, " ")));
        }
        Ok(summary)
    }

    fn write(&self, output: &Path, listener: &dyn Listener) -> Result<Summary, Error> {
        Ok(match self {
            &Self::Generated(benchmark, scale) => {
                let is_ssb = benchmark == Benchmark::Ssb;
                let (name, ddl) = if is_ssb { ("SSB", SSB) } else { ("TPC-H", TPCH) };
                listener.working(&format!("generating {name} at scale {scale}"));
                with_cancel_flag(listener, |flag| {
                    benchmark.generate_cancellable(scale, ddl, output, flag.clone())
                })?
            }
            Self::World(dump) => {
                qprice_files::check_output(output, dump)?;
                listener.working("importing world");
                let dump = dump.clone().map_or_else(download_world, Ok)?;
                qprice_datasets::import_world(&dump, output)?
            }
            Self::Imported(sources, options) => {
                listener.working("importing");
                let mut options = options.clone();
                options.benchmarks.extend([TPCH, SSB]);
                with_cancel_flag(listener, |flag| {
                    options.cancel.get_or_insert_with(|| flag.clone());
                    qprice_datasets::import(sources, &options, output)
                })?
            }
        })
    }
}

fn download_world() -> Result<PathBuf, Error> {
    let named = |variable| env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from);
    let shared = named("XDG_CACHE_HOME")
        .or_else(|| named("LOCALAPPDATA"))
        .or_else(|| Some(env::home_dir()?.join(".cache")));
    let Some(cache) = named("QPRICE_CACHE_DIR").or_else(|| Some(shared?.join("qprice"))) else {
        let problem = "there is no home folder; set QPRICE_CACHE_DIR or use --from";
        return Err(Error::Input(problem.into()));
    };
    let url = env::var("QPRICE_WORLD_URL").unwrap_or_else(|_| WORLD_URL.to_owned());
    Ok(qprice_datasets::fetch_world(&url, &cache)?)
}
