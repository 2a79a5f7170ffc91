//! The neighbours of one kind in one column or table, made from rows.

use std::sync::Arc;

use qprice_db::{Table, Value};
use rand::{Rng, RngExt};
use rusqlite::Connection;
use smallvec::SmallVec;

use super::insert::{Inserter, nearby};
use super::listing::Listing;
use super::rows::{Reader, Row, Slots};
use crate::digest::Digest;
use crate::{Cells, Change, Constraints, Error, Kind, Neighbour, row_key};

/// How far from its value a swapped cell may be parked; see [`Source::parked`].
const PARKING_STEPS: [u64; 9] = [1, 2, 3, 4, 6, 1 << 8, 1 << 16, 1 << 24, 1 << 40];

/// Makes a neighbour from a candidate: a row, and a second row or a variant where one is needed.
pub(super) struct Source<'a> {
    pub kind: Kind,
    /// The position of the table in the schema.
    pub table_index: usize,
    table: &'a Table,
    constraints: &'a Constraints<'a>,
    reader: Reader<'a>,
    name: Arc<str>,
    /// The columns that are read: the one that varies, if any, and then those that tell rows apart.
    columns: Vec<usize>,
    names: Vec<Arc<str>>,
    inserter: Option<Inserter<'a>>,
}

/// A neighbour whose constraints have not been checked.
pub(super) struct Proposal {
    /// The sum of the hashes of the rows that it adds, less those of the rows that it takes away.
    /// So it is the same for two neighbours that are the same database, and 0 for no change.
    pub signature: u128,
    neighbour: Neighbour,
}

impl<'a> Source<'a> {
    /// The sources of `kind` in a table: one for each column that may vary, or one for its rows.
    pub fn all(
        kind: Kind,
        table_index: usize,
        slots: &'a [Slots],
        constraints: &'a Constraints<'a>,
    ) -> impl Iterator<Item = Result<Self, Error>> {
        let table = &constraints.database().schema().tables[table_index];
        let varied: Vec<Option<usize>> = match kind {
            Kind::Update | Kind::Swap => stored(table)
                .filter(|column| !table.primary_key.contains(column))
                .map(Some)
                .collect(),
            Kind::Insert | Kind::Delete => vec![None],
        };
        varied.into_iter().map(move |varied| {
            let columns = columns_to_read(table, kind, varied);
            let inserter =
                (kind == Kind::Insert).then(|| Inserter::new(table_index, slots, constraints));
            Ok(Self {
                reader: Reader::new(table, &slots[table_index], &columns),
                name: table.name.as_str().into(),
                names: columns.iter().map(|&at| table.columns[at].name.as_str().into()).collect(),
                inserter: inserter.transpose()?,
                kind,
                table_index,
                table,
                constraints,
                columns,
            })
        })
    }

    /// What tells this source from the others, whichever of them are drawn from.
    pub fn describe(&self, digest: &mut Digest) {
        digest.bytes(self.name.as_bytes()).number(self.kind as u64).number(self.columns[0] as u64);
    }

    /// How many lookups it takes to list the candidates.
    pub fn listing_cost(&self) -> u64 {
        if matches!(self.kind, Kind::Update | Kind::Swap) { self.reader.slots.count() } else { 0 }
    }

    /// Numbers all the candidates.
    pub fn list(&self, connection: &Connection) -> rusqlite::Result<Listing> {
        let slots = self.reader.slots.count();
        if let Some(inserter) = &self.inserter {
            return Ok(Listing::Grid { slots: slots.max(1), variants: inserter.variants() });
        }
        if self.kind == Kind::Delete {
            return Ok(Listing::Grid { slots, variants: 1 });
        }
        let mut cells = Vec::new();
        for slot in 0..slots {
            if let Some(row) = self.reader.get(connection, slot)? {
                cells.push((Digest::default().value(&row.values[0]).finish(), slot));
            }
        }
        Ok(if self.kind == Kind::Swap { Listing::swaps(cells) } else { Listing::updates(cells) })
    }

    /// Proposes a candidate picked at random.
    pub fn random(
        &self,
        connection: &Connection,
        rng: &mut impl Rng,
    ) -> rusqlite::Result<Option<Proposal>> {
        let row = self.reader.random(connection, rng)?;
        match &self.inserter {
            Some(inserter) => {
                self.insert(connection, inserter, row, rng.random_range(0..inserter.variants()))
            }
            None => self.change(connection, row, || self.reader.random(connection, rng)),
        }
    }

    /// Proposes a candidate of the [`Listing`].
    pub fn listed(
        &self,
        connection: &Connection,
        (slot, second): (u64, u64),
    ) -> rusqlite::Result<Option<Proposal>> {
        let empty = self.reader.slots.count() == 0;
        let row = if empty { None } else { self.reader.get(connection, slot)? };
        match &self.inserter {
            Some(inserter) if empty || row.is_some() => {
                self.insert(connection, inserter, row, second)
            }
            _ => self.change(connection, row, || self.reader.get(connection, second)),
        }
    }

