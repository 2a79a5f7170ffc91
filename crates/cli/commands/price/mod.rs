//! `qprice price`

mod print;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::bail;
use qprice::pricing::{Algorithm, Model, Selection};
use qprice::{Book, Broker, Demand, Error, Hypergraph, Pricing, Valuations};

pub use self::print::print_comparison;
use crate::pricing_flags::{PricingArgs, ShareArgs};
use crate::reporter::Reporter;
use crate::table::{Table, amount, count};
use crate::{output, source};

/// Price a hypergraph, and compare what the algorithms earn
#[derive(clap::Args)]
#[command(after_help = "\
Algorithms:
  learned       a fee and a price for each column, learnt to earn most from new buyers
  whole-cover   like cover, but charges more where it takes several whole edges to cover a query
  cover         each query costs its cheapest cover by chosen edges; earns at least as much as:
  ubp           one price for every query
  uip           one weight for every item
  lpip          item weights from an LP for each valuation threshold
  cip           item weights from LPs with limited supply
  layering      item weights that take the whole value of one minimal cover
  xos           the higher of lpip and cip
  ubp-refined   the best item weights that sell what ubp sells
  coverage      a price for the whole database, spread over the items; needs no valuations
  exact         the optimal item weights, for a few dozen buyers at most

Examples:
  qprice price graph.qph --valuations values.csv -o prices.book
  qprice price graph.qph --model zipf:a=2 --algorithm lpip,cover --weights mine.csv --json
  qprice price graph.qph --valuations values.csv --algorithm learned --holdout 0.5 -o new.book
  qprice price later.qph --valuations later.csv --book prices.book
  qprice price graph.qph --algorithm coverage --total-price 500 --min-price 1 -o prices.book
  qprice price graph.qph --algorithm coverage --share city=0.5 --db world.db --support s.jsonl")]
pub struct Args {
    /// A .qph file, or JSON, HIF, Matrix Market, hMETIS or CATS
    #[arg(value_name = "GRAPH")]
    graph: PathBuf,

    /// A CSV file with the columns `name` and `value` [default: the values that the edges carry]
    #[arg(long, value_name = "FILE")]
    valuations: Option<PathBuf>,

    /// Draw the valuations from a model, as `qprice valuations` does
    #[arg(long, conflicts_with = "valuations")]
    model: Option<Model>,

    /// The seed for --model and --holdout
    #[arg(long, default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    pricing: PricingArgs,

    #[command(flatten)]
    shares: ShareArgs,

    /// The database, for --share
    #[arg(long, value_name = "FILE", requires = "share")]
    db: Option<PathBuf>,

    /// The hypergraph's support, for --share
    #[arg(long, value_name = "FILE", requires = "share")]
    support: Option<PathBuf>,

    /// Also score item prices of your own: a CSV file with the columns `item` and `weight`
    #[arg(long, value_name = "FILE")]
    weights: Vec<PathBuf>,

    /// Score a saved book of the same support, as the result `book`; alone, unless --algorithm is given
    #[arg(long, value_name = "BOOK")]
    book: Option<PathBuf>,

    /// Print JSON, with the price of every edge, in place of the table
    #[arg(long)]
    json: bool,

    /// Save the price book that earns most from these buyers; cover's, if it ties
    #[arg(short, long, value_name = "BOOK")]
    output: Option<PathBuf>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut pricing = args.pricing.pricing()?;
    pricing.options.seed = args.seed;
    if args.book.is_some() && !args.pricing.names_algorithms() {
        pricing.algorithms = Selection::only([]);
    }
    if let Some(output) = &args.output {
        let inputs = [&args.graph].into_iter().chain(&args.valuations).chain(&args.weights);
        qprice::files::check_output(
            output,
            inputs.chain(&args.book).chain(&args.db).chain(&args.support),
        )?;
    }
    let graph = Hypergraph::read(&args.graph)?;
    args.add_shares(&mut pricing, &graph)?;
    let Some(valuations) = args.valuations(&pricing, &graph)? else {
        return run_coverage(&args, &graph, &pricing);
    };
    let mut books = Vec::new();
    if let Some(path) = &args.book {
        books.push(("book".to_owned(), args.read_book(path, &graph)?));
    }
    for path in &args.weights {
        books.push((path.display().to_string(), Book::read_weights(path, &graph)?));
    }
    let comparison = pricing.compare(&graph, &valuations, books, &Reporter::default())?;
    if let Some((path, best)) = args.output.as_ref().zip(comparison.best()) {
        save(&best.book, path)?;
    }
    if args.json { output::json(&comparison) } else { print_comparison(&comparison) }
}

