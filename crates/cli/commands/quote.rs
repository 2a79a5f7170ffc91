//! `qprice quote`

use std::path::PathBuf;

use clap::builder::NonEmptyStringValueParser;
use qprice::db::Deadline;
use qprice::market::{Account, Bill, Delivery, Quote, Unit, Unpriced};
use qprice::{Book, Broker, Sql};

use crate::dialect_flag::DialectFlag;
use crate::engine_flags::{LimitArgs, duration, parse_seconds};
use crate::market_files::MarketFiles;
use crate::receipt::{Receipt, write_csv};
use crate::reporter::Reporter;
use crate::{output, progress};

/// Price new queries from a saved book, and sell their answers
///
/// All the queries given form one bundle. With a ledger, a buyer pays only for what the bundle adds
/// to what they hold, and never more than a new buyer would.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice quote --market shop \"SELECT avg(price) FROM fruit\"
  qprice quote --book prices.book --db shop.db --support support.jsonl \"SELECT * FROM fruit\"
  qprice quote --market shop --ledger ledger.db --buyer alice --round-to 0.01 \\
      --buy --max-price 12.50 -o answer.csv -- \"SELECT * FROM fruit\"")]
pub struct Args {
    /// One SELECT each; put `--` before SQL that you did not write
    #[arg(value_name = "SQL", required_unless_present = "file", conflicts_with = "file")]
    queries: Vec<String>,

    /// Take the queries from a file in the form of a workload
    #[arg(long, value_name = "W.sql", visible_alias = "workload")]
    file: Option<PathBuf>,

    #[command(flatten)]
    dialect: DialectFlag,

    /// The folder that `qprice run` wrote, in place of --book, --db and --support
    #[arg(long, value_name = "DIR")]
    market: Option<PathBuf>,

    /// The price book, as `qprice price -o` or `qprice run` saves it
    #[arg(long, required_unless_present = "market")]
    book: Option<PathBuf>,

    /// The database that the book was made for, which is never written
    #[arg(long, value_name = "D.db", required_unless_present = "market")]
    db: Option<PathBuf>,

    /// The support that the book was made for
    #[arg(long, value_name = "S.jsonl", required_unless_present = "market")]
    support: Option<PathBuf>,

    /// The SQLite file of past purchases; the first purchase creates it
    #[arg(long, value_name = "FILE", requires = "buyer")]
    ledger: Option<PathBuf>,

    /// Whose purchases count towards the price
    #[arg(long, value_name = "NAME", requires = "ledger", value_parser = NonEmptyStringValueParser::new())]
    buyer: Option<String>,

    /// Record the purchase in the ledger and deliver the answers
    #[arg(long)]
    buy: bool,

    /// Fail, and charge nothing, if this buyer's price is more than this
    #[arg(long, value_name = "PRICE", value_parser = parse_price, allow_negative_numbers = true)]
    max_price: Option<f64>,

    /// Round prices up to a whole number of this, such as 0.01, and record them exactly
    #[arg(long, value_name = "UNIT", allow_negative_numbers = true)]
    round_to: Option<Unit>,

    /// Deliver, for nothing, a query that only reads what the support never varies
    #[arg(long, requires = "buy")]
    allow_free: bool,

    /// Deliver the answers to this file: JSON if it ends in .json, and otherwise CSV
    #[arg(short, long, value_name = "FILE", requires = "buy")]
    output: Option<PathBuf>,

    /// Print JSON
    #[arg(long)]
    json: bool,

    /// Refuse the order if all of it takes longer than this, and at once if it is sure to
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, display_order = 799)]
    deadline: Option<f64>,

    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut options = args.limits.options();
    options.limits.deadline = args.deadline.map(duration).map(Deadline::after);
    let MarketFiles { database, support, book } =
        MarketFiles::find("", [&args.market, &args.db, &args.support])?;
    let files = [database, support, args.book.clone().or(book).unwrap_or_default()];
    args.check_outputs(&files)?;
    let sql = args.file.as_ref().map_or_else(|| Ok(Sql::queries(&args.queries)), Sql::file)?;
    let broker =
        args.round_to.into_iter().fold(open(&files)?.with_options(options), Broker::with_unit);
    let sql = sql.dialect(args.dialect.dialect);
    let quote = broker.quote(&sql, &Reporter::default())?;
    let quote = args.max_price.into_iter().fold(quote, Quote::with_max_price);
    let account = args.ledger.as_ref().zip(args.buyer.as_ref());
    let account = account.map(|(ledger, buyer)| Account::new(ledger, buyer));
    if !args.buy {
        return args.print(&quote, broker.bill(&quote, account.as_ref())?, &[]);
    }

    let unpriced = if args.allow_free { Unpriced::GiveAway } else { Unpriced::Withhold };
    let sale = broker.sell(&quote, account.as_ref(), unpriced, &Reporter::default())?;
    if account.is_none() {
        output::warn("this purchase is not recorded; give --ledger and --buyer to keep a history");
    }
    let Some(file) = &args.output else { return args.print(&quote, sale.bill, &sale.answers) };
    // The receipt comes first, because the buyer has been charged even if the disk is full.
    args.print(&quote, sale.bill, &[])?;
    // The ledger may not have existed when the outputs were first checked.
    qprice::files::check_output(file, &args.ledger)?;
    let is_json = file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
    Ok(qprice::files::write_whole(file, |out| match is_json {
        true => Ok(serde_json::to_writer(out, &sale.answers)?),
        false => write_csv(out, &sale.answers),
    })?)
}

impl Args {
    fn check_outputs(&self, market: &[PathBuf]) -> anyhow::Result<()> {
        let inputs = || market.iter().chain(&self.file);
        if let Some(ledger) = self.ledger.as_ref().filter(|_| self.buy) {
            qprice::files::check_output(ledger, inputs())?;
        }
        if let Some(file) = &self.output {
            qprice::files::check_output(file, inputs().chain(&self.ledger))?;
        }
        Ok(())
    }

    fn print(&self, quote: &Quote, bill: Bill, answers: &[Delivery]) -> anyhow::Result<()> {
        let warnings = quote.warnings();
        warnings.iter().for_each(output::warn);
        let receipt = Receipt {
            price: bill.due,
            units: bill.units,
            unit: self.round_to,
            conflicts: quote.conflicts().len(),
            list_price: quote.price(),
            buyer: self.buyer.as_deref(),
            paid_before: bill.paid_before,
            bought: self.buy,
            queries: quote.lines(),
            sources: quote.sources(),
            warnings,
            answers,
        };
        if self.json { output::json(&receipt) } else { output::stream(|out| receipt.write(out)) }
    }
}

fn open([database, support, book]: &[PathBuf; 3]) -> anyhow::Result<Broker> {
    let _spinner = progress::spinner("opening the book");
    let (broker, book) = rayon::join(|| Broker::open(database, support), || Book::read(book));
    Ok(broker?.with_book(book?)?)
}

fn parse_price(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&price| price >= 0.0)
        .ok_or("give a price of 0 or more, such as 12.50")
}
