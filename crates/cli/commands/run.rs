//! `qprice run`

use std::path::{Path, PathBuf};
use std::time::Instant;

use qprice_hypergraph::Hypergraph;
use qprice_pricing::{Instance, Valuations};
use qprice_study::Report;
use qprice_support::Support;

use super::conflicts::{EngineArgs, Reporter};
use super::price::{self, PricingArgs, ShareArgs};
use crate::source::{BuyerArgs, Source, SourceArgs};
use crate::table::{Table, count, seconds};
use crate::{folder, output, progress};

const SUPPORT: &str = "support.jsonl";
const GRAPH: &str = "graph.qph";
const VALUATIONS: &str = "valuations.csv";
const BOOK: &str = "prices.book";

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
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let Args { out, seed, .. } = &args;
    let (mut options, engine) = (args.pricing.options()?, args.engine.options());
    let inputs: Vec<_> = args.source.inputs().chain(&args.buyers.valuations).collect();
    folder::prepare(out, &[SUPPORT, GRAPH, BOOK], &inputs)?;
    let source = args.source.open(out)?;
    let Source { name, database, workload, .. } = &source;
    let queries = workload.check(database, &engine.limits)?;
    let buyers = args.buyers.resolve(&source)?;

    let support = draw(&args, &source)?;
    args.shares.apply(&mut options, database, &support)?;
    let start = Instant::now();
    let (graph, engines) = qprice_conflict::hypergraph(
        database,
        workload,
        &queries,
        &support,
        &engine,
        &Reporter::default(),
    )?;
    output::note(format_args!(
        "computed the conflict sets in {}; queries on the delta engine: {}, on the rerun engine: {}",
        seconds(start.elapsed().as_secs_f64()),
        count(engines.delta_queries()),
        count(engines.rerun_queries()),
    ));
    // Not sooner: a refused query should leave the files of an earlier run belonging together.
    support.write(out.join(SUPPORT))?;
    graph.write(out.join(GRAPH))?;
    let valuations = buyers.valuations(&graph, *seed)?;
    keep_valuations(&valuations, &graph, &out.join(VALUATIONS), &inputs)?;

    let mut instance = Instance::new(&graph, &valuations, &options)?;
    let comparison = price::compare(&mut instance, args.pricing.selection())?;
    let best = comparison.best();
    best.map(|best| best.book.write(out.join(BOOK))).transpose()?;
    let report = Report::of_prices(name, &graph, &buyers, *seed, &comparison)?;
    let page = folder::write_report(&report, out)?;

    output::print(format_args!("{}\n", Table::of_stats(&[graph.stats()])))?;
    price::print_comparison(&comparison)?;
    let mut files = Table::default();
    files.row(["database", &database.path().display().to_string()]);
    for (stage, file) in [("support", SUPPORT), ("hypergraph", GRAPH), ("valuations", VALUATIONS)] {
        files.row([stage, &out.join(file).display().to_string()]);
    }
    if let Some(best) = best {
        files.row(["price book", &format!("{} ({})", out.join(BOOK).display(), best.algorithm)]);
    }
    files.row(["report", &page.display().to_string()]);
    output::print(format_args!("\n{files}"))
}

fn draw(args: &Args, source: &Source) -> anyhow::Result<Support> {
    let (start, spinner) = (Instant::now(), progress::spinner("drawing neighbours"));
    let support = match args.size {
        Some(size) => {
            let sampling = source.sampling.clone().seed(args.seed).size(size as usize);
            qprice_support::sample(&source.database, &sampling)?
        }
        None => source.usual_support(args.seed)?,
    };
    drop(spinner);
    let took = seconds(start.elapsed().as_secs_f64());
    output::note(format_args!("drew {} neighbours in {took}", count(support.len())));
    Ok(support)
}

/// People edit the last run's valuations and pass them back in. That file is left as it is.
fn keep_valuations(
    valuations: &Valuations,
    graph: &Hypergraph,
    path: &Path,
    inputs: &[&PathBuf],
) -> anyhow::Result<()> {
    match qprice_files::check_output(path, inputs) {
        Err(qprice_files::Error::OutputIsInput { .. }) => Ok(()),
        _ => Ok(valuations.write(path, graph)?),
    }
}
