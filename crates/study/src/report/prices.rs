//! Each query's price under the algorithm that earns most, and why the free ones are free.

use qprice_hypergraph::Edge;

use super::{Block, Detail, Report};
use crate::table;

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
enum WhyFree {
    EmptyConflictSet,
    ZeroValuation,
    UnpricedItems,
}

impl WhyFree {
    const ALL: [Self; 3] = [Self::EmptyConflictSet, Self::ZeroValuation, Self::UnpricedItems];

    fn of(query: &PricedQuery) -> Option<Self> {
        (query.price == 0.0).then_some(match query.items {
            0 => Self::EmptyConflictSet,
            _ if query.value == 0.0 => Self::ZeroValuation,
            _ => Self::UnpricedItems,
        })
    }

    fn reason(self) -> &'static str {
        match self {
            Self::EmptyConflictSet => {
                "no neighbour changes the answer, so the support cannot see what it reveals. A \
                 larger `--size`, a support chosen for the workload, or a `--mix` with inserts \
                 and deletes (for row counts and keys) may give it a conflict set, and \
                 `--min-price` gives it a price."
            }
            Self::ZeroValuation => {
                "the buyer's valuation is 0, and the prices were set to serve it."
            }
            Self::UnpricedItems => {
                "the conflict set is not empty, but the algorithm put no price on its items: it \
                 earns more by charging for others. `--min-price` sets a floor."
            }
        }
    }
}

impl Detail<'_> {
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
}

impl Report {
    pub(crate) fn show_prices(&mut self, details: &[Detail]) {
        let lists = details.iter().map(|detail| (detail, detail.queries()));
        let lists: Vec<_> = lists.filter(|(_, queries)| !queries.is_empty()).collect();
        if lists.is_empty() {
            return;
        }
        self.push(Block::Heading("Prices".into()));
        for (Detail { name, about, .. }, queries) in &lists {
            let algorithm = &queries[0].algorithm;
            self.push(Block::Text(format!(
                "The prices of {algorithm}, which earns most from the known buyers of {about}."
            )));
            self.push(Block::PriceList(queries.clone()));
            let predicate = "has an empty conflict set. It is not free, but costs only the least \
                             price that any query does.";
            self.list(
                name,
                predicate,
                queries.iter().filter(|query| query.items == 0 && query.price > 0.0),
            );
        }

        self.push(Block::Heading("Free queries".into()));
        let mut with_none = Vec::new();
        for (Detail { name, .. }, queries) in lists {
            for cause in WhyFree::ALL {
                let free = queries.iter().filter(|query| WhyFree::of(query) == Some(cause));
                self.list(name, &format!("is free because {}", cause.reason()), free);
            }
            if queries.iter().all(|query| WhyFree::of(query).is_none()) {
                with_none.push(*name);
            }
            self.prices.extend(queries);
        }
        // Last, so that it cannot be read as the caption of another workload's list.
        let names = match &with_none[..] {
            [] => return,
            [only] => (*only).to_owned(),
            [others @ .., last] => format!("{} or {last}", others.join(", ")),
        };
        self.push(Block::Text(format!("No query of {names} is free.")));
    }

    /// Lists `queries`, if there are any, under a sentence that ends in `predicate`.
    fn list<'a>(
        &mut self,
        workload: &str,
        predicate: &str,
        queries: impl Iterator<Item = &'a PricedQuery>,
    ) {
        let queries: Vec<_> = queries.cloned().collect();
        let subject = match queries.len() {
            0 => return,
            1 => "This query".to_owned(),
            many => format!("Each of these {} queries", table::count(many)),
        };
        self.push(Block::Text(format!("{subject} of {workload} {predicate}")));
        self.push(Block::PriceList(queries));
    }
}
