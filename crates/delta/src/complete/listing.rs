//! A position of a complete support as an ordinary neighbour.

use std::sync::Arc;

use qprice_db::{Budget, Database, Table};
use qprice_support::internal::Layout;
use qprice_support::{Cells, Change, Kind, Neighbour, row_key};
use roaring::RoaringBitmap;
use rusqlite::Connection;

use super::guard::Edit;
use super::rules::{Link, Rules};
use super::{Place, Result, load, require};
use crate::Engine;
use crate::data::Datum;
use crate::store::{Block, Mask, Store};

impl Engine {
    /// An engine that can also give the [`neighbour`](Self::neighbour) at each of `items`.
    #[doc(hidden)]
    pub fn able_to_list(
        &self,
        database: &Database,
        layout: &Layout,
        items: &RoaringBitmap,
        budget: &Budget<'_>,
    ) -> Result<Self> {
        let mut wanted = Vec::from_iter(0..layout.blocks.len());
        wanted.retain(|&number| items.range(layout.items(&layout.blocks[number])).next().is_some());
        let mut needs = self.needs(&[]);
        for place in wanted.iter().map(|&number| &layout.blocks[number]) {
            require(&mut needs, place.table, columns(&self.schema.tables[place.table], place));
        }
        Ok(self.with_store(load(&self.store, database, layout, needs, &wanted, budget)?))
    }

    /// The neighbour that is `item` of a complete support. `reader` is a connection to the database.
    #[doc(hidden)]
    pub fn neighbour(&self, reader: &Connection, layout: &Layout, item: u32) -> Result<Neighbour> {
        let (block, number) = layout.locate(item);
        let (place, store) = (&layout.blocks[block], &self.store);
        let namer = Namer { table: &self.schema.tables[place.table], place, store, reader };
        Ok(namer.neighbour(&store.blocks[&block], number)?.unwrap_or_default())
    }

    /// For each table of the schema, how many of its cells an update or a swap of `layout` changes.
    #[doc(hidden)]
    pub fn varied_cells(
        &self,
        database: &Database,
        layout: &Layout,
        budget: &Budget<'_>,
    ) -> Result<Vec<u64>> {
        let (links, mut varied) = (Link::all(&self.schema), vec![0; self.schema.tables.len()]);
        let numbered = Vec::from_iter(layout.blocks.iter().enumerate());
        // A table at a time, so that only one's blocks are in memory.
        for blocks in numbered.chunk_by(|a, b| a.1.table == b.1.table) {
            let Place { table, rows, .. } = *blocks[0].1;
            let rules = Rules::of(database, table, &links)?;
            let is_whole = |it: &Place| layout.items(it).len() == it.positions.len();
            let free = blocks
                .iter()
                .filter(|(_, it)| it.kind == Kind::Update && is_whole(it) && rules.is_free(it));
            let free = Vec::from_iter(free.map(|(_, place)| place.column));
            let others =
                blocks.iter().filter(|(_, it)| it.column.is_some() && !free.contains(&it.column));
            let wanted = Vec::from_iter(others.clone().map(|&(number, _)| number));
            let store = load(&self.store, database, layout, self.needs(&[]), &wanted, budget)?;
            let mut masks = vec![Mask::empty(rows as usize); rules.table.columns.len()];
            for (number, place) in others {
                let numbers = super::numbers(layout, place);
                masks[place.column.unwrap_or_default()]
                    .unite(&store.blocks[number].rows_of(numbers));
            }
            let counted = masks.iter().map(|mask| mask.count() as u64).sum::<u64>();
            varied[table] = counted + free.len() as u64 * u64::from(rows);
        }
        Ok(varied)
    }
}

/// The columns that it takes to write out a neighbour at `place`.
pub(super) fn columns(table: &Table, place: &Place) -> impl Iterator<Item = usize> {
    let rowid = table.rowid_name().map(|_| table.columns.len());
    let whole = stored(table).filter(|_| place.kind == Kind::Insert);
    table.primary_key.iter().copied().chain(rowid).chain(place.column).chain(whole)
}

