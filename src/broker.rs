//! The seller's side of a data market, as one long-lived object.

use std::path::Path;
use std::sync::{Arc, Once};
use std::time::Duration;

use qprice_conflict::{CellCounts, Engines, Options, Report};
use qprice_db::{Budget, Database, Deadline, Query, Workload};
use qprice_hypergraph::Hypergraph;
use qprice_market::{Account, Bill, Carried, Market, Quote, Sale, Unit, Unpriced};
use qprice_pricing::Book;
use qprice_support::Support;

use crate::threads::observed;
use crate::{Error, Listener, Sql, with_threads};

/// A database and a support: all that conflict sets need. With a book, it also quotes and sells.
///
/// It loads a column or an index when a query first needs it, and keeps it for later ones. Any
/// number of threads may use it at once. Clones are cheap and share what is loaded, so one broker
/// can serve under several books or limits. A call stops when its [`Listener`] cancels it.
#[derive(Clone, Debug)]
pub struct Broker {
    engines: Arc<Engines>,
    market: Option<Market>,
    unit: Option<Unit>,
    options: Options,
    deadline: Option<Duration>,
}

impl Broker {
    /// Fails if the support was made for another database.
    pub fn new(
        database: impl Into<Arc<Database>>,
        support: impl Into<Arc<Support>>,
    ) -> Result<Self, Error> {
        let (engines, options) =
            (Engines::new(database.into(), support.into()), Options::default());
        // The engines check the support on their first call, and this one loads nothing.
        with_threads(|| engines.conflict_sets(&[], &options, &()).map_err(Error::from))?;
        Ok(Self { engines: Arc::new(engines), market: None, unit: None, options, deadline: None })
    }

    /// Opens a SQLite database and reads its support.
    pub fn open(database: impl AsRef<Path>, support: impl AsRef<Path>) -> Result<Self, Error> {
        let (database, support) = (database.as_ref(), support.as_ref());
        with_threads(|| {
            let database = Database::open(database)?;
            // The support is checked against the fingerprint, and much of reading it takes one thread.
            let (support, _) = rayon::join(|| Support::read(support), || database.fingerprint());
            Self::new(database, support?)
        })
    }

    /// Sets the engine and the limits on a query.
    pub fn with_options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Gives each call this long in all. One that is sure to take longer is refused at once.
    pub fn with_deadline(self, allowed: Duration) -> Self {
        Self { deadline: Some(allowed), ..self }
    }

    /// Sets the prices. Fails if the book was made for another database or support.
    pub fn with_book(self, book: Book) -> Result<Self, Error> {
        let market =
            with_threads(|| Market::sharing(self.engines.clone(), book).map_err(Error::from))?;
        let market = self.unit.into_iter().fold(market, Market::with_unit);
        Ok(Self { market: Some(market), ..self })
    }

    /// Rounds every price up to a whole number of `unit`, which a ledger then stores exactly.
    pub fn with_unit(self, unit: Unit) -> Self {
        Self { market: self.market.map(|it| it.with_unit(unit)), unit: Some(unit), ..self }
    }

    /// The seller's database.
    pub fn database(&self) -> &Arc<Database> {
        self.engines.database()
    }

    /// The neighbours that prices are computed against.
    pub fn support(&self) -> &Arc<Support> {
        self.engines.support()
    }

    /// The conflict sets of a workload, and which engine decided what.
    pub fn hypergraph(
        &self,
        workload: &Workload,
        listener: &dyn Listener,
    ) -> Result<(Hypergraph, Report), Error> {
        let options = self.begin(listener);
        observed(listener, || {
            let queries = workload.check(self.database(), &options.limits)?;
            hypergraph(&self.engines, workload, &queries, &options, listener)
        })
    }

    /// Checks `sql`, and prices it as one bundle for a buyer who holds nothing.
    pub fn quote(&self, sql: &Sql, listener: &dyn Listener) -> Result<Quote, Error> {
        let (market, options) = (self.market()?, self.begin(listener));
        observed(listener, || {
            Ok(market.quote(&sql.order(self.database(), listener)?, &options, listener)?)
        })
    }

    /// What the holder of `account`, or a new buyer, would pay. Nothing is recorded.
    pub fn bill(&self, quote: &Quote, account: Option<&Account>) -> Result<Bill, Error> {
        with_threads(|| Ok(self.market()?.bill(quote, account)?))
    }

    /// Charges `account` and returns the answers, as [`Market::sell`] does. A sale that fails or is
    /// cancelled charges nothing.
    pub fn sell(
        &self,
        quote: &Quote,
        account: Option<&Account>,
        unpriced: Unpriced,
        listener: &dyn Listener,
    ) -> Result<Sale, Error> {
        let (market, is_cancelled) = (self.market()?, || listener.is_cancelled());
        let budget = Budget::new(self.begin(listener).limits, &is_cancelled);
        observed(listener, || Ok(market.sell_within(quote, account, unpriced, &budget)?))
    }

    /// Writes to `output` a ledger for this broker, in which the buyers of `ledger` keep what has not
    /// changed since `old`. See [`qprice_market::carry()`]. Neither broker needs a book.
    pub fn carry(
        &self,
        ledger: impl AsRef<Path>,
        old: &Self,
        output: impl AsRef<Path>,
        listener: &dyn Listener,
    ) -> Result<Carried, Error> {
        let (ledger, output, options) = (ledger.as_ref(), output.as_ref(), self.begin(listener));
        let engines = [&*old.engines, &*self.engines];
        let carried = observed(listener, || {
            Ok(qprice_market::carry(ledger, engines, output, &options, listener)?)
        })?;
        carried.warnings.iter().for_each(|warning| listener.warn(warning));
        Ok(carried)
    }

    /// As [`unpriced`](crate::unpriced), with the columns that are already loaded.
    pub(crate) fn cell_counts(&self, listener: &dyn Listener) -> Result<CellCounts, Error> {
        listener.working("counting the cells that vary");
        observed(listener, || Ok(self.engines.cell_counts(listener)?))
    }

    /// The options of a call that begins now.
    fn begin(&self, listener: &dyn Listener) -> Options {
        static WARNED: Once = Once::new();
        if !qprice_db::configure_sqlite() {
            WARNED.call_once(|| {
                listener.warn(
                    "SQLite was in use before qprice could set it up, so the memory limit counts \
                     answers alone; call qprice::db::configure_sqlite() first",
                );
            });
        }
        let mut options = self.options;
        options.limits.deadline = self.deadline.map(Deadline::after).or(options.limits.deadline);
        options
    }

    fn market(&self) -> Result<&Market, Error> {
        let no_book = || Error::Usage("the broker has no prices; give it a book".to_owned());
        self.market.as_ref().ok_or_else(no_book)
    }
}

/// The hypergraph of a workload that has been checked, with a warning for each query left out.
pub(crate) fn hypergraph(
    engines: &Engines,
    workload: &Workload,
    queries: &[Query],
    options: &Options,
    listener: &dyn Listener,
) -> Result<(Hypergraph, Report), Error> {
    let (graph, report) = engines.hypergraph(workload, queries, options, listener)?;
    report.left_out.iter().for_each(|it| listener.warn(&format!("left out {}", it.refusal)));
    Ok((graph, report))
}
