//! `qprice stats`

use std::path::PathBuf;

use qprice_hypergraph::{Hypergraph, Stats};

use crate::output;
use crate::table::{Table, amount, count};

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
    if args.json { output::json(&stats) } else { output::print(table(&stats)) }
}

pub fn table(stats: &Stats) -> Table {
    let mut table = Table::default();
    table.row(["edges", &count(stats.edges)]);
    table.row(["items", &count(stats.items)]);
    table.row(["items in some edge", &count(stats.used_items)]);
    table.row(["max degree", &count(stats.max_degree)]);
    table.row(["mean edge size", &amount(stats.mean_edge_size)]);
    table.row(["max edge size", &count(stats.max_edge_size)]);
    table.row(["empty edges", &count(stats.empty_edges)]);
    table.row(["edges with a unique item", &count(stats.edges_with_unique_item)]);
    table
}
