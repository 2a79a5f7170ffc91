//! What all experiments share.

use std::path::PathBuf;
use std::sync::Arc;

use qprice_conflict::Observer;
use qprice_hypergraph::Hypergraph;
use qprice_pricing::{Options, Pricer, Selection};

use crate::store::Store;
use crate::tasks::{GraphTask, Tasks};
use crate::{Error, Subject, Workers};

/// The algorithms to compare, and the seeds to compare them over.
///
/// The experiments are [`support_size`](Self::support_size), [`valuations`](Self::valuations) and
/// [`paper`](Self::paper).
pub struct Study<'a> {
    pub(crate) selection: Selection,
    pub(crate) options: Options,
    pub(crate) pricers: Vec<&'a dyn Pricer>,
    pub(crate) seeds: Vec<u64>,
    pub(crate) store: Store,
    pub(crate) progress: &'a dyn Progress,
    pub(crate) workers: Option<&'a dyn Workers>,
}

/// Follows a study, and the conflict engines within it. `()` ignores both.
pub trait Progress: Observer {
    /// Work on `task` begins, with `done` of the experiment's `total` tasks behind it.
    fn task(&self, _task: &str, _done: usize, _total: usize) {}

    /// A result may not be what the user expects.
    fn warn(&self, _message: &str) {}
}

impl Progress for () {}

impl Default for Study<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Study<'a> {
    /// A study of every algorithm that suits the size, with seed 0, which keeps nothing.
    pub fn new() -> Self {
        let (selection, options, pricers, store) = Default::default();
        Self { selection, options, pricers, seeds: vec![0], store, progress: &(), workers: None }
    }

    /// Sets which built-in algorithms run.
    pub fn algorithms(self, selection: Selection) -> Self {
        Self { selection, ..self }
    }

    /// Sets the algorithms' options.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Adds an algorithm of your own. Its results are never kept, since its code may change.
    pub fn pricer(mut self, pricer: &'a dyn Pricer) -> Self {
        self.pricers.push(pricer);
        self
    }

    /// Repeats each measurement for these seeds.
    pub fn seeds(self, seeds: impl IntoIterator<Item = u64>) -> Self {
        Self { seeds: seeds.into_iter().collect(), ..self }
    }

    /// Keeps finished hypergraphs and cells in `folder`, and reuses those that it finds there.
    pub fn keep_in(self, folder: impl Into<PathBuf>) -> Self {
        Self { store: Store(Some(folder.into())), ..self }
    }

    /// Tells `progress` of each task.
    pub fn progress(self, progress: &'a dyn Progress) -> Self {
        Self { progress, ..self }
    }

    /// Has `workers` compute the hypergraphs and the cells. Only the times then differ.
    pub fn workers(self, workers: &'a dyn Workers) -> Self {
        Self { workers: Some(workers), ..self }
    }

    /// Each seed holds out other buyers. Where none are, cells that differ only in it stay the same.
    pub(crate) fn options_for(&self, seed: u64) -> Options {
        let mut options = self.options.clone();
        if options.holdout > 0.0 {
            options.seed = seed;
        }
        options
    }

    /// The hypergraph of a subject over its own support.
    pub fn hypergraph(&self, subject: &Subject) -> Result<Hypergraph, Error> {
        let (graph, _) = Tasks::start(self, 1)?.hypergraphs(&[GraphTask::of(subject)])?.remove(0);
        Ok(Arc::unwrap_or_clone(graph.hypergraph))
    }
}
