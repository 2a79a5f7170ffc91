//! The hash table behind every grouping and lookup.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::Datum;

/// Numbers the distinct (tag, row) pairs that it is shown, from 0.
pub(crate) struct RowSet {
    width: usize,
    tags: Vec<u32>,
    cells: Vec<Datum>,
    /// Each id beside its hash, so that the table grows without reading the rows again.
    table: HashTable<(u32, u32)>,
}

impl RowSet {
    /// What [`RowSet::find`] gives for a row that is not there.
    pub const ABSENT: u32 = u32::MAX;

    pub fn new(width: usize) -> Self {
        Self { width, tags: Vec::new(), cells: Vec::new(), table: HashTable::new() }
    }

    /// The distinct rows of `columns`, and the id of each row.
    pub fn of(tags: &[u32], columns: &[impl AsRef<[Datum]>]) -> (Self, Vec<u32>) {
        let mut set = Self::new(columns.len());
        let ids = set.insert(tags, columns);
        (set, ids)
    }

    pub fn len(&self) -> usize {
        self.tags.len()
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Roughly how many bytes of memory it takes.
    pub fn size(&self) -> usize {
        self.len() * (self.width + 2) * size_of::<Datum>()
    }

    /// The tag of each row, by id.
    pub fn tags(&self) -> &[u32] {
        &self.tags
    }

    #[inline]
    pub fn row(&self, id: u32) -> &[Datum] {
        &self.cells[id as usize * self.width..][..self.width]
    }

    /// The given rows, column by column.
    pub fn columns(&self, ids: impl Iterator<Item = u32> + Clone) -> Vec<Vec<Datum>> {
        (0..self.width).map(|column| ids.clone().map(|id| self.row(id)[column]).collect()).collect()
    }

    /// All rows, column by column.
    pub fn all_columns(&self) -> Vec<Vec<Datum>> {
        self.columns(0..self.len() as u32)
    }

    /// The id of each row, new ones getting the next free id.
    pub fn insert(&mut self, tags: &[u32], columns: &[impl AsRef<[Datum]>]) -> Vec<u32> {
        let columns: Vec<&[Datum]> = columns.iter().map(AsRef::as_ref).collect();
        let mut ids = hashes(tags, &columns);
        for (at, slot) in ids.iter_mut().enumerate() {
            let hash = *slot;
            let same = |&(id, other): &(u32, u32)| {
                other == hash
                    && self.tags[id as usize] == tags[at]
                    && holds(&self.cells, id, &columns, at)
            };
            *slot = match self.table.entry(spread(hash), same, |&(_, hash)| spread(hash)) {
                Entry::Occupied(known) => known.get().0,
                Entry::Vacant(free) => {
                    let id = self.tags.len() as u32;
                    free.insert((id, hash));
                    self.tags.push(tags[at]);
                    self.cells.extend(columns.iter().map(|column| column[at]));
                    id
                }
            };
        }
        ids
    }

    /// The id of each row, or [`RowSet::ABSENT`].
    pub fn find(&self, tags: &[u32], columns: &[impl AsRef<[Datum]>]) -> Vec<u32> {
        let columns: Vec<&[Datum]> = columns.iter().map(AsRef::as_ref).collect();
        let mut ids = hashes(tags, &columns);
        for (at, slot) in ids.iter_mut().enumerate() {
            let hash = *slot;
            let same = |&(id, other): &(u32, u32)| {
                other == hash
                    && self.tags[id as usize] == tags[at]
                    && holds(&self.cells, id, &columns, at)
            };
            *slot = self.table.find(spread(hash), same).map_or(Self::ABSENT, |&(id, _)| id);
        }
        ids
    }
}

/// Whether the stored row `id` is row `at` of `columns`.
#[inline]
fn holds(cells: &[Datum], id: u32, columns: &[&[Datum]], at: usize) -> bool {
    let row = &cells[id as usize * columns.len()..];
    columns.iter().zip(row).all(|(column, cell)| column[at] == *cell)
}

fn hashes(tags: &[u32], columns: &[&[Datum]]) -> Vec<u32> {
    let mut hashes = tags.to_vec();
    for column in columns {
        for (hash, datum) in hashes.iter_mut().zip(*column) {
            let product = u128::from(spread(*hash) ^ datum.word()) * 0xd6e8_feb8_6659_fd93;
            *hash = (((product >> 64) as u64 ^ product as u64) >> 16) as u32;
        }
    }
    hashes
}

#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
