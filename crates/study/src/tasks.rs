//! The two kinds of work that experiments are made of: hypergraphs, and cells that price them.
//!
//! An experiment asks for them a batch at a time. Here they run one after another, each on all
//! threads, so that their times compare. With [`Workers`](crate::Workers) a whole batch is sent out.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;

use qprice_conflict::with_cancel_flag;
use qprice_hypergraph::Hypergraph;
use qprice_pricing::{Instance, Valuations};
use qprice_support::Sampling;

use crate::cell::Cell;
use crate::index::Index;
use crate::measurement::Setting;
use crate::store::Key;
use crate::subject::Draw;
use crate::sweep::Sample;
use crate::table::count;
use crate::{Error, Study, Subject, workers};

/// The hypergraph of a subject over one support.
#[derive(Clone, Copy)]
pub struct GraphTask<'a> {
    pub subject: &'a Subject,
    pub draw: Draw,
    pub size: usize,
    pub seed: u64,
}

/// A hypergraph, and the seconds that its conflict sets took.
pub type Timed = (Hypergraph, f64);

/// A hypergraph that cells price.
#[derive(Clone)]
pub struct Graph {
    pub hypergraph: Arc<Hypergraph>,
    /// The seed of its support, unless the caller brought it.
    pub seed: Option<u64>,
    pub draw: Draw,
}

/// What the algorithms earn on `setting.size` of the items of `graph`.
pub struct CellTask {
    /// Its place along its sweep.
    pub x: f64,
    pub setting: Setting,
    pub graph: Graph,
    pub valuations: Valuations,
}

/// An experiment under way.
pub struct Tasks<'a> {
    pub study: &'a Study<'a>,
    /// The inputs of every cell so far.
    pub index: Index,
    done: usize,
    total: usize,
}

impl<'a> Tasks<'a> {
    /// Starts an experiment of `total` tasks.
    pub fn start(study: &'a Study<'a>, total: usize) -> Result<Self, Error> {
        if study.seeds.is_empty() {
            return Err(Error::Empty("seed"));
        }
        study.store.create()?;
        Ok(Self { study, index: Index::default(), done: 0, total })
    }

    /// Draws each support, and returns its hypergraph and the seconds that the conflict sets took.
    pub fn hypergraphs(&mut self, tasks: &[GraphTask]) -> Result<Vec<(Graph, f64)>, Error> {
        let study = self.study;
        for same in tasks.chunk_by(|a, b| std::ptr::eq(a.subject, b.subject)) {
            same[0].subject.warn_of_obstacles(study.progress)?;
        }
        let kept = Vec::from_iter(tasks.iter().map(|task| study.store.hypergraph(&task.key())));
        let missing = tasks.iter().zip(&kept).filter(|(_, kept)| kept.is_none());
        let mut remote = study.workers.map(|to| workers::send_graphs(to, missing.map(|it| it.0)));
        let mut graphs = Vec::new();
        for (task, kept) in tasks.iter().zip(kept) {
            self.begin(&task.describe())?;
            let (hypergraph, seconds) = match kept {
                Some(kept) => kept,
                None => {
                    let timed = match &mut remote {
                        Some(remote) => remote.next_graph()?,
                        None => task.compute(study)?,
                    };
                    study.store.keep_hypergraph(&task.key(), &timed)?;
                    timed
                }
            };
            graphs.push((
                Graph { hypergraph: Arc::new(hypergraph), seed: Some(task.seed), draw: task.draw },
                seconds,
            ));
        }
        Ok(graphs)
    }

    /// Runs the algorithms for each cell.
    pub fn cells(&mut self, tasks: Vec<CellTask>) -> Result<Vec<Sample>, Error> {
        let study = self.study;
        let keys = tasks.iter().map(|task| self.check_cancelled().map(|()| task.key(study)));
        let keys = keys.collect::<Result<Vec<_>, _>>()?;
        let kept = Vec::from_iter(keys.iter().map(|key| study.store.cell(key)));
        // The caller's own algorithms are never kept, so with them every cell has work left.
        let is_done = |kept: &Option<Cell>| kept.is_some() && study.pricers.is_empty();
        let left = tasks.iter().zip(&kept).filter(|(_, kept)| !is_done(kept));
        let mut remote = study.workers.map(|to| workers::send_cells(to, left)).transpose()?;
        let mut samples = Vec::new();
        for ((task, key), kept) in tasks.into_iter().zip(keys).zip(kept) {
            self.begin(&task.describe())?;
            let keep = |cell: &Cell| study.store.keep_cell(&key, cell);
            let cell = match (is_done(&kept), kept, &mut remote) {
                (true, Some(cell), _) => cell,
                (_, _, Some(remote)) => remote.next_cell(keep)?,
                (_, kept, None) => {
                    // An earlier cell of this batch may have had the same inputs.
                    let kept = kept.or_else(|| study.store.cell(&key));
                    price(
                        study,
                        &task.restricted(),
                        (&task.valuations, task.setting.seed),
                        kept,
                        keep,
                    )?
                }
            };
            samples.push(Sample { x: task.x, setting: task.setting.clone(), cell });
            self.index.add(task);
        }
        Ok(samples)
    }

