//! The rerun engine, which is the definition of a conflict: apply the neighbour to a private copy
//! of the database, run the SQL, compare the answers, and roll back.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use qprice_db::{Answer, Database, Exceeded, Failure, Limits, PrivateCopy, Query};
use qprice_hypergraph::ItemSet;
use qprice_support::{Neighbour, apply};
use rayon::prelude::*;

use crate::{Error, Observer, Stage};

/// A query, and the neighbours to run it on.
pub(crate) struct Job<'a> {
    pub(crate) query: &'a Query,
    pub(crate) items: ItemSet,
}

/// A job's answer on the seller's database.
pub(crate) struct Base {
    answer: Answer,
    took: Duration,
}

pub(crate) struct Rerunner<'a> {
    database: &'a Database,
    neighbours: &'a [Neighbour],
    limits: &'a Limits,
    observer: &'a dyn Observer,
    /// The copies that no thread is using, each equal to the seller's database.
    idle: Mutex<Vec<PrivateCopy>>,
}

impl<'a> Rerunner<'a> {
    pub(crate) fn new(
        database: &'a Database,
        neighbours: &'a [Neighbour],
        limits: &'a Limits,
        observer: &'a dyn Observer,
    ) -> Self {
        Self { database, neighbours, limits, observer, idle: Mutex::default() }
    }

    /// Answers each job's query on the seller's database, or refuses all those that fail there.
    pub(crate) fn answer(&self, jobs: &[Job<'_>]) -> Result<Vec<Base>, Error> {
        self.observer.begin(Stage::Answer, jobs.len() as u64);
        // The work is lost once one query has used up its time, so the others need not use theirs.
        let timed_out = AtomicBool::new(false);
        let runs = jobs.par_iter().filter(|_| !timed_out.load(Ordering::Relaxed)).map(|job| {
            self.with_copy(|copy| {
                let start = Instant::now();
                let run = job.query.run(copy, self.limits);
                if let Err(Failure::Limit(Exceeded::Time(_))) = run {
                    timed_out.store(true, Ordering::Relaxed);
                }
                self.observer.step();
                let base = run.map(|answer| Base { answer, took: start.elapsed() });
                Ok(base.map_err(|failure| match failure {
                    Failure::Query(_) => job.query.refusal(format!("it fails when run: {failure}")),
                    _ => job.query.refusal(failure),
                }))
            })
        });
        let runs: Vec<_> = runs.collect::<Result<_, Error>>()?;
        let refusals = runs.iter().filter_map(|run| run.as_ref().err().cloned());
        qprice_db::Error::unless_empty(refusals.collect())?;
        Ok(runs.into_iter().flatten().collect())
    }

    /// Of each job's items, those that conflict with its query.
    pub(crate) fn decide(
        &self,
        jobs: &[Job<'_>],
        bases: &[Base],
        stage: Stage,
    ) -> Result<Vec<ItemSet>, Error> {
        self.observer.begin(stage, jobs.iter().map(|job| job.items.len()).sum());
        let failed = AtomicBool::new(false);
        let decide_job = |(job, base): (&Job<'_>, &Base)| {
            let items: Vec<u32> = job.items.iter().collect();
            // Pairs can be slow, so an idle thread must be able to take any that are left.
            let pending = items.into_par_iter().with_max_len(1);
            let conflicts =
                pending.filter(|_| !failed.load(Ordering::Relaxed)).filter_map(|item| {
                    let verdict = self.with_copy(|copy| self.differs(copy, job.query, base, item));
                    failed.fetch_or(verdict.is_err(), Ordering::Relaxed);
                    self.observer.step();
                    verdict.map(|differs| differs.then_some(item)).transpose()
                });
            Ok(ItemSet::from_iter(conflicts.collect::<Result<Vec<u32>, Error>>()?))
        };
        jobs.par_iter().zip(bases).with_max_len(1).map(decide_job).collect()
    }

    fn differs(
        &self,
        copy: &PrivateCopy,
        query: &Query,
        base: &Base,
        item: u32,
    ) -> Result<bool, Error> {
        copy.prepare_cached("BEGIN")?.execute([])?;
        apply(copy, &self.neighbours[item as usize])
            .map_err(|error| Error::Neighbour { item, reason: error.to_string() })?;
        let differs = match query.run(copy, self.limits) {
            Ok(answer) => answer != base.answer,
            Err(Failure::Query(_)) => true,
            Err(stopped) => return Err(query.refusal(format!("on item {item}, {stopped}")).into()),
        };
        copy.prepare_cached("ROLLBACK")?.execute([])?;
        Ok(differs)
    }

    /// Lends out a copy. One on which `work` fails may be left changed, and is thrown away.
    fn with_copy<T>(
        &self,
        work: impl FnOnce(&PrivateCopy) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let copy = spare.map_or_else(|| self.database.private_copy(), Ok)?;
        let result = work(&copy)?;
        idle().push(copy);
        Ok(result)
    }
}

/// How long [`Rerunner::decide`] should take, if a neighbour is as quick as the seller's database.
pub(crate) fn estimate(jobs: &[Job<'_>], bases: &[Base]) -> Duration {
    let pairs: u64 = jobs.iter().map(|job| job.items.len()).sum();
    let threads = pairs.clamp(1, rayon::current_num_threads() as u64);
    let each = jobs.iter().zip(bases).map(|(job, base)| base.took.mul_f64(job.items.len() as f64));
    each.sum::<Duration>().div_f64(threads as f64)
}
