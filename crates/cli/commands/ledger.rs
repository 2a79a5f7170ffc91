//! `qprice ledger`

use std::path::PathBuf;

use qprice::Broker;
use qprice::market::Carried;

use crate::engine_flags::{WorkloadLimitArgs, hint_at_skipping};
use crate::market_files::MarketFiles;
use crate::reporter::Reporter;
use crate::table::{Table, amount, count};
use crate::{output, progress};

const EXAMPLES: &str = "\
Examples:
  qprice ledger carry --ledger may.db --old-market may --market june -o june.db
  qprice ledger carry --ledger may.db --old-db may/shop.db --old-support may/support.jsonl \\
      --db june/shop.db --support june/support.jsonl -o june.db";

/// Look after the ledger of purchases
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Carry(CarryArgs),
}

/// Write a ledger for new data or a new support, in which buyers keep what has not changed
///
/// A buyer still holds each past query whose answer is the same, and if both supports are complete,
/// each cell that they held and that is the same. The history of purchases is copied, and the old
/// ledger is left as it is.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
struct CarryArgs {
    /// The ledger to carry
    #[arg(long, value_name = "OLD")]
    ledger: PathBuf,

    /// The folder that it has sold from, in place of --old-db and --old-support
    #[arg(long, value_name = "DIR")]
    old_market: Option<PathBuf>,

    /// The database that it has sold from
    #[arg(long, value_name = "D.db", required_unless_present = "old_market")]
    old_db: Option<PathBuf>,

    /// The support that it has sold under
    #[arg(long, value_name = "S.jsonl", required_unless_present = "old_market")]
    old_support: Option<PathBuf>,

    /// The folder to sell from now, in place of --db and --support
    #[arg(long, value_name = "DIR")]
    market: Option<PathBuf>,

    /// The database to sell from now
    #[arg(long, value_name = "D.db", required_unless_present = "market")]
    db: Option<PathBuf>,

    /// Its support
    #[arg(long, value_name = "S.jsonl", required_unless_present = "market")]
    support: Option<PathBuf>,

    /// The ledger to write
    #[arg(short, long, value_name = "NEW")]
    output: PathBuf,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    limits: WorkloadLimitArgs,
}

pub fn run(Args { command: Command::Carry(args) }: Args) -> anyhow::Result<()> {
    let old = MarketFiles::find("old-", [&args.old_market, &args.old_db, &args.old_support])?;
    let new = MarketFiles::find("", [&args.market, &args.db, &args.support])?;
    let inputs = [&args.ledger, &old.database, &old.support, &new.database, &new.support];
    qprice::files::check_output(&args.output, inputs)?;
    let open = |files: &MarketFiles| Broker::open(&files.database, &files.support);
    let (old, new) = {
        let _spinner = progress::spinner("opening the supports");
        rayon::join(|| open(&old), || open(&new))
    };
    let (old, options) = (old?, args.limits.options());
    let carried =
        new?.with_options(options).carry(&args.ledger, &old, &args.output, &Reporter::default());
    let carried = carried.map_err(|error| hint_at_skipping(error.into(), &options))?;
    if args.json {
        return output::json(&carried);
    }
    let (purchases, file) = (count(carried.purchases), args.output.display());
    output::print(format_args!(
        "{}\n\nwrote {file}; purchases on record: {purchases}",
        kept(&carried)
    ))
}

fn kept(carried: &Carried) -> Table {
    let mut table = Table::new(["buyer", "paid", "queries kept", "items before", "items now"]);
    for buyer in &carried.buyers {
        table.row([
            buyer.name.clone(),
            amount(buyer.paid),
            format!("{} of {}", count(buyer.queries), count(buyer.queries_before)),
            count(buyer.items_before),
            count(buyer.items),
        ]);
    }
    table
}
