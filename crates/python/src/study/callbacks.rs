//! Python's pricers and executors, as a study calls them.

use std::collections::HashMap;
use std::error::Error;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use qprice::Valuations;
use qprice::pricing::Pricer;
use qprice::study::{Job, Results, Workers};

use crate::book::Book;
use crate::call::Caller;
use crate::graph::Hypergraph;

/// A Python function that threads without the GIL can pass around.
pub type Function = Arc<Py<PyAny>>;

/// `function` takes a hypergraph and a list of valuations, and returns a book.
pub struct PythonPricer<'a> {
    pub name: &'a str,
    pub function: &'a Function,
    pub caller: &'a Caller,
}

impl Pricer for PythonPricer<'_> {
    fn name(&self) -> &str {
        self.name
    }

    fn book(
        &self,
        graph: &qprice::Hypergraph,
        valuations: &Valuations,
    ) -> Result<qprice::Book, Box<dyn Error + Send + Sync>> {
        let arguments = (Hypergraph::from(graph.clone()), valuations.values().to_vec());
        let function = self.function.clone();
        let book = self.caller.ask(move |py| {
            Ok(function.bind(py).call1(arguments)?.cast::<Book>()?.get().0.clone())
        })?;
        Ok(Arc::unwrap_or_clone(book))
    }
}

/// `start` takes a list of jobs, and returns an iterator over their results.
pub struct PythonWorkers<'a> {
    pub start: &'a Function,
    pub caller: &'a Caller,
}

impl Workers for PythonWorkers<'_> {
    fn start(&self, jobs: Vec<Job>) -> Results<'_> {
        let start = self.start.clone();
        let results = self.caller.ask(move |py| {
            let mut shared = HashMap::new();
            let jobs = Vec::from_iter(jobs.iter().map(|job| {
                let data = shared.entry(job.data.as_ptr());
                (
                    &job.subject,
                    &job.task,
                    data.or_insert_with(|| PyBytes::new(py, &job.data)).clone(),
                )
            }));
            start.call1(py, (jobs,)).map(Arc::new)
        });
        let Ok(results) = results else { return Box::new(std::iter::empty()) };
        Box::new(std::iter::repeat_with(move || {
            let results = results.clone();
            Ok(self.caller.ask(move |py| results.call_method0(py, "__next__")?.extract(py))?)
        }))
    }
}
