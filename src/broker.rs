//! The seller's side of a data market, as one long-lived object.

use std::path::Path;
use std::sync::Arc;

use qprice_conflict::{Observer, Options, Report};
use qprice_db::{Database, Query, Workload};
use qprice_hypergraph::Hypergraph;
use qprice_market::{Account, Bill, Market, Quote, Sale, Unpriced};
use qprice_pricing::Book;
use qprice_support::Support;

use crate::threads::observed;
use crate::{Error, Sql, with_threads};

/// A database and a support: all that conflict sets need. With a book, it also quotes and sells.
#[derive(Clone, Debug)]
pub struct Broker {
    database: Arc<Database>,
    support: Arc<Support>,
    market: Option<Arc<Market>>,
    options: Options,
}

impl Broker {
    /// Fails if the support was made for another database.
    pub fn new(
        database: impl Into<Arc<Database>>,
        support: impl Into<Arc<Support>>,
    ) -> Result<Self, Error> {
        let (database, support) = (database.into(), support.into());
        with_threads(|| support.check(&database).map_err(Error::from))?;
        Ok(Self { database, support, market: None, options: Options::default() })
    }

    /// Opens a SQLite database and reads its support.
    pub fn open(database: impl AsRef<Path>, support: impl AsRef<Path>) -> Result<Self, Error> {
        let (database, support) = (database.as_ref(), support.as_ref());
        with_threads(|| Self::new(Database::open(database)?, Support::read(support)?))
    }

    /// Sets the engine and the limits on a query.
    pub fn with_options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Sets the prices. Fails if the book was made for another database or support.
    pub fn with_book(self, book: Book) -> Result<Self, Error> {
        let (database, support) = (self.database.clone(), self.support.clone());
        let market = with_threads(|| Market::new(database, support, book).map_err(Error::from))?;
        Ok(Self { market: Some(Arc::new(market)), ..self })
    }

    /// The seller's database.
    pub fn database(&self) -> &Arc<Database> {
        &self.database
    }

    /// The neighbours that prices are computed against.
    pub fn support(&self) -> &Arc<Support> {
        &self.support
    }

    /// The conflict sets of a workload, and which engine decided what.
    pub fn hypergraph(
        &self,
        workload: &Workload,
        observer: &dyn Observer,
    ) -> Result<(Hypergraph, Report), Error> {
        observed(observer, || {
            let queries = workload.check(&self.database, &self.options.limits)?;
            self.hypergraph_of_checked(workload, &queries, observer)
        })
    }

    /// Checks `sql`, and prices it as one bundle for a buyer who holds nothing.
    pub fn quote(&self, sql: &Sql, observer: &dyn Observer) -> Result<Quote, Error> {
        let market = self.market()?;
        observed(observer, || {
            Ok(market.quote(&sql.order(&self.database)?, &self.options, observer)?)
        })
    }

    /// What the holder of `account`, or a new buyer, would pay. Nothing is recorded.
    pub fn bill(&self, quote: &Quote, account: Option<&Account>) -> Result<Bill, Error> {
        with_threads(|| Ok(self.market()?.bill(quote, account)?))
    }

    /// Charges `account` and returns the answers, as [`Market::sell`] does.
    pub fn sell(
        &self,
        quote: &Quote,
        account: Option<&Account>,
        unpriced: Unpriced,
    ) -> Result<Sale, Error> {
        with_threads(|| Ok(self.market()?.sell(quote, account, unpriced)?))
    }

    pub(crate) fn hypergraph_of_checked(
        &self,
        workload: &Workload,
        queries: &[Query],
        observer: &dyn Observer,
    ) -> Result<(Hypergraph, Report), Error> {
        let Self { database, support, options, .. } = self;
        Ok(qprice_conflict::hypergraph(database, workload, queries, support, options, observer)?)
    }

    /// A broker of the same database and support that has loaded nothing.
    pub(crate) fn unloaded(self) -> Result<Self, Error> {
        Ok(self)
    }

    fn market(&self) -> Result<&Market, Error> {
        let no_book = || Error::Usage("the broker has no prices; give it a book".to_owned());
        self.market.as_deref().ok_or_else(no_book)
    }
}
