//! Connected components. No cover reaches from one into another, so each is bounded by itself, on a
//! budget of its own, and edges elsewhere cannot weaken its bound.

use crate::bids::Bids;

/// The bids of each component that has more than one, in rising order. Empty bids are in none.
pub(super) fn components(bids: &Bids) -> Vec<Vec<u32>> {
    let (rows, columns) = (&bids.matrix.rows, &bids.matrix.columns);
    let (mut seen_bids, mut seen_columns) = (vec![false; rows.len()], vec![false; columns.len()]);
    let is_new =
        |seen: &mut [bool], index: u32| !std::mem::replace(&mut seen[index as usize], true);
    let mut components = Vec::new();
    for first in bids.ids() {
        if rows[first].is_empty() || !is_new(&mut seen_bids, first) {
            continue;
        }
        let (mut component, mut waiting) = (Vec::new(), vec![first]);
        while let Some(bid) = waiting.pop() {
            component.push(bid);
            for &column in bids.cancel.watch(&rows[bid]) {
                if is_new(&mut seen_columns, column) {
                    waiting
                        .extend(columns[column].iter().filter(|&&bid| is_new(&mut seen_bids, bid)));
                }
            }
        }
        if component.len() > 1 {
            component.sort_unstable();
            components.push(component);
        }
    }
    components
}
