//! The public constructors of a book: one for each form that it holds, and their maximum.

use std::path::Path;

use foldhash::HashMap;
use qprice_hypergraph::{Hypergraph, ItemSet};

use super::{Book, Offers, Weights};
use crate::cancel::Cancel;
use crate::columns::{self, fault};
use crate::merge::Merged;
use crate::{Error, amount};

impl Book {
    /// A uniform bundle price: everything costs `price`.
    pub fn uniform(graph: &Hypergraph, price: f64) -> Result<Self, Error> {
        Ok(Self::blank(graph).with_floor(amount::checked(price, "the price")?))
    }

    /// A uniform item price: every item weighs `weight`.
    pub fn uniform_items(graph: &Hypergraph, weight: f64) -> Result<Self, Error> {
        Ok(Self::blank(graph).with_weights(Weights::Even(amount::checked(weight, "the weight")?)))
    }

    /// An item pricing from pairs of an item and its weight. Other items weigh nothing.
    pub fn additive(
        graph: &Hypergraph,
        weights: impl IntoIterator<Item = (u32, f64)>,
    ) -> Result<Self, Error> {
        let mut listed = HashMap::default();
        for (item, weight) in weights {
            list(&mut listed, graph.items(), item, weight).map_err(Error::Invalid)?;
        }
        Ok(Self::blank(graph).with_weights(Weights::listed(listed)))
    }

    /// An item pricing from a CSV file with the columns `item` and `weight`. Items are numbered
    /// from 0, and those that the file leaves out weigh nothing.
    pub fn read_weights(path: impl AsRef<Path>, graph: &Hypergraph) -> Result<Self, Error> {
        let (path, mut listed) = (path.as_ref(), HashMap::default());
        for entry in columns::read(path, ["item", "weight"])? {
            item_number(&entry.key)
                .and_then(|item| list(&mut listed, graph.items(), item, entry.amount))
                .map_err(|problem| fault(path, Some(entry.line), problem))?;
        }
        Ok(Self::blank(graph).with_weights(Weights::listed(listed)))
    }

    /// A cover pricing from `offers`, each a name, a set of items and a price. A set costs as much
    /// as its cheapest fractional cover by the offers, plus `reserve` for each item that is in none.
    ///
    /// ```
    /// use qprice_hypergraph::Hypergraph;
    /// use qprice_pricing::Book;
    ///
    /// let offers = [("left", [0, 1].into(), 5.0), ("right", [1, 2].into(), 3.0)];
    /// let book = Book::cover(&Hypergraph::new(4, Vec::new()), offers, 0.5)?;
    /// assert_eq!(book.price(&[1].into())?, 3.0);
    /// assert_eq!(book.price(&[0, 2, 3].into())?, 8.5);
    /// # Ok::<(), qprice_pricing::Error>(())
    /// ```
    pub fn cover(
        graph: &Hypergraph,
        offers: impl IntoIterator<Item = (impl Into<String>, ItemSet, f64)>,
        reserve: f64,
    ) -> Result<Self, Error> {
        let reserve = amount::checked(reserve, "the reserve price")?;
        let mut checked = Vec::new();
        for (name, items, price) in offers {
            let name = name.into();
            if let Some(last) = items.max() {
                check_item(last, graph.items()).map_err(|problem| {
                    Error::Invalid(format!("in the offer {name:?}, {problem}"))
                })?;
            }
            let price = amount::checked(price, format_args!("the price of the offer {name:?}"))?;
            checked.push((name, items, price));
        }
        checked.sort_by(|a, b| a.2.total_cmp(&b.2));
        let merged = Merged::new(&Vec::from_iter(checked.iter().map(|(_, items, _)| items)));
        let listed = checked.into_iter().map(|(name, _, price)| (name, price)).collect();
        let offers = Offers::new(listed, merged, reserve, &Cancel::default());
        Ok(Self::blank(graph).with_offers(offers))
    }

    /// The book in which nothing costs less than `price`.
    pub fn with_minimum(self, price: f64) -> Result<Self, Error> {
        Ok(self.with_floor(amount::checked(price, "the minimum price")?))
    }

    /// The book that charges the higher of the two prices, as XOS pricing does with item pricings.
    /// At most one of the two may be a cover pricing.
    pub fn max(mut self, other: Self) -> Result<Self, Error> {
        self.check(other.items, other.origin())?;
        if self.offers.is_some() && other.offers.is_some() {
            return Err(Error::Invalid("two cover pricings cannot share a book".to_owned()));
        }
        self.origin = self.origin.or(other.origin);
        self.weights.extend(other.weights);
        self.curves.extend(other.curves);
        if !self.is_fitted() {
            self.workload = other.workload;
        }
        self.offers = self.offers.or(other.offers);
        Ok(self.with_floor(other.floor))
    }
}

/// Programs that hold every number as a real write item 3 as `3.0`.
fn item_number(text: &str) -> Result<u32, String> {
    let number =
        text.trim().parse::<f64>().ok().filter(|&number| f64::from(number as u32) == number);
    let refusal = || format!("{text:?} is not an item; items are numbered from 0");
    number.map(|number| number as u32).ok_or_else(refusal)
}

pub(super) fn check_item(item: u32, items: u32) -> Result<(), String> {
    let refusal = || format!("there is no item {item}; the {items} items are numbered from 0");
    (item < items).then_some(()).ok_or_else(refusal)
}

/// Adds one of `items` items to `listed`, or says why not.
pub(super) fn list(
    listed: &mut HashMap<u32, f64>,
    items: u32,
    item: u32,
    weight: f64,
) -> Result<(), String> {
    let weight =
        amount::valid(weight).map_err(|problem| format!("the weight of {item} {problem}"))?;
    check_item(item, items)?;
    match listed.insert(item, weight) {
        Some(_) => Err(format!("item {item} has two weights; keep one of them")),
        None => Ok(()),
    }
}
