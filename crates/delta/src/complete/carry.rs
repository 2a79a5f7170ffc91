//! Which items of one complete support stand for the same facts as those of an earlier one, after
//! the data has changed.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use qprice_db::{Budget, Database, Table};
use qprice_support::internal::Layout;
use roaring::RoaringBitmap;

use super::guard::batches;
use super::{Place, Result, load, numbers, require};
use crate::Engine;
use crate::data::{Datum, RowSet};
use crate::store::{Block, Store};

/// A database with its complete support, and what is loaded of them.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Release<'a> {
    /// The database.
    pub database: &'a Database,
    /// The support's positions.
    pub layout: &'a Layout,
    /// Whatever it has loaded is used.
    pub engine: &'a Engine,
}

/// The cells and rows of a new release that an old one had too.
#[doc(hidden)]
pub struct CellMap {
    blocks: Vec<Matched>,
}

/// A new block, and the old ones that vary the same cells, or in the same way the same rows.
struct Matched {
    new: Numbered,
    old: Vec<Numbered>,
    /// By new row: the old row with its key and, if a column varies, its value there.
    old_rows: Vec<u32>,
    /// By old row: the new row with its key.
    new_rows: Arc<Vec<u32>>,
}

/// A block with the numbers of its neighbours that are items, and those items.
struct Numbered {
    block: Arc<Block>,
    numbers: Range<u32>,
    items: Range<u32>,
}

impl CellMap {
    /// The map for the cells of some items of the old support, and for some of the new.
    pub fn between(
        old: Release<'_>,
        new: Release<'_>,
        [old_items, new_items]: [&RoaringBitmap; 2],
        budget: &Budget<'_>,
    ) -> Result<Self> {
        let has = |items: &RoaringBitmap, layout: &Layout, block: usize| {
            items.range(layout.items(&layout.blocks[block])).next().is_some()
        };
        let with_elders = |number: usize| {
            let is_elder = |&at: &usize| {
                vary_alike((old, &old.layout.blocks[at]), (new, &new.layout.blocks[number]))
            };
            let elders = Vec::from_iter((0..old.layout.blocks.len()).filter(is_elder));
            let is_asked = has(new_items, new.layout, number)
                || elders.iter().any(|&elder| has(old_items, old.layout, elder));
            (is_asked && !elders.is_empty()).then_some((number, elders))
        };
        let pairs = Vec::from_iter((0..new.layout.blocks.len()).filter_map(with_elders));
        let mut elders =
            Vec::from_iter(pairs.iter().flat_map(|(_, elders)| elders.iter().copied()));
        elders.sort_unstable();
        elders.dedup();
        let before = old.load(&elders, budget)?;
        let after = new.load(&Vec::from_iter(pairs.iter().map(|it| it.0)), budget)?;

        let (mut by_table, mut blocks) = (BTreeMap::new(), Vec::new());
        for (number, elders) in pairs {
            budget.check()?;
            let (was, is) = (&old.layout.blocks[elders[0]], &new.layout.blocks[number]);
            let (from, to) = (
                Cells { store: &before, table: was.table },
                Cells { store: &after, table: is.table },
            );
            let (matched, new_rows) = by_table.entry(is.table).or_insert_with(|| {
                let matched = match_rows((from, &key(old.table(was))), (to, &key(new.table(is))));
                let new_rows = Arc::new(inverse(&matched, from.len()));
                (matched, new_rows)
            });
            let (mut old_rows, new_rows) = (matched.clone(), new_rows.clone());
            if let Some((old_column, new_column)) = was.column.zip(is.column) {
                drop_changed(&mut old_rows, (from, old_column), (to, new_column));
            }
            let old = elders.iter().map(|&at| Numbered::of(&before, old.layout, at)).collect();
            let new = Numbered::of(&after, new.layout, number);
            blocks.push(Matched { new, old, old_rows, new_rows });
        }
        Ok(Self { blocks })
    }

    /// Those of the new items `candidates` that change an unchanged cell whose old update is `held`,
    /// or only unchanged cells that no old item varied. A held swap may be held for its other cell,
    /// and so counts only for a cell that has no update.
    pub fn carry(&self, held: &RoaringBitmap, candidates: &RoaringBitmap) -> RoaringBitmap {
        let mut carried = RoaringBitmap::new();
        for matched in &self.blocks {
            let first_item = |row| matched.old_items(row).map(|mut items| items.next());
            let is_held = |row| first_item(row).flatten().is_some_and(|item| held.contains(item));
            let was_free = |row| first_item(row) == Some(None);
            carried.extend(candidates.range(matched.new.items.clone()).filter(|&item| {
                let rows = || matched.new.rows_changed_by(item);
                rows().any(is_held) || rows().all(was_free)
            }));
        }
        carried
    }

    /// The new items that change an unchanged cell of which `held` has every old item, if its old
    /// update is `among` those and its new one is not `left_out`.
    pub fn carry_whole(
        &self,
        held: &RoaringBitmap,
        among: &RoaringBitmap,
        left_out: &RoaringBitmap,
    ) -> RoaringBitmap {
        let mut carried = Vec::new();
        let is_single = |block: &Numbered| block.block.pairing.is_none();
        for single in self.blocks.iter().filter(|it| is_single(&it.new) && is_single(&it.old[0])) {
            let alike = self.blocks.iter().filter(|it| it.old[0].items == single.old[0].items);
            let alike = Vec::from_iter(alike);
            let is_whole = |&row: &u32| {
                single.old_items(row).is_some_and(|mut items| items.all(|it| held.contains(it)))
                    && !single.new.item_changing(row).is_some_and(|it| left_out.contains(it))
            };
            let items = among.range(single.old[0].items.clone());
            let rows = items.flat_map(|item| single.old[0].rows_changed_by(item));
            let rows = rows.filter_map(|row| single.new_rows.get(row as usize).copied());
            for row in rows.filter(is_whole) {
                carried.extend(alike.iter().filter_map(|it| it.new.item_changing(row)));
            }
        }
        carried.sort_unstable();
        carried.into_iter().collect()
    }
}