fn stored(table: &Table) -> impl Iterator<Item = usize> {
    (0..table.columns.len()).filter(|&column| table.columns[column].generated.is_none())
}

/// Writes changes to the rows of one table. It gives `None` where no key names a row.
pub(super) struct Namer<'a> {
    pub table: &'a Table,
    pub place: &'a Place,
    pub store: &'a Store,
    pub reader: &'a Connection,
}

impl Namer<'_> {
    /// `None` if the position changes nothing.
    pub fn neighbour(&self, block: &Block, number: u32) -> Result<Option<Neighbour>> {
        let (row, second) = block.rows_at(number);
        if !block.rows.contains(row) {
            return Ok(None);
        }
        match (&block.new, self.place.column.zip(second)) {
            _ if block.first_row.is_some() => Ok(block.first_row.clone()),
            (_, Some((column, second))) => {
                let spare = block.parking.as_ref().map(|it| it.get(number as usize));
                self.swap(column, [row, second], spare)
            }
            (Some(new), None) => self.written(row, |column| new.column(column).get(row as usize)),
            (None, None) => Ok(self.key(row)?.map(|key| Neighbour {
                changes: vec![Change::Delete { table: self.name(), key }],
            })),
        }
    }

    /// The update or the insert that the row `at` of `edit` stands for.
    pub fn edited(&self, edit: &Edit<'_>, at: usize) -> Result<Option<Neighbour>> {
        self.written(edit.rows[at], |column| {
            let cells = edit.cells.iter().find(|cells| cells.column == column);
            cells.map_or_else(|| self.old(edit.rows[at], column), |cells| cells.values[at])
        })
    }

    /// With a `spare` value, the second row waits on that first.
    pub fn swap(
        &self,
        column: usize,
        [a, b]: [u32; 2],
        spare: Option<Datum>,
    ) -> Result<Option<Neighbour>> {
        let parked = spare.map(|spare| (b, spare));
        let moves = parked.into_iter().chain([(a, self.old(b, column)), (b, self.old(a, column))]);
        let changes: Result<Option<_>> =
            moves.map(|(row, it)| self.update(row, column, it)).collect();
        Ok(changes?.map(|changes| Neighbour { changes }))
    }

    fn written(&self, row: u32, new: impl Fn(usize) -> Datum) -> Result<Option<Neighbour>> {
        let change = match self.place.column {
            Some(column) => self.update(row, column, new(column))?,
            None => Some(Change::Insert {
                table: self.name(),
                row: self.cells(stored(self.table), new),
            }),
        };
        Ok(change.map(|change| Neighbour { changes: vec![change] }))
    }

    fn update(&self, row: u32, column: usize, value: Datum) -> Result<Option<Change>> {
        let set = self.cells([column], |_| value);
        Ok(self.key(row)?.map(|key| Change::Update { table: self.name(), key, set }))
    }

    fn key(&self, row: u32) -> Result<Option<Cells>> {
        let table = self.table;
        let primary = self.cells(table.primary_key.iter().copied(), |column| self.old(row, column));
        let rowid = table.rowid_name().map(|_| self.old(row, table.columns.len()).word() as i64);
        Ok(row_key(self.reader, table, primary, rowid)?)
    }

    fn cells(
        &self,
        columns: impl IntoIterator<Item = usize>,
        value: impl Fn(usize) -> Datum,
    ) -> Cells {
        let name = |column: usize| self.table.columns[column].name.as_str().into();
        columns.into_iter().map(|it| (name(it), value(it).to_value(&self.store.texts))).collect()
    }

    fn old(&self, row: u32, column: usize) -> Datum {
        self.store.table(self.place.table).base.column(column).get(row as usize)
    }

    fn name(&self) -> Arc<str> {
        self.table.name.as_str().into()
    }
}
