//! `qprice study paper`

use std::path::PathBuf;

use qprice::PaperSetup;

use super::{ModelRange, StudyArgs};
use crate::reporter::Reporter;

/// Repeat the experiments of the paper's section 6, with its numbers beside ours
///
/// Runs its four workloads at its sizes, under its six valuation models and over its support
/// sizes; `all` means its algorithms and cover. The world database is downloaded unless --from gives it; if neither works, the two world
/// workloads are skipped and the report says so.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice study paper --quick --from world.sql
  qprice study paper --from world.sql --seeds 5 --out paper")]
pub struct Args {
    /// Run it small: scale 0.01, 1,000 neighbours, one seed and fewer parameters
    #[arg(long)]
    quick: bool,

    /// A MySQL dump of the world database, in place of the download
    #[arg(long, value_name = "world.sql")]
    from: Option<PathBuf>,

    /// Models to try in place of the usual ones, as for `study valuations`; may be repeated
    #[arg(long, value_name = "NAME[:k=A,B,...]", value_parser = qprice::study::model_range)]
    model: Vec<ModelRange>,

    /// Keep generated databases in this folder, and reuse those that it holds [default: --out]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,

    /// The folder for the report
    #[arg(long, value_name = "DIR", default_value = "qprice-out/paper")]
    pub out: PathBuf,

    #[command(flatten)]
    study: StudyArgs,
}

pub fn run(mut args: Args) -> anyhow::Result<()> {
    qprice::prepare_folder(&args.out, &Vec::from_iter(&args.from))?;
    let algorithms = PaperSetup::algorithms(args.study.pricing.pricing()?.algorithms);
    let mut setup = PaperSetup::default();
    (setup.quick, setup.seed) = (args.quick, args.study.seed);
    (setup.world_dump, setup.data_folder) = (args.from, args.data);
    let scenarios = setup.open(&args.out, &Reporter::default())?;
    let subjects = scenarios.iter().map(|scenario| args.study.subject(scenario));
    let subjects = subjects.collect::<Result<Vec<_>, _>>()?;
    let models = if args.model.is_empty() { setup.models() } else { args.model.concat() };
    if args.quick {
        args.study.seeds.get_or_insert(1);
    }
    args.study.conduct(&args.out, |study| study.algorithms(algorithms).paper(&subjects, &models))
}
