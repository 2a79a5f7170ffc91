//! Gives each query to the delta engine, and whatever that leaves to the rerun engine.

use std::time::Duration;

use qprice_db::{Budget, Exceeded, Query, Workload};
use qprice_delta::{Decision, Stopped};
use qprice_hypergraph::{Edge, Hypergraph, ItemSet, Origin};
use qprice_support::Support;
use rayon::prelude::*;

use crate::loaded::Subject;
use crate::refusals::Refusals;
use crate::rerun::{self, Job, Rerunner, Task};

use crate::verify::{Claims, verify};
use crate::{Cause, Conflicts, Engine, Error, Observer, Options, Report, Rerun, Stage, labels};

/// An estimate is rough, so work is refused unseen only if it overshoots the deadline this many times.
const HOPELESS: u32 = 3;

/// One request for conflict sets.
pub(crate) struct Driver<'a> {
    pub subject: Subject<'a>,
    pub options: &'a Options,
    pub observer: &'a dyn Observer,
}

/// What the delta engine made of a query.
enum Outcome {
    Decided(Decision),
    ToRerun(Cause),
    Refused,
}

impl Driver<'_> {
    /// `support` holds the neighbours, and has been checked against the database.
    pub fn hypergraph(
        &self,
        workload: &Workload,
        queries: &[Query],
        support: &Support,
    ) -> Result<(Hypergraph, Report), Error> {
        assert_eq!(queries.len(), workload.statements().len(), "the queries of another workload");
        let Conflicts { mut sets, report } = self.conflict_sets(queries)?;
        let whole = workload.edges().iter().filter(|it| !report.leaves_out_any(&it.statements));
        let edges = whole.map(|bundle| {
            let parts = bundle.statements.iter().map(|&at| std::mem::take(&mut sets[at]));
            let mut edge = Edge::new(&bundle.name, parts.reduce(|a, b| a | b).unwrap_or_default());
            edge.sql = bundle.statements.iter().map(|&at| queries[at].sql().to_owned()).collect();
            edge.value = bundle.value;
            edge
        });
        let Subject { database, neighbours, .. } = self.subject;
        let (labels, support_print) =
            rayon::join(|| labels::of(database.schema(), neighbours), || support.fingerprint());
        let graph = Hypergraph::new(support.len() as u32, edges.collect()).with_labels(labels);
        let origin =
            Origin { database: database.fingerprint().into(), support: support_print.into() };
        Ok((graph.with_origin(origin), report))
    }

    pub fn conflict_sets(&self, queries: &[Query]) -> Result<Conflicts, Error> {
        let is_cancelled = || self.observer.is_cancelled();
        let budget = Budget::new(self.options.limits, &is_cancelled);
        let refusals = Refusals::new(self.subject.database, queries, self.options.skip_over_limit);
        let outcomes = match self.options.engine {
            Engine::Auto => self.run_delta(queries, &budget, &refusals)?,
            Engine::Rerun => queries.iter().map(|_| Outcome::ToRerun(Cause::Asked)).collect(),
        };
        let (jobs, reruns) = self.leftovers(queries, &outcomes);
        let mut report = Report { queries: queries.len(), reruns, ..Report::default() };
        let rerunner = Rerunner {
            subject: self.subject,
            budget: &budget,
            observer: self.observer,
            refusals: &refusals,
        };
        // Answering comes before any refusal, so that one list names all that is wrong.
        let tasks = rerunner.answer(jobs)?;
        refusals.check()?;
        report.reruns.retain(|rerun| !refusals.has(rerun.query));
        for rerun in &mut report.reruns {
            let task = tasks.binary_search_by_key(&rerun.query, |task| task.job.position);
            let pairs = task.map_or(0, |at| tasks[at].job.items.len());
            (rerun.is_cut_short, rerun.pairs) = (pairs < rerun.pairs, pairs);
        }
        let mut found = Vec::new();
        if !tasks.is_empty() {
            let estimate = rerun::estimate(&tasks, &budget.limits);
            self.check_estimate(&tasks, estimate)?;
            self.observer.forecast(&report, estimate);
            found = rerunner.decide(&tasks, Stage::Rerun)?;
        }
        if self.options.verify > 0 {
            refusals.check()?;
            let claims = self.claims(queries, &outcomes, &refusals);
            report.verified_pairs = verify(&rerunner, &claims, self.options.verify)?;
        }
        refusals.check()?;
        self.subject.database.check_unchanged()?;

        let mut sets: Vec<ItemSet> = outcomes.into_iter().map(Outcome::into_conflicts).collect();
        tasks.iter().zip(found).for_each(|(task, items)| sets[task.job.position] |= items);
        report.reruns.retain(|rerun| !refusals.has(rerun.query));
        report.left_out = refusals.left_out();
        report
            .left_out
            .iter()
            .for_each(|it| sets[it.query] = self.subject.touches().of(&queries[it.query]));
        Ok(Conflicts { sets, report })
    }

    fn run_delta(
        &self,
        queries: &[Query],
        budget: &Budget<'_>,
        refusals: &Refusals<'_>,
    ) -> Result<Vec<Outcome>, Error> {
        let declined =
            |why: &qprice_delta::Declined| Outcome::ToRerun(Cause::Declined(why.to_string()));
        let plan =
            |query| budget.check().map(|()| qprice_delta::plan(self.subject.database, query));
        let plans: Vec<_> = queries.par_iter().map(plan).collect::<Result<_, _>>()?;
        let planned: Vec<_> = plans.iter().flatten().collect();
        if planned.is_empty() {
            return Ok(plans.iter().filter_map(|plan| plan.as_ref().err()).map(declined).collect());
        }
        self.observer.begin(Stage::Load, 0);
        let engine = self.subject.engine_for(&planned, budget)?;
        let engine = if self.options.miniature { engine.in_miniature() } else { engine };
        self.observer.begin(Stage::Delta, planned.len() as u64);
        // Queries differ in cost a thousandfold, so they are handed out one at a time.
        let outcomes = plans.par_iter().enumerate().with_max_len(1).map(|(position, plan)| {
            let decided = match plan {
                Ok(plan) => engine.decide_within(plan, budget),
                Err(why) => return Ok(declined(why)),
            };
            self.observer.step();
            match decided {
                Ok(decision) => Ok(Outcome::Decided(decision)),
                Err(Stopped::Declined(why)) => Ok(declined(&why)),
                Err(Stopped::Limit(exceeded)) => {
                    refusals.add(position, None, exceeded.into()).map(|()| Outcome::Refused)
                }
            }
        });
        outcomes.collect()
    }

    /// The work that is left for the rerun engine, and the account of it.
    fn leftovers<'q>(
        &self,
        queries: &'q [Query],
        outcomes: &[Outcome],
    ) -> (Vec<Job<'q>>, Vec<Rerun>) {
        let left = queries.iter().zip(outcomes).enumerate().filter_map(|(at, (query, outcome))| {
            let (items, cause, doubts) = match outcome {
                Outcome::Decided(Decision { verdicts, reasons, .. })
                    if !verdicts.undecided.is_empty() =>
                {
                    (verdicts.undecided.clone(), Cause::Undecided, reasons.clone())
                }
                Outcome::ToRerun(cause) => {
                    (self.subject.touches().of(query), cause.clone(), Vec::new())
                }
                _ => return None,
            };
            let (name, pairs) = (query.name().to_owned(), items.len());
            let screening = self.options.screening.filter(|_| matches!(cause, Cause::Undecided));
            Some((
                Job { position: at, query, items, screening },
                Rerun { query: at, name, cause, pairs, doubts, is_cut_short: false },
            ))
        });
        left.unzip()
    }

    /// Refuses the costliest query at once if the reruns cannot be expected to meet the deadline.
    fn check_estimate(&self, tasks: &[Task<'_>], estimate: Duration) -> Result<(), Error> {
        let deadline =
            self.options.limits.deadline.filter(|it| estimate / HOPELESS > it.remaining());
        let (Some(deadline), Some(Task { job, .. })) =
            (deadline, tasks.iter().max_by_key(|it| it.work()))
        else {
            return Ok(());
        };
        let (pairs, exceeded) = (job.items.len(), Exceeded::Deadline(deadline.allowed()));
        let reason = format!(
            "it must be rerun on {pairs} neighbours, which would take about {:.0} s, so {exceeded}",
            estimate.as_secs_f64().ceil(),
        );
        Err(job.query.over_limit(exceeded, reason).into())
    }

    fn claims<'q>(
        &self,
        queries: &'q [Query],
        outcomes: &'q [Outcome],
        refusals: &Refusals<'_>,
    ) -> Vec<Claims<'q>> {
        let claims =
            queries.iter().zip(outcomes).enumerate().filter_map(|(position, (query, outcome))| {
                let Outcome::Decided(Decision { verdicts, .. }) = outcome else { return None };
                let same =
                    self.subject.touches().of(query) - &verdicts.differs - &verdicts.undecided;
                Some(Claims { position, query, differs: &verdicts.differs, same })
            });
        claims.filter(|claim| !refusals.has(claim.position)).collect()
    }
}

impl Outcome {
    fn into_conflicts(self) -> ItemSet {
        match self {
            Self::Decided(decision) => decision.verdicts.differs,
            Self::ToRerun(_) | Self::Refused => ItemSet::new(),
        }
    }
}
