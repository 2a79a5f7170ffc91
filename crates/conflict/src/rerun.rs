//! The rerun engine, which is the definition of a conflict: apply the neighbour to a private copy
//! of the database, run the SQL, compare the answers, and roll back.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use qprice_db::{Baseline, Budget, Failure, Limits, PrivateCopy, Query};
use qprice_hypergraph::ItemSet;
use qprice_support::apply;
use rayon::prelude::*;

use crate::loaded::{Listing, Subject};
use crate::refusals::Refusals;
use crate::{Error, Observer, Stage};

/// A query, and the neighbours to run it on.
pub(crate) struct Job<'a> {
    /// Its position among all the queries.
    pub position: usize,
    pub query: &'a Query,
    pub items: ItemSet,
    /// If given, only as many of the first `items` are run as should take this many instructions.
    pub screening: Option<u64>,
}

/// A job, with its answer on the seller's database.
pub(crate) struct Task<'a> {
    pub job: Job<'a>,
    baseline: Baseline<'a>,
}

pub(crate) struct Rerunner<'a> {
    pub subject: Subject<'a>,
    pub budget: &'a Budget<'a>,
    pub observer: &'a dyn Observer,
    /// Where the queries go that fail on the seller's database, or pass a limit anywhere.
    pub refusals: &'a Refusals<'a>,
}

/// Why a pair has no verdict.
enum NoVerdict {
    Query(Failure),
    Fatal(Error),
}

impl Rerunner<'_> {
    /// Answers each job's query on the seller's database. Those that are refused give no task, and
    /// nor do those whose screening cannot pay for one run.
    pub fn answer<'q>(&self, jobs: Vec<Job<'q>>) -> Result<Vec<Task<'q>>, Error> {
        if !jobs.is_empty() {
            self.observer.begin(Stage::Answer, jobs.len() as u64);
        }
        let tasks = jobs.into_par_iter().with_max_len(1).filter_map(|job| {
            let position = job.position;
            let task = |copy: &_| job.into_task(copy, self.budget).map_err(NoVerdict::Query);
            self.step(position, None, task).map(Option::flatten).transpose()
        });
        tasks.collect()
    }

    /// Of each task's items, those that conflict with its query, unless that comes to be refused.
    pub fn decide(&self, tasks: &[Task<'_>], stage: Stage) -> Result<Vec<ItemSet>, Error> {
        let all = tasks.iter().fold(ItemSet::new(), |all, task| all | &task.job.items);
        let listing = &self.subject.listing(&all, self.budget)?;
        self.observer.begin(stage, tasks.iter().map(|task| task.job.items.len()).sum());
        let has_failed = AtomicBool::new(false);
        let decide_task = |task: &Task<'_>| {
            // Pairs can be slow, so each lane takes the next one that is left.
            let (Job { position, items, .. }, taken) = (&task.job, AtomicU32::new(0));
            let lane = |_| {
                let mut conflicts = ItemSet::new();
                while !has_failed.load(Relaxed)
                    && !self.refusals.has(*position)
                    && let Some(item) = items.select(taken.fetch_add(1, Relaxed))
                {
                    let differs = self
                        .step(*position, Some(item), |it| self.differs(it, task, listing, item));
                    has_failed.fetch_or(differs.is_err(), Relaxed);
                    conflicts.extend((differs? == Some(true)).then_some(item));
                }
                Ok(conflicts)
            };
            let lanes = (0..task.lanes(&self.budget.limits)).into_par_iter().with_max_len(1);
            lanes.map(lane).try_reduce(ItemSet::new, |a, b| Ok(a | b))
        };
        tasks.par_iter().with_max_len(1).map(decide_task).collect()
    }

    fn differs(
        &self,
        copy: &PrivateCopy,
        task: &Task<'_>,
        listing: &Listing<'_>,
        item: u32,
    ) -> Result<bool, NoVerdict> {
        let neighbour = listing.get(copy, item).map_err(NoVerdict::Fatal)?;
        if neighbour.changes.is_empty() {
            return Ok(false);
        }
        let execute = |sql| copy.prepare_cached(sql)?.execute([]).map_err(Failure::Sqlite);
        execute("BEGIN").map_err(NoVerdict::Query)?;
        apply(copy, &neighbour).map_err(|error| {
            NoVerdict::Fatal(Error::Neighbour { item, reason: error.to_string() })
        })?;
        let differs = match task.baseline.holds_on(copy, self.budget) {
            Ok(holds) => !holds,
            Err(Failure::Query(_)) => true,
            Err(stopped) => return Err(NoVerdict::Query(stopped)),
        };
        execute("ROLLBACK").map_err(NoVerdict::Query)?;
        Ok(differs)
    }

    /// Does one step of a stage on a private copy. `None` if the query is refused for it.
    fn step<T>(
        &self,
        position: usize,
        item: Option<u32>,
        work: impl FnOnce(&PrivateCopy) -> Result<T, NoVerdict>,
    ) -> Result<Option<T>, Error> {
        let done = self.subject.loaded.copies.with(|| self.subject.database.private_copy(), work);
        self.observer.step();
        match done {
            Ok(result) => Ok(Some(result)),
            Err(NoVerdict::Query(failure)) => {
                self.refusals.add(position, item, failure).map(|()| None)
            }
            Err(NoVerdict::Fatal(error)) => Err(error),
        }
    }
}

impl<'a> Job<'a> {
    fn into_task(
        mut self,
        copy: &PrivateCopy,
        budget: &Budget<'_>,
    ) -> Result<Option<Task<'a>>, Failure> {
        let Some(instructions) = self.screening else {
            return Ok(Some(Task {
                baseline: Baseline::new(self.query, copy, budget)?,
                job: self,
            }));
        };
        Ok(Baseline::within(self.query, copy, budget, instructions)?.map(|baseline| {
            let affordable = instructions / baseline.instructions().max(1);
            self.items = self.items.iter().take(affordable as usize).collect();
            Task { job: self, baseline }
        }))
    }
}

impl Task<'_> {
    /// The time that its pairs take together, if a neighbour is as quick as the seller's database.
    pub fn work(&self) -> Duration {
        self.baseline.took().mul_f64(self.job.items.len() as f64)
    }

    /// How many of its pairs run at once. Together they should keep within the memory limit.
    fn lanes(&self, limits: &Limits) -> usize {
        let fitting = limits.memory / self.baseline.peak_memory().max(1);
        fitting.min(self.job.items.len() as usize).clamp(1, rayon::current_num_threads())
    }
}

/// How long [`Rerunner::decide`] should take.
pub(crate) fn estimate(tasks: &[Task<'_>], limits: &Limits) -> Duration {
    let shared =
        tasks.iter().map(Task::work).sum::<Duration>() / rayon::current_num_threads() as u32;
    tasks.iter().map(|task| task.work() / task.lanes(limits) as u32).fold(shared, Duration::max)
}

impl From<qprice_db::Error> for NoVerdict {
    fn from(error: qprice_db::Error) -> Self {
        Self::Fatal(error.into())
    }
}
