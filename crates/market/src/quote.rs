//! The price of an order, and where it comes from.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use qprice_conflict::{Observer, Options, conflict_sets};
use qprice_db::{Limits, Query};
use qprice_hypergraph::ItemSet;
use rayon::prelude::*;
use serde::Serialize;

use crate::error::without_data;
use crate::order::Checked;
use crate::parts::Part;
use crate::{Error, Market, Order};

/// What an order costs a buyer who holds nothing. [`Market::bill`] allows for earlier purchases.
#[derive(Clone, Debug)]
pub struct Quote {
    pub(crate) price: f64,
    pub(crate) conflicts: ItemSet,
    lines: Vec<Line>,
    sources: Vec<Source>,
    flags: Vec<Flag>,
    pub(crate) queries: Vec<(String, Query)>,
    pub(crate) limits: Limits,
}

/// One query of an order, or one tagged bundle of a file, priced by itself.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Line {
    /// Its name.
    pub name: String,
    /// What it costs alone.
    pub price: f64,
    /// The size of its conflict set.
    pub conflicts: u64,
}

/// The part of a price that comes from one column, or from which rows a table has.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Source {
    /// The table.
    pub table: String,
    /// The column, or `None` for the neighbours that insert and delete rows.
    pub column: Option<String>,
    /// How many neighbours of the conflict set change it.
    pub conflicts: u64,
    /// Its part of the price, in proportion to what those neighbours cost alone.
    pub price: f64,
}

/// A query that reads data and has an empty conflict set, so that its price ignores what it reveals.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Flag {
    /// The query's name.
    pub query: String,
    /// What it reads, if the support varies none of that. Otherwise this is empty, and the support
    /// merely happens to hold no neighbour that changes the answer.
    pub unvaried: Vec<String>,
    /// Its position in the order.
    pub(crate) position: usize,
}

impl Quote {
    /// The price of the whole order.
    pub fn price(&self) -> f64 {
        self.price
    }

    /// The union of its queries' conflict sets.
    pub fn conflicts(&self) -> &ItemSet {
        &self.conflicts
    }

    /// Its queries, each priced by itself.
    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    /// The tables and columns that the price comes from, dearest first.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// The queries that the seller should know are not priced for what they reveal.
    pub fn flags(&self) -> &[Flag] {
        &self.flags
    }
}

impl Market {
    /// Checks and prices `order`. A query that reads a table outside the support is refused.
    pub fn quote(
        &self,
        order: &Order,
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<Quote, Error> {
        let order = order.check(&self.database, &options.limits)?;
        self.refuse_uncovered(&order)?;
        let neighbours = self.support.neighbours();
        let sets =
            match conflict_sets(&self.database, &order.queries, neighbours, options, observer) {
                Err(qprice_conflict::Error::Database(error)) => return Err(without_data(error)),
                found => found?.sets,
            };
        let conflicts = union(&sets);
        let price = self.book.price(&conflicts)?;
        let line = |(name, queries): &(String, Vec<usize>)| {
            let items = union(queries.iter().map(|&query| &sets[query]));
            let price = if items == conflicts { price } else { self.book.price(&items)? };
            Ok(Line { name: name.clone(), price, conflicts: items.len() })
        };
        Ok(Quote {
            lines: order.lines.par_iter().map(line).collect::<Result<_, Error>>()?,
            sources: self.sources(&order.queries, &conflicts, price)?,
            flags: self.flags(&order, &sets),
            queries: order.names.into_iter().zip(order.queries).collect(),
            limits: options.limits,
            price,
            conflicts,
        })
    }

    fn refuse_uncovered(&self, order: &Checked) -> Result<(), qprice_db::Error> {
        let (covered, tables) = (self.support.tables(), &self.database.schema().tables);
        let refusals = order.queries.iter().enumerate().filter_map(|(at, query)| {
            let mut names = query.reads().iter().map(|read| &tables[read.table].name);
            let name = names.find(|name| !covered.contains(&name.to_ascii_lowercase()))?;
            let reason = format!(
                "it reads the table {name}, which the support leaves out and so puts no price on; \
                 to sell it, draw a support that has it among its --tables"
            );
            Some(order.refusal(at, reason))
        });
        qprice_db::Error::unless_empty(refusals.collect())
    }

    /// Counts each neighbour once, for the first thing it changes that the order reads.
    fn sources(
        &self,
        queries: &[Query],
        conflicts: &ItemSet,
        price: f64,
    ) -> Result<Vec<Source>, Error> {
        let schema = self.database.schema();
        let read: BTreeSet<Part> = queries.iter().flat_map(Part::read_by).collect();
        let mut by_part = BTreeMap::<Part, ItemSet>::new();
        for item in conflicts {
            let changed = Part::changed_by(schema, &self.support.neighbours()[item as usize]);
            if let Some(part) = changed.min_by_key(|part| !read.contains(part)) {
                by_part.entry(part).or_default().insert(item);
            }
        }
        let alone = |(part, items): (Part, ItemSet)| {
            let (table, column) = part.names(schema);
            let (table, column) = (table.to_owned(), column.map(String::from));
            Ok(Source { table, column, conflicts: items.len(), price: self.book.price(&items)? })
        };
        let mut sources: Vec<Source> =
            by_part.into_par_iter().map(alone).collect::<Result<_, Error>>()?;
        let total: f64 = sources.iter().map(|source| source.price).sum();
        for source in sources.iter_mut().filter(|_| total > 0.0) {
            source.price *= price / total;
        }
        sources.sort_by(|a, b| b.price.total_cmp(&a.price).then(b.conflicts.cmp(&a.conflicts)));
        Ok(sources)
    }

    fn flags(&self, order: &Checked, sets: &[ItemSet]) -> Vec<Flag> {
        let schema = self.database.schema();
        let varied = LazyCell::new(|| Part::varied_by(schema, &self.support));
        let describe = |part: Part| match part.names(schema) {
            (table, Some(column)) => format!("{table}.{column}"),
            (table, None) => format!("which rows {table} has"),
        };
        let flag = |(position, query): (usize, &Query)| {
            let is_varied = Part::read_by(query).any(|part| varied.contains(&part));
            let unvaried = Part::read_by(query).filter(|_| !is_varied).map(describe).collect();
            Flag { query: order.names[position].clone(), unvaried, position }
        };
        let queries = order.queries.iter().enumerate();
        queries
            .filter(|(at, query)| sets[*at].is_empty() && !query.reads().is_empty())
            .map(flag)
            .collect()
    }
}

fn union<'a>(sets: impl IntoIterator<Item = &'a ItemSet>) -> ItemSet {
    sets.into_iter().fold(ItemSet::new(), |all, set| all | set)
}

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let query = &self.query;
        if self.unvaried.is_empty() {
            return write!(
                f,
                "no neighbour changes the answer to {query}, so its price ignores what it \
                 reveals; draw a support with a larger --size, or --for queries like it"
            );
        }
        write!(
            f,
            "{query} only reads what the support never varies ({}); to price keys and row counts, \
             draw a support with --mix update=2,swap=2,insert=1,delete=1",
            self.unvaried.join(", ")
        )
    }
}
