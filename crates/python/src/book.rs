//! Price books.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use qprice::conflict::with_cancel_flag;
use qprice::pricing::{Coverage, Instance};
use qprice::{Error, Valuations};

use crate::call::run;
use crate::graph::{Hypergraph, item_set};

type Made = Result<qprice::Book, qprice::pricing::Error>;

#[pyclass(frozen, module = "qprice._native")]
pub struct Book(pub Arc<qprice::Book>);

#[pymethods]
impl Book {
    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        make(py, || qprice::Book::read(path))
    }

    #[staticmethod]
    fn uniform(py: Python<'_>, graph: &Hypergraph, price: f64) -> PyResult<Self> {
        let graph = graph.0.clone();
        make(py, move || qprice::Book::uniform(&graph, price))
    }

    #[staticmethod]
    fn uniform_items(py: Python<'_>, graph: &Hypergraph, weight: f64) -> PyResult<Self> {
        let graph = graph.0.clone();
        make(py, move || qprice::Book::uniform_items(&graph, weight))
    }

    /// `weights` is the bytes of an array of `float64`.
    #[staticmethod]
    fn additive(py: Python<'_>, graph: &Hypergraph, weights: Vec<u8>) -> PyResult<Self> {
        let graph = graph.0.clone();
        make(py, move || {
            let weights = (0..).zip(weights.as_chunks().0.iter().copied().map(f64::from_ne_bytes));
            qprice::Book::additive(&graph, weights.filter(|&(_, weight)| weight != 0.0))
        })
    }

    #[staticmethod]
    fn cover(
        py: Python<'_>,
        graph: &Hypergraph,
        offers: Vec<(String, Vec<u8>, f64)>,
        reserve: f64,
    ) -> PyResult<Self> {
        let graph = graph.0.clone();
        let offers = offers.into_iter().map(|(name, items, price)| (name, item_set(&items), price));
        make(py, move || qprice::Book::cover(&graph, offers, reserve))
    }

    #[staticmethod]
    fn coverage(
        py: Python<'_>,
        graph: &Hypergraph,
        total_price: f64,
        shares: Vec<(String, Vec<u8>, f64)>,
    ) -> PyResult<Self> {
        let graph = graph.0.clone();
        make(py, move || {
            let mut coverage = Coverage::new(total_price)?;
            for (name, items, share) in shares {
                coverage = coverage.with_share(&name, item_set(&items), share)?;
            }
            coverage.book(&graph)
        })
    }

    fn max(&self, py: Python<'_>, other: &Self) -> PyResult<Self> {
        let (book, other) = (self.0.clone(), other.0.clone());
        make(py, || Arc::unwrap_or_clone(book).max(Arc::unwrap_or_clone(other)))
    }

    fn with_minimum(&self, py: Python<'_>, price: f64) -> PyResult<Self> {
        let book = self.0.clone();
        make(py, move || Arc::unwrap_or_clone(book).with_minimum(price))
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let book = self.0.clone();
        run(py, move |_| Ok(book.write(path)?))
    }

    fn algorithm(&self) -> &str {
        self.0.algorithm()
    }

    fn is_fitted(&self) -> bool {
        self.0.is_fitted()
    }

    fn was_fitted_to(&self, items: Vec<u8>) -> Option<bool> {
        self.0.was_fitted_to(&item_set(&items))
    }

    fn items(&self) -> u32 {
        self.0.items()
    }

    fn price(&self, py: Python<'_>, items: Vec<u8>) -> PyResult<f64> {
        let book = self.0.clone();
        run(py, move |caller| {
            Ok(with_cancel_flag(caller, |flag| book.price_with_cancel(&item_set(&items), flag))?)
        })
    }

    /// By way of an instance, which refuses the hypergraph of another support and can be cancelled.
    fn prices(&self, py: Python<'_>, graph: &Hypergraph) -> PyResult<Vec<f64>> {
        let (book, graph) = (self.0.clone(), graph.0.clone());
        run(py, move |caller| {
            let nothing = Valuations::new(vec![0.0; graph.edges().len()])?;
            let mut instance = Instance::new(&graph, &nothing, &Default::default())?;
            with_cancel_flag(caller, |flag| {
                instance.set_cancel(flag.clone());
                Ok(instance.score("", Arc::unwrap_or_clone(book))?.prices)
            })
        })
    }
}

fn make(py: Python<'_>, build: impl FnOnce() -> Made + Send + 'static) -> PyResult<Book> {
    run(py, |_| build().map(|book| Book(Arc::new(book))).map_err(Error::from))
}
