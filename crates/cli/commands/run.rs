//! `qprice run`

use std::path::PathBuf;

use anyhow::ensure;
use qprice::conflict::CellCounts;
use qprice::pricing::Algorithm;
use qprice::{Demand, Error, Inputs, Listed, PriceList, Priced, Run};

use super::price;
use crate::engine_flags::{EngineArgs, hint_at_skipping};
use crate::pricing_flags::{PricingArgs, ShareArgs};
use crate::reporter::Reporter;
use crate::source::{BuyerArgs, ImportArgs, SourceArgs};
use crate::table::{Table, amount, count};
use crate::{command_line, output};

/// Do every stage: from a database and a workload to prices and a report
///
/// Draws a support, computes the conflict sets, runs the pricing algorithms, and keeps each
/// stage's file in --out. prices.book earns most from the workload's own buyers, and
/// new-buyers.book is for any others. From 25 buyers on, --holdout is 0.5 unless it is given.
///
/// With no workload, --algorithm coverage spreads --total-price over the data, and lists what each
/// table, column and row costs.
#[derive(clap::Args)]
#[command(mut_arg("db", |db| db.requires(clap::builder::Resettable::Reset)))]
#[command(after_help = "\
Examples:
  qprice run tpch
  qprice run ssb --scale 1 --model zipf:a=2 --out ssb
  qprice run world-skewed --from world.sql
  qprice run --db shop.db --workload buyers.sql --valuations values.csv --complete
  qprice run --db csv-folder --complete --algorithm coverage --total-price 500")]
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

    /// With no workload: queries whose `-- value:` tags fix their prices; the rest is fitted round them
    #[arg(long, value_name = "P.sql", conflicts_with_all = ["preset", "workload"])]
    fixed_prices: Option<PathBuf>,

    #[command(flatten, next_help_heading = "Conflict sets")]
    engine: EngineArgs,

    #[command(flatten)]
    import: ImportArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let inputs = args.source.inputs(&args.import, args.size, args.seed)?;
    if inputs.has_workload() { for_buyers(inputs, args) } else { list_prices(inputs, args) }
}

fn for_buyers(inputs: Inputs, args: Args) -> anyhow::Result<()> {
    let mut run = Run::new(inputs);
    run.demand = args.buyers.demand();
    run.conflicts = args.engine.options();
    run.pricing = args.pricing.pricing()?;
    run.holdout = args.pricing.holdout();
    run.shares = args.shares.share;
    run.command = command_line::current();
    let priced = run.execute(&args.out, &Reporter::default());
    let priced = priced.map_err(|error| hint_at_skipping(error.into(), &run.conflicts))?;

    output::print(format_args!("{}\n", Table::of_stats(&[priced.graph.stats()])))?;
    print_unvaried(&priced.cells)?;
    price::print_comparison(&priced.comparison)?;
    output::print(format_args!("\n{}", list_files(&priced)))
}

fn list_prices(inputs: Inputs, args: Args) -> anyhow::Result<()> {
    let mut list = PriceList::new(inputs);
    list.conflicts = args.engine.options();
    list.pricing = args.pricing.pricing()?;
    let needs_buyers = list.pricing.algorithms.algorithms() != [Algorithm::Coverage]
        || !matches!(args.buyers.demand(), Demand::Tagged)
        || list.pricing.options.holdout + list.pricing.options.margin > 0.0;
    let usage =
        "give --workload, or price without any buyers by --algorithm coverage --total-price P";
    ensure!(!needs_buyers, Error::Usage(usage.to_owned()));
    (list.shares, list.fixed_prices) = (args.shares.share, args.fixed_prices);
    let listed = list.execute(&args.out, &Reporter::default())?;

    print_unvaried(&listed.cells)?;
    for table in prices(&listed) {
        output::print(format_args!("{table}\n"))?;
    }
    let mut files = Table::default();
    for (stage, file) in [
        ("database", listed.broker.database().path()),
        ("support", &listed.files.support),
        ("price book", &listed.files.book),
    ] {
        files.row([stage, &file.display().to_string()]);
    }
    output::print(files)
}

fn print_unvaried(cells: &CellCounts) -> anyhow::Result<()> {
    let remedy = cells.remedy().map_or(String::new(), |remedy| format!("{remedy}\n"));
    output::print(format_args!("{}\n{remedy}", Table::from(cells)))
}

fn prices(listed: &Listed) -> Vec<Table> {
    let mut tables = Table::new(["table", "rows", "price", "a typical row"]);
    let mut columns = Table::new(["column, with its key", "price"]);
    for table in &listed.tables {
        let row = table.row.map(amount).unwrap_or_default();
        tables.row([&table.name, &count(table.rows), &amount(table.price), &row]);
        for (column, price) in &table.columns {
            columns.row([format!("{}.{column}", table.name), amount(*price)]);
        }
    }
    let mut fixed = Table::new(["fixed", "price"]);
    listed.fixed.iter().for_each(|(name, price)| fixed.row([name, &amount(*price)]));
    [tables, columns].into_iter().chain((!listed.fixed.is_empty()).then_some(fixed)).collect()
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
    let mut book = |file: &PathBuf, algorithm: &str, buyers: &str| {
        let sells = if *file == files.selling_book { "; `quote --market` uses it" } else { "" };
        table
            .row(["price book", &format!("{} ({algorithm}), for {buyers}{sells}", file.display())]);
    };
    if let Some((file, best)) = files.book.as_ref().zip(comparison.best()) {
        book(file, &best.algorithm, "the known buyers");
    }
    book(&files.new_buyers_book, Algorithm::Learned.name(), "new buyers");
    table.row(["report", &files.report.display().to_string()]);
    table
}
