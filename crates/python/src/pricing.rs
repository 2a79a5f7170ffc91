//! Running the pricing algorithms.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use qprice::Valuations;
use qprice::pricing::{Algorithm, ColumnPrice, Model, Outcome, Pricer, Tariff};

use crate::book::Book;
use crate::call::run;
use crate::graph::Hypergraph;
use crate::options;
use crate::study::callbacks::PythonPricer;

#[derive(FromPyObject)]
pub enum Values {
    Model(String),
    Given(Vec<f64>),
}

#[derive(IntoPyObject)]
pub struct Compared {
    sum_of_valuations: f64,
    upper_bound: f64,
    subadditive_lp: f64,
    ceiling: Option<f64>,
    holdout_sum_of_valuations: Option<f64>,
    holdout_ceiling: Option<f64>,
    holdout_edges: Vec<usize>,
    notes: Vec<String>,
    best: Option<String>,
    outcomes: Vec<Scored>,
}

#[derive(IntoPyObject)]
struct Scored {
    algorithm: String,
    revenue: f64,
    sold: usize,
    holdout_revenue: Option<f64>,
    holdout_sold: Option<usize>,
    seconds: f64,
    prices: Vec<f64>,
    learnt: Option<Learnt>,
    notes: Vec<String>,
    book: Book,
}

#[derive(IntoPyObject)]
struct Learnt {
    rule: String,
    floor: f64,
    fee: f64,
    scale: f64,
    exponent: f64,
    columns: Vec<Column>,
}

#[derive(IntoPyObject)]
struct Column {
    table: String,
    column: Option<String>,
    worth: f64,
    cell: f64,
    whole: f64,
}

#[pyfunction]
pub fn compare(
    graph: &Hypergraph,
    values: Values,
    seed: u64,
    algorithms: Vec<String>,
    pricers: Vec<(String, Py<PyAny>)>,
    books: Vec<(String, PyRef<'_, Book>)>,
    options: &Bound<'_, PyDict>,
) -> PyResult<Compared> {
    let (graph, mut pricing) = (graph.0.clone(), options::pricing(&algorithms, options)?);
    pricing.options.seed = seed;
    let pricers = Vec::from_iter(pricers.into_iter().map(|(name, it)| (name, Arc::new(it))));
    let books = Vec::from_iter(books.into_iter().map(|(name, book)| (name, book.0.clone())));
    run(options.py(), move |caller| {
        let valuations = match values {
            Values::Model(model) => model.parse::<Model>()?.sample(&graph, seed)?,
            Values::Given(values) => Valuations::new(values)?,
        };
        let pricers =
            pricers.iter().map(|(name, function)| PythonPricer { name, function, caller });
        let pricers = Vec::from_iter(pricers);
        let pricers = Vec::from_iter(pricers.iter().map(|pricer| pricer as &dyn Pricer));
        let books = books.into_iter().map(|(name, book)| (name, Arc::unwrap_or_clone(book)));
        let all = pricing.compare_with(&graph, &valuations, &pricers, books.collect(), caller)?;
        Ok(Compared {
            sum_of_valuations: all.sum_of_valuations,
            upper_bound: all.upper_bound,
            subadditive_lp: all.subadditive_lp,
            ceiling: all.ceiling,
            holdout_sum_of_valuations: all.holdout_sum_of_valuations,
            holdout_ceiling: all.holdout_ceiling,
            best: all.best().map(|best| best.algorithm.clone()),
            holdout_edges: all.holdout_edges,
            notes: all.notes,
            outcomes: all.results.into_iter().map(Scored::from).collect(),
        })
    })
}

#[pyfunction]
pub fn algorithms() -> Vec<&'static str> {
    Algorithm::ALL.iter().map(|algorithm| algorithm.name()).collect()
}

impl From<Outcome> for Scored {
    fn from(outcome: Outcome) -> Self {
        Self {
            algorithm: outcome.algorithm,
            revenue: outcome.revenue,
            sold: outcome.sold,
            holdout_revenue: outcome.holdout_revenue,
            holdout_sold: outcome.holdout_sold,
            seconds: outcome.seconds,
            prices: outcome.prices,
            learnt: outcome.learnt.map(Learnt::from),
            notes: outcome.notes,
            book: Book(Arc::new(outcome.book)),
        }
    }
}

impl From<Tariff> for Learnt {
    fn from(tariff: Tariff) -> Self {
        let rule = tariff.to_string();
        let Tariff { floor, fee, scale, exponent, columns, .. } = tariff;
        let column = |ColumnPrice { table, column, worth, cell, whole, .. }| Column {
            table,
            column,
            worth,
            cell,
            whole,
        };
        Self {
            rule,
            floor,
            fee,
            scale,
            exponent,
            columns: columns.into_iter().map(column).collect(),
        }
    }
}
