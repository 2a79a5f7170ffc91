//! Prices for a seller who has no workload and knows no valuations, only what the whole database is worth.

mod samples;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use qprice_conflict::{CellCounts, Options};
use qprice_db::Workload;
use qprice_hypergraph::{Hypergraph, ItemSet};
use qprice_market::Folder;
use qprice_pricing::{Book, PricePoint};

use self::samples::Samples;
pub use self::samples::TablePrices;
use crate::run::{GRAPH, draw};
use crate::{Broker, Error, Inputs, Listener, Pricing, Scenario, Sql, folder};

/// What `qprice run` does when it is given no workload: spreads `coverage`'s total over the data.
///
/// ```
/// use qprice::pricing::Coverage;
/// use qprice::{Inputs, PriceList};
///
/// # let folder = tempfile::tempdir()?;
/// # let [fruit, out] = ["fruit.csv", "out"].map(|it| folder.path().join(it));
/// std::fs::write(&fruit, "name,price\nfig,3\npear,2\nplum,1\n")?;
/// let mut list = PriceList::new(Inputs::data(fruit));
/// list.inputs.complete = true;
/// list.pricing.options.coverage = Coverage::new(50.0)?;
/// let listed = list.execute(out, &())?;
/// assert!((listed.tables[0].price - 50.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PriceList {
    /// The database, and how the support is drawn.
    pub inputs: Inputs,
    /// How conflict sets are computed.
    pub conflicts: Options,
    /// The total price and the minimum price. Its algorithms play no part.
    pub pricing: Pricing,
    /// The tables and columns that carry a set part of the total: see [`Pricing::add_share`].
    pub shares: Vec<(String, f64)>,
    /// A file in the form of a workload, whose `-- value:` tags fix the prices of its queries.
    pub fixed_prices: Option<PathBuf>,
}

/// What a [`PriceList`] computed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Listed {
    /// The database and the support, with the book, ready for quotes.
    pub broker: Broker,
    /// What each table that the support covers costs.
    pub tables: Vec<TablePrices>,
    /// The name and the price of each query whose price was fixed.
    pub fixed: Vec<(String, f64)>,
    /// The cells that no neighbour varies.
    pub cells: CellCounts,
    /// Where the market is kept.
    pub files: Folder,
}

impl PriceList {
    /// A price list of `inputs` with every default.
    pub fn new(inputs: Inputs) -> Self {
        let (conflicts, pricing, shares, fixed_prices) = Default::default();
        Self { inputs, conflicts, pricing, shares, fixed_prices }
    }

    /// Draws a support and prices it, keeping the files in the folder `out` as a [`Run`](crate::Run) does.
    pub fn execute(&self, out: impl AsRef<Path>, listener: &dyn Listener) -> Result<Listed, Error> {
        let out = out.as_ref();
        self.pricing.options.check()?;
        let fixed = self.fixed_prices.as_ref().map(Sql::file).transpose()?;
        let inputs = Vec::from_iter(self.inputs.paths().into_iter().chain(&self.fixed_prices));
        folder::replacing_market(out, &[GRAPH], &inputs, listener, || {
            let scenario = self.inputs.open(out, listener)?;
            let fixed = fixed.map(|sql| self.check_fixed(sql, &scenario, listener)).transpose()?;
            self.price(&scenario, fixed.as_ref(), out, listener)
        })
    }

    /// Finds the faults of the fixed prices that need no support.
    fn check_fixed(
        &self,
        sql: Sql,
        Scenario { database, .. }: &Scenario,
        listener: &dyn Listener,
    ) -> Result<Workload, Error> {
        let fixed = sql.dialect(self.inputs.dialect).workload(database, listener)?;
        fixed.check(database, &self.conflicts.limits)?;
        let minimum = self.pricing.options.minimum_price;
        for bundle in fixed.edges() {
            let problem = match bundle.value {
                None => "has no price; put a line such as `-- value: 12.5` before it".to_owned(),
                Some(price) if price < minimum => {
                    format!("is fixed at {price}, below the --min-price of {minimum}")
                }
                Some(_) => continue,
            };
            let place = &fixed.statements()[bundle.statements[0]].place;
            return Err(Error::Input(format!("{place}: {} {problem}", bundle.name)));
        }
        Ok(fixed)
    }

    fn price(
        &self,
        scenario: &Scenario,
        fixed: Option<&Workload>,
        out: &Path,
        listener: &dyn Listener,
    ) -> Result<Listed, Error> {
        let (database, support) = (&scenario.database, Arc::new(draw(scenario, listener)?));
        let mut options = self.conflicts;
        // Without one of these queries, the total would be spread over only a part of the data.
        options.skip_over_limit = false;
        let broker = Broker::new(database.clone(), support.clone())?.with_options(options);
        let samples = Samples::of(database, &support)?;
        let (graph, _) = broker.hypergraph(&samples.workload()?, listener)?;
        let fixed = fixed.map(|fixed| broker.hypergraph(fixed, listener)).transpose()?;
        let fixed = fixed.map_or_else(|| graph.select_edges(&[]), |(fixed, _)| fixed);
        let book = self.book(&broker, &graph, &fixed)?;
        let cells = broker.cell_counts(listener)?;

        support.write(out.join(Folder::SUPPORT))?;
        graph.write(out.join(GRAPH))?;
        book.write(out.join(Folder::BOOK))?;
        folder::remove(out, Folder::NEW_BUYERS_BOOK)?;
        Folder::record(out, database.path(), Folder::BOOK)?;
        let names = fixed.edges().iter().map(|edge| edge.name.clone());
        Ok(Listed {
            tables: samples.priced(&graph, &book)?,
            fixed: names.zip(book.prices(&fixed)?).collect(),
            broker: broker.with_book(book)?,
            cells,
            files: Folder::read(out)?,
        })
    }

    fn book(&self, broker: &Broker, data: &Hypergraph, fixed: &Hypergraph) -> Result<Book, Error> {
        let mut pricing = self.pricing.clone();
        for (part, share) in &self.shares {
            pricing.add_share(part, *share, broker.database(), broker.support())?;
        }
        let points = fixed.edges().iter().map(|edge| {
            PricePoint::new(&edge.name, edge.items.clone(), edge.value.unwrap_or_default())
        });
        let points: Vec<PricePoint> = points.collect::<Result<_, _>>()?;
        let database = data.edges().iter().fold(ItemSet::new(), |all, edge| all | &edge.items);
        let book = pricing.options.coverage.book_around(data, &database, &points)?;
        Ok(book.with_minimum(pricing.options.minimum_price)?)
    }
}
