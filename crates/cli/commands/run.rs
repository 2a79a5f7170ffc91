//! `qprice run`

use std::path::PathBuf;

use qprice::{Priced, Run};

use super::price;
use crate::engine_flags::{EngineArgs, hint_at_skipping};
use crate::pricing_flags::{PricingArgs, ShareArgs};
use crate::reporter::Reporter;
use crate::source::{BuyerArgs, ImportArgs, SourceArgs};
use crate::table::Table;
use crate::{command_line, output};

/// Do every stage: from a database and a workload to prices and a report
///
/// Draws a support, computes the conflict sets, runs the pricing algorithms, and keeps each
/// stage's file in --out. The price book is that of the algorithm that earns most.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice run tpch
  qprice run ssb --scale 1 --model zipf:a=2 --out ssb
  qprice run world-skewed --from world.sql
  qprice run --db shop.db --workload buyers.sql --valuations values.csv
  qprice run --db csv-folder --workload buyers.sql --algorithm coverage --total-price 500")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    buyers: BuyerArgs,

    /// How many neighbours to draw [default: the preset's, or up to 10,000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    #[arg(conflicts_with = "complete")]
    size: Option<u32>,

    /// The seed of the support and of drawn valuations
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    /// The folder for the files
    #[arg(long, value_name = "DIR", default_value = "qprice-out")]
    out: PathBuf,

    #[command(flatten, next_help_heading = "Pricing")]
    pricing: PricingArgs,

    #[command(flatten)]
    shares: ShareArgs,

    #[command(flatten, next_help_heading = "Conflict sets")]
    engine: EngineArgs,

    #[command(flatten)]
    import: ImportArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut run = Run::new(args.source.inputs(&args.import, args.size, args.seed)?);
    run.demand = args.buyers.demand();
    run.conflicts = args.engine.options();
    run.pricing = args.pricing.pricing()?;
    run.shares = args.shares.share;
    run.command = command_line::current();
    let priced = run.execute(&args.out, &Reporter::default());
    let priced = priced.map_err(|error| hint_at_skipping(error.into(), &run.conflicts))?;

    output::print(format_args!("{}\n", Table::of_stats(&[priced.graph.stats()])))?;
    price::print_comparison(&priced.comparison)?;
    output::print(format_args!("\n{}", list_files(&priced)))
}

fn list_files(Priced { broker, comparison, files, .. }: &Priced) -> Table {
    let mut table = Table::default();
    for (stage, file) in [
        ("database", broker.database().path()),
        ("support", &files.support),
        ("hypergraph", &files.graph),
        ("valuations", &files.valuations),
    ] {
        table.row([stage, &file.display().to_string()]);
    }
    if let Some((file, best)) = files.book.as_ref().zip(comparison.best()) {
        table.row(["price book", &format!("{} ({})", file.display(), best.algorithm)]);
    }
    table.row(["report", &files.report.display().to_string()]);
    table
}
