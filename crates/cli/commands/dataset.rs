//! `qprice dataset`

use std::env;
use std::path::{Path, PathBuf};

use qprice_datasets::{Benchmark, ImportOptions, Scale, Summary, WORLD_URL};

use crate::import_flags::ImportFlags;
use crate::presets::{DEFAULT_SCALE, SSB, TPCH};
use crate::table::{self, Table};
use crate::{output, progress};

/// Make a SQLite database: a benchmark's, or your own from CSV files or MySQL dumps
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice dataset tpch --scale 1 -o tpch.db
  qprice dataset import exports/ -o shop.db")]
pub struct Args {
    #[command(subcommand)]
    dataset: Dataset,
}

#[derive(clap::Subcommand)]
enum Dataset {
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
    #[arg(long, value_name = "F", default_value = DEFAULT_SCALE, allow_negative_numbers = true)]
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

/// Import CSV files and MySQL dumps
///
/// Each CSV or TSV file becomes a table named after it. Encodings, separators, headers and types are
/// detected; the flags settle what cannot be. What was skipped or assumed goes to standard error.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice dataset import exports/ -o shop.db
  qprice dataset import shop.sql.gz -o shop.db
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
    let summary = match args.dataset {
        Dataset::Tpch(args) => generate(Benchmark::Tpch, args.scale, &args.output)?,
        Dataset::Ssb(args) => generate(Benchmark::Ssb, args.scale, &args.output)?,
        Dataset::World(args) => world(args.from.as_deref(), &args.output)?,
        Dataset::Import(args) => {
            let summary = import(&args.sources, &args.flags.options(), &args.output)?;
            return output::print(columns(&summary));
        }
    };
    output::print(row_counts(&summary))
}

/// The SQLite database that `source` is, or else the one that it is imported to: `imported`.
pub fn database_from(source: &Path, imported: &Path) -> anyhow::Result<PathBuf> {
    if !qprice_datasets::is_importable(source) {
        return Ok(source.to_owned());
    }
    let summary = import(&[source.to_owned()], &ImportOptions::default(), imported)?;
    output::note(format_args!("imported to {}:\n{}", imported.display(), row_counts(&summary)));
    Ok(imported.to_owned())
}

pub fn generate(benchmark: Benchmark, scale: Scale, output: &Path) -> anyhow::Result<Summary> {
    let (name, ddl) = if benchmark == Benchmark::Ssb { ("SSB", SSB) } else { ("TPC-H", TPCH) };
    let _spinner = progress::spinner(format!("generating {name} at scale {scale}"));
    Ok(benchmark.generate(scale, ddl, output)?)
}

/// Imports world from the file `from`, or else from the official archive.
pub fn world(from: Option<&Path>, output: &Path) -> anyhow::Result<Summary> {
    qprice_files::check_output(output, from)?;
    let _spinner = progress::spinner("importing world");
    let url = env::var("QPRICE_WORLD_URL").unwrap_or_else(|_| WORLD_URL.to_owned());
    let source = match from {
        Some(file) => file.to_owned(),
        None => qprice_datasets::fetch_world(&url, &cache_folder()?)?,
    };
    Ok(noted(qprice_datasets::import_world(&source, output)?))
}

fn import(sources: &[PathBuf], options: &ImportOptions, output: &Path) -> anyhow::Result<Summary> {
    let _spinner = progress::spinner("importing");
    Ok(noted(qprice_datasets::import(sources, options, output)?))
}

fn noted(summary: Summary) -> Summary {
    for note in &summary.notes {
        output::note(format_args!("note: {}", note.replace(char::is_control, " ")));
    }
    summary
}

fn cache_folder() -> anyhow::Result<PathBuf> {
    let named = |variable| env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from);
    let shared = named("XDG_CACHE_HOME")
        .or_else(|| named("LOCALAPPDATA"))
        .or_else(|| Some(env::home_dir()?.join(".cache")));
    let folder = named("QPRICE_CACHE_DIR").or_else(|| Some(shared?.join("qprice")));
    folder.ok_or_else(|| {
        anyhow::anyhow!("there is no home folder; set QPRICE_CACHE_DIR or use --from")
    })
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
