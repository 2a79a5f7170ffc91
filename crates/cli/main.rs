//! The `qprice` command: arguments, progress and printing around the library crates.

mod commands;
mod folder;
mod import_flags;
mod output;
mod presets;
mod progress;
mod source;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use anyhow::Context;
use clap::Parser;
use qprice_study::table;

use crate::commands::Command;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Parsing, planning and running SQL all recurse once for each level of nesting. Only the pages
/// that a thread touches cost memory.
const STACK_BYTES: usize = 64 << 20;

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
    let Err(error) = run(Cli::parse()) else { return ExitCode::SUCCESS };
    output::error(&error);
    ExitCode::from(if error.is::<output::Usage>() { 2 } else { 1 })
}

fn run(Cli { command, threads }: Cli) -> anyhow::Result<()> {
    qprice_files::clean_up_on_interrupt().context("cannot listen for Ctrl-C")?;
    qprice_db::configure_sqlite();
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, NonZeroUsize::get))
        .stack_size(STACK_BYTES)
        .build_global()
        .context("cannot start the threads; ask for fewer with --threads")?;
    // The main thread's stack is whatever the system gave it, so the command gets its own.
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| command.run());
    let outcome = thread.context("cannot start a thread")?.join();
    outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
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
