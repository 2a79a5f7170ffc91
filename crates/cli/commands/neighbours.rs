//! `qprice neighbours`

use std::path::PathBuf;

use qprice::{Database, Lister, Support};

use crate::output;
use crate::reporter::Reporter;
use crate::table::count;

/// List neighbours of a support, such as a complete one, as an ordinary support
///
/// They come in the order that is asked for. An item that changes nothing is {"changes":[]}.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice neighbours --db shop.db --support complete.jsonl -o listed.jsonl
  qprice neighbours --db shop.db --support complete.jsonl --items some.txt -o listed.jsonl")]
pub struct Args {
    /// The seller's SQLite database, which is never written
    #[arg(long, value_name = "D.db")]
    db: PathBuf,

    /// The support
    #[arg(long, value_name = "S.jsonl")]
    support: PathBuf,

    /// A file with one item's number on each line, counting from 0 [default: all items]
    #[arg(long, value_name = "ITEMS.txt")]
    items: Option<PathBuf>,

    /// The support file to write
    #[arg(short, long, value_name = "LISTED.jsonl")]
    output: PathBuf,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    qprice::files::check_output(
        &args.output,
        [&args.db, &args.support].into_iter().chain(&args.items),
    )?;
    let (database, support) = (Database::open(&args.db)?, Support::read(&args.support)?);
    let (all, lister) = (0..support.len() as u32, Lister::new(database, support));
    let listed = match args.items.map(|file| lister.read_items(file)).transpose()? {
        Some(items) => lister
            .write(items.iter().copied(), &args.output, &Reporter::default())
            .map(|()| items.len()),
        None => lister.write(all.clone(), &args.output, &Reporter::default()).map(|()| all.len()),
    };
    output::print(format_args!("neighbours listed: {}", count(listed?)))
}
