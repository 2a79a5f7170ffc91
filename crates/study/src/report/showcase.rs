//! One cell in full: its hypergraph, each algorithm's revenue, and each query's price.

use qprice_hypergraph::{Edge, Hypergraph};
use qprice_pricing::Valuations;

use super::{Block, Figure, Report};
use crate::cell::Cell;
use crate::table::{self, Table};
use crate::{Buyers, Error, figure};

pub struct Showcase<'a> {
    name: &'a str,
    graph: &'a Hypergraph,
    valuations: Valuations,
    cell: &'a Cell,
    /// Which cell this is, as the end of a sentence.
    about: String,
}

#[derive(Clone)]
pub struct PricedQuery {
    pub workload: String,
    pub algorithm: String,
    pub name: String,
    pub sql: String,
    pub items: u64,
    pub value: f64,
    pub price: f64,
}

impl PricedQuery {
    pub fn is_sold(&self) -> bool {
        self.price <= self.value
    }
}

/// Why a query costs nothing.
#[derive(Clone, Copy, PartialEq)]
enum Free {
    Unseen,
    Unvalued,
    Outweighed,
}

impl Free {
    const ALL: [Self; 3] = [Self::Unseen, Self::Unvalued, Self::Outweighed];

    fn of(query: &PricedQuery) -> Option<Self> {
        (query.price == 0.0).then_some(match query.items {
            0 => Self::Unseen,
            _ if query.value == 0.0 => Self::Unvalued,
            _ => Self::Outweighed,
        })
    }

    fn reason(self) -> &'static str {
        match self {
            Self::Unseen => {
                "no neighbour changes the answer, so the support cannot see what it reveals. A \
                 larger `--size`, a support chosen for the workload, or a `--mix` with inserts \
                 and deletes (for row counts and keys) may give it a conflict set, and \
                 `--min-price` gives it a price."
            }
            Self::Unvalued => "the buyer's valuation is 0, and the prices were set to serve it.",
            Self::Outweighed => {
                "the conflict set is not empty, but the algorithm put no price on its items: it \
                 earns more by charging for others. `--min-price` sets a floor."
            }
        }
    }
}

impl<'a> Showcase<'a> {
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

    fn queries(&self) -> Vec<PricedQuery> {
        let Some((algorithm, prices)) = &self.cell.best else { return Vec::new() };
        let query = |((edge, &value), &price): ((&Edge, &f64), &f64)| PricedQuery {
            workload: self.name.to_owned(),
            algorithm: algorithm.clone(),
            name: edge.name.clone(),
            sql: edge.sql.join(";\n"),
            items: edge.items.len(),
            value,
            price,
        };
        self.graph.edges().iter().zip(self.valuations.values()).zip(prices).map(query).collect()
    }

    fn revenue_table(&self) -> Table {
        let Cell { sum_of_valuations, upper_bound, .. } = *self.cell;
        let mut table = Table::new(["algorithm", "revenue", "of valuations", "of bound", "sold"]);
        let mut row = |name: &str, revenue: f64, of_bound: String, sold: String| {
            let share = table::share(revenue, sum_of_valuations);
            table.row([name, &table::amount(revenue), &share, &of_bound, &sold]);
        };
        for score in &self.cell.scores {
            let of_bound = table::share(score.revenue, upper_bound);
            row(&score.algorithm, score.revenue, of_bound, table::count(score.sold));
        }
        row("upper bound", upper_bound, String::new(), String::new());
        row("valuations", sum_of_valuations, String::new(), String::new());
        table
    }
}

impl Report {
    /// Adds sections on the algorithms, the hypergraph and the prices of each showcase.
    pub(crate) fn show(&mut self, showcases: &[Showcase]) {
        self.show_algorithms(showcases);
        self.show_hypergraphs(showcases);
        self.show_prices(showcases);
    }

