//! `qprice dataset`

use std::path::PathBuf;

use qprice::Dataset;
use qprice::datasets::{Benchmark, Scale, Summary};

use crate::import_flags::ImportFlags;
use crate::output;
use crate::reporter::Reporter;
use crate::table::{self, Table};

/// Make a SQLite database: a benchmark's, or your own from data files or dumps
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice dataset tpch --scale 1 -o tpch.db
  qprice dataset import exports/ -o shop.db")]
pub struct Args {
    #[command(subcommand)]
    dataset: Kind,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// Generate TPC-H
    #[command(after_help = "Example:\n  qprice dataset tpch --scale 1 -o tpch.db")]
    Tpch(GenerateArgs),
    /// Generate the Star Schema Benchmark
    #[command(after_help = "Example:\n  qprice dataset ssb --scale 1 -o ssb.db")]
    Ssb(GenerateArgs),
    World(WorldArgs),
    Import(ImportArgs),
}

#[derive(clap::Args)]
struct GenerateArgs {
    /// The scale factor, from 0.01; scale 1 has six million rows in its largest table
    #[arg(long, value_name = "F", allow_negative_numbers = true)]
    #[arg(default_value_t = Scale::new(Dataset::DEFAULT_SCALE).expect("the default is in range"))]
    scale: Scale,

    /// The database to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

/// Import MySQL's world sample
///
/// Without --from, the official archive is downloaded once and kept in the user's cache folder.
/// QPRICE_WORLD_URL names another address, and QPRICE_CACHE_DIR another folder.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice dataset world -o world.db
  qprice dataset world --from world.sql -o world.db")]
struct WorldArgs {
    /// The dump world.sql, or the archive world-db.tar.gz that holds it
    #[arg(long, value_name = "FILE")]
    from: Option<PathBuf>,

    /// The database to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

/// Import CSV, .tbl and Parquet files, and dumps of PostgreSQL, MySQL or SQLite
///
/// A data file fills the table of its name if a script declares one, and otherwise becomes that
/// table. dbgen's files for TPC-H and SSB need no schema. Dialects, encodings, separators, headers
/// and types are detected; the flags settle what cannot be. What was skipped or assumed goes to
/// standard error.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice dataset import exports/ -o shop.db
  qprice dataset import shop.sql.gz -o shop.db
  qprice dataset import schema.sql *.tbl -o shop.db
  qprice dataset import orders.csv --decimal comma --key orders=id -o shop.db")]
struct ImportArgs {
    /// Files or folders of files, gzipped or not
    #[arg(value_name = "SOURCE", required = true)]
    sources: Vec<PathBuf>,

    /// The database to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    flags: ImportFlags,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (dataset, file) = match args.dataset {
        Kind::Tpch(args) => (Dataset::Generated(Benchmark::Tpch, args.scale), args.output),
        Kind::Ssb(args) => (Dataset::Generated(Benchmark::Ssb, args.scale), args.output),
        Kind::World(args) => (Dataset::World(args.from), args.output),
        Kind::Import(args) => (Dataset::Imported(args.sources, args.flags.options()), args.output),
    };
    let summary = dataset.build(file, &Reporter::default())?;
    match dataset {
        Dataset::Imported(..) => output::print(columns(&summary)),
        _ => output::print(row_counts(&summary)),
    }
}

fn row_counts(summary: &Summary) -> Table {
    let mut counts = Table::new(["table", "rows"]);
    for made in &summary.tables {
        counts.row([&made.name, &table::count(made.rows)]);
    }
    counts
}

fn columns(summary: &Summary) -> Table {
    let mut listing = Table::new(["table", "rows", "column", "type", ""]);
    for made in &summary.tables {
        let mut heading = Some((made.name.clone(), table::count(made.rows)));
        for (column, kind) in &made.columns {
            let (name, rows) = heading.take().unwrap_or_default();
            listing.row([
                name.as_str(),
                &rows,
                column,
                kind,
                if made.key.contains(column) { "key" } else { "" },
            ]);
        }
    }
    for view in &summary.views {
        listing.row([view, "", "", "view"]);
    }
    listing
}
