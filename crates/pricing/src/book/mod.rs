//! Price books: pricing functions that can be saved, and asked about any conflict set.

mod file;
mod offers;
mod weights;

use std::path::Path;

use foldhash::HashMap;
use qprice_hypergraph::{Edge, Hypergraph, ItemSet, Origin};
use rayon::prelude::*;

pub(crate) use self::offers::Offers;
pub(crate) use self::weights::Weights;
use crate::columns::{self, fault};
use crate::lp::{Simplex, Work};
use crate::{Error, amount};

/// A monotone and subadditive, hence arbitrage-free, price for every set of items.
///
/// The price is the highest of a floor, any number of item pricings and a cover pricing. Each of
/// those is monotone and subadditive, and so is their maximum; no other book can be built.
///
/// ```
/// use qprice_hypergraph::{Hypergraph, ItemSet};
/// use qprice_pricing::Book;
///
/// let graph = Hypergraph::new(3, Vec::new());
/// let book = Book::additive(&graph, [(0, 4.0), (2, 2.5)])?.with_minimum(1.0)?;
/// assert_eq!(book.price(&ItemSet::from([0, 1, 2]))?, 6.5);
/// assert_eq!(book.price(&ItemSet::from([1]))?, 1.0);
/// # Ok::<(), qprice_pricing::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Book {
    algorithm: String,
    items: u32,
    origin: Option<Origin>,
    floor: f64,
    weights: Vec<Weights>,
    offers: Option<Offers>,
}

impl Book {
    /// The price of a conflict set. That of an edge is exactly the price that was posted for it,
    /// and that of the empty set is the floor.
    pub fn price(&self, items: &ItemSet) -> Result<f64, Error> {
        self.price_with(items, &mut self.solver())
    }

    /// The price of each edge, in order.
    pub fn prices(&self, graph: &Hypergraph) -> Result<Vec<f64>, Error> {
        let price = |solver: &mut _, edge: &Edge| self.price_with(&edge.items, solver);
        graph.edges().par_iter().map_init(|| self.solver(), price).collect()
    }

    /// A uniform bundle price: everything costs `price`.
    pub fn uniform(graph: &Hypergraph, price: f64) -> Result<Self, Error> {
        Ok(Self::blank(graph).with_floor(amount::checked(price, "the price")?))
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
        Ok(Self::blank(graph).with_weights(Weights::Listed(listed)))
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
        Ok(Self::blank(graph).with_weights(Weights::Listed(listed)))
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
        self.weights.extend(other.weights);
        self.offers = self.offers.or(other.offers);
        Ok(self.with_floor(other.floor))
    }

    /// The name of the algorithm that made it; `custom` until it has been given one.
    pub fn algorithm(&self) -> &str {
        &self.algorithm
    }

    /// The size of the support that it prices.
    pub fn items(&self) -> u32 {
        self.items
    }

    /// The database and the support that it prices, if its hypergraph recorded them.
    pub fn origin(&self) -> Option<&Origin> {
        self.origin.as_ref()
    }

    /// The book that gives everything away.
    pub(crate) fn blank(graph: &Hypergraph) -> Self {
        Self {
            algorithm: "custom".to_owned(),
            items: graph.items(),
            origin: graph.origin().cloned(),
            floor: 0.0,
            weights: Vec::new(),
            offers: None,
        }
    }

    pub(crate) fn named(self, algorithm: &str) -> Self {
        Self { algorithm: algorithm.to_owned(), ..self }
    }

    pub(crate) fn floor(&self) -> f64 {
        self.floor
    }

    pub(crate) fn with_floor(self, floor: f64) -> Self {
        Self { floor: self.floor.max(floor), ..self }
    }

    pub(crate) fn with_weights(mut self, weights: Weights) -> Self {
        self.weights.push(weights);
        self
    }

    pub(crate) fn with_offers(self, offers: Offers) -> Self {
        Self { offers: Some(offers), ..self }
    }

    /// Checks that the book prices the support that is described.
    pub(crate) fn check(&self, items: u32, origin: Option<&Origin>) -> Result<(), Error> {
        let same = self.items == items && self.origin().zip(origin).is_none_or(|(a, b)| a == b);
        let refusal = || Error::Invalid("the book was made for another support".to_owned());
        same.then_some(()).ok_or_else(refusal)
    }

    fn solver(&self) -> Option<Simplex<'_>> {
        self.offers.as_ref().map(Offers::solver)
    }

    fn price_with(&self, items: &ItemSet, solver: &mut Option<Simplex>) -> Result<f64, Error> {
        let cover = self.offers.as_ref().zip(solver.as_mut());
        let cover =
            cover.map_or(Ok(0.0), |(offers, solver)| offers.price(items, solver, Work::MAX))?;
        let additive = self.weights.iter().map(|weights| weights.price(items));
        Ok(additive.fold(self.floor.max(cover), f64::max))
    }
}

/// Programs that hold every number as a real write item 3 as `3.0`.
fn item_number(text: &str) -> Result<u32, String> {
    let number =
        text.trim().parse::<f64>().ok().filter(|&number| f64::from(number as u32) == number);
    let refusal = || format!("{text:?} is not an item; items are numbered from 0");
    number.map(|number| number as u32).ok_or_else(refusal)
}

/// Adds one of `items` items to `listed`, or says why not.
fn list(listed: &mut HashMap<u32, f64>, items: u32, item: u32, weight: f64) -> Result<(), String> {
    let weight =
        amount::valid(weight).map_err(|problem| format!("the weight of {item} {problem}"))?;
    if item >= items {
        return Err(format!("there is no item {item}; the {items} items are numbered from 0"));
    }
    match listed.insert(item, weight) {
        Some(_) => Err(format!("item {item} has two weights; keep one of them")),
        None => Ok(()),
    }
}
