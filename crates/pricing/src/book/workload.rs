//! The conflict sets that a book was fitted to, as fingerprints.

use qprice_hypergraph::{Hypergraph, ItemSet};
use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3;

use crate::cancel::Cancel;

/// Whether a book's prices follow the valuations of particular buyers.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Workload {
    /// They do not, or the maker of the book did not say.
    Any,
    /// They do, in a file from before books recorded which.
    Unrecorded,
    /// The fingerprints of those buyers' edges, in rising order.
    Edges(Vec<u64>),
}

impl Workload {
    pub fn of(graph: &Hypergraph, cancel: &Cancel) -> Self {
        let edges = graph.edges().par_iter().inspect(|_| cancel.check());
        Self::new(edges.map(|edge| fingerprint(&edge.items)).panic_fuse().collect())
    }

    pub fn new(mut fingerprints: Vec<u64>) -> Self {
        fingerprints.sort_unstable();
        fingerprints.dedup();
        Self::Edges(fingerprints)
    }

    pub fn holds(&self, items: &ItemSet) -> Option<bool> {
        let Self::Edges(fingerprints) = self else { return None };
        Some(fingerprints.binary_search(&fingerprint(items)).is_ok())
    }
}

/// XXH3 of the items in rising order, each as four bytes, the lowest first.
fn fingerprint(items: &ItemSet) -> u64 {
    let (mut hasher, mut items, mut buffer) = (Xxh3::new(), items.iter(), [0; 256]);
    let mut bytes = [[0; 4]; 256];
    loop {
        let batch = items.next_many(&mut buffer);
        if batch.is_empty() {
            return hasher.digest();
        }
        bytes.iter_mut().zip(&*batch).for_each(|(bytes, item)| *bytes = item.to_le_bytes());
        hasher.update(bytes[..batch.len()].as_flattened());
    }
}
