//! `qprice study support-size`

use std::path::PathBuf;

use qprice_study::SizePlan;

use super::StudyArgs;
use crate::folder;
use crate::source::{BuyerArgs, SourceArgs};

/// Revenue and time against the size of the support
///
/// Conflict sets are computed once for each seed, at the largest size, and restricted to the
/// smaller ones. Valuations stay the same at every size. Names the smallest size that earns 95% of
/// what the largest does.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice study support-size world-skewed --from world.sql --chosen
  qprice study support-size --db shop.db --workload buyers.sql --sizes 100,1000,10000 --seeds 5")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    buyers: BuyerArgs,

    /// The sizes to compare [default: round ones up to the preset's, or up to 10,000]
    #[arg(long, value_name = "N,N,...", value_delimiter = ',')]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    sizes: Vec<u32>,

    /// Also measure supports that are chosen for the workload, as by `qprice support --for`
    #[arg(long)]
    chosen: bool,

    /// The folder for the report
    #[arg(long, value_name = "DIR", default_value = "qprice-out/support-size")]
    out: PathBuf,

    #[command(flatten)]
    study: StudyArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let inputs: Vec<_> = args.source.inputs().chain(&args.buyers.valuations).collect();
    folder::prepare(&args.out, &[], &inputs)?;
    let mut source = args.source.open(&args.out)?;
    let buyers = args.buyers.resolve(&source)?;
    let mut plan = if args.sizes.is_empty() {
        if !args.source.is_preset() {
            source.sampling.size = source.usual_support(args.study.seed)?.len();
        }
        SizePlan::up_to(source.sampling.size as u32, buyers)
    } else {
        SizePlan::new(args.sizes, buyers)
    };
    if args.chosen {
        plan = plan.with_chosen();
    }
    let subject = args.study.subject(source)?;
    args.study.conduct(&args.out, |study| study.support_size(&subject, &plan))
}