    /// The proposed neighbour, if the constraints admit it.
    pub fn admitted(
        &self,
        connection: &Connection,
        proposal: Proposal,
    ) -> Result<Option<Neighbour>, Error> {
        let plain = proposal.neighbour;
        if self.constraints.admit(connection, &plain)? {
            return Ok(Some(plain));
        }
        for parked in self.parked(&plain) {
            if self.constraints.admit(connection, &parked)? {
                return Ok(Some(parked));
            }
        }
        Ok(None)
    }

    /// Other ways to a swap in a unique column. Changes are applied one by one, so the second row
    /// has to let go of its value, and hold a spare one, before the first can take it.
    fn parked(&self, swap: &Neighbour) -> Vec<Neighbour> {
        let [first, second @ Change::Update { key, set, .. }] = &swap.changes[..] else {
            return Vec::new();
        };
        if !self.constraints.rules(self.table_index).is_in_unique_key(self.columns[0]) {
            return Vec::new();
        }
        let spares = PARKING_STEPS.map(|step| nearby(&set[0].1, step));
        let park = |spare| Neighbour {
            changes: vec![self.update(key.clone(), spare), first.clone(), second.clone()],
        };
        [Value::Null].into_iter().chain(spares).map(park).collect()
    }

    fn change(
        &self,
        connection: &Connection,
        row: Option<Row>,
        other: impl FnOnce() -> rusqlite::Result<Option<Row>>,
    ) -> rusqlite::Result<Option<Proposal>> {
        let Some(row) = row else { return Ok(None) };
        if self.kind == Kind::Delete {
            let delete = |key| Change::Delete { table: self.name.clone(), key };
            let signature = self.hash(&row.values).wrapping_neg();
            return Ok(self
                .key(connection, &row)?
                .map(|key| Proposal::new(signature, vec![delete(key)])));
        }
        let Some(other) = other()?.filter(|other| other.values[0] != row.values[0]) else {
            return Ok(None);
        };
        let both = [(&row, &other.values[0]), (&other, &row.values[0])];
        let moves = &both[..if self.kind == Kind::Swap { 2 } else { 1 }];
        let (mut signature, mut changes) = (0u128, Vec::with_capacity(moves.len()));
        for &(row, value) in moves {
            let Some(key) = self.key(connection, row)? else { return Ok(None) };
            let after = self.hash([value].into_iter().chain(&row.values[1..]));
            signature = signature.wrapping_add(after).wrapping_sub(self.hash(&row.values));
            changes.push(self.update(key, value.clone()));
        }
        Ok((signature != 0).then(|| Proposal::new(signature, changes)))
    }

    fn insert(
        &self,
        connection: &Connection,
        inserter: &Inserter,
        model: Option<Row>,
        variant: u64,
    ) -> rusqlite::Result<Option<Proposal>> {
        let values = inserter.row(connection, model, variant)?;
        let signature = self.hash(&values);
        let row = self.names.iter().cloned().zip(values).collect();
        Ok(Some(Proposal::new(signature, vec![Change::Insert { table: self.name.clone(), row }])))
    }

    fn update(&self, key: Cells, value: Value) -> Change {
        Change::Update { table: self.name.clone(), key, set: vec![(self.names[0].clone(), value)] }
    }

    fn key(&self, connection: &Connection, row: &Row) -> rusqlite::Result<Option<Cells>> {
        let mut cells = Vec::with_capacity(self.table.primary_key.len());
        cells.extend(self.table.primary_key.iter().filter_map(|key| {
            let at = self.columns.iter().position(|column| column == key)?;
            Some((self.names[at].clone(), row.values[at].clone()))
        }));
        row_key(connection, self.table, cells, row.rowid)
    }

    /// Hashes a row in its columns' declared order, which is the same for every source.
    fn hash<'v>(&self, values: impl IntoIterator<Item = &'v Value>) -> u128 {
        let mut cells: SmallVec<[_; 8]> = self.columns.iter().zip(values).collect();
        cells.sort_unstable_by_key(|&(column, _)| column);
        let mut digest = Digest::default();
        digest.number(self.table_index as u64);
        for (&column, value) in cells {
            digest.number(column as u64).value(value);
        }
        digest.finish()
    }
}

impl Proposal {
    fn new(signature: u128, changes: Vec<Change>) -> Self {
        Self { signature, neighbour: Neighbour { changes } }
    }
}

/// The columns that can be written.
pub(super) fn stored(table: &Table) -> impl Iterator<Item = usize> {
    (0..table.columns.len()).filter(|&column| table.columns[column].generated.is_none())
}

/// Rows with a key are told apart by it. Without one, or with NULL in it, it takes every column:
/// to change either of two equal rows leads to the same database.
fn columns_to_read(table: &Table, kind: Kind, varied: Option<usize>) -> Vec<usize> {
    let never_null = |&key: &usize| table.columns[key].not_null || table.rowid_alias == Some(key);
    let keyed = !table.primary_key.is_empty()
        && (table.without_rowid || table.primary_key.iter().all(never_null));
    let telling =
        |column: &usize| kind == Kind::Insert || !keyed || table.primary_key.contains(column);
    varied
        .into_iter()
        .chain(stored(table).filter(telling).filter(|&at| Some(at) != varied))
        .collect()
}
