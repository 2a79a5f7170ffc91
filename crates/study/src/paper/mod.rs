//! Section 6 of the paper, measured again. This file measures; `revenue` and `tables` report.

mod published;
mod revenue;
mod tables;

use std::sync::Arc;

use qprice_hypergraph::Hypergraph;
use qprice_pricing::Model;

use crate::report::{Block, Detail};
use crate::subject::Draw;
use crate::sweep::{Sample, Sweep, describe_seeds};
use crate::table::count;
use crate::tasks::{Graph, GraphTask, Tasks};
use crate::valuations::{Family, sweep_models};
use crate::{Buyers, Error, Report, SizePlan, Study, Subject};
use published::{Published, WORKLOADS};

/// Each of the paper's six valuation models at a low, a middling and a high parameter.
pub fn paper_models() -> Vec<Model> {
    let grid = [
        ("uniform", [10.0, 100.0, 500.0]),
        ("zipf", [1.5, 2.0, 2.5]),
        ("exponential", [0.5, 1.0, 2.0]),
        ("normal", [0.5, 1.0, 2.0]),
        ("additive-uniform", [1.0, 100.0, 10_000.0]),
        ("additive-binomial", [1.0, 100.0, 10_000.0]),
    ];
    let models = grid.iter().flat_map(|(name, range)| range.map(|value| Model::new(name, value)));
    models.flatten().collect()
}

/// All that was measured on one workload.
struct Measured {
    published: &'static Published,
    graph: Arc<Hypergraph>,
    conflict_seconds: f64,
    families: Vec<Family>,
    /// Revenue by support size, for the workloads on which the paper varies it.
    sizes: Sweep,
    /// The time for the conflict sets at each size, where the paper's times include it.
    conflict_seconds_by_size: Vec<(u32, f64)>,
}

impl Study<'_> {
    /// Repeats the paper's experiments under `models`, and sets its numbers beside ours.
    ///
    /// Subjects are matched to its workloads by name: `world-skewed`, `world-uniform`, `ssb` and
    /// `tpch`. The report says which are missing. Each has one support, and the seeds vary the
    /// valuations. Times and support sizes are measured under the default model.
    pub fn paper(&self, subjects: &[Subject], models: &[Model]) -> Result<Report, Error> {
        let mut models = models.to_vec();
        if !models.contains(&Model::default()) {
            models.insert(0, Model::default());
        }
        let find = |published: &'static Published| {
            let subject = subjects.iter().find(|subject| subject.name == published.workload)?;
            Some((published, subject, size_plan(published, subject)))
        };
        let found: Vec<_> = WORKLOADS.iter().filter_map(find).collect();
        if found.is_empty() {
            return Err(Error::Empty("of the paper's workloads"));
        }
        let count_tasks = |(published, _, plan): &(&Published, _, SizePlan)| {
            let cells = (models.len() + plan.sizes().len()) * self.seeds.len();
            1 + cells + timed_sizes(published, plan).len()
        };
        let mut tasks = Tasks::start(self, found.iter().map(count_tasks).sum())?;
        let supports = Vec::from_iter(found.iter().map(|(_, subject, _)| GraphTask::of(subject)));
        let mut measured = Vec::new();
        for ((published, subject, plan), graph) in found.iter().zip(tasks.hypergraphs(&supports)?) {
            measured.push(measure(&mut tasks, published, subject, graph, plan, &models)?);
        }
        let mut report = self.report_paper(&measured)?;
        report.index = tasks.index;
        for ((_, subject, _), measured) in found.iter().zip(&measured) {
            report.note_left_out(&subject.workload, &measured.graph);
        }
        Ok(report)
    }

    fn report_paper(&self, measured: &[Measured]) -> Result<Report, Error> {
        let mut report =
            Report::new("Revenue Maximization for Query Pricing, measured again".into());
        report.push(Block::Text(format!(
            "The experiments in section 6 of the paper by Chawla, Deep, Koutris and Teng (PVLDB \
             13(1), 2019), under its numbers for tables and figures. Its results are quoted where \
             its text or tables state them. {}",
            describe_seeds(&self.seeds)
        )));
        caveats(measured).for_each(|caveat| report.headline(Block::Text(caveat)));

        let buyers = Buyers::Drawn(Model::default());
        let mut details = Vec::new();
        for workload in measured {
            let Some(Sample { cell, .. }) = workload.usual().next() else { continue };
            let name = workload.published.workload;
            details.push(Detail::new(name, &workload.graph, &buyers, self.seeds[0], cell)?);
        }
        tables::compare(&mut report, measured);
        report.show_hypergraphs(&details);
        report.push(Block::Text("These histograms are the paper's Figure 4.".into()));
        revenue::describe(&mut report, measured);
        tables::times(&mut report, measured);
        report.show_algorithms(&details);
        report.show_prices(&details);
        Ok(report)
    }
}

