//! Hypergraphs of conflict sets: statistics and file formats.

mod graph;

pub use graph::{Edge, Hypergraph, ItemSet, Origin};
