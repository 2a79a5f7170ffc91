//! The figures by which the paper describes a hypergraph.

use crate::{Hypergraph, classes};

/// The size and shape of a hypergraph.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Stats {
    /// The number of edges: the paper's m.
    pub edges: usize,
    /// The number of items: the paper's n.
    pub items: u32,
    /// How many items lie in some edge.
    pub used_items: usize,
    /// The sum of the edges' sizes.
    pub incidences: u64,
    /// The most edges that any item lies in: the paper's B.
    pub max_degree: u32,
    /// The mean size of an edge, or 0 if there are none.
    pub mean_edge_size: f64,
    /// The size of the largest edge.
    pub max_edge_size: u64,
    /// How many edges hold no item. Item prices give these away.
    pub empty_edges: usize,
    /// How many edges hold an item that no other does. Item prices can charge these in full.
    pub edges_with_unique_item: usize,
}

impl Hypergraph {
    /// Measures the hypergraph.
    pub fn stats(&self) -> Stats {
        let edges = self.edges();
        let (mut used_items, mut max_degree, mut has_unique) = (0, 0, vec![false; edges.len()]);
        classes::for_each(&Vec::from_iter(edges.iter().map(|it| &it.items)), |holders, items| {
            used_items += items.len();
            max_degree = max_degree.max(holders.len() as u32);
            has_unique[holders[0] as usize] |= holders.len() == 1;
        });
        let sizes = || edges.iter().map(|edge| edge.items.len());
        let incidences = sizes().sum();
        Stats {
            edges: edges.len(),
            items: self.items(),
            used_items,
            incidences,
            max_degree,
            mean_edge_size: incidences as f64 / edges.len().max(1) as f64,
            max_edge_size: sizes().max().unwrap_or(0),
            empty_edges: sizes().filter(|&size| size == 0).count(),
            edges_with_unique_item: has_unique.into_iter().filter(|&has| has).count(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Edge;

    fn graph() -> Hypergraph {
        let sets: [&[u32]; 4] = [&[0, 1, 2], &[1, 2], &[2, 5], &[]];
        let edge =
            |(index, set): (usize, &[u32])| Edge::new(index.to_string(), set.iter().collect());
        Hypergraph::new(8, sets.into_iter().enumerate().map(edge).collect())
    }

    #[test]
    fn measures_a_small_hypergraph() {
        let expected = Stats {
            edges: 4,
            items: 8,
            used_items: 4,
            incidences: 7,
            max_degree: 3,
            mean_edge_size: 1.75,
            max_edge_size: 3,
            empty_edges: 1,
            edges_with_unique_item: 2,
        };
        assert_eq!(graph().stats(), expected);
    }

    #[test]
    fn a_restriction_keeps_every_edge() {
        let stats = graph().restrict(2).stats();
        assert_eq!((stats.edges, stats.items, stats.incidences, stats.empty_edges), (4, 2, 3, 2));
        assert_eq!(graph().restrict(100), graph());
    }

    #[test]
    fn nothing_measures_zero() {
        let stats = Hypergraph::new(0, Vec::new()).stats();
        assert_eq!((stats.mean_edge_size, stats.max_degree, stats.max_edge_size), (0.0, 0, 0));
    }
}
