//! Which of the evaluated candidates to keep. It sees only their hypergraph.

use qprice_hypergraph::ItemSet;
use rayon::prelude::*;

/// At most `size` of the items `0..items`, most needed first.
///
/// First every edge gets an item, then one that is much less shared if there is one, and then items
/// that set it apart from each edge that would otherwise contain it, and so cap its price.
pub(super) fn select(edges: &[ItemSet], items: usize, size: usize) -> Vec<u32> {
    let mut edges: Vec<&ItemSet> = edges.iter().filter(|edge| !edge.is_empty()).collect();
    // Large edges come last, when they have mostly been served by the items of those inside them.
    edges.sort_by_key(|edge| edge.len());
    let mut sharing = vec![0.0; items];
    for &edge in &edges {
        edge.iter().for_each(|item| sharing[item as usize] += weight(edge));
    }
    let mut selection = Selection { sharing, order: Vec::new(), kept: ItemSet::new() };
    selection.fill(&edges);
    selection.improve(&edges);
    selection.separate(&edges, size);
    selection.order.truncate(size);
    selection.order
}

/// The harm in sharing an item with `edge`. A large edge overlaps many others, and a pricing can
/// free them all at once by not selling it cheaply, so each of them bears little of that loss.
fn weight(edge: &ItemSet) -> f64 {
    1.0 / edge.len() as f64
}

struct Selection {
    /// For each candidate, the total weight of the edges that hold it.
    sharing: Vec<f64>,
    order: Vec<u32>,
    kept: ItemSet,
}

impl Selection {
    fn fill(&mut self, edges: &[&ItemSet]) {
        for &edge in edges {
            if edge.is_disjoint(&self.kept) {
                self.keep_least_shared(edge);
            }
        }
    }

    fn improve(&mut self, edges: &[&ItemSet]) {
        for &edge in edges {
            let with_others = |items: &ItemSet| {
                self.least_shared(items).map(|item| self.sharing[item as usize] - weight(edge))
            };
            if with_others(&(edge & &self.kept)) > with_others(edge).map(|least| 2.0 * least) {
                self.keep_least_shared(edge);
            }
        }
    }

    /// Edges take turns, those with the smallest rivals first, in case the size runs out.
    fn separate(&mut self, edges: &[&ItemSet], size: usize) {
        let mut contests: Vec<(&ItemSet, Vec<&ItemSet>)> = edges
            .par_iter()
            .map(|&edge| {
                let held = edge & &self.kept;
                let is_rival = |other: &&ItemSet| held.is_subset(other) && !edge.is_subset(other);
                (edge, edges.iter().copied().filter(is_rival).collect())
            })
            .collect();
        while self.order.len() < size && !contests.is_empty() {
            contests.sort_by_key(|(_, rivals)| rivals.first().map(|rival| rival.len()));
            contests.retain_mut(|(edge, rivals)| {
                let held = *edge & &self.kept;
                rivals.retain(|rival| held.is_subset(rival));
                rivals.first().map(|&rival| self.keep_least_shared(&(*edge - rival))).is_some()
            });
        }
    }

    /// Ties go to the earliest, which favours the random pool's plain neighbours.
    fn least_shared(&self, items: &ItemSet) -> Option<u32> {
        items.iter().min_by(|&a, &b| self.sharing[a as usize].total_cmp(&self.sharing[b as usize]))
    }

    fn keep_least_shared(&mut self, items: &ItemSet) {
        let item = self.least_shared(items).filter(|&item| self.kept.insert(item));
        self.order.extend(item);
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

    #[test]
    fn two_large_edges_are_better_company_than_one_small_one() {
        let large = || ItemSet::from_iter(1..10);
        assert_eq!(select(&[[0, 1].into(), [0, 10].into(), large(), large()], 11, 1), [1]);
    }
}
