//! `qprice export`

use std::path::PathBuf;

use clap::ValueEnum;
use qprice::hypergraph::{Format, Hypergraph, Loss};
use qprice::pricing::Valuations;

use crate::output;

/// Write a hypergraph for other tools
///
/// Every command that takes a hypergraph reads these formats too. What a format cannot hold is
/// reported on standard error.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice export graph.qph --format mtx -o graph.mtx
  qprice export graph.qph --format json --merged -o merged.json
  qprice export graph.qph --format cats --valuations values.csv -o auction.txt")]
pub struct Args {
    /// A .qph file, or a file in any of the formats below
    #[arg(value_name = "GRAPH")]
    graph: PathBuf,

    /// The format to write
    #[arg(long)]
    format: FormatName,

    /// A CSV file with the columns `name` and `value` [default: the values that the edges carry]
    #[arg(long, value_name = "FILE")]
    valuations: Option<PathBuf>,

    /// Write one item for all that have the same edges and label, with how many they are
    #[arg(long)]
    merged: bool,

    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    /// Plain JSON: names, items, labels and valuations
    Json,
    /// The Hypergraph Interchange Format, for XGI and HyperNetX; holds everything
    Hif,
    /// Matrix Market, for SciPy, Julia and MATLAB; no valuations
    Mtx,
    /// For the hMETIS and KaHyPar partitioners; whole weights, no empty edges
    Hmetis,
    /// For solvers of combinatorial auctions
    Cats,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    qprice::files::check_output(&args.output, args.valuations.iter().chain([&args.graph]))?;
    let mut graph = Hypergraph::read(&args.graph)?;
    if let Some(path) = &args.valuations {
        let valuations = Valuations::read(path, &graph)?;
        graph = graph.with_values(valuations.values());
    }
    let format = match args.format {
        FormatName::Json => Format::Json,
        FormatName::Hif => Format::Hif,
        FormatName::Mtx => Format::MatrixMarket,
        FormatName::Hmetis => Format::Hmetis,
        FormatName::Cats => Format::Cats,
    };
    let losses = match args.merged {
        true => graph.merged().export(&args.output, format)?,
        false => graph.export(&args.output, format)?,
    };
    for loss in losses {
        let file = args.output.display();
        match loss {
            Loss::Provenance | Loss::Labels => {
                output::note(format_args!("note: in {file}, {loss}"))
            }
            Loss::PricesMadeUp(_) => {
                output::warn(format_args!("in {file}, {loss}; give prices with --valuations"));
            }
            _ => output::warn(format_args!("in {file}, {loss}")),
        }
    }
    Ok(())
}
