//! The cells that no neighbour varies, and that so have no price.

use qprice_conflict::CellCounts;

use super::{Block, Report};

impl Report {
    /// Adds the share of each table's cells that the support leaves as they are.
    pub fn show_unvaried(&mut self, cells: &CellCounts) {
        self.push(Block::Heading("Unpriced cells".into()));
        self.push(Block::Text(match cells.remedy() {
            Some(remedy) => format!("Outside the keys, {remedy}."),
            None => "Outside the keys, some neighbour varies every cell.".into(),
        }));
        self.push(Block::Table("The cells of each table".into(), cells.into()));
    }
}
