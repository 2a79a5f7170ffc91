//! The block of a complete support that a query is being decided on.

use std::ops::Range;
use std::sync::Arc;

use roaring::RoaringBitmap;

use crate::store::{Block, Mask};

/// While a context has one, its neighbours are those of the block, numbered from 0.
pub(crate) struct Focus {
    pub block: Arc<Block>,
    /// The neighbours that need work, if not all do.
    wanted: Option<RoaringBitmap>,
    /// The rows that those of them change which are being worked on. `None` stands for all.
    rows: Option<Mask>,
    len: u32,
}

impl Focus {
    /// `len` is the number of the block's neighbours.
    pub fn new(block: Arc<Block>, len: u32, wanted: Option<RoaringBitmap>) -> Self {
        Self { block, wanted, rows: None, len }
    }

    pub fn rows(&self) -> &Mask {
        self.rows.as_ref().unwrap_or(&self.block.rows)
    }

    pub(super) fn turn_to(&mut self, neighbours: Range<u32>) {
        self.rows = match &self.wanted {
            Some(wanted) => Some(self.block.rows_of(wanted.range(neighbours))),
            None => (neighbours != (0..self.len)).then(|| self.block.rows_of(neighbours)),
        };
    }
}
