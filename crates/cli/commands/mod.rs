//! The commands, one to a file. Each has an `Args` and a `run` that takes it.

mod completions;
mod conflicts;
mod dataset;
mod explain;
mod export;
mod ledger;
mod merge;
mod neighbours;
mod price;
mod quote;
mod run;
mod stats;
mod study;
mod support;
mod valuations;
mod workload;

/// The commands, in the order in which `--help` lists them: the order of the stages.
#[derive(clap::Subcommand)]
pub enum Command {
    Run(run::Args),
    Dataset(dataset::Args),
    Workload(workload::Args),
    Support(support::Args),
    Neighbours(neighbours::Args),
    Conflicts(conflicts::Args),
    Merge(merge::Args),
    Explain(explain::Args),
    Stats(stats::Args),
    Export(export::Args),
    Valuations(valuations::Args),
    Price(price::Args),
    Quote(quote::Args),
    Ledger(ledger::Args),
    Study(study::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Run(args) => run::run(args),
            Self::Dataset(args) => dataset::run(args),
            Self::Workload(args) => workload::run(args),
            Self::Support(args) => support::run(args),
            Self::Neighbours(args) => neighbours::run(args),
            Self::Conflicts(args) => conflicts::run(args),
            Self::Merge(args) => merge::run(args),
            Self::Explain(args) => explain::run(args),
            Self::Stats(args) => stats::run(args),
            Self::Export(args) => export::run(args),
            Self::Valuations(args) => valuations::run(args),
            Self::Price(args) => price::run(args),
            Self::Quote(args) => quote::run(args),
            Self::Ledger(args) => ledger::run(args),
            Self::Study(args) => study::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}