    pub(crate) fn show_hypergraphs(&mut self, showcases: &[Showcase]) {
        self.push(Block::Heading("Conflict sets".into()));
        let stats: Vec<_> = showcases.iter().map(|showcase| showcase.graph.stats()).collect();
        let names = showcases.iter().map(|showcase| showcase.name);
        let table = Table {
            rows: Table::of_stats(&stats).rows,
            ..Table::new([""].into_iter().chain(names))
        };
        let caption = "An item is a neighbouring database. An edge holds those on which a \
                       buyer's answer differs.";
        self.push(Block::Table(caption.into(), table));
        let figure = |showcase: &Showcase| Figure {
            file: file_name("edge-sizes", showcase, showcases),
            caption: format!("The sizes of the edges of {}", showcase.name),
            svg: figure::histogram(showcase.graph),
        };
        self.push(Block::Figures(showcases.iter().map(figure).collect()));
    }

    pub(crate) fn show_algorithms(&mut self, showcases: &[Showcase]) {
        self.push(Block::Heading("Algorithms".into()));
        let text = "No arbitrage-free pricing can earn more than the upper bound. It is proven, \
                    but need not be attainable.";
        self.push(Block::Text(text.into()));
        let figure = |showcase: &Showcase| {
            let cell = showcase.cell;
            let bars = cell.scores.iter().map(|score| {
                let name = score.algorithm.as_str();
                (name, self.palette.look(name), cell.share(score.revenue))
            });
            Figure {
                file: file_name("algorithms", showcase, showcases),
                caption: format!("Revenue on {}", showcase.about),
                svg: figure::bars(&bars.collect::<Vec<_>>(), cell.share(cell.upper_bound)),
            }
        };
        let figures = showcases.iter().map(figure).collect();
        self.push(Block::Figures(figures));
        for showcase in showcases {
            self.push(Block::Table(
                format!("Revenue on {}", showcase.name),
                showcase.revenue_table(),
            ));
        }
    }

    pub(crate) fn show_prices(&mut self, showcases: &[Showcase]) {
        let priced: Vec<_> = showcases.iter().map(|case| (case, case.queries())).collect();
        self.push(Block::Heading("Prices".into()));
        for (showcase, queries) in &priced {
            let Some(PricedQuery { algorithm, .. }) = queries.first() else { continue };
            let about = &showcase.about;
            self.push(Block::Text(format!(
                "The prices of {algorithm}, which earns most on {about}."
            )));
            self.push(Block::Queries(queries.clone()));
        }
        self.push(Block::Heading("Free queries".into()));
        for (showcase, queries) in priced {
            self.show_free(showcase.name, &queries);
            self.prices.extend(queries);
        }
    }

    fn show_free(&mut self, name: &str, queries: &[PricedQuery]) {
        let those = |keep: &dyn Fn(&PricedQuery) -> bool| -> Vec<_> {
            queries.iter().filter(|query| keep(query)).cloned().collect()
        };
        if queries.iter().all(|query| Free::of(query).is_none()) {
            self.push(Block::Text(format!("No query of {name} is free.")));
        }
        for cause in Free::ALL {
            let free = those(&|query| Free::of(query) == Some(cause));
            let reason = format!("is free because {}", cause.reason());
            self.list(name, &reason, free);
        }
        let floor = those(&|query| query.items == 0 && query.price > 0.0);
        let reason =
            "has an empty conflict set, and costs only the least price that any query does.";
        self.list(name, reason, floor);
    }

    fn list(&mut self, workload: &str, predicate: &str, queries: Vec<PricedQuery>) {
        let subject = match queries.len() {
            0 => return,
            1 => "This query".to_owned(),
            many => format!("Each of these {} queries", table::count(many)),
        };
        self.push(Block::Text(format!("{subject} of {workload} {predicate}")));
        self.push(Block::Queries(queries));
    }
}

/// `stem`, and the showcase's name if there are several.
fn file_name(stem: &str, showcase: &Showcase, all: &[Showcase]) -> String {
    if all.len() == 1 { stem.to_owned() } else { format!("{stem}-{}", super::slug(showcase.name)) }
}
