//! What a buyer owes.
//!
//! A buyer who holds the items H and asks for Q is charged p(H ∪ Q) − p(H) under the present book.
//! As p is subadditive, that is at most the p(Q) that a stranger pays, so a second name never helps.
//! Under one book the charges add up to the price of all that is held, so neither does buying in parts.
//! If prices have fallen, what the buyer has paid beyond p(H) is taken off too.

use std::collections::HashSet;

use qprice_hypergraph::ItemSet;

use crate::{Error, Market, Quote};

/// What an order costs one buyer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bill {
    /// What they pay for it.
    pub due: f64,
    /// What they paid for earlier purchases.
    pub paid_before: f64,
    /// `due` as a whole number of the market's [`Unit`](crate::Unit), if it has one.
    pub units: Option<u64>,
}

/// What a returning buyer pays for once prices have risen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rises {
    /// What the purchase adds to their holdings, which is never more than a new buyer pays.
    OnNewItems,
    /// Also the rise on all that they already hold, which they can avoid under a second name.
    OnAllHoldings,
}

/// What a buyer has bought so far.
#[derive(Default)]
pub(crate) struct History {
    /// `None` for one who holds no answer. A book may charge even for the empty set.
    pub holds: Option<ItemSet>,
    pub paid: f64,
    /// The part of `paid` from before the ledger was last carried.
    pub paid_earlier: f64,
    /// The queries whose answers they hold.
    pub queries: HashSet<String>,
}

/// Where a purchase leaves a buyer.
pub(crate) struct Purchase {
    pub holds: ItemSet,
    pub bill: Bill,
    /// In all, with this purchase.
    pub paid: f64,
}

impl Market {
    /// Fails if the charge would pass the quote's maximum.
    pub(crate) fn settle(&self, quote: &Quote, history: &History) -> Result<Purchase, Error> {
        let credit = self.add(history.paid, -history.paid_earlier);
        let (holds, due) = match &history.holds {
            None => (quote.conflicts.clone(), self.excess(quote.price, credit)?),
            Some(held) if quote.conflicts.is_subset(held) => (held.clone(), 0.0),
            Some(held) => {
                let holds = held | &quote.conflicts;
                let price = self.book.price(&holds)?;
                let due = match self.rises {
                    Rises::OnAllHoldings => self.excess(price, credit)?,
                    // Subadditivity holds only up to rounding, and a stranger's price is a promise.
                    Rises::OnNewItems => {
                        self.excess(price, self.book.price(held)?.max(credit))?.min(quote.price)
                    }
                };
                (holds, due)
            }
        };
        if let Some(most) = quote.max_price.filter(|&most| due > most || most.is_nan()) {
            return Err(Error::OverMaxPrice { due, most });
        }
        let units = self.unit.map(|unit| unit.count(due)).transpose()?;
        let bill = Bill { due, paid_before: history.paid, units };
        Ok(Purchase { holds, bill, paid: self.add(history.paid, due) })
    }

    /// A price of the book's, as buyers are charged it.
    pub(crate) fn rounded(&self, price: f64) -> Result<f64, Error> {
        self.excess(price, 0.0)
    }

    /// What is left of `price` once `covered` of it is paid. There are no refunds.
    fn excess(&self, price: f64, covered: f64) -> Result<f64, Error> {
        Ok(match self.unit {
            Some(unit) => unit.amount(unit.count(price)?.saturating_sub(unit.count(covered)?)),
            None => (price - covered).max(0.0),
        })
    }

    fn add(&self, a: f64, b: f64) -> f64 {
        self.unit.map_or(a + b, |unit| unit.add(a, b))
    }
}
