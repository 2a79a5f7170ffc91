//! One cell in full: its hypergraph and each algorithm's revenue. `prices` adds each query's price.

use qprice_hypergraph::Hypergraph;
use qprice_pricing::Valuations;

use super::{Block, Figure, Report};
use crate::cell::{Cell, Score};
use crate::figure::Palette;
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
    fn scores(&self) -> impl Iterator<Item = &'a Score> {
        let is_best = |score: &Score| {
            self.cell.best.as_ref().is_some_and(|(best, _)| *best == score.algorithm)
        };
        self.cell.scores.iter().filter(move |score| !score.incidental || is_best(score))
    }

    fn revenue_table(&self) -> Table {
        let cell @ &Cell { sum_of_valuations, upper_bound, holdout_sum_of_valuations, .. } =
            self.cell;
        let new_buyers = holdout_sum_of_valuations.map(|_| "new buyers");
        let header = ["algorithm", "revenue", "of valuations", "of bound", "sold"];
        let mut table = Table::new(header.into_iter().chain(new_buyers));
        let mut row =
            |name: &str, revenue: f64, [of_bound, sold]: [String; 2], held_out: Option<f64>| {
                let (amount, share) =
                    (table::amount(revenue), table::share(revenue, sum_of_valuations));
                let new = cell.holdout_share(held_out).map(|share| table::share(share, 1.0));
                let new = new_buyers.map(|_| new.unwrap_or_default());
                table.row([name.to_owned(), amount, share, of_bound, sold].into_iter().chain(new));
            };
        for score in self.scores() {
            let counts = [table::share(score.revenue, upper_bound), table::count(score.sold)];
            row(&score.algorithm, score.revenue, counts, score.holdout_revenue);
        }
        if let (Some(ceiling), Some(_)) = (cell.ceiling, new_buyers) {
            row("ceiling", ceiling, Default::default(), cell.holdout_ceiling);
        }
        row("upper bound", upper_bound, Default::default(), None);
        row("valuations", sum_of_valuations, Default::default(), None);
        table
    }

    /// A bar for each algorithm that has a `share`, if any has.
    fn bars(
        &self,
        palette: &mut Palette,
        share: impl Fn(&Score) -> Option<f64>,
        bound: (&str, f64),
    ) -> Option<String> {
        let bar = |score: &'a Score| {
            Some((score.algorithm.as_str(), palette.look(&score.algorithm), share(score)?))
        };
        let bars = Vec::from_iter(self.scores().filter_map(bar));
        (!bars.is_empty()).then(|| figure::bars(&bars, bound))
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
        if details.iter().any(|detail| detail.cell.holdout_sum_of_valuations.is_some()) {
            let text = "For revenue from new buyers, each algorithm ran again without some of them, \
                        who were then quoted its prices. It is a share of their valuations. The \
                        ceiling is what a seller earns who knows the distribution of each valuation \
                        and ignores arbitrage.";
            self.push(Block::Text(text.into()));
        }
        let mut figures = Vec::new();
        for detail @ Detail { cell, about, .. } in details {
            let bound = ("upper bound", cell.share(cell.upper_bound));
            let known = detail.bars(&mut self.palette, |it| Some(cell.share(it.revenue)), bound);
            let bound = cell
                .holdout_share(cell.holdout_ceiling)
                .map_or(("valuations", 1.0), |it| ("ceiling", it));
            let new =
                detail.bars(&mut self.palette, |it| cell.holdout_share(it.holdout_revenue), bound);
            for (stem, whose, svg) in
                [("algorithms", "", known), ("new-buyers", " from new buyers", new)]
            {
                let (file, caption) =
                    (file_name(stem, detail, details), format!("Revenue{whose} on {about}"));
                figures.extend(svg.map(|svg| Figure { file, caption, svg }));
            }
        }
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
