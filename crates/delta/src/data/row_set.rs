//! The hash table behind every grouping and lookup.
//!
//! It takes a batch at a time, in passes: first every row's slot, then every row's cells. The reads
//! within a pass do not wait for each other, which hides most of the cost of missing the cache.

use super::{BATCH_ROWS, Datum};

/// Numbers the distinct (tag, row) pairs that it is shown, from 0.
pub(crate) struct RowSet {
    width: usize,
    tags: Vec<u32>,
    cells: Vec<Datum>,
    /// Open addressing, at most half full, with a power of two of slots.
    slots: Vec<Slot>,
}

/// An id beside its hash, so that the table grows without reading the rows again.
#[derive(Clone, Copy)]
struct Slot {
    id: u32,
    hash: u32,
}

const FREE: Slot = Slot { id: RowSet::ABSENT, hash: 0 };

/// Rows to be looked for.
struct Needles<'a> {
    tags: &'a [u32],
    columns: Vec<&'a [Datum]>,
    hashes: Vec<u32>,
}

impl RowSet {
    /// What [`RowSet::find`] gives for a row that is not there.
    pub const ABSENT: u32 = u32::MAX;

    pub fn new(width: usize) -> Self {
        Self { width, tags: Vec::new(), cells: Vec::new(), slots: vec![FREE; 16] }
    }

    /// The distinct rows of `columns`, and the id of each row.
    pub fn of(tags: &[u32], columns: &[impl AsRef<[Datum]>]) -> (Self, Vec<u32>) {
        let slots = vec![FREE; (2 * tags.len()).clamp(16, 1 << 15).next_power_of_two()];
        let mut set = Self { slots, ..Self::new(columns.len()) };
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
        let column =
            |column| ids.clone().map(|id| self.cells[id as usize * self.width + column]).collect();
        (0..self.width).map(column).collect()
    }

    /// All rows, column by column.
    pub fn all_columns(&self) -> Vec<Vec<Datum>> {
        self.columns(0..self.len() as u32)
    }

    /// The id of each row, new ones getting the next free id.
    pub fn insert(&mut self, tags: &[u32], columns: &[impl AsRef<[Datum]>]) -> Vec<u32> {
        self.insert_all(&Needles::new(tags, columns.iter().map(AsRef::as_ref).collect()))
    }

    /// The id of each row, or [`RowSet::ABSENT`].
    pub fn find(&self, tags: &[u32], columns: &[impl AsRef<[Datum]>]) -> Vec<u32> {
        self.find_all(&Needles::new(tags, columns.iter().map(AsRef::as_ref).collect()))
    }

    /// The id of one row, or [`RowSet::ABSENT`]. A batch at a time is quicker.
    #[inline]
    pub fn find_one(&self, tag: u32, row: &[Datum]) -> u32 {
        let hash =
            finish_hash(row.iter().fold(start_hash(tag), |state, &it| add_to_hash(state, it)));
        let is_same = |id: u32| self.tags[id as usize] == tag && self.row(id) == row;
        self.slots[self.probe(hash, is_same)].id
    }

    fn insert_all(&mut self, needles: &Needles<'_>) -> Vec<u32> {
        let mut ids = if self.tags.is_empty() {
            vec![Self::ABSENT; needles.tags.len()]
        } else {
            self.find_all(needles)
        };
        self.cells.reserve(self.width * ids.len().min(BATCH_ROWS));
        for (at, id) in ids.iter_mut().enumerate().filter(|(_, id)| **id == Self::ABSENT) {
            if 2 * self.len() >= self.slots.len() {
                self.grow();
            }
            // An earlier row of this batch may have been the same.
            let position = self.search(needles, at);
            if self.slots[position].id == Self::ABSENT {
                self.slots[position] = Slot { id: self.len() as u32, hash: needles.hashes[at] };
                self.tags.push(needles.tags[at]);
                self.cells.extend(needles.columns.iter().map(|column| column[at]));
            }
            *id = self.slots[position].id;
        }
        ids
    }

    fn find_all(&self, needles: &Needles<'_>) -> Vec<u32> {
        let firsts: Vec<Slot> =
            needles.hashes.iter().map(|&hash| self.slots[self.wrap(hash as usize)]).collect();
        let likely = |(first, &hash): (Slot, &u32)| match first {
            Slot { id: Self::ABSENT, .. } => first.id,
            _ if first.hash == hash => first.id,
            _ => self.slots[self.probe(hash, |_| true)].id,
        };
        let mut ids: Vec<u32> = firsts.into_iter().zip(&needles.hashes).map(likely).collect();
        for (at, id) in ids.iter_mut().enumerate() {
            if *id != Self::ABSENT && !self.holds(*id, needles, at) {
                *id = self.slots[self.search(needles, at)].id;
            }
        }
        ids
    }

    /// The slot that holds a row, or else the free one where it belongs.
    #[inline(always)]
    fn search(&self, needles: &Needles<'_>, at: usize) -> usize {
        self.probe(needles.hashes[at], |id| self.holds(id, needles, at))
    }

    #[inline]
    fn probe(&self, hash: u32, is_wanted: impl Fn(u32) -> bool) -> usize {
        let mut position = self.wrap(hash as usize);
        loop {
            let slot = self.slots[position];
            if slot.id == Self::ABSENT || (slot.hash == hash && is_wanted(slot.id)) {
                return position;
            }
            position = self.wrap(position + 1);
        }
    }

    #[inline(always)]
    fn holds(&self, id: u32, needles: &Needles<'_>, at: usize) -> bool {
        let mut cells = needles.columns.iter().zip(self.row(id));
        self.tags[id as usize] == needles.tags[at]
            && cells.all(|(column, cell)| column[at] == *cell)
    }

    #[inline]
    fn wrap(&self, position: usize) -> usize {
        position & (self.slots.len() - 1)
    }

    fn grow(&mut self) {
        let factor = if self.slots.len() < 1 << 16 { 4 } else { 2 };
        let slots = vec![FREE; self.slots.len() * factor];
        for slot in std::mem::replace(&mut self.slots, slots)
            .into_iter()
            .filter(|slot| slot.id != Self::ABSENT)
        {
            let position = self.probe(slot.hash, |_| false);
            self.slots[position] = slot;
        }
    }
}

impl<'a> Needles<'a> {
    fn new(tags: &'a [u32], columns: Vec<&'a [Datum]>) -> Self {
        let mut states: Vec<u64> = tags.iter().map(|&tag| start_hash(tag)).collect();
        for column in &columns {
            let cells = states.iter_mut().zip(*column);
            cells.for_each(|(state, &datum)| *state = add_to_hash(*state, datum));
        }
        Self { tags, columns, hashes: states.into_iter().map(finish_hash).collect() }
    }
}

#[inline]
fn start_hash(tag: u32) -> u64 {
    (u64::from(tag) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[inline]
fn add_to_hash(state: u64, datum: Datum) -> u64 {
    let product = u128::from(state ^ datum.word()) * 0xd6e8_feb8_6659_fd93;
    (product >> 64) as u64 ^ product as u64
}

#[inline]
fn finish_hash(state: u64) -> u32 {
    (state >> 32) as u32 ^ state as u32
}
