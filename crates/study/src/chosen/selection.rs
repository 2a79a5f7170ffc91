//! Which of the evaluated candidates to keep. It sees only their hypergraph.

use qprice_hypergraph::ItemSet;
use rayon::prelude::*;

/// At most `size` of the items `0..items`, most needed first.
///
/// First every edge gets an item, then its least shared one, and then items that set it apart from
/// each edge that would otherwise contain it, and so cap its price.
pub(super) fn select(edges: &[ItemSet], items: usize, size: usize) -> Vec<u32> {
    let mut degrees = vec![0; items];
    edges.iter().flatten().for_each(|item| degrees[item as usize] += 1);
    let mut selection = Selection { degrees, order: Vec::new(), kept: ItemSet::new() };

    let best = edges.par_iter().filter_map(|edge| Some((edge, selection.least_shared(edge)?)));
    let mut best: Vec<(&ItemSet, u32)> = best.collect();
    // Large edges come last, when they have mostly been served by the items of those inside them.
    best.sort_by_key(|(edge, _)| edge.len());
    for &(edge, item) in &best {
        if edge.is_disjoint(&selection.kept) {
            selection.keep(item);
        }
    }
    for &(edge, item) in &best {
        let held = selection.least_shared(&(edge & &selection.kept));
        if held.is_none_or(|held| selection.degree(held) > selection.degree(item)) {
            selection.keep(item);
        }
    }
    selection.separate(&Vec::from_iter(best.iter().map(|&(edge, _)| edge)), size);
    selection.order.truncate(size);
    selection.order
}

struct Selection {
    /// How many edges hold each candidate.
    degrees: Vec<u32>,
    order: Vec<u32>,
    kept: ItemSet,
}

impl Selection {
    /// Edges take turns, so that a tight size is shared among them.
    fn separate(&mut self, edges: &[&ItemSet], size: usize) {
        let rivals_of = |&edge: &&ItemSet| {
            let held = edge & &self.kept;
            let is_rival = |other: &&ItemSet| held.is_subset(other) && !edge.is_subset(other);
            edges.iter().copied().filter(is_rival).collect()
        };
        let mut rivals: Vec<Vec<&ItemSet>> = edges.par_iter().map(rivals_of).collect();
        while self.order.len() < size && rivals.iter().any(|rivals| !rivals.is_empty()) {
            for (&edge, rivals) in edges.iter().zip(&mut rivals) {
                let held = edge & &self.kept;
                rivals.retain(|rival| held.is_subset(rival));
                if let Some(item) =
                    rivals.first().and_then(|&rival| self.least_shared(&(edge - rival)))
                {
                    self.keep(item);
                }
            }
        }
    }

    /// Ties go to the earliest, which favours the random pool's plain neighbours.
    fn least_shared(&self, items: &ItemSet) -> Option<u32> {
        items.iter().min_by_key(|&item| self.degree(item))
    }

    fn degree(&self, item: u32) -> u32 {
        self.degrees[item as usize]
    }

    fn keep(&mut self, item: u32) {
        self.order.extend(self.kept.insert(item).then_some(item));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_are_filled_then_given_their_own_items_then_told_apart() {
        let edges: [&[u32]; 6] = [&[0], &[0, 1, 2], &[3, 4], &[3, 5, 6], &[4, 7, 8], &[]];
        let edges = edges.map(ItemSet::from_iter);
        // Item 3 would leave the third edge inside the fourth, so it takes item 4 as well.
        assert_eq!(select(&edges, 9, 9), [0, 3, 7, 1, 5, 4]);
        assert_eq!(select(&edges, 9, 2), [0, 3]);
    }
}
