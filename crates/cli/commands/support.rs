//! `qprice support`

use std::collections::BTreeMap;
use std::path::PathBuf;

use qprice::support::Mix;
use qprice::{Database, Sampling, Sql, Support};

use crate::dialect_flag::DialectFlag;
use crate::engine_flags::{WorkloadLimitArgs, hint_at_skipping};
use crate::output;
use crate::reporter::Reporter;
use crate::table::{Table, count};

/// Draw a support: the neighbouring databases against which queries are priced
#[derive(clap::Args)]
#[command(after_help = "Examples:
  qprice support --db shop.db --size 10000 -o support.jsonl
  qprice support --db shop.db --size 10000 --mix update=2,swap=2,insert=1,delete=1 -o support.jsonl
  qprice support --db shop.db --size 1000 --for buyers.sql -o support.jsonl")]
pub struct Args {
    /// The seller's SQLite database
    #[arg(long, value_name = "FILE")]
    db: PathBuf,

    /// How many neighbours to draw
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    size: u32,

    /// With one seed, a smaller support is a prefix of a larger one
    #[arg(long, default_value_t = 0)]
    seed: u64,

    /// Draw from these tables only; queries that read another cannot be quoted [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    tables: Vec<String>,

    /// The odds of each kind of neighbour: update, swap, insert and delete
    #[arg(long, value_name = "KIND=WEIGHT,...", default_value_t)]
    mix: Mix,

    /// Choose neighbours that tell these queries apart, and draw the rest at random
    #[arg(long = "for", value_name = "W.sql")]
    workload: Option<PathBuf>,

    #[command(flatten)]
    dialect: DialectFlag,

    /// The support file to write (.jsonl)
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    limits: WorkloadLimitArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    qprice::files::check_output(&args.output, [&args.db].into_iter().chain(&args.workload))?;
    let database = Database::open(&args.db)?;
    let tables = args.tables.iter().map(|name| name.trim());
    let sampling = Sampling::new(args.size as usize).seed(args.seed).tables(tables).mix(args.mix);
    let support = match &args.workload {
        Some(file) => {
            let (workload, options) =
                (args.dialect.workload(Sql::file(file)?, &database)?, args.limits.options());
            qprice::choose_support(&database, &workload, &sampling, &options, &Reporter::default())
                .map_err(|error| hint_at_skipping(error.into(), &options))?
        }
        None => qprice::draw_support(&database, &sampling, &Reporter::default())?,
    };
    support.write(&args.output)?;
    output::print(summary(&database, &support))
}

/// How many neighbours start in each table that the support covers.
fn summary(database: &Database, support: &Support) -> Table {
    let mut counts = BTreeMap::new();
    for change in support.neighbours().iter().filter_map(|neighbour| neighbour.changes.first()) {
        *counts.entry(change.table()).or_insert(0) += 1;
    }
    let covered = support.tables();
    let mut summary = Table::new(["table", "neighbours"]);
    for name in database.schema().tables.iter().map(|table| table.name.as_str()) {
        if covered.contains(&name.to_ascii_lowercase()) {
            summary.row([name, &count(*counts.get(name).unwrap_or(&0))]);
        }
    }
    summary.row(["total", &count(support.len())]);
    summary
}
