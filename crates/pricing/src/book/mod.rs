//! Price books: pricing functions that can be saved, and asked about any conflict set.

mod build;
mod curve;
mod file;
mod items;
mod offers;
mod stored;
mod weights;
mod whole;
mod workload;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use qprice_hypergraph::{Edge, Hypergraph, ItemSet, Origin};
use rayon::prelude::*;

pub(crate) use self::curve::Curve;
pub(crate) use self::offers::Offers;
pub(crate) use self::weights::Weights;
pub(crate) use self::whole::{WholeCovers, WholePrice};
pub(crate) use self::workload::Workload;
use crate::Error;
use crate::cancel::{Cancel, cancellable};
use crate::lp::{Simplex, Work};

/// A monotone and subadditive, hence arbitrage-free, price for every set of items.
///
/// The price is the highest of a floor, any number of item pricings and concave curves over item
/// pricings, and a cover pricing. Each of those is monotone and subadditive, and so is their
/// maximum; no other book can be built.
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
    curves: Vec<Curve>,
    offers: Option<Offers>,
    workload: Workload,
}

impl Book {
    /// The price of a conflict set. That of an edge is exactly the price that was posted for it,
    /// and that of the empty set is the floor.
    pub fn price(&self, items: &ItemSet) -> Result<f64, Error> {
        self.price_with_cancel(items, &Arc::default())
    }

    /// [`price`](Self::price), which returns [`Error::Cancelled`] soon after `flag` is raised. A
    /// cover pricing solves a linear program, which can take long for a large set.
    pub fn price_with_cancel(&self, items: &ItemSet, flag: &Arc<AtomicBool>) -> Result<f64, Error> {
        let cancel = &Cancel(Arc::clone(flag));
        cancellable(cancel, || self.price_with(items, &mut self.solver(cancel), cancel))
    }

    /// The price of each edge, in order.
    pub fn prices(&self, graph: &Hypergraph) -> Result<Vec<f64>, Error> {
        self.edge_prices(graph, &Cancel::default())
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

    /// Whether its prices follow the valuations of the particular buyers that it was made for, as
    /// those of `cover` and `lpip` do. Such a book earns little from other buyers.
    pub fn is_fitted(&self) -> bool {
        self.workload != Workload::Any
    }

    /// Whether `items` is the conflict set of one of the buyers that it was fitted to. There is no
    /// answer if it [is not fitted](Self::is_fitted), or comes from a file of version 1.
    pub fn was_fitted_to(&self, items: &ItemSet) -> Option<bool> {
        self.workload.holds(items)
    }

    /// The book that gives everything away.
    pub(crate) fn blank(graph: &Hypergraph) -> Self {
        Self {
            algorithm: "custom".to_owned(),
            items: graph.items(),
            origin: graph.origin().cloned(),
            floor: 0.0,
            weights: Vec::new(),
            curves: Vec::new(),
            offers: None,
            workload: Workload::Any,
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

    pub(crate) fn curves(&self) -> &[Curve] {
        &self.curves
    }

    pub(crate) fn with_curve(mut self, curve: Curve) -> Self {
        self.curves.push(curve);
        self
    }

    pub(crate) fn fitted_to(self, workload: Workload) -> Self {
        Self { workload, ..self }
    }

    /// The book with every price multiplied by `factor`.
    pub(crate) fn scaled(mut self, factor: f64) -> Self {
        self.floor *= factor;
        self.weights.iter_mut().for_each(|weights| weights.scale(factor));
        for curve in &mut self.curves {
            curve.fee *= factor;
            curve.scale *= factor;
        }
        self.offers.iter_mut().for_each(|offers| offers.scale(factor));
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

    pub(crate) fn edge_prices(
        &self,
        graph: &Hypergraph,
        cancel: &Cancel,
    ) -> Result<Vec<f64>, Error> {
        let price = |solver: &mut _, edge: &Edge| self.price_with(&edge.items, solver, cancel);
        graph.edges().par_iter().map_init(|| self.solver(cancel), price).panic_fuse().collect()
    }

    fn solver(&self, cancel: &Cancel) -> Option<Simplex<'_>> {
        self.offers.as_ref().map(|offers| offers.solver(cancel))
    }

    fn price_with(
        &self,
        items: &ItemSet,
        solver: &mut Option<Simplex>,
        cancel: &Cancel,
    ) -> Result<f64, Error> {
        cancel.check();
        let cover = self.offers.as_ref().zip(solver.as_mut());
        let cover =
            cover.map_or(Ok(0.0), |(offers, solver)| offers.price(items, solver, Work::MAX))?;
        let additive = self.weights.iter().map(|weights| weights.price(items, cancel));
        let concave = self.curves.iter().map(|curve| curve.price(items, cancel));
        Ok(additive.chain(concave).fold(self.floor.max(cover), f64::max))
    }
}
