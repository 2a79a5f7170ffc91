//! What a buyer owes, and the sale itself.

use std::sync::Arc;

use qprice_db::Database;
use qprice_pricing::Book;
use qprice_support::Support;

use crate::error::without_data;
use crate::ledger::{History, Purchase};
use crate::{Account, Delivery, Error, Quote};

/// A database, a support of it, and a book of prices for that support.
#[derive(Debug)]
pub struct Market {
    pub(crate) database: Arc<Database>,
    pub(crate) support: Arc<Support>,
    pub(crate) book: Book,
}

/// What an order costs one buyer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bill {
    /// The price of everything they will then hold, less what they have paid.
    pub due: f64,
    /// What they paid for earlier purchases.
    pub paid_before: f64,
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
    pub fn new(
        database: impl Into<Arc<Database>>,
        support: impl Into<Arc<Support>>,
        book: Book,
    ) -> Result<Self, Error> {
        let (database, support) = (database.into(), support.into());
        let origin = book.origin().ok_or(Error::UnknownOrigin)?;
        if origin.database != database.fingerprint() {
            return Err(Error::OtherDatabase(database.path().into()));
        }
        support.check(&database)?;
        if origin.support != support.fingerprint() {
            return Err(Error::OtherSupport);
        }
        Ok(Self { database, support, book })
    }

    /// What the holder of `account`, or a new buyer, would pay. Nothing is recorded.
    pub fn bill(&self, quote: &Quote, account: Option<&Account>) -> Result<Bill, Error> {
        let history = account.map(|account| account.history(self)).transpose()?;
        Ok(self.settle(quote, &history.unwrap_or_default())?.bill())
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
        let answers = quote
            .queries
            .iter()
            .map(|(name, query)| Delivery::of(name, query, &self.database, &quote.limits));
        let answers = answers.collect::<Result<_, _>>().map_err(without_data)?;
        self.database.check_unchanged()?;
        let decide = |history: &History| {
            let purchase = self.settle(quote, history)?;
            if unpriced == Unpriced::Withhold {
                refuse_gifts(quote, history, purchase.bill())?;
            }
            Ok(purchase)
        };
        let purchase = match account {
            Some(account) => account.record(self, quote, decide)?,
            None => decide(&History::default())?,
        };
        Ok(Sale { bill: purchase.bill(), answers })
    }

    fn settle(&self, quote: &Quote, history: &History) -> Result<Purchase, Error> {
        let paid_before = history.paid;
        let (holds, price) = match &history.holds {
            None => (quote.conflicts.clone(), quote.price),
            // Even if prices have risen since, what adds nothing costs nothing.
            Some(held) if quote.conflicts.is_subset(held) => (held.clone(), paid_before),
            Some(held) => {
                let holds = held | &quote.conflicts;
                let price = self.book.price(&holds)?;
                (holds, price)
            }
        };
        // There are no refunds if prices have fallen.
        Ok(Purchase { holds, paid_before, paid: price.max(paid_before) })
    }
}

impl Purchase {
    pub fn bill(&self) -> Bill {
        Bill { due: self.paid - self.paid_before, paid_before: self.paid_before }
    }
}

/// A query over unvaried data adds nothing to a bill, so it is paid for only if the book has a
/// minimum price and nothing else in the order accounts for the charge.
fn refuse_gifts(quote: &Quote, history: &History, bill: Bill) -> Result<(), Error> {
    let unvaried = || quote.flags().iter().filter(|flag| !flag.unvaried.is_empty());
    if bill.due > 0.0 && unvaried().count() == quote.queries.len() {
        return Ok(());
    }
    let gift =
        unvaried().find(|flag| !history.queries.contains(quote.queries[flag.position].1.sql()));
    gift.map_or(Ok(()), |flag| Err(Error::Withheld(flag.clone())))
}