/// The paper's sizes that the subject's support reaches, and that support's own.
fn size_plan(published: &Published, subject: &Subject) -> SizePlan {
    let largest = subject.sampling.size as u32;
    let rows = published.sizes.iter().flat_map(|sizes| &sizes.times);
    SizePlan::new(rows.map(|&(size, _)| size.min(largest)), Buyers::Drawn(Model::default()))
}

/// The sizes whose conflict sets are computed afresh, to time them.
fn timed_sizes<'a>(published: &Published, plan: &'a SizePlan) -> &'a [u32] {
    let timed = published.sizes.as_ref().is_some_and(|sizes| sizes.includes_conflict_sets);
    if timed { plan.sizes() } else { &[] }
}

fn measure(
    tasks: &mut Tasks,
    published: &'static Published,
    subject: &Subject,
    (graph, conflict_seconds): (Graph, f64),
    plan: &SizePlan,
    models: &[Model],
) -> Result<Measured, Error> {
    let name = published.workload;
    let families = sweep_models(tasks, name, &graph, models)?;
    let mut cells = Vec::new();
    for &seed in &tasks.study.seeds {
        let valuations = Model::default().sample(&graph.hypergraph, seed)?;
        cells.extend(plan.cells((name, Draw::Random, seed), &graph, &valuations));
    }
    let sizes = Sweep { samples: tasks.cells(cells)? };
    let timed = timed_sizes(published, plan);
    let support = |&size: &u32| GraphTask { size: size as usize, ..GraphTask::of(subject) };
    let graphs = tasks.hypergraphs(&Vec::from_iter(timed.iter().map(support)))?;
    let conflict_seconds_by_size =
        timed.iter().zip(graphs).map(|(&size, it)| (size, it.1)).collect();
    let graph = graph.hypergraph;
    Ok(Measured { published, graph, conflict_seconds, families, sizes, conflict_seconds_by_size })
}

/// The ways in which this is less than the whole of the paper's study.
fn caveats(measured: &[Measured]) -> impl Iterator<Item = String> {
    WORKLOADS.iter().filter_map(|Published { workload, support, .. }| {
        match measured.iter().find(|measured| measured.published.workload == *workload) {
            None => Some(format!("{workload} was not run, and is missing from what follows.")),
            Some(Measured { graph, .. }) if graph.items() != *support => Some(format!(
                "{workload} ran with {} neighbours where the paper has {}, so the two do not compare.",
                count(graph.items()),
                count(*support)
            )),
            Some(_) => None,
        }
    })
}

impl Measured {
    fn samples(&self) -> impl Iterator<Item = &Sample> {
        self.families.iter().flat_map(|family| &family.sweep.samples)
    }

    /// The cells of the default model, one for each seed.
    fn usual(&self) -> impl Iterator<Item = &Sample> {
        self.samples().filter(|sample| sample.setting.model == Some(Model::default()))
    }
}

fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let values: Vec<_> = values.into_iter().collect();
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}
