//! The changes of one block of a complete support, as the table before and after all of them.

use std::sync::{Arc, OnceLock};

use qprice_db::Collation;
use qprice_support::Neighbour;

use super::{Mask, Relation, Scope, Stats};
use crate::data::{Column, Datum, Texts};

/// Neighbours that each change one row, or one pair of rows, in the same way. They are numbered
/// from 0, and no two of them share a row, so one variant of the table can hold all the new rows.
pub(crate) struct Block {
    pub table: usize,
    pub scope: Scope,
    /// The rows that a neighbour changes. The positions of the others change nothing.
    pub rows: Mask,
    /// The rows as they were, with weight -1, and as they would be. Each is tagged with its neighbour.
    pub old: Option<Relation>,
    pub new: Option<Relation>,
    pub pairing: Option<Arc<Pairing>>,
    /// For swaps in a unique column, by neighbour: the value on which the second row waits.
    pub parking: Option<Column>,
    /// For inserts, the rowid that SQLite would assign, unless a column holds it.
    pub next_rowid: Option<i64>,
    /// The one insert into a table that has no row to copy.
    pub first_row: Option<Neighbour>,
    /// By column, what `new` holds, if that can be anything that the table does not.
    pub novelties: Vec<OnceLock<Stats>>,
}

/// The rows of a table in pairs, which are numbered in the order of their first rows.
pub(crate) struct Pairing {
    /// By row. One that is left over is its own partner.
    pub partners: Vec<u32>,
    pub pair_of: Arc<Vec<u32>>,
    /// By pair.
    pub firsts: Vec<u32>,
}

impl Block {
    /// Neighbours that leave the rows of `base` as they are, until `new` is given other columns.
    pub fn of_rows(
        table: usize,
        base: &Arc<Relation>,
        scope: Scope,
        pairing: Option<Arc<Pairing>>,
    ) -> Self {
        let tags = pairing.as_ref().map(|it| it.pair_of.clone()).unwrap_or_default();
        let [old, new] =
            [-1, 1].map(|sign| Some(Relation::variant(base, sign).tagged(tags.clone())));
        let (rows, (parking, next_rowid, first_row, novelties)) =
            (Mask::full(base.len()), Default::default());
        Self { table, scope, rows, old, new, pairing, parking, next_rowid, first_row, novelties }
    }

    /// Gives inserted rows their rowid, once `base` has that `column`. Few queries read it.
    pub fn load_rowids(&self, base: &Relation, column: usize) {
        if let (Some(new), Some(rowid)) = (&self.new, self.next_rowid)
            && base.has_column(column)
            && !new.has_column(column)
        {
            new.load(column, std::iter::repeat_n(Datum::Int(rowid), new.len()).collect());
        }
    }

    /// The row or the two rows at the position of `neighbour`.
    pub fn rows_at(&self, neighbour: u32) -> (u32, Option<u32>) {
        let Some(pairing) = &self.pairing else { return (neighbour, None) };
        let first = pairing.firsts[neighbour as usize];
        (first, Some(pairing.partners[first as usize]))
    }

    /// The rows that some `neighbours` change.
    pub fn rows_of(&self, neighbours: impl Iterator<Item = u32>) -> Mask {
        let mut rows = self.rows.clone();
        rows.subtract(&self.rows);
        neighbours.for_each(|neighbour| {
            let (first, second) = self.rows_at(neighbour);
            rows.insert(first);
            second.inspect(|&row| rows.insert(row));
        });
        rows.intersect(&self.rows);
        rows
    }

    /// What a column of `base` and of the new rows can hold, if that is more than `base` alone can.
    pub fn stats(
        &self,
        base: &Relation,
        column: usize,
        collation: Collation,
        texts: &Texts,
    ) -> Option<Stats> {
        let new = self.new.as_ref().filter(|new| new.has_column(column))?;
        Some(
            *self
                .novelties
                .get(column)?
                .get_or_init(|| Stats::of([base, new], column, collation, texts)),
        )
    }
}
