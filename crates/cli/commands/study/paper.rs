//! `qprice study paper`

use std::path::PathBuf;

use qprice_datasets::Scale;
use qprice_pricing::{Algorithm, Selection};
use qprice_study::Subject;

use super::{ModelRange, StudyArgs};
use crate::presets::Preset;
use crate::source::{Source, preset_database};
use crate::{folder, output};

const QUICK_SCALE: f64 = 0.01;
const QUICK_SIZE: usize = 1000;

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
    #[arg(long, value_name = "NAME[:k=A,B,...]", value_parser = qprice_study::model_range)]
    model: Vec<ModelRange>,

    /// Keep generated databases in this folder, and reuse those that it holds [default: --out]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,

    /// The folder for the report
    #[arg(long, value_name = "DIR", default_value = "qprice-out/paper")]
    out: PathBuf,

    #[command(flatten)]
    study: StudyArgs,
}

pub fn run(mut args: Args) -> anyhow::Result<()> {
    folder::prepare(&args.out, &[], &Vec::from_iter(&args.from))?;
    let subjects = subjects(&args)?;
    let mut models = qprice_study::paper_models();
    if !args.model.is_empty() {
        models = args.model.concat();
    } else if args.quick {
        let families = models.chunk_by(|a, b| a.name() == b.name());
        models = families.flat_map(|family| family.iter().take(2).copied()).collect();
    }
    if args.quick {
        args.study.seeds.get_or_insert(1);
    }
    let mut algorithms = args.study.pricing.selection().clone();
    if algorithms == Selection::default() {
        let added = [Algorithm::UbpRefined, Algorithm::Cover];
        algorithms = Selection::only(Algorithm::PAPER.iter().copied().chain(added));
    }
    args.study.conduct(&args.out, |study| study.algorithms(algorithms).paper(&subjects, &models))
}

fn subjects(args: &Args) -> anyhow::Result<Vec<Subject>> {
    let data = args.data.as_ref().unwrap_or(&args.out);
    let build = |preset, scale, from| preset_database(preset, scale, from, data, &args.out);
    let mut databases = Vec::new();
    match build(Preset::WorldSkewed, None, args.from.as_deref()) {
        Ok(world) => {
            databases.extend([(Preset::WorldSkewed, world.clone()), (Preset::WorldUniform, world)]);
        }
        Err(error) if args.from.is_some() => return Err(error),
        Err(error) => {
            output::warn(format_args!("skipping world-skewed and world-uniform: {error}"))
        }
    }
    let scale = Scale::new(if args.quick { QUICK_SCALE } else { 1.0 })?;
    for preset in [Preset::Ssb, Preset::Tpch] {
        databases.push((preset, build(preset, Some(scale), None)?));
    }
    let subject = |(preset, db): (Preset, PathBuf)| {
        let mut source = Source::preset(preset, &db, &args.out)?;
        if args.quick {
            source.sampling.size = QUICK_SIZE;
        }
        args.study.subject(source)
    };
    databases.into_iter().map(subject).collect()
}
