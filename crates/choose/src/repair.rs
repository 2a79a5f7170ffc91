//! Editing a witness until it meets its block's conditions, as a query with no rows needs.

use std::collections::BTreeSet;

use qprice_db::{Collation, Value, quote_name};
use rand::Rng;
use rand::seq::SliceRandom;
use rusqlite::{Connection, Statement, params_from_iter};

use crate::blocks::Block;
use crate::condition::{Cell, Condition};
use crate::values::{Palette, around};
use crate::witness::Witness;

/// How many of a column's own values are tried against a condition.
const HELD_VALUES: usize = 48;

/// Tests a block's conditions on rows that are not in the database.
pub(super) struct Repairer<'a> {
    block: &'a Block<'a>,
    palette: &'a Palette,
    conditions: Vec<&'a Condition>,
    /// The cells that `test` takes as parameters.
    cells: Vec<Cell>,
    test: Statement<'a>,
}

impl<'a> Repairer<'a> {
    /// `None` if the block has no conditions that can be tested so.
    pub fn new(
        connection: &'a Connection,
        block: &'a Block<'a>,
        palette: &'a Palette,
    ) -> Option<Self> {
        let conditions: Vec<_> = block.conditions.iter().filter(|it| !it.has_subquery).collect();
        let cells: BTreeSet<Cell> = conditions.iter().flat_map(|it| &it.cells).copied().collect();
        let cells = Vec::from_iter(cells);
        let table = |cells: &[Cell]| {
            let aliased = &block.tables[cells[0].row];
            let columns = cells.iter().map(|cell| {
                let column = &aliased.table.columns[cell.column];
                let collation =
                    if column.collation == Collation::NoCase { "NOCASE" } else { "BINARY" };
                format!("? COLLATE {collation} AS {}", quote_name(&column.name))
            });
            format!(
                "(SELECT {}) AS {}",
                Vec::from_iter(columns).join(", "),
                quote_name(&aliased.alias)
            )
        };
        let tables: Vec<_> = cells.chunk_by(|a, b| a.row == b.row).map(table).collect();
        let truths: Vec<_> = conditions.iter().map(|it| format!("{} IS TRUE", it.sql)).collect();
        let sql = format!("SELECT {} FROM {}", truths.join(", "), tables.join(", "));
        Some(Self { test: connection.prepare(&sql).ok()?, block, palette, conditions, cells })
    }

    /// `witness` with one of the `editable` cells changed for each condition that it fails.
    pub fn repair(
        &mut self,
        witness: &Witness,
        editable: impl Fn(Cell) -> bool,
        rng: &mut impl Rng,
    ) -> Option<Witness> {
        let mut edited = witness.clone();
        let mut met = self.test(&edited)?;
        while let Some(failed) = met.iter().position(|met| !met) {
            let mut edits = self.edits(self.conditions[failed], &edited, rng);
            edits.retain(|&(cell, _)| editable(cell));
            met = edits.into_iter().find_map(|(cell, value)| {
                let old = std::mem::replace(&mut edited[cell], value);
                let is_progress = |now: &Vec<bool>| {
                    now[failed] && now.iter().zip(&met).all(|(now, was)| now >= was)
                };
                let now = self.test(&edited).filter(is_progress);
                if now.is_none() {
                    edited[cell] = old;
                }
                now
            })?;
        }
        Some(edited)
    }

    /// What might make `condition` true, most natural first: values that the column holds, then
    /// the condition's constants and its other cells, then values next to those. Keys come last.
    fn edits(
        &self,
        condition: &Condition,
        witness: &Witness,
        rng: &mut impl Rng,
    ) -> Vec<(Cell, Value)> {
        let mut cells = condition.cells.clone();
        cells.shuffle(rng);
        cells.sort_by_key(|&cell| self.block.is_key(cell));
        let others = || condition.cells.iter().map(|&cell| &witness[cell]);
        let hints = || condition.constants.iter().chain(others());
        let mut edits = Vec::new();
        for cell in cells {
            let held =
                self.palette.some(self.block.tables[cell.row].index, cell.column, HELD_VALUES, rng);
            let values = held.into_iter().chain(hints().cloned()).chain(hints().flat_map(around));
            edits.extend(values.map(|value| (cell, value)));
        }
        edits
    }

    fn test(&mut self, witness: &Witness) -> Option<Vec<bool>> {
        let parameters = params_from_iter(self.cells.iter().map(|&cell| &witness[cell]));
        let truths =
            |row: &rusqlite::Row| (0..self.conditions.len()).map(|at| row.get(at)).collect();
        self.test.query_row(parameters, truths).ok()
    }
}
