//! What each buyer would pay.

mod draw;
mod ideal;
mod model;
mod wire;

use std::path::Path;

use foldhash::HashMap;
use qprice_files::{spreadsheet_safe, without_spreadsheet_guard, write_whole};
use qprice_hypergraph::{Edge, Hypergraph};
use unicode_normalization::UnicodeNormalization;

pub use self::model::Model;
use crate::columns::{self, fault};
use crate::{Error, amount};

/// One valuation for each edge of a hypergraph, in order. Each is finite and at least 0.
///
/// Those that a [`Model`] drew also know what a seller who knew the model would charge, from which
/// a [`Comparison`](crate::Comparison) takes its ceiling. That plays no part in equality.
#[derive(Clone, Debug)]
pub struct Valuations {
    values: Vec<f64>,
    ideal_prices: Option<Vec<f64>>,
}

impl PartialEq for Valuations {
    fn eq(&self, other: &Self) -> bool {
        self.values == other.values
    }
}

impl Valuations {
    /// Checks `values`, which are in the order of the edges.
    pub fn new(values: impl IntoIterator<Item = f64>) -> Result<Self, Error> {
        let check = |(at, value)| amount::checked(value, format_args!("valuation {}", at + 1));
        values.into_iter().enumerate().map(check).collect::<Result<_, _>>().map(Self::of)
    }

    /// The values that the edges carry, from `-- value:` tags or from an imported file.
    pub fn tagged(graph: &Hypergraph) -> Result<Self, Error> {
        let values = graph.edges().iter().map(|edge| edge.value);
        let values = complete(graph, values.collect()).map_err(|missing| {
            Error::Invalid(format!("{missing}; tag each with `-- value:`, or give valuations"))
        })?;
        Self::named(graph, values)
    }

    /// Reads a CSV file with the columns `name` and `value`, and one row for each edge in any
    /// order. Edges that share a name take its rows in turn.
    pub fn read(path: impl AsRef<Path>, graph: &Hypergraph) -> Result<Self, Error> {
        let path = path.as_ref();
        // For each name: its edges that have no value yet, as a stack, and the line of its last row.
        let mut names: HashMap<String, (Vec<usize>, u64)> = HashMap::default();
        for (at, edge) in graph.edges().iter().enumerate().rev() {
            names.entry(canonical(&edge.name)).or_default().0.push(at);
        }
        let mut values = vec![None; graph.edges().len()];
        for entry in columns::read_rows(path, ["name", "value"])? {
            let refuse = |problem| fault(path, Some(entry.line), problem);
            let unguarded = canonical(without_spreadsheet_guard(&entry.key));
            let name =
                &if names.contains_key(&unguarded) { unguarded } else { canonical(&entry.key) };
            let (waiting, line) =
                names.get_mut(name).ok_or_else(|| refuse(unknown(name, graph)))?;
            let edge = waiting.pop().ok_or_else(|| {
                refuse(format!("{name:?} already has a value on line {line}; keep one of the two"))
            })?;
            (values[edge], *line) = (Some(entry.amount), entry.line);
        }
        let refuse = |missing| fault(path, None, format!("{missing}; add a row for each"));
        complete(graph, values).map(Self::of).map_err(refuse)
    }

    /// Writes the CSV file that [`read`](Self::read) takes, whole or not at all. Values read back
    /// exactly.
    pub fn write(&self, path: impl AsRef<Path>, graph: &Hypergraph) -> Result<(), Error> {
        self.check(graph)?;
        Ok(write_whole(path, |out| {
            let mut csv = csv::Writer::from_writer(out);
            csv.write_record(["name", "value"])?;
            for (edge, value) in graph.edges().iter().zip(&self.values) {
                csv.write_record([&*spreadsheet_safe(&edge.name), &value.to_string()])?;
            }
            csv.flush()
        })?)
    }

    /// The valuations, in the order of the edges.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// What all buyers together would pay.
    pub fn sum(&self) -> f64 {
        amount::total(self.values.iter().copied())
    }

    /// What the buyers of `edges` pay if each edge has its price in `prices`, and how many buy.
    pub(crate) fn sales(&self, edges: &[usize], prices: &[f64]) -> (f64, usize) {
        let sold = edges.iter().filter(|&&edge| prices[edge] <= self.values[edge]);
        (amount::total(sold.clone().map(|&edge| prices[edge])), sold.count())
    }

    /// What the buyers of `edges` pay a seller who knows their model, if there is one.
    pub(crate) fn ceiling(&self, edges: &[usize]) -> Option<f64> {
        self.ideal_prices.as_ref().map(|prices| self.sales(edges, prices).0)
    }

    fn of(values: Vec<f64>) -> Self {
        Self { values, ideal_prices: None }
    }

    pub(crate) fn check(&self, graph: &Hypergraph) -> Result<(), Error> {
        match (self.values.len(), graph.edges().len()) {
            (values, edges) if values == edges => Ok(()),
            (values, edges) => Err(Error::Invalid(format!(
                "there are {values} valuations for {edges} edges; each edge needs one"
            ))),
        }
    }

    /// As [`new`](Self::new), with the edge's name in a refusal.
    fn named(graph: &Hypergraph, values: Vec<f64>) -> Result<Self, Error> {
        let check = |(edge, value): (&Edge, f64)| {
            amount::checked(value, format_args!("the value of {:?}", edge.name))
        };
        graph.edges().iter().zip(values).map(check).collect::<Result<_, _>>().map(Self::of)
    }
}

/// A name in Unicode's form NFC, since some systems save an accent apart from its letter.
fn canonical(name: &str) -> String {
    name.trim().nfc().collect()
}

/// All of the values, or which edges have none.
fn complete(graph: &Hypergraph, values: Vec<Option<f64>>) -> Result<Vec<f64>, String> {
    const SHOWN: usize = 5;
    let missing = graph.edges().iter().zip(&values).filter(|(_, value)| value.is_none());
    let missing: Vec<_> = missing.map(|(edge, _)| format!("{:?}", edge.name)).collect();
    match missing.len() {
        0 => Ok(values.into_iter().flatten().collect()),
        1..=SHOWN => Err(format!("no value is given for {}", missing.join(", "))),
        count => {
            let first = missing[..SHOWN].join(", ");
            Err(format!("no value is given for {first} and {} more edges", count - SHOWN))
        }
    }
}

fn unknown(name: &str, graph: &Hypergraph) -> String {
    let alike = |edge: &&Edge| edge.name.to_lowercase() == name.to_lowercase();
    match graph.edges().iter().find(alike) {
        Some(edge) => format!("no edge is called {name:?}; write it as {:?}", edge.name),
        None => format!("no edge is called {name:?}; correct the name or remove the row"),
    }
}
