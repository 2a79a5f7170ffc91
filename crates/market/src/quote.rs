//! The price of an order, and where it comes from.

use std::fmt;

use qprice_db::{Limits, Query};
use qprice_hypergraph::ItemSet;
use serde::Serialize;

/// What an order costs a buyer who holds nothing. [`Market::bill`](crate::Market::bill) allows for earlier purchases.
#[derive(Clone, Debug)]
pub struct Quote {
    pub(crate) price: f64,
    pub(crate) conflicts: ItemSet,
    pub(crate) lines: Vec<Line>,
    pub(crate) sources: Vec<Source>,
    pub(crate) flags: Vec<Flag>,
    /// The warning that the book was fitted to other queries than these.
    pub(crate) misfit: Option<String>,
    pub(crate) queries: Vec<(String, Query)>,
    pub(crate) limits: Limits,
    pub(crate) max_price: Option<f64>,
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
    /// Whether the support has inserts or deletes, so that advising them would not help.
    pub(crate) varies_rows: bool,
    /// Whether the support is complete, so that no larger one would help.
    pub(crate) is_complete: bool,
}

impl Quote {
    /// The price of the whole order.
    pub fn price(&self) -> f64 {
        self.price
    }

    /// The same quote, for which a bill or a sale fails rather than come to more than `price`.
    pub fn with_max_price(self, price: f64) -> Self {
        Self { max_price: Some(price), ..self }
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

    /// What to tell the seller: the flags, and whether the book was fitted to other queries.
    pub fn warnings(&self) -> Vec<String> {
        self.flags.iter().map(Flag::to_string).chain(self.misfit.clone()).collect()
    }
}

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let query = &self.query;
        if self.unvaried.is_empty() {
            let remedy = match self.is_complete {
                true => "a support chosen --for queries like it may have one that does",
                false => {
                    "draw a support with --complete, a larger --size, or --for queries like it"
                }
            };
            return write!(
                f,
                "no neighbour changes the answer to {query}, so its price ignores what it \
                 reveals; {remedy}"
            );
        }
        let remedy = match (self.varies_rows, self.is_complete) {
            (true, true) => "to price it, draw the support with no --mix",
            (true, false) => {
                "if it can be varied at all, --complete, a larger --size, or --for queries like it, \
                 will"
            }
            (false, _) => {
                "to price keys and row counts, draw a support with --mix \
                 update=2,swap=2,insert=1,delete=1"
            }
        };
        let unvaried = self.unvaried.join(", ");
        write!(f, "{query} only reads what the support never varies ({unvaried}); {remedy}")
    }
}
