//! `qprice quote`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::builder::NonEmptyStringValueParser;
use qprice::db::Deadline;
use qprice::market::{Account, Bill, Delivery, Line, Quote, Source, Unpriced};
use qprice::{Book, Broker, Sql};

use crate::dialect_flag::DialectFlag;
use crate::engine_flags::{LimitArgs, duration, parse_seconds};
use crate::reporter::Reporter;
use crate::table::{Table, amount, count};
use crate::{output, progress};

/// Price new queries from a saved book, and sell their answers
///
/// All the queries given form one bundle. With a ledger, a buyer pays the price of everything they
/// will then hold, less what they have paid, so nothing is charged for twice.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qprice quote --book prices.book --db shop.db --support support.jsonl \"SELECT avg(price) FROM fruit\"
  qprice quote --book prices.book --db shop.db --support support.jsonl \\
      --ledger ledger.db --buyer alice --buy -o answer.csv -- \"SELECT * FROM fruit\"")]
pub struct Args {
    /// One SELECT each; put `--` before SQL that you did not write
    #[arg(value_name = "SQL", required_unless_present = "file", conflicts_with = "file")]
    queries: Vec<String>,

    /// Take the queries from a file in the form of a workload
    #[arg(long, value_name = "W.sql", visible_alias = "workload")]
    file: Option<PathBuf>,

    #[command(flatten)]
    dialect: DialectFlag,

    /// The price book, as `qprice price -o` or `qprice run` saves it
    #[arg(long)]
    book: PathBuf,

    /// The database that the book was made for, which is never written
    #[arg(long, value_name = "D.db")]
    db: PathBuf,

    /// The support that the book was made for
    #[arg(long, value_name = "S.jsonl")]
    support: PathBuf,

    /// The SQLite file of past purchases; the first purchase creates it
    #[arg(long, value_name = "FILE", requires = "buyer")]
    ledger: Option<PathBuf>,

    /// Whose purchases count towards the price
    #[arg(long, value_name = "NAME", requires = "ledger", value_parser = NonEmptyStringValueParser::new())]
    buyer: Option<String>,

    /// Record the purchase in the ledger and deliver the answers
    #[arg(long)]
    buy: bool,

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
    args.check_outputs()?;
    let sql = args.file.as_ref().map_or_else(|| Ok(Sql::queries(&args.queries)), Sql::file)?;
    let broker = args.broker()?.with_options(options);
    let sql = sql.dialect(args.dialect.dialect);
    let quote = broker.quote(&sql, &Reporter::default())?;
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
    fn check_outputs(&self) -> anyhow::Result<()> {
        let inputs = || [&self.book, &self.db, &self.support].into_iter().chain(&self.file);
        if let Some(ledger) = self.ledger.as_ref().filter(|_| self.buy) {
            qprice::files::check_output(ledger, inputs())?;
        }
        if let Some(file) = &self.output {
            qprice::files::check_output(file, inputs().chain(&self.ledger))?;
        }
        Ok(())
    }

    fn broker(&self) -> anyhow::Result<Broker> {
        let _spinner = progress::spinner("opening the book");
        let (broker, book) =
            rayon::join(|| Broker::open(&self.db, &self.support), || Book::read(&self.book));
        Ok(broker?.with_book(book?)?)
    }

    fn print(&self, quote: &Quote, bill: Bill, answers: &[Delivery]) -> anyhow::Result<()> {
        quote.flags().iter().for_each(output::warn);
        let receipt = Receipt {
            price: bill.due,
            conflicts: quote.conflicts().len(),
            list_price: quote.price(),
            buyer: self.buyer.as_deref(),
            paid_before: bill.paid_before,
            bought: self.buy,
            queries: quote.lines(),
            sources: quote.sources(),
            warnings: quote.flags().iter().map(ToString::to_string).collect(),
            answers,
        };
        if self.json { output::json(&receipt) } else { output::stream(|out| receipt.write(out)) }
    }
}

/// What the command prints, in either form.
#[derive(serde::Serialize)]
struct Receipt<'a> {
    price: f64,
    conflicts: u64,
    list_price: f64,
    buyer: Option<&'a str>,
    paid_before: f64,
    bought: bool,
    queries: &'a [Line],
    sources: &'a [Source],
    warnings: Vec<String>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    answers: &'a [Delivery],
}

impl Receipt<'_> {
    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut totals = Table::default();
        totals.row([if self.bought { "charged" } else { "price" }, &amount(self.price)]);
        if let Some(buyer) = self.buyer {
            totals.row(["price to a new buyer", &amount(self.list_price)]);
            totals.row([format!("{buyer} paid before"), amount(self.paid_before)]);
        }
        totals.row(["conflicts", &count(self.conflicts)]);
        writeln!(out, "{totals}")?;
        if self.queries.len() > 1 {
            let mut queries = Table::new(["query", "conflicts", "price alone"]);
            for line in self.queries {
                queries.row([&line.name, &count(line.conflicts), &amount(line.price)]);
            }
            writeln!(out, "\n{queries}")?;
        }
        if !self.sources.is_empty() {
            let mut sources = Table::new(["source", "conflicts", "part of the price"]);
            for Source { table, column, conflicts, price, .. } in self.sources {
                let name = column
                    .as_ref()
                    .map_or(format!("rows of {table}"), |it| format!("{table}.{it}"));
                sources.row([name, count(*conflicts), amount(*price)]);
            }
            writeln!(out, "\n{sources}")?;
        }
        if !self.answers.is_empty() {
            writeln!(out)?;
        }
        write_csv(out, self.answers)
    }
}

/// The answers one after another, with a blank line between them.
fn write_csv(out: &mut dyn Write, answers: &[Delivery]) -> io::Result<()> {
    for (position, answer) in answers.iter().enumerate() {
        out.write_all(if position > 0 { b"\n" } else { b"" })?;
        answer.write_csv(out)?;
    }
    Ok(())
}
