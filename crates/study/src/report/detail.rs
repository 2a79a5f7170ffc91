//! One cell in full: its hypergraph and each algorithm's revenue. `prices` adds each query's price.

use qprice_hypergraph::Hypergraph;
use qprice_pricing::Valuations;

use super::{Block, Figure, Report};
use crate::cell::{Cell, Score};
use crate::table::{self, Table};
use crate::{Buyers, Error, figure};

/// The cell that a report shows in full for one workload.
pub struct Detail<'a> {
    pub(super) name: &'a str,
    pub(super) graph: &'a Hypergraph,
    pub(super) valuations: Valuations,
    pub(super) cell: &'a Cell,
    /// Which cell this is, as the end of a sentence.
    pub(super) about: String,
}

impl<'a> Detail<'a> {
    pub fn new(
        name: &'a str,
        graph: &'a Hypergraph,
        buyers: &Buyers,
        seed: u64,
        cell: &'a Cell,
    ) -> Result<Self, Error> {
        let items = table::count(graph.items());
        let about = format!("{name} over {items} items, with {} (seed {seed})", buyers.describe());
        Ok(Self { name, graph, valuations: buyers.valuations(graph, seed)?, cell, about })
    }

    /// The scores to show. An incidental one is among them only if its prices are the ones listed.
    fn scores(&self) -> impl Iterator<Item = &Score> {
        let is_best = |score: &Score| {
            self.cell.best.as_ref().is_some_and(|(best, _)| *best == score.algorithm)
        };
        self.cell.scores.iter().filter(move |score| !score.incidental || is_best(score))
    }

    fn revenue_table(&self) -> Table {
        let Cell { sum_of_valuations, upper_bound, .. } = *self.cell;
        let mut table = Table::new(["algorithm", "revenue", "of valuations", "of bound", "sold"]);
        let mut row = |name: &str, revenue: f64, of_bound: String, sold: String| {
            let share = table::share(revenue, sum_of_valuations);
            table.row([name, &table::amount(revenue), &share, &of_bound, &sold]);
        };
        for score in self.scores() {
            let of_bound = table::share(score.revenue, upper_bound);
            row(&score.algorithm, score.revenue, of_bound, table::count(score.sold));
        }
        row("upper bound", upper_bound, String::new(), String::new());
        row("valuations", sum_of_valuations, String::new(), String::new());
        table
    }
}

impl Report {
    /// Adds sections on the algorithms, the hypergraph and the prices of each detail.
    pub(crate) fn show(&mut self, details: &[Detail]) {
        self.show_algorithms(details);
        self.show_hypergraphs(details);
        self.show_prices(details);
    }

    pub(crate) fn show_hypergraphs(&mut self, details: &[Detail]) {
        self.push(Block::Heading("Conflict sets".into()));
        let stats: Vec<_> = details.iter().map(|detail| detail.graph.stats()).collect();
        let names = details.iter().map(|detail| detail.name);
        let table = Table {
            rows: Table::of_stats(&stats).rows,
            ..Table::new([""].into_iter().chain(names))
        };
        let caption = "An item is a neighbouring database. An edge holds those on which a \
                       buyer's answer differs.";
        self.push(Block::Table(caption.into(), table));
        let figure = |detail: &Detail| Figure {
            file: file_name("edge-sizes", detail, details),
            caption: format!("The sizes of the edges of {}", detail.name),
            svg: figure::histogram(detail.graph),
        };
        self.push(Block::Figures(details.iter().map(figure).collect()));
    }

    pub(crate) fn show_algorithms(&mut self, details: &[Detail]) {
        self.push(Block::Heading("Algorithms".into()));
        let text = "Revenue is from known buyers: those whose valuations the prices were set for. \
                    No arbitrage-free pricing can earn more than the upper bound. It is proven, \
                    but need not be attainable.";
        self.push(Block::Text(text.into()));
        let figure = |detail: &Detail| {
            let cell = detail.cell;
            let bars = detail.scores().map(|score| {
                let name = score.algorithm.as_str();
                (name, self.palette.look(name), cell.share(score.revenue))
            });
            Figure {
                file: file_name("algorithms", detail, details),
                caption: format!("Revenue on {}", detail.about),
                svg: figure::bars(&bars.collect::<Vec<_>>(), cell.share(cell.upper_bound)),
            }
        };
        let figures = details.iter().map(figure).collect();
        self.push(Block::Figures(figures));
        for detail in details {
            self.push(Block::Table(format!("Revenue on {}", detail.name), detail.revenue_table()));
        }
    }
}

/// `stem`, and the detail's name if there are several.
fn file_name(stem: &str, detail: &Detail, all: &[Detail]) -> String {
    if all.len() == 1 { stem.to_owned() } else { format!("{stem}-{}", super::slug(detail.name)) }
}