impl Args {
    fn read_book(&self, path: &Path, graph: &Hypergraph) -> anyhow::Result<Book> {
        let book = Book::read(path)?;
        let is_other = book.origin().zip(graph.origin()).is_some_and(|(its, ours)| its != ours);
        if is_other || book.items() != graph.items() {
            bail!(
                "{} was made for another support than {}; compute the hypergraph on the book's support",
                path.display(),
                self.graph.display()
            );
        }
        Ok(book)
    }

    fn add_shares(&self, pricing: &mut Pricing, graph: &Hypergraph) -> anyhow::Result<()> {
        if self.shares.share.is_empty() {
            return Ok(());
        }
        let has_coverage = pricing.algorithms.algorithms().contains(&Algorithm::Coverage);
        let (Some(db), Some(path), true) = (&self.db, &self.support, has_coverage) else {
            bail!(Error::Usage("--share needs --db, --support and the algorithm coverage".into()));
        };
        let broker = Broker::open(db, path)?;
        let support = broker.support();
        let is_other = graph.origin().is_some_and(|origin| origin.support != support.fingerprint());
        if is_other || support.len() != graph.items() as usize {
            let (graph, path) = (self.graph.display(), path.display());
            bail!("{graph} was not computed from {path}; give the support that `conflicts` had");
        }
        for (name, share) in &self.shares.share {
            pricing.add_share(name, *share, broker.database(), support)?;
        }
        Ok(())
    }

    /// There are none if some edge carries none and `coverage` is all that was asked for.
    fn valuations(
        &self,
        pricing: &Pricing,
        graph: &Hypergraph,
    ) -> anyhow::Result<Option<Valuations>> {
        let demand = source::demand(self.valuations.as_ref(), self.model);
        if pricing.algorithms.algorithms() == [Algorithm::Coverage]
            && self.weights.is_empty()
            && self.book.is_none()
            && matches!(demand, Demand::Tagged)
            && graph.edges().iter().any(|edge| edge.value.is_none())
        {
            return Ok(None);
        }
        let name = self.graph.display().to_string();
        let Some(buyers) = demand.buyers(graph, &name)? else {
            bail!(
                "{name} holds no valuations; give --valuations FILE or --model uniform:k=100, \
                 or price without any by --algorithm coverage"
            );
        };
        Ok(Some(buyers.valuations(graph, self.seed)?))
    }
}

/// Without valuations there is no revenue to report, only prices.
fn run_coverage(args: &Args, graph: &Hypergraph, pricing: &Pricing) -> anyhow::Result<()> {
    let start = Instant::now();
    let book = pricing.coverage(graph)?;
    let prices = book.prices(graph)?;
    let seconds = start.elapsed().as_secs_f64();
    if let Some(path) = &args.output {
        save(&book, path)?;
    }
    if args.json {
        let result = serde_json::json!({
            "algorithm": book.algorithm(), "revenue": null, "sold": null, "seconds": seconds, "prices": prices
        });
        let all = serde_json::json!({"sum_of_valuations": null, "upper_bound": null, "results": [result]});
        return output::json(&all);
    }
    let mut table = Table::new(["edge", "conflicts", "price"]);
    for (edge, price) in graph.edges().iter().zip(prices) {
        table.row([&edge.name, &count(edge.items.len()), &amount(price)]);
    }
    output::print(table)
}

fn save(book: &Book, path: &Path) -> anyhow::Result<()> {
    qprice::replace_file(path, &Reporter::default(), || book.write(path))?;
    output::note(format_args!(
        "wrote the price book of {} to {}",
        book.algorithm(),
        path.display()
    ));
    Ok(())
}
