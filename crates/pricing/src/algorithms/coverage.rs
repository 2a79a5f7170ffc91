//! Weighted coverage, Qirana's pricing: a price for the whole database, spread over the items.
//!
//! It needs no valuations, and so promises no revenue. A query that conflicts with every neighbour
//! costs the whole price, and none costs more unless a minimum price says so.

use qprice_hypergraph::{Hypergraph, ItemSet};

use crate::book::Weights;
use crate::cancel::Cancel;
use crate::{Algorithm, Book, Error, amount};

/// Shares written with a few decimals may miss a sum of 1 by this much.
const ROUNDING: f64 = 1e-9;

/// The settings of the `coverage` algorithm, which can also make its book without valuations.
///
/// ```
/// use qprice_hypergraph::{Hypergraph, ItemSet};
/// use qprice_pricing::Coverage;
///
/// let graph = Hypergraph::new(3, Vec::new());
/// let book = Coverage::new(400.0)?.with_share("salary", [0].into(), 0.75)?.book(&graph)?;
/// assert_eq!(book.price(&ItemSet::from([0]))?, 300.0);
/// assert_eq!(book.price(&ItemSet::from([1]))?, 50.0);
/// assert_eq!(book.price(&ItemSet::from([0, 1, 2]))?, 400.0);
/// # Ok::<(), qprice_pricing::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Coverage {
    /// The price of the whole database, if the seller named one.
    total: Option<f64>,
    shares: Vec<(ItemSet, f64)>,
}

impl Coverage {
    /// The price of the whole database unless another is named.
    pub const DEFAULT_TOTAL: f64 = 100.0;

    /// Spreads `total`, the price of the whole database, evenly over the items.
    pub fn new(total: f64) -> Result<Self, Error> {
        let total = amount::checked(total, "the price of the whole database")?;
        Ok(Self { total: Some(total), shares: Vec::new() })
    }

    /// Sets aside the fraction `share` of the total for `items`, such as the neighbours that change
    /// one table; `name` is for messages. An item in several groups takes its part of each. What
    /// the shares leave goes to the items in no group, or to all if there are none.
    pub fn with_share(mut self, name: &str, items: ItemSet, share: f64) -> Result<Self, Error> {
        let share = amount::checked(share, format_args!("the share of {name}"))?;
        let sum = self.set_aside() + share;
        if sum > 1.0 + ROUNDING {
            return Err(Error::Invalid(format!(
                "with {name} the shares come to {:.1}% of the total price; \
                 write them as fractions that add up to at most 1",
                100.0 * sum
            )));
        }
        if items.is_empty() && share > 0.0 {
            return Err(Error::Invalid(format!(
                "no neighbour changes {name}, so it can carry no share; draw a support that does"
            )));
        }
        self.shares.push((items, share));
        Ok(self)
    }

    /// The book for the items of `graph`, whose edges play no part.
    pub fn book(&self, graph: &Hypergraph) -> Result<Book, Error> {
        self.cancellable_book(graph, &Cancel::default())
    }

    pub(crate) fn cancellable_book(
        &self,
        graph: &Hypergraph,
        cancel: &Cancel,
    ) -> Result<Book, Error> {
        let weights = match self.shares.is_empty() {
            true => Weights::Even(amount::each(self.total(), graph.items().into())),
            false => self.spread(graph.items(), cancel)?,
        };
        Ok(Book::blank(graph).with_weights(weights).named(Algorithm::Coverage.name()))
    }

    /// Whether the seller set neither a total nor a share.
    pub(crate) fn is_unset(&self) -> bool {
        self.total.is_none() && self.shares.is_empty()
    }

    pub(crate) fn total(&self) -> f64 {
        self.total.unwrap_or(Self::DEFAULT_TOTAL)
    }

    fn set_aside(&self) -> f64 {
        amount::total(self.shares.iter().map(|&(_, share)| share))
    }

    /// The groups with their shares, and then the other items with the share that is left.
    pub(crate) fn portions(&self, items: u32) -> Result<Vec<(ItemSet, f64)>, Error> {
        let all = everything(items);
        if !self.shares.iter().all(|(group, _)| group.is_subset(&all)) {
            let refusal = format!("a share is for items beyond the hypergraph's {items}");
            return Err(Error::Invalid(refusal));
        }
        let others = self.shares.iter().fold(all.clone(), |others, (group, _)| others - group);
        let others = if others.is_empty() { all } else { others };
        Ok(self
            .shares
            .iter()
            .cloned()
            .chain([(others, (1.0 - self.set_aside()).max(0.0))])
            .collect())
    }

    fn spread(&self, items: u32, cancel: &Cancel) -> Result<Weights, Error> {
        let mut groups = self.portions(items)?;
        for (group, share) in &mut groups {
            *share = amount::each(self.total() * *share, group.len());
        }
        let mut weights = Weights::Grouped(groups);
        weights.lower_to(&everything(items), self.total(), cancel);
        Ok(weights)
    }
}

fn everything(items: u32) -> ItemSet {
    let mut all = ItemSet::new();
    all.insert_range(0..items);
    all
}
