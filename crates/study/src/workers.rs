//! Sending a study's work to other processes.
//!
//! A worker builds the same [`Study`] as the coordinator, so a job need only say which hypergraph
//! or cell is wanted. Jobs and their results are bytes that only this version of this crate reads.

use std::collections::HashMap;
use std::sync::Arc;

use qprice_hypergraph::Hypergraph;
use qprice_pricing::Valuations;
use serde::{Deserialize, Serialize};

use crate::cell::Cell;
use crate::measurement::Setting;
use crate::subject::Draw;
use crate::tasks::{CellTask, GraphTask, Timed, price, restricted};
use crate::{Error, Study, Subject};

type Cause = Box<dyn std::error::Error + Send + Sync>;

/// What [`Study::work`] returned for each of some jobs, in the order of the jobs.
pub type Results<'a> = Box<dyn Iterator<Item = Result<Vec<u8>, Cause>> + 'a>;

/// Processes that do a study's work, such as those of a cluster. See [`Study::workers`].
pub trait Workers: Sync {
    /// Starts to have [`Study::work`] called on each job. A job may safely be run twice.
    fn start(&self, jobs: Vec<Job>) -> Results<'_>;
}

/// One hypergraph to compute, or one cell to price.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Job {
    /// The name of the [`Subject`] that it needs, if it needs one.
    pub subject: Option<String>,
    /// What is to be done.
    pub task: Vec<u8>,
    /// What it is to be done on. This is the large part, and jobs share it.
    pub data: Arc<[u8]>,
}

#[derive(Serialize, Deserialize)]
enum Task {
    Graph { draw: Draw, size: usize, seed: u64 },
    Cell { draw: Draw, size: u32, seed: u64, valuations: Valuations, kept: Box<Option<Cell>> },
}

#[derive(Serialize, Deserialize)]
struct Priced {
    /// The cell of the built-in algorithms alone, if it had to be computed.
    to_keep: Option<Cell>,
    cell: Cell,
}

impl Study<'_> {
    /// Does a [`Job`] for a study in another process that has the same algorithms, options and
    /// pricers. `subject` must be the same as the one that the job names.
    pub fn work(
        &self,
        subject: Option<&Subject>,
        task: &[u8],
        data: &[u8],
    ) -> Result<Vec<u8>, Error> {
        match serde_json::from_slice(task).map_err(failure)? {
            Task::Graph { draw, size, seed } => {
                let subject = subject.ok_or(Error::Empty("subject"))?;
                let (graph, seconds) = GraphTask { subject, draw, size, seed }.compute(self)?;
                Ok([&seconds.to_le_bytes()[..], &graph.to_bytes().map_err(failure)?].concat())
            }
            Task::Cell { draw, size, seed, valuations, kept } => {
                let graph = Hypergraph::from_bytes("the job's hypergraph", data)?;
                let graph = restricted(&graph, draw, size, seed);
                let mut to_keep = None;
                let cell = price(self, &graph, (&valuations, seed), *kept, |cell| {
                    to_keep = Some(cell.clone());
                    Ok(())
                })?;
                Ok(json(&Priced { to_keep, cell }))
            }
        }
    }
}

/// Jobs that have been sent out.
pub(crate) struct Pending<'a>(Results<'a>);

pub(crate) fn send_graphs<'a, 't>(
    workers: &'a dyn Workers,
    tasks: impl Iterator<Item = &'t GraphTask<'t>>,
) -> Pending<'a> {
    let job = |&GraphTask { subject, draw, size, seed }| Job {
        subject: Some(subject.name.clone()),
        task: json(&Task::Graph { draw, size, seed }),
        data: Arc::default(),
    };
    Pending(workers.start(tasks.map(job).collect()))
}

pub(crate) fn send_cells<'a, 't>(
    workers: &'a dyn Workers,
    tasks: impl Iterator<Item = (&'t CellTask, &'t Option<Cell>)>,
) -> Result<Pending<'a>, Error> {
    let (mut encoded, mut jobs) = (HashMap::<_, Arc<[u8]>>::new(), Vec::new());
    for (CellTask { setting, graph, valuations, .. }, kept) in tasks {
        let data = match encoded.get(&Arc::as_ptr(&graph.hypergraph)) {
            Some(data) => data.clone(),
            None => graph.hypergraph.to_bytes().map_err(failure)?.into(),
        };
        encoded.insert(Arc::as_ptr(&graph.hypergraph), data.clone());
        let (&Setting { draw, size, seed, .. }, valuations) = (setting, valuations.clone());
        let task = json(&Task::Cell { draw, size, seed, valuations, kept: kept.clone().into() });
        jobs.push(Job { subject: None, task, data });
    }
    Ok(Pending(workers.start(jobs)))
}

impl Pending<'_> {
    pub fn next_graph(&mut self) -> Result<Timed, Error> {
        let result = self.next()?;
        let (seconds, graph) =
            result.split_first_chunk().ok_or_else(|| failure("it sent nothing"))?;
        Ok((Hypergraph::from_bytes("a worker's hypergraph", graph)?, f64::from_le_bytes(*seconds)))
    }

    pub fn next_cell(
        &mut self,
        keep: impl FnOnce(&Cell) -> Result<(), Error>,
    ) -> Result<Cell, Error> {
        let Priced { to_keep, cell } = serde_json::from_slice(&self.next()?).map_err(failure)?;
        to_keep.as_ref().map(keep).transpose()?;
        Ok(cell)
    }

    fn next(&mut self) -> Result<Vec<u8>, Error> {
        self.0.next().unwrap_or_else(|| Err("a job has no result".into())).map_err(Error::Worker)
    }
}

fn json(message: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(message).expect("numbers, text and lists of them are always JSON")
}

fn failure(cause: impl Into<Cause>) -> Error {
    Error::Worker(cause.into())
}
