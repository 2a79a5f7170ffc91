//! The hypergraph: one item for each neighbour, one edge for each buyer.

use crate::{Label, label};

/// A set of items, numbered from 0 in the order of the support.
pub type ItemSet = roaring::RoaringBitmap;

/// The conflict sets of a workload over a support.
#[derive(Clone, Debug, PartialEq)]
pub struct Hypergraph {
    pub(crate) items: u32,
    pub(crate) edges: Vec<Edge>,
    origin: Option<Origin>,
    pub(crate) labels: Vec<Label>,
}

/// What one buyer wants: the conflict set of a query or of a bundle.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edge {
    /// The name by which valuations refer to it.
    pub name: String,
    /// The conflict set.
    pub items: ItemSet,
    /// The statements that it stands for, where known.
    pub sql: Vec<String>,
    /// The buyer's valuation, where the workload or the file gave one.
    pub value: Option<f64>,
}

/// The fingerprints of what a hypergraph was computed from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    /// The database's fingerprint.
    pub database: String,
    /// The support's fingerprint.
    pub support: String,
}

impl Edge {
    /// An edge with no SQL and no valuation.
    pub fn new(name: impl Into<String>, items: ItemSet) -> Self {
        Self { name: name.into(), items, sql: Vec::new(), value: None }
    }
}

impl Hypergraph {
    /// A hypergraph over items `0..items`, or over more if an edge holds a later one.
    pub fn new(items: u32, edges: Vec<Edge>) -> Self {
        let used = edges.iter().filter_map(|edge| edge.items.max()).max();
        let items = used.map_or(items, |last| items.max(last.saturating_add(1)));
        Self { items, edges, origin: None, labels: Vec::new() }
    }

    /// Records what the items stand for. An item that several labels name keeps the first.
    pub fn with_labels(self, labels: Vec<Label>) -> Self {
        Self { labels: label::canonical(labels, self.items), ..self }
    }

    /// Records what the hypergraph was computed from.
    pub fn with_origin(self, origin: Origin) -> Self {
        Self { origin: Some(origin), ..self }
    }

    /// Gives the edges their valuations, in order.
    ///
    /// # Panics
    ///
    /// If there is not one value for each edge.
    pub fn with_values(mut self, values: &[f64]) -> Self {
        assert_eq!(values.len(), self.edges.len(), "one value for each edge");
        self.edges.iter_mut().zip(values).for_each(|(edge, &value)| edge.value = Some(value));
        self
    }

    /// The hypergraph over the first `items` items only.
    ///
    /// A smaller support is a prefix of a larger one with the same seed, so this is what the
    /// smaller would give. That is another support, so the [`Origin`] does not carry over.
    pub fn restrict(&self, items: u32) -> Self {
        if items >= self.items {
            return self.clone();
        }
        let mut kept = ItemSet::new();
        kept.insert_range(0..items);
        self.renumbered(items, |set| set & &kept)
    }

    /// The hypergraph of the edges at some `positions`, over the same items.
    ///
    /// # Panics
    ///
    /// If there is no edge at one of them.
    pub fn select_edges(&self, positions: &[usize]) -> Self {
        let edges = positions.iter().map(|&position| self.edges[position].clone()).collect();
        Self { items: self.items, edges, origin: self.origin.clone(), labels: self.labels.clone() }
    }

    /// The same edges and labels over other items. `renumber` is given the edges, then the labels.
    pub(crate) fn renumbered(
        &self,
        items: u32,
        mut renumber: impl FnMut(&ItemSet) -> ItemSet,
    ) -> Self {
        let edge = |Edge { name, items, sql, value }: &Edge| Edge {
            name: name.clone(),
            items: renumber(items),
            sql: sql.clone(),
            value: *value,
        };
        let graph = Self::new(items, self.edges.iter().map(edge).collect());
        graph.with_labels(self.labels.iter().map(|it| it.with_items(renumber(&it.items))).collect())
    }

    /// The number of items, those in no edge included.
    pub fn items(&self) -> u32 {
        self.items
    }

    /// The edges, in the order of the workload.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// What its items stand for, in order of table, column and kind. There are none if it came from
    /// another tool or from a file of version 1.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// What it was computed from, unless it came from another tool.
    pub fn origin(&self) -> Option<&Origin> {
        self.origin.as_ref()
    }
}
