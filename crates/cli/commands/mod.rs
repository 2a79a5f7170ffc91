//! The commands, one to a file. Each has an `Args` and a `run` that takes it.

/// The commands, in the order in which `--help` lists them: the order of the stages.
#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self) -> anyhow::Result<()> {
        match self {}
    }
}