impl Matched {
    /// The old items that varied the cell of a new `row`, its update first, unless that is new or has changed.
    fn old_items(&self, row: u32) -> Option<impl Iterator<Item = u32>> {
        let &row = self.old_rows.get(row as usize).filter(|&&it| it != RowSet::ABSENT)?;
        Some(self.old.iter().filter_map(move |block| block.item_changing(row)))
    }
}

impl<'a> Release<'a> {
    fn table(&self, place: &Place) -> &'a Table {
        &self.database.schema().tables[place.table]
    }

    fn load(&self, blocks: &[usize], budget: &Budget<'_>) -> Result<Store> {
        let mut needs = self.engine.needs(&[]);
        for place in blocks.iter().map(|&number| &self.layout.blocks[number]) {
            require(&mut needs, place.table, key(self.table(place)));
        }
        load(&self.engine.store, self.database, self.layout, needs, blocks, budget)
    }
}

impl Numbered {
    fn of(store: &Store, layout: &Layout, number: usize) -> Self {
        let place = &layout.blocks[number];
        Self {
            block: store.blocks[&number].clone(),
            numbers: numbers(layout, place),
            items: layout.items(place),
        }
    }

    fn rows_changed_by(&self, item: u32) -> impl Iterator<Item = u32> + use<> {
        let (first, second) = self.block.rows_at(item - self.items.start + self.numbers.start);
        [first].into_iter().chain(second)
    }

    fn item_changing(&self, row: u32) -> Option<u32> {
        let number = self.block.pairing.as_ref().map_or(row, |it| it.pair_of[row as usize]);
        let is_item = self.block.rows.contains(row) && self.numbers.contains(&number);
        is_item.then(|| number - self.numbers.start + self.items.start)
    }
}

/// Whether two blocks vary the same column, or else whole rows in the same way, of tables with the
/// same name and key.
fn vary_alike(old: (Release<'_>, &Place), new: (Release<'_>, &Place)) -> bool {
    let describe = |(release, place): (Release<'_>, &Place)| {
        let table = release.table(place);
        let name = |column: usize| table.columns[column].name.to_ascii_lowercase();
        let key = Vec::from_iter(table.primary_key.iter().copied().map(name));
        (table.name.to_ascii_lowercase(), key, place.column.map(name).ok_or(place.kind))
    };
    describe(old) == describe(new)
}

/// The columns by which a row is known again: its primary key, or else its rowid.
fn key(table: &Table) -> Vec<usize> {
    if table.primary_key.is_empty() { vec![table.columns.len()] } else { table.primary_key.clone() }
}

/// One table of a store.
#[derive(Clone, Copy)]
struct Cells<'a> {
    store: &'a Store,
    table: usize,
}

impl Cells<'_> {
    fn len(self) -> usize {
        self.store.table(self.table).base.len()
    }

    fn get(self, column: usize, rows: &[u32]) -> Vec<Datum> {
        self.store.table(self.table).base.gather(column, rows)
    }

    /// As `other` would hold them, since each store has its own dictionary.
    fn translated(self, column: usize, rows: &[u32], other: Self) -> Vec<Datum> {
        let translate =
            |datum: Datum| Datum::new(datum.view(&self.store.texts), &other.store.texts);
        self.get(column, rows).into_iter().map(translate).collect()
    }
}

/// For each new row, the one old row that has its key.
fn match_rows(
    (old, old_key): (Cells<'_>, &[usize]),
    (new, new_key): (Cells<'_>, &[usize]),
) -> Vec<u32> {
    let (mut keys, mut rows_of) = (RowSet::new(old_key.len()), Vec::new());
    for rows in batches(old.len()) {
        let columns = Vec::from_iter(old_key.iter().map(|&column| old.get(column, &rows)));
        for (id, &row) in keys.insert(&vec![0; rows.len()], &columns).into_iter().zip(&rows) {
            match rows_of.get_mut(id as usize) {
                // A key with a NULL in it can stand for several rows.
                Some(earlier) => *earlier = RowSet::ABSENT,
                None => rows_of.push(row),
            }
        }
    }
    let ids = batches(new.len()).flat_map(|rows| {
        let columns =
            Vec::from_iter(new_key.iter().map(|&column| new.translated(column, &rows, old)));
        keys.find(&vec![0; rows.len()], &columns)
    });
    ids.map(|id| rows_of.get(id as usize).copied().unwrap_or(RowSet::ABSENT)).collect()
}

/// For each of `len` old rows, the new row that `old_rows` matches with it.
fn inverse(old_rows: &[u32], len: usize) -> Vec<u32> {
    let mut new_rows = vec![RowSet::ABSENT; len];
    for (new, &old) in (0..).zip(old_rows).filter(|it| *it.1 != RowSet::ABSENT) {
        new_rows[old as usize] = new;
    }
    new_rows
}

fn drop_changed(
    old_rows: &mut [u32],
    (old, old_column): (Cells<'_>, usize),
    (new, new_column): (Cells<'_>, usize),
) {
    for mut rows in batches(new.len()) {
        rows.retain(|&row| old_rows[row as usize] != RowSet::ABSENT);
        let were = old.get(old_column, &crate::data::gather(old_rows, &rows));
        for ((&row, was), is) in rows.iter().zip(were).zip(new.get(new_column, &rows)) {
            if was.view(&old.store.texts) != is.view(&new.store.texts) {
                old_rows[row as usize] = RowSet::ABSENT;
            }
        }
    }
}
