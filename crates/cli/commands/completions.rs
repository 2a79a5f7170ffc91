//! `qprice completions`

use clap::CommandFactory;
use clap_complete::{Generator, Shell};

use crate::{Cli, output};

/// Print a script that completes qprice's commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice completions bash > ~/.local/share/bash-completion/completions/qprice
  qprice completions zsh > ~/.zfunc/_qprice
  qprice completions fish > ~/.config/fish/completions/qprice.fish")]
pub struct Args {
    /// The shell
    shell: Shell,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut command = Cli::command().bin_name("qprice");
    command.build();
    output::stream(|out| args.shell.try_generate(&command, out))
}
