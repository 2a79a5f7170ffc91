//! The `qprice` command: arguments, progress and printing around the library.

mod command_line;
mod commands;
mod dialect_flag;
mod engine_flags;
mod failure;
mod import_flags;
mod market_files;
mod output;
mod pricing_flags;
mod progress;
mod receipt;
mod reporter;
mod source;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use anyhow::Context;
use clap::Parser;
use qprice::ErrorKind;
use qprice::study::table;

use crate::commands::Command;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Arbitrage-free, revenue-maximising prices for SQL queries
///
/// A support of neighbouring databases gives each query a conflict set: the neighbours on which
/// its answer differs. The conflict sets of a workload form a hypergraph, and the algorithms
/// price that. `run` does it all; each stage is also a command, with a file between stages.
#[derive(Parser)]
#[command(
    name = "qprice",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  qprice run tpch
  qprice run --db shop.db --workload buyers.sql --out shop-prices"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// How many threads to use; results do not depend on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", display_order = 900)]
    threads: Option<NonZeroUsize>,
}

fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|refusal| {
        if refusal.use_stderr() {
            let text = refusal.render().to_string();
            let message = text.split("\n\n").next().unwrap_or_default();
            failure::as_json(ErrorKind::Usage, message.trim_start_matches("error: "));
        }
        refusal.exit()
    });
    run(cli).map_or_else(failure::report, |()| ExitCode::SUCCESS)
}

fn run(Cli { command, threads }: Cli) -> anyhow::Result<()> {
    qprice::files::clean_up_on_interrupt().context("cannot listen for Ctrl-C")?;
    qprice::set_threads(threads);
    qprice::with_threads(|| command.run())
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn every_help_page_has_an_example_of_its_own_command() {
        Cli::command().debug_assert();
        let mut pages = vec![("qprice".to_owned(), Cli::command())];
        while let Some((name, mut command)) = pages.pop() {
            let below = command.get_subcommands();
            pages.extend(below.map(|sub| (format!("{name} {}", sub.get_name()), sub.clone())));
            let help = command.render_long_help().to_string();
            let examples = help.split_once("\nExample").map_or("", |(_, examples)| examples);
            assert!(examples.contains(&name), "`{name} --help` has no example:\n{help}");
        }
    }
}