    pub fn check_cancelled(&self) -> Result<(), Error> {
        match self.study.progress.is_cancelled() {
            true => Err(qprice_conflict::Error::Cancelled.into()),
            false => Ok(()),
        }
    }

    fn begin(&mut self, task: &str) -> Result<(), Error> {
        self.check_cancelled()?;
        self.study.progress.task(task, self.done, self.total);
        self.done += 1;
        Ok(())
    }
}

/// What a support of `size` gives, where a larger one gave `graph`. The items of a complete support
/// are in order of table and column, so only a sample of them is a random support.
pub fn restricted(graph: &Hypergraph, draw: Draw, size: u32, seed: u64) -> Cow<'_, Hypergraph> {
    match draw {
        _ if size >= graph.items() => Cow::Borrowed(graph),
        Draw::Complete => Cow::Owned(graph.sample(size, seed)),
        Draw::Random | Draw::Chosen => Cow::Owned(graph.restrict(size)),
    }
}

/// Runs the built-in algorithms, unless their cell is `kept`, and then the caller's own. `keep` is
/// given a new cell before those, so that it outlasts a failure in them.
pub fn price(
    study: &Study,
    graph: &Hypergraph,
    (valuations, seed): (&Valuations, u64),
    kept: Option<Cell>,
    keep: impl FnOnce(&Cell) -> Result<(), Error>,
) -> Result<Cell, Error> {
    with_cancel_flag(study.progress, |flag| {
        let mut instance = Instance::new(graph, valuations, &study.options_for(seed))?;
        instance.set_cancel(flag.clone());
        let mut cell = match kept {
            Some(cell) => cell,
            None => {
                let cell = Cell::new(&instance.compare(&study.selection, |_| ())?);
                keep(&cell)?;
                cell
            }
        };
        for &pricer in &study.pricers {
            if cell.score(pricer.name()).is_some() {
                return Err(Error::SameName(pricer.name().to_owned()));
            }
            cell.add(instance.run_pricer(pricer)?);
        }
        Ok(cell)
    })
}

impl<'a> GraphTask<'a> {
    /// Over the subject's own support.
    pub fn of(subject: &'a Subject) -> Self {
        let Sampling { size, seed, .. } = subject.sampling;
        Self { subject, draw: subject.draw, size, seed }
    }

    pub fn compute(&self, study: &Study) -> Result<Timed, Error> {
        let support = self.subject.support(self.draw, &self.sampling(), study.progress)?;
        let start = Instant::now();
        let graph = self.subject.hypergraph(&support, study.progress)?;
        Ok((graph, start.elapsed().as_secs_f64()))
    }

    fn sampling(&self) -> Sampling {
        self.subject.sampling.clone().size(self.size).seed(self.seed)
    }

    fn key(&self) -> Key {
        self.subject.key(self.draw, &self.sampling())
    }

    fn describe(&self) -> String {
        format!("{}: conflict sets over a {} support", self.subject.name, self.draw.name())
    }
}

impl CellTask {
    pub fn restricted(&self) -> Cow<'_, Hypergraph> {
        let Setting { draw, size, seed, .. } = self.setting;
        restricted(&self.graph.hypergraph, draw, size, seed)
    }

    fn key(&self, study: &Study) -> Key {
        let inputs = (&study.selection, study.options_for(self.setting.seed), &self.valuations);
        Key::of(&inputs).and_edges(&self.restricted())
    }

    fn describe(&self) -> String {
        let Setting { experiment, workload, draw, size, model, seed } = &self.setting;
        match model.filter(|_| *experiment == "valuations") {
            Some(model) => format!("{workload}: {model}, seed {seed}"),
            None if *draw == Draw::Complete => {
                format!("{workload}: {} of all neighbours, seed {seed}", count(*size))
            }
            None => format!("{workload}: {} {} neighbours, seed {seed}", count(*size), draw.name()),
        }
    }
}
