//! `qprice stats`

use std::path::PathBuf;

use qprice::hypergraph::Hypergraph;

use crate::output;
use crate::table::Table;

/// Describe a hypergraph: its size, degrees and edges
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice stats graph.qph
  qprice stats auction.cats --json")]
pub struct Args {
    /// A .qph file, or JSON, HIF, Matrix Market, hMETIS or CATS
    #[arg(value_name = "GRAPH")]
    graph: PathBuf,

    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let stats = Hypergraph::read(&args.graph)?.stats();
    if args.json { output::json(&stats) } else { output::print(Table::of_stats(&[stats])) }
}
