//! Compares the delta engine with the rerun engine on random databases, neighbours and queries,
//! and some databases' complete supports with their listings.
//!
//! ```text
//! cargo run --release -p qprice-conflict --example compare_engines -- --seed 1 --queries 100000
//! ```

#[path = "../tests/harness/mod.rs"]
mod harness;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use harness::case::Case;
use harness::shrink;

/// Compare the engines on random queries, and print each disagreement as a small test case
#[derive(Parser)]
struct Args {
    /// The same seed gives the same queries, and a longer run starts with those of a shorter one
    #[arg(long, default_value_t = 0)]
    seed: u64,

    /// How many queries to try
    #[arg(long, default_value_t = 10_000)]
    queries: usize,

    /// How many disagreements to shrink and print, those with the shortest SQL first
    #[arg(long, default_value_t = 3)]
    show: usize,

    /// Only shrink this case, which has one query and the form of those in tests/cases
    #[arg(long, value_name = "FILE")]
    shrink: Option<PathBuf>,
}

fn main() -> std::io::Result<ExitCode> {
    let args = Args::parse();
    let (mut failures, are_listings_right) = match &args.shrink {
        Some(path) => (vec![Case::parse(&std::fs::read_to_string(path)?).0], true),
        None => {
            let tally = harness::compare(args.seed, args.queries);
            println!("{tally}");
            (tally.failures, tally.complete_faults.is_empty())
        }
    };
    failures.sort_by_key(|case| case.queries[0].len());
    // Shrinking would repeat a panic's message hundreds of times.
    std::panic::set_hook(Box::new(|_| {}));
    for case in failures.iter().take(args.show) {
        println!("{}", shrink::report(case));
    }
    Ok(if failures.is_empty() && are_listings_right {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
