//! Revenue against the size of the support.
//!
//! A smaller support is a prefix of a larger one, so conflict sets are computed once for each seed,
//! at the largest size, and restricted. Valuations are drawn there too, on the random support, and
//! stay fixed: some models depend on the edges, and curves with different buyers do not compare.
//!
//! A complete support is computed once in all, and each seed takes its own samples of it.

mod findings;

use std::collections::HashSet;
use std::sync::Arc;

use qprice_pricing::Valuations;

use crate::measurement::Setting;
use crate::report::{Block, Detail};
use crate::subject::{Draw, edge_names};
use crate::sweep::{Sweep, describe_seeds};
use crate::table::{self, Table};
use crate::tasks::{CellTask, Graph, GraphTask, Tasks};
use crate::{Buyers, Error, Report, Study, Subject};

pub const X_TITLE: &str = "neighbours";

/// Which supports to compare, and for which buyers.
#[derive(Clone, Debug)]
pub struct SizePlan {
    sizes: Vec<u32>,
    buyers: Buyers,
    draws: Vec<Draw>,
}

impl SizePlan {
    /// Random supports of these sizes.
    pub fn new(sizes: impl IntoIterator<Item = u32>, buyers: Buyers) -> Self {
        let mut sizes: Vec<_> = sizes.into_iter().collect();
        sizes.sort_unstable();
        sizes.dedup();
        Self { sizes, buyers, draws: vec![Draw::Random] }
    }

    /// Random supports of `largest` neighbours and of round sizes down to a two-hundredth of that.
    pub fn up_to(largest: u32, buyers: Buyers) -> Self {
        let round = (0..9).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u32.pow(power)));
        let below = round.filter(|size| (largest / 200..largest).contains(size));
        Self::new(below.chain([largest]), buyers)
    }

    /// Random supports of 100 neighbours, and of ten times as many each, up to `largest`.
    pub fn by_tens(largest: u32, buyers: Buyers) -> Self {
        let below = (2..10).map(|power| 10u32.pow(power)).filter(|&size| size < largest);
        Self::new(below.chain([largest]), buyers)
    }

    /// Also supports of the same sizes that are chosen for the workload.
    pub fn with_chosen(self) -> Self {
        Self { draws: vec![Draw::Random, Draw::Chosen], ..self }
    }

    fn for_subject(&self, subject: &Subject) -> Self {
        if subject.draw != Draw::Complete {
            return self.clone();
        }
        let all = subject.sampling.size as u32;
        let sizes = self.sizes.iter().map(|&size| size.min(all)).chain([all]);
        Self { draws: vec![Draw::Complete], ..Self::new(sizes, self.buyers.clone()) }
    }

    pub(crate) fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    /// A cell for each size of the support that gave `graph`.
    pub(crate) fn cells(
        &self,
        (workload, draw, seed): (&str, Draw, u64),
        graph: &Graph,
        valuations: &Valuations,
    ) -> Vec<CellTask> {
        let cell = |&size: &u32| {
            let (experiment, model) = ("support-size", self.buyers.model());
            let setting =
                Setting { experiment, workload: workload.into(), draw, size, model, seed };
            let (graph, valuations) = (graph.clone(), valuations.clone());
            CellTask { x: size.into(), setting, graph, valuations }
        };
        self.sizes.iter().map(cell).collect()
    }
}

impl Study<'_> {
    /// Measures each algorithm at each size of `plan`. Each seed draws its own supports and
    /// valuations; the size and the seed of the subject's own sampling are not used.
    ///
    /// If the subject is [complete](Subject::complete), the supports are samples of its complete
    /// one, and the largest is all of that. None is chosen.
    pub fn support_size(&self, subject: &Subject, plan: &SizePlan) -> Result<Report, Error> {
        let plan = &plan.for_subject(subject);
        let &largest = plan.sizes.last().ok_or(Error::Empty("size"))?;
        let mut supports = Vec::new();
        for &seed in &self.seeds {
            let size = largest as usize;
            supports.extend(plan.draws.iter().map(|&draw| GraphTask { subject, draw, size, seed }));
        }
        let computed =
            if subject.draw == Draw::Complete { supports.len().min(1) } else { supports.len() };
        let mut tasks = Tasks::start(self, computed + supports.len() * plan.sizes.len())?;
        let mut graphs = tasks.hypergraphs(&supports[..computed])?;
        keep_common_edges(&mut graphs);
        let first = &graphs[0].0.hypergraph;
        let buyers = plan.buyers.remaining(&subject.workload, first)?;

        let (mut cells, mut fixed) = (Vec::new(), Valuations::new([])?);
        let mut conflict_times = Table::new(["support", "seed", "conflict sets"]);
        for (GraphTask { draw, seed, .. }, (_, seconds)) in supports.iter().zip(&graphs) {
            conflict_times.row([draw.name(), &seed.to_string(), &table::seconds(*seconds)]);
        }
        for (&GraphTask { draw, seed, .. }, (graph, _)) in
            supports.iter().zip(graphs.iter().cycle())
        {
            if draw != Draw::Chosen {
                fixed = buyers.valuations(&graph.hypergraph, seed)?;
            }
            cells.extend(plan.cells((&subject.name, draw, seed), graph, &fixed));
        }
        let mut samples = tasks.cells(cells)?;
        let sweep = |&draw: &Draw| {
            let samples = samples.extract_if(.., |sample| sample.setting.draw == draw).collect();
            (draw, Sweep { samples })
        };
        let sweeps: Vec<_> = plan.draws.iter().map(sweep).collect();

        let mut report = Report::new(format!("Revenue against support size: {}", subject.name));
        report.index = tasks.index;
        report.note_left_out(&subject.workload, first);
        report.push(Block::Heading("Revenue".into()));
        report.push(Block::Text(format!(
            "With {}, which stay the same at every size. {}",
            plan.buyers.describe(),
            describe_seeds(&self.seeds)
        )));
        findings::describe(&mut report, &sweeps);
        let caption = format!("Time for the conflict sets of {} neighbours", table::count(largest));
        report.timing(Block::Table(caption, conflict_times));
        let cell = &sweeps[0].1.samples[plan.sizes.len() - 1].cell;
        report.show(&[Detail::new(&subject.name, first, &buyers, self.seeds[0], cell)?]);
        Ok(report)
    }
}

/// A query that passes a limit on one support only is left out of all, so that the curves compare.
fn keep_common_edges(graphs: &mut [(Graph, f64)]) {
    let names = graphs.iter().map(|(graph, _)| edge_names(&graph.hypergraph));
    let common = names.reduce(|a, b| &a & &b).unwrap_or_default();
    let common: HashSet<String> = common.into_iter().map(str::to_owned).collect();
    for (Graph { hypergraph, .. }, _) in graphs {
        if hypergraph.edges().len() > common.len() {
            let edges = hypergraph.edges().iter().enumerate();
            let kept = edges.filter(|(_, edge)| common.contains(&edge.name)).map(|(at, _)| at);
            *hypergraph = Arc::new(hypergraph.select_edges(&Vec::from_iter(kept)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn default_sizes_are_round() {
        let sizes = |largest| SizePlan::up_to(largest, Buyers::Drawn(Default::default())).sizes;
        assert_eq!(sizes(15_000), [100, 200, 500, 1000, 2000, 5000, 10_000, 15_000]);
        assert_eq!(sizes(5), [1, 2, 5]);
    }
}
