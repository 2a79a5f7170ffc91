//! `qprice study`, and what its three experiments share.

mod paper;
mod support_size;
mod valuations;

use std::path::Path;
use std::time::Duration;

use indicatif::ProgressBar;
use qprice::study::{Progress, Report, Study, Subject};
use qprice::{Observer, Scenario, in_folder};

use crate::engine_flags::{EngineArgs, hint_at_skipping};
use crate::pricing_flags::PricingArgs;
use crate::reporter::Reporter;
use crate::{command_line, output, progress};

/// Measure revenue over support sizes or valuations, or repeat the paper's experiments
///
/// Each study fills a folder with report.html, tidy CSV and SVG figures. It keeps finished work in
/// the folder's cells/, so the same command resumes after an interruption.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice study support-size tpch --chosen
  qprice study valuations --graph graph.qph --model zipf
  qprice study paper --quick")]
pub struct Args {
    #[command(subcommand)]
    experiment: Experiment,
}

#[derive(clap::Subcommand)]
enum Experiment {
    SupportSize(support_size::Args),
    Valuations(valuations::Args),
    Paper(paper::Args),
}

pub fn run(args: Args) -> anyhow::Result<()> {
    match args.experiment {
        Experiment::SupportSize(args) => in_folder(&args.out.clone(), || support_size::run(args)),
        Experiment::Valuations(args) => in_folder(&args.out.clone(), || valuations::run(args)),
        Experiment::Paper(args) => in_folder(&args.out.clone(), || paper::run(args)),
    }
}

/// What one `--model` stands for. Spelt out in a `Vec`, clap would take it for several values.
type ModelRange = Vec<qprice::pricing::Model>;

#[derive(clap::Args)]
struct StudyArgs {
    /// How many seeds to repeat each measurement for [default: 3, or 1 for a quick study]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    seeds: Option<u16>,

    /// The first seed
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    #[command(flatten, next_help_heading = "Pricing")]
    pricing: PricingArgs,

    #[command(flatten, next_help_heading = "Conflict sets")]
    engine: EngineArgs,
}

impl StudyArgs {
    fn subject(&self, scenario: &Scenario) -> Result<Subject, qprice::Error> {
        scenario.subject(self.engine.options(), &Reporter::default())
    }

    /// Runs an experiment under a progress bar, then writes and prints its report.
    fn conduct(
        &self,
        out: &Path,
        experiment: impl FnOnce(Study) -> Result<Report, qprice::study::Error>,
    ) -> anyhow::Result<()> {
        let (seeds, pricing) = (0..self.seeds.unwrap_or(3), self.pricing.pricing()?);
        let bar = Bar(progress::bar("study", 1));
        let study = Study::new()
            .algorithms(pricing.algorithms)
            .options(pricing.options)
            .seeds(seeds.map(|offset| self.seed.wrapping_add(offset.into())))
            .keep_in(out.join("cells"))
            .progress(&bar);
        let report = experiment(study)
            .map_err(|error| hint_at_skipping(error.into(), &self.engine.options()))?;
        bar.0.finish_and_clear();
        report.notes().iter().for_each(output::note);
        let page = report.write(out, &command_line::current())?;
        output::print(format_args!("{report}\n\nreport  {}", page.display()))
    }
}

struct Bar(ProgressBar);

impl Progress for Bar {
    /// A study may run for long with its errors going to a log, so there each task has a line.
    fn task(&self, task: &str, done: usize, total: usize) {
        if self.0.is_hidden() {
            output::note(format_args!("[{}/{total}] {task}", done + 1));
        }
        self.0.set_length(total as u64);
        self.0.set_position(done as u64);
        self.0.set_message(task.to_owned());
    }

    fn warn(&self, message: &str) {
        output::warn(message);
    }
}

impl Observer for Bar {
    fn forecast(&self, report: &qprice::conflict::Report, estimate: Duration) {
        Reporter::default().forecast(report, estimate);
    }
}
