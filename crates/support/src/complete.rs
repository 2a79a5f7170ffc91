//! Complete supports, which have a position for every cell and row and list none of them.
//!
//! This module numbers the positions. What stands at each follows from the seed and from whole
//! columns of the data, so the delta engine, which holds those, works it out.

use std::ops::Range;

use qprice_db::{Collation, Database, Schema, Table, quote_name};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::file::Header;
use crate::sample::{chosen_tables, varied_columns};
use crate::{Error, Kind, Mix, Neighbour, Sampling, Support};

/// The support that varies every cell and every row of the tables of `sampling`, by each kind that
/// its mix gives a weight. The size of `sampling` plays no part, and the rows are only counted.
pub fn complete(database: &Database, sampling: &Sampling) -> Result<Support, Error> {
    let (schema, chosen) = (database.schema(), chosen_tables(database, &sampling.tables)?);
    let count = |&table: &usize| match can_name_rows(&schema.tables[table]) {
        true => count_rows(database, &schema.tables[table]),
        false => Ok(0),
    };
    let rows: Vec<u64> = chosen.par_iter().map(count).collect::<Result<_, _>>()?;
    let sizes = chosen.iter().zip(&rows).map(|(&table, &rows)| {
        let table = &schema.tables[table];
        (shapes(table, sampling.mix).map(|(kind, _)| positions(kind, rows)).sum::<u64>(), table)
    });
    let total: u64 = sizes.clone().map(|(size, _)| size).sum();
    let items = u32::try_from(total).map_err(|_| {
        let largest = sizes.max_by_key(|&(size, _)| size).map(|(_, table)| table.name.clone());
        Error::TooLarge { positions: total, largest: largest.unwrap_or_default() }
    })?;
    let complete = Some(Extent { items, rows, part: None });
    Ok(Support::with_header(Header { complete, ..Header::of(database, sampling, &chosen) }, vec![]))
}

/// What the header of a complete support holds beyond that of any other.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Extent {
    pub items: u32,
    /// For each table of the header.
    pub rows: Vec<u64>,
    /// The positions that it is cut down to, if it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub part: Option<Range<u32>>,
}

impl Extent {
    pub fn positions(&self) -> Range<u32> {
        self.part.clone().unwrap_or(0..self.items)
    }
}

/// The neighbours of a support, as the engines take them.
#[derive(Clone, Copy, Debug)]
pub enum Neighbours<'a> {
    /// One by one.
    Listed(&'a [Neighbour]),
    /// By rule.
    Complete(&'a Layout),
}

/// The positions of a complete support: by table, then by kind, then by column, then by row.
#[derive(Clone, Debug)]
pub struct Layout {
    /// The support's seed.
    pub seed: u64,
    /// In order of their positions. None is empty.
    pub blocks: Vec<Block>,
    /// The positions that are items. The first of them is item 0.
    pub window: Range<u32>,
}

/// The positions of one kind in one column, or of one kind in one table.
#[derive(Clone, Debug)]
pub struct Block {
    /// The table's position in the schema.
    pub table: usize,
    /// How many rows the table has.
    pub rows: u32,
    /// What its neighbours do.
    pub kind: Kind,
    /// The column that an update or a swap changes.
    pub column: Option<usize>,
    /// One for each row, or for each pair of rows.
    pub positions: Range<u32>,
    /// Seeds the choices that are made for it alone.
    pub seed: u64,
    /// Seeds the choices that it shares with the other blocks of its table.
    pub table_seed: u64,
}

impl Layout {
    /// `None` if the header does not describe `schema`.
    pub(crate) fn of(header: &Header, extent: &Extent, schema: &Schema) -> Option<Self> {
        let (seed, mix, mut blocks, mut next) = (header.seed?, header.mix?, Vec::new(), 0_u32);
        for (name, &rows) in header.tables.iter().zip(&extent.rows) {
            let (table, rows) = (schema.table_index(name)?, u32::try_from(rows).ok()?);
            for (kind, column) in shapes(&schema.tables[table], mix) {
                let end = next.checked_add(positions(kind, rows.into()) as u32)?;
                let mut digest = Digest::default();
                let table_seed = digest.number(seed).bytes(name.as_bytes()).finish() as u64;
                let seed = digest.number(kind as u64).number(column.unwrap_or(0) as u64).finish();
                let (seed, positions) = (seed as u64, next..end);
                blocks.push(Block { table, rows, kind, column, positions, seed, table_seed });
                next = end;
            }
        }
        blocks.retain(|block| !block.positions.is_empty());
        let window = extent.positions();
        let fits = next == extent.items && window.start <= window.end && window.end <= next;
        fits.then_some(Self { seed, blocks, window })
    }

    /// The items of `block`, which may be none.
    pub fn items(&self, block: &Block) -> Range<u32> {
        let item = |it: u32| it.clamp(self.window.start, self.window.end) - self.window.start;
        item(block.positions.start)..item(block.positions.end)
    }

    /// The number of the block that holds `item`, and the item's number within that.
    pub fn locate(&self, item: u32) -> (usize, u32) {
        let position = self.window.start + item;
        let block = self.blocks.partition_point(|block| block.positions.end <= position);
        (block, position - self.blocks[block].positions.start)
    }
}

/// The kind and the column of each block of a table.
fn shapes(table: &Table, mix: Mix) -> impl Iterator<Item = (Kind, Option<usize>)> {
    let kinds =
        Kind::ALL.into_iter().filter(move |&it| mix.weight(it) > 0.0 && can_name_rows(table));
    kinds.flat_map(|kind| varied_columns(table, kind).into_iter().map(move |it| (kind, it)))
}

fn positions(kind: Kind, rows: u64) -> u64 {
    match kind {
        Kind::Update | Kind::Delete => rows,
        Kind::Swap => rows / 2,
        // That a table is empty is worth something too.
        Kind::Insert => rows.max(1),
    }
}

fn can_name_rows(table: &Table) -> bool {
    let is_known = |&key: &usize| table.columns[key].collation != Collation::Unknown;
    let has_key = !table.primary_key.is_empty() && table.primary_key.iter().all(is_known);
    has_key || table.rowid_name().is_some()
}

/// The number of rows in `table`.
pub fn count_rows(database: &Database, table: &Table) -> Result<u64, Error> {
    let (connection, name) = (database.connect()?, quote_name(&table.name));
    let count = |access: &str| {
        connection.query_row(&format!("SELECT count(*) FROM {name}{access}"), [], |it| it.get(0))
    };
    // SQLite counts in the smallest index, even if that has a collation which it lacks.
    let rows: i64 =
        count("").or_else(|_| count(" NOT INDEXED")).map_err(|it| database.blame(it))?;
    Ok(rows as u64)
}
