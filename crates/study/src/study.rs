//! What all experiments share, and the two kinds of work that they are made of.

use std::path::PathBuf;
use std::time::Instant;

use qprice_conflict::Observer;
use qprice_hypergraph::Hypergraph;
use qprice_pricing::{Instance, Options, Pricer, Selection, Valuations};
use qprice_support::Sampling;

use crate::cell::Cell;
use crate::store::{Key, Store};
use crate::subject::Draw;
use crate::{Error, Subject};

/// The algorithms to compare, and the seeds to compare them over.
///
/// The experiments are [`support_size`](Self::support_size), [`valuations`](Self::valuations) and
/// [`paper`](Self::paper).
pub struct Study<'a> {
    selection: Selection,
    options: Options,
    pricers: Vec<&'a dyn Pricer>,
    pub(crate) seeds: Vec<u64>,
    store: Store,
    progress: &'a dyn Progress,
}

/// Follows a study, and the conflict engines within it. `()` ignores both.
pub trait Progress: Observer {
    /// Work on `task` begins, with `done` of the experiment's `total` tasks behind it.
    fn task(&self, _task: &str, _done: usize, _total: usize) {}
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
        Self { selection, options, pricers, seeds: vec![0], store, progress: &() }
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

    /// The hypergraph of a subject over its random support.
    pub fn hypergraph(&self, subject: &Subject) -> Result<Hypergraph, Error> {
        Ok(self.start(1)?.hypergraph(subject, Draw::Random, &subject.sampling)?.0)
    }

    /// Starts an experiment of `total` tasks.
    pub(crate) fn start(&self, total: usize) -> Result<Tasks<'_>, Error> {
        match self.seeds.is_empty() {
            true => Err(Error::Empty("seed")),
            false => Ok(Tasks { study: self, done: 0, total }),
        }
    }
}

/// An experiment under way. Tasks run one at a time, each on all threads, so their times compare.
pub(crate) struct Tasks<'a> {
    pub study: &'a Study<'a>,
    done: usize,
    total: usize,
}

impl Tasks<'_> {
    /// Draws a support, and returns its hypergraph and the seconds that the conflict sets took.
    pub fn hypergraph(
        &mut self,
        subject: &Subject,
        draw: Draw,
        sampling: &Sampling,
    ) -> Result<(Hypergraph, f64), Error> {
        self.begin(&format!("{}: conflict sets over a {} support", subject.name, draw.name()));
        self.study.store.hypergraph(&subject.key(draw, sampling), || {
            let support = subject.support(draw, sampling, self.study.progress)?;
            let start = Instant::now();
            let graph = subject.hypergraph(&support, self.study.progress)?;
            Ok((graph, start.elapsed().as_secs_f64()))
        })
    }

    /// Runs the algorithms.
    pub fn cell(
        &mut self,
        task: &str,
        graph: &Hypergraph,
        valuations: &Valuations,
    ) -> Result<Cell, Error> {
        self.begin(task);
        let Study { selection, options, pricers, store, .. } = self.study;
        let instance = || Instance::new(graph, valuations, options);
        let key = Key::of(&(selection, options, valuations.values())).and_edges(graph);
        let mut cell =
            store.record(&key, || Ok(Cell::new(&instance()?.compare(selection, |_| ())?)))?;
        for &pricer in pricers {
            if cell.score(pricer.name()).is_some() {
                return Err(Error::SameName(pricer.name().to_owned()));
            }
            cell.add(instance()?.run_pricer(pricer)?);
        }
        Ok(cell)
    }

    fn begin(&mut self, task: &str) {
        self.study.progress.task(task, self.done, self.total);
        self.done += 1;
    }
}
