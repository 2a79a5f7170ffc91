//! Layering: peel off minimal covers of the items, and sell the most valuable of these layers.
//!
//! In a minimal cover each edge has an item to itself, which can carry its whole valuation. Each
//! layer lowers every item's degree, so there are at most `B`, and the best earns at least `V / B`.

use super::best;
use crate::Book;
use crate::bids::Bids;

pub(crate) fn book(bids: &Bids) -> Book {
    let mut peeler = Peeler::new(bids);
    let layers = std::iter::from_fn(|| peeler.next_layer());
    let worth = |layer: &[(u32, u32)]| layer.iter().map(|&(bid, _)| bids[bid].worth()).sum();
    let (_, layer) = best(layers.map(|layer| (worth(&layer), layer))).unwrap_or_default();
    bids.item_book(&Vec::from_iter(layer.iter().map(|&(bid, column)| (column, bids[bid].value))))
}

struct Peeler<'a> {
    bids: &'a Bids<'a>,
    peeled: Vec<bool>,
    /// The columns that may still have a bid, and those bids from cheap to dear.
    columns: Vec<(u32, &'a [u32])>,
    /// How many bids of the layer in hand hold each column.
    holders: Vec<u32>,
}

impl<'a> Peeler<'a> {
    fn new(bids: &'a Bids) -> Self {
        let columns = &bids.matrix.columns;
        Self {
            bids,
            peeled: bids.ids().map(|bid| bids[bid].value < bids.minimum).collect(),
            columns: columns.ids().zip(columns.iter()).collect(),
            holders: vec![0; columns.len()],
        }
    }

    /// The bids of the next layer, each with a column that it has to itself.
    fn next_layer(&mut self) -> Option<Vec<(u32, u32)>> {
        let rows = &self.bids.matrix.rows;
        let mut cover = self.cover();
        // Dropping the cheap ones first keeps the value in the layer.
        cover.sort_unstable();
        let mut layer = Vec::new();
        for bid in self.bids.cancel.watch(cover) {
            match rows[bid].iter().find(|&&column| self.holders[column as usize] == 1) {
                Some(&own) => layer.push((bid, own)),
                None => rows[bid].iter().for_each(|&column| self.holders[column as usize] -= 1),
            }
        }
        for &(bid, _) in &layer {
            self.peeled[bid as usize] = true;
            rows[bid].iter().for_each(|&column| self.holders[column as usize] = 0);
        }
        (!layer.is_empty()).then_some(layer)
    }

    /// Covers each remaining column with its dearest remaining bid.
    fn cover(&mut self) -> Vec<u32> {
        let mut cover = Vec::new();
        self.columns.retain_mut(|(column, bids)| {
            self.bids.cancel.check();
            let Some(last) = bids.iter().rposition(|&bid| !self.peeled[bid as usize]) else {
                return false;
            };
            *bids = &bids[..=last];
            if self.holders[*column as usize] == 0 {
                cover.push(bids[last]);
                let held = &self.bids.matrix.rows[bids[last]];
                held.iter().for_each(|&column| self.holders[column as usize] += 1);
            }
            true
        });
        cover
    }
}
