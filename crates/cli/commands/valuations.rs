//! `qprice valuations`

use std::path::PathBuf;

use qprice::hypergraph::Hypergraph;
use qprice::pricing::Model;

use crate::output;
use crate::table::{amount, count};

/// Draw a valuation for each edge from a random model
#[derive(clap::Args)]
#[command(after_help = "\
Models:
  uniform:k=100             between 1 and k
  zipf:a=2                  the whole number n, with odds in proportion to n^-a
  exponential:k=1           exponential, with mean (edge size)^k
  normal:k=1                normal, with mean (edge size)^k and variance 10, but at least 0
  additive-uniform:k=100    the sum of the items' worths, whose levels are uniform from 1 to k
  additive-binomial:k=100   the same, with levels from Binomial(k, 1/2)
  columns:a=0.7             (the sum of the items' worths)^a, give or take 20%; a column has one worth

Examples:
  qprice valuations graph.qph --model uniform:k=100 -o values.csv
  qprice valuations graph.qph --model zipf:a=1.5 --seed 7 -o values.csv")]
pub struct Args {
    /// A .qph file, or JSON, HIF, Matrix Market, hMETIS or CATS
    #[arg(value_name = "GRAPH")]
    graph: PathBuf,

    /// The model and its parameter
    #[arg(long, default_value_t)]
    model: Model,

    /// The same seed gives the same valuations
    #[arg(long, default_value_t = 0)]
    seed: u64,

    /// The CSV file to write, with the columns `name` and `value`
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    qprice::files::check_output(&args.output, [&args.graph])?;
    let graph = Hypergraph::read(&args.graph)?;
    let valuations = args.model.sample(&graph, args.seed)?;
    valuations.write(&args.output, &graph)?;
    output::note(format_args!(
        "wrote {} valuations from {}, {} in all, to {}",
        count(valuations.values().len()),
        args.model,
        amount(valuations.sum()),
        args.output.display()
    ));
    Ok(())
}
