//! A market, and the sale itself.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use qprice_conflict::Engines;
use qprice_db::{Budget, Database};
use qprice_hypergraph::Origin;
use qprice_pricing::Book;
use qprice_support::Support;

use crate::bill::History;
use crate::error::without_data;
use crate::parts::Part;
use crate::{Account, Bill, Delivery, Error, Quote, Rises, Unit};

/// A database, a support of it, and a book of prices for that support.
///
/// It keeps the columns that it has loaded, and any number of threads may use it at once. Clones
/// share them.
#[derive(Clone, Debug)]
pub struct Market {
    pub(crate) engines: Arc<Engines>,
    pub(crate) book: Arc<Book>,
    pub(crate) unit: Option<Unit>,
    pub(crate) rises: Rises,
    /// The tables that the support covers, in lower case.
    pub(crate) covered: BTreeSet<String>,
    /// What some neighbour changes. Only a query with an empty conflict set asks.
    pub(crate) varied: Arc<OnceLock<BTreeSet<Part>>>,
}

/// A completed purchase.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sale {
    /// What was charged.
    pub bill: Bill,
    /// One answer for each query of the order.
    pub answers: Vec<Delivery>,
}

/// What to do with an answer that would go for nothing, as the support varies nothing it reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unpriced {
    /// Refuse the whole order.
    Withhold,
    /// Deliver it.
    GiveAway,
}

impl Market {
    /// Refuses parts that were not made for each other, and a database that has changed since.
    ///
    /// Such a market charges [`Rises::OnAllHoldings`] until [`Market::with_rises`] says otherwise.
    pub fn new(
        database: impl Into<Arc<Database>>,
        support: impl Into<Arc<Support>>,
        book: Book,
    ) -> Result<Self, Error> {
        let engines = Engines::new(database.into(), support.into());
        check_database(&engines, &book)?;
        engines.support().check(engines.database())?;
        Ok(Self::sharing(Arc::new(engines), book)?.with_rises(Rises::OnAllHoldings))
    }

    /// A market on engines that others may use too. Refuses a book that was not made for them.
    ///
    /// It charges [`Rises::OnNewItems`].
    pub fn sharing(engines: Arc<Engines>, book: Book) -> Result<Self, Error> {
        if check_database(&engines, &book)?.support != engines.support().fingerprint() {
            return Err(Error::OtherSupport);
        }
        let (covered, varied) = (engines.support().tables(), Arc::default());
        Ok(Self {
            engines,
            book: book.into(),
            unit: None,
            rises: Rises::OnNewItems,
            covered,
            varied,
        })
    }

    /// Rounds every price up to a whole number of `unit`.
    pub fn with_unit(self, unit: Unit) -> Self {
        Self { unit: Some(unit), ..self }
    }

    /// Sets what returning buyers pay for once prices have risen.
    pub fn with_rises(self, rises: Rises) -> Self {
        Self { rises, ..self }
    }

    pub(crate) fn database(&self) -> &Database {
        self.engines.database()
    }

    pub(crate) fn support(&self) -> &Support {
        self.engines.support()
    }

    /// What the holder of `account`, or a new buyer, would pay. Nothing is recorded.
    pub fn bill(&self, quote: &Quote, account: Option<&Account>) -> Result<Bill, Error> {
        let history = account.map(|account| account.history(self)).transpose()?;
        Ok(self.settle(quote, &history.unwrap_or_default())?.bill)
    }

    /// Charges `account` and returns the answers. Without an account nothing is recorded.
    ///
    /// The answers are computed first, so a query that fails costs nothing. They are returned only
    /// once the purchase is on disk, and if they are then lost, buying them again is free.
    pub fn sell(
        &self,
        quote: &Quote,
        account: Option<&Account>,
        unpriced: Unpriced,
    ) -> Result<Sale, Error> {
        self.sell_within(quote, account, unpriced, &quote.limits.into())
    }

    /// As [`Market::sell`], under `budget` in place of the limits that the quote was made under.
    pub fn sell_within(
        &self,
        quote: &Quote,
        account: Option<&Account>,
        unpriced: Unpriced,
        budget: &Budget<'_>,
    ) -> Result<Sale, Error> {
        if quote.max_price.is_some_and(|most| quote.price > most) {
            // Only the bill under the ledger's lock counts, but a refusal need not wait for the answers.
            self.bill(quote, account)?;
        }
        let deliver =
            |(name, query): &(String, _)| Delivery::of(name, query, self.database(), budget);
        let answers = quote.queries.iter().map(deliver).collect::<Result<_, _>>();
        let answers = answers.map_err(without_data)?;
        self.database().check_unchanged()?;
        let decide = |history: &History| {
            let purchase = self.settle(quote, history)?;
            // This is the last moment at which a buyer who has given up can go uncharged.
            budget.check().map_err(qprice_db::Error::from)?;
            if unpriced == Unpriced::Withhold {
                refuse_unpriced(quote, history, purchase.bill)?;
            }
            Ok(purchase)
        };
        let bill = match account {
            Some(account) => account.record(self, quote, decide)?,
            None => decide(&History::default())?.bill,
        };
        Ok(Sale { bill, answers })
    }
}

/// Where `book` says that it comes from, if that is the database of `engines`.
fn check_database<'a>(engines: &Engines, book: &'a Book) -> Result<&'a Origin, Error> {
    let (origin, database) = (book.origin().ok_or(Error::UnknownOrigin)?, engines.database());
    match database.has_fingerprint(&origin.database) {
        true => Ok(origin),
        false => Err(Error::OtherDatabase(database.path().into())),
    }
}

/// Refuses to deliver for nothing a query that reads only what the support never varies.
///
/// Such a query has no conflicts, so only a minimum price can pay for it, and only if the order has
/// no other kind of query to account for the charge. One that the buyer already holds is let through.
fn refuse_unpriced(quote: &Quote, history: &History, bill: Bill) -> Result<(), Error> {
    let unvaried = || quote.flags().iter().filter(|flag| !flag.unvaried.is_empty());
    if bill.due > 0.0 && unvaried().count() == quote.queries.len() {
        return Ok(());
    }
    let free =
        unvaried().find(|flag| !history.queries.contains(quote.queries[flag.position].1.sql()));
    free.map_or(Ok(()), |flag| Err(Error::Withheld(flag.clone())))
}
