//! The commands, one to a file. Each has an `Args` and a `run` that takes it.

mod conflicts;
mod export;
mod stats;
mod support;

/// The commands, in the order in which `--help` lists them: the order of the stages.
#[derive(clap::Subcommand)]
pub enum Command {
    Support(support::Args),
    Conflicts(conflicts::Args),
    Stats(stats::Args),
    Export(export::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Support(args) => support::run(args),
            Self::Conflicts(args) => conflicts::run(args),
            Self::Stats(args) => stats::run(args),
            Self::Export(args) => export::run(args),
        }
    }
}
