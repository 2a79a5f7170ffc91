//! `qprice merge`

use std::path::PathBuf;

use qprice::Hypergraph;

use crate::output;
use crate::table::Table;

/// Join the shards that `conflicts --shard` wrote into one hypergraph
///
/// The result is the file that `conflicts` writes without --shard, byte for byte. Shards that are
/// missing, repeated or from another database, support or workload are refused by name.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qprice merge part-*.qph -o shop.qph")]
pub struct Args {
    /// Every shard, in any order
    #[arg(value_name = "PART.qph", required = true)]
    parts: Vec<PathBuf>,

    /// Where to save the hypergraph
    #[arg(short, long, value_name = "G.qph")]
    output: PathBuf,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    qprice::files::check_output(&args.output, &args.parts)?;
    let graph = Hypergraph::merge(&args.parts)?;
    graph.write(&args.output)?;
    output::print(Table::of_stats(&[graph.stats()]))
}
