//! Weighted coverage, Qirana's pricing: a price for the whole database, spread over the items.
//!
//! It needs no valuations, and so promises no revenue. A query that conflicts with every neighbour
//! costs the whole price, and none costs more unless a minimum price says so.

use qprice_hypergraph::{Hypergraph, ItemSet};

use crate::book::Weights;
use crate::{Algorithm, Book, Error, amount};

/// The settings of the `coverage` algorithm, which can also make its book without valuations.
///
/// ```
/// use qprice_hypergraph::{Hypergraph, ItemSet};
/// use qprice_pricing::Coverage;
///
/// let graph = Hypergraph::new(3, Vec::new());
/// let book = Coverage::new(500.0)?.with_shares(vec![3.0, 1.0, 1.0])?.book(&graph)?;
/// assert_eq!(book.price(&ItemSet::from([0]))?, 300.0);
/// assert_eq!(book.price(&ItemSet::from([0, 1, 2]))?, 500.0);
/// # Ok::<(), qprice_pricing::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Coverage {
    total: f64,
    shares: Option<Vec<f64>>,
}

impl Coverage {
    /// The price of the whole database unless another is named.
    pub const DEFAULT_TOTAL: f64 = 100.0;

    /// Spreads `total`, the price of the whole database, evenly over the items.
    pub fn new(total: f64) -> Result<Self, Error> {
        Ok(Self { total: amount::checked(total, "the price of the whole database")?, shares: None })
    }

    /// Spreads it in proportion to `shares`: one for each item, on any scale.
    pub fn with_shares(self, shares: Vec<f64>) -> Result<Self, Error> {
        for (item, &share) in shares.iter().enumerate() {
            amount::checked(share, format_args!("the share of item {item}"))?;
        }
        if shares.iter().all(|&share| share == 0.0) {
            return Err(Error::Invalid("every share is 0; at least one must be more".to_owned()));
        }
        Ok(Self { shares: Some(shares), ..self })
    }

    /// The book for the items of `graph`, whose edges play no part.
    pub fn book(&self, graph: &Hypergraph) -> Result<Book, Error> {
        let weights = match &self.shares {
            None => Weights::Even(amount::each(self.total, graph.items().into())),
            Some(shares) if shares.len() == graph.items() as usize => self.spread(shares),
            Some(shares) => {
                let (shares, items) = (shares.len(), graph.items());
                return Err(Error::Invalid(format!(
                    "there are shares for {shares} items, but the hypergraph has {items}"
                )));
            }
        };
        Ok(Book::blank(graph).with_weights(weights).named(Algorithm::Coverage.name()))
    }

    fn spread(&self, shares: &[f64]) -> Weights {
        let sum = amount::total(shares.iter().copied());
        let weights = shares.iter().map(|share| self.total * share / sum);
        let mut weights = Weights::Listed((0..).zip(weights).collect());
        weights.lower_to(&ItemSet::from_iter(0..shares.len() as u32), self.total);
        weights
    }
}

impl Default for Coverage {
    fn default() -> Self {
        Self { total: Self::DEFAULT_TOTAL, shares: None }
    }
}
