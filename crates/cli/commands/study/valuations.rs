//! `qprice study valuations`

use std::path::PathBuf;

use qprice::hypergraph::Hypergraph;

use super::{ModelRange, StudyArgs};
use crate::reporter::Reporter;
use crate::source::{ImportArgs, SourceArgs};

/// Revenue against the parameter of a valuation model
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice study valuations tpch --model zipf --model exponential
  qprice study valuations --graph graph.qph --model uniform:k=10,100,1000 --seeds 5")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    /// A hypergraph that is already computed, in any format
    #[arg(long, value_name = "G", group = "source")]
    #[arg(conflicts_with_all = ["scale", "from", "workload", "tables", "mix", "size", "complete", "spread"])]
    graph: Option<PathBuf>,

    /// How many neighbours to draw [default: the preset's, or up to 10,000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    #[arg(conflicts_with = "complete")]
    size: Option<u32>,

    /// A model with the values to try, or its name alone for a usual range; may be repeated
    #[arg(long, value_name = "NAME[:k=A,B,...]", default_value = "uniform")]
    #[arg(value_parser = qprice::study::model_range)]
    model: Vec<ModelRange>,

    /// The folder for the report
    #[arg(long, value_name = "DIR", default_value = "qprice-out/valuations")]
    pub out: PathBuf,

    #[command(flatten)]
    study: StudyArgs,

    #[command(flatten)]
    import: ImportArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let models = args.model.concat();
    if let Some(path) = &args.graph {
        qprice::prepare_folder(&args.out, &[path])?;
        let name = path.file_stem().unwrap_or(path.as_os_str()).to_string_lossy();
        let graph = Hypergraph::read(path)?;
        return args.study.conduct(&args.out, |study| study.valuations(&name, &graph, &models));
    }
    let inputs = args.source.inputs(&args.import, args.size, args.study.seed)?;
    qprice::prepare_folder(&args.out, &inputs.paths())?;
    let scenario = inputs.open(&args.out, &Reporter::default())?;
    let subject = args.study.subject(&scenario)?;
    args.study.conduct(&args.out, |study| {
        let graph = study.hypergraph(&subject)?;
        let mut report = study.valuations(subject.name(), &graph, &models)?;
        report.note_left_out(scenario.workload(), &graph);
        Ok(report)
    })
}
