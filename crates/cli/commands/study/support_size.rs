//! `qprice study support-size`

use std::path::PathBuf;

use qprice::study::SizePlan;

use super::StudyArgs;
use crate::reporter::Reporter;
use crate::source::{BuyerArgs, ImportArgs, SourceArgs};

/// Revenue and time against the size of the support
///
/// Conflict sets are computed once for each seed, at the largest size, and restricted to the
/// smaller ones. Valuations stay the same at every size. Names the smallest size that earns 95% of
/// what the largest does.
///
/// With --complete, the smaller supports are samples of the complete one, which is the largest.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice study support-size world-skewed --from world.sql --chosen
  qprice study support-size ssb --complete --algorithm lpip,cover --seeds 1
  qprice study support-size --db shop.db --workload buyers.sql --sizes 100,1000,10000 --seeds 5")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    buyers: BuyerArgs,

    /// The sizes to compare [default: round ones up to the preset's, or up to 10,000; with
    /// --complete, powers of ten]
    #[arg(long, value_name = "N,N,...", value_delimiter = ',')]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    sizes: Vec<u32>,

    /// Also measure supports that are chosen for the workload, as by `qprice support --for`
    #[arg(long, conflicts_with = "complete")]
    chosen: bool,

    /// The folder for the report
    #[arg(long, value_name = "DIR", default_value = "qprice-out/support-size")]
    pub out: PathBuf,

    #[command(flatten)]
    study: StudyArgs,

    #[command(flatten)]
    import: ImportArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let largest = args.sizes.iter().max().copied();
    let inputs = args.source.inputs(&args.import, largest, args.study.seed)?;
    let paths = Vec::from_iter(inputs.paths().into_iter().chain(&args.buyers.valuations));
    qprice::prepare_folder(&args.out, &paths)?;
    let scenario = inputs.open(&args.out, &Reporter::default())?;
    let buyers = scenario.buyers(&args.buyers.demand(), &Reporter::default())?;
    let subject = args.study.subject(&scenario)?;
    let mut plan = match largest {
        Some(_) => SizePlan::new(args.sizes, buyers),
        None if inputs.complete => SizePlan::by_tens(subject.sampling().size as u32, buyers),
        None => SizePlan::up_to(subject.sampling().size as u32, buyers),
    };
    if args.chosen {
        plan = plan.with_chosen();
    }
    args.study.conduct(&args.out, |study| study.support_size(&subject, &plan))
}
