//! The neighbours of one kind in one column or table, made from rows.

use std::sync::Arc;

use qprice_db::{Table, Value};
use rand::{Rng, RngExt};
use rusqlite::Connection;

use super::insert::{Inserter, nearby};
use super::listing::{Listing, Shuffle};
use super::rows::{Reader, Row, Slots};
use crate::digest::Digest;
use crate::{Cells, Change, Constraints, Error, Kind, Neighbour, row_key};

/// How far from its value a swapped cell may be parked; see [`Proposer::parked`].
const PARKING_STEPS: [u64; 9] = [1, 2, 3, 4, 6, 1 << 8, 1 << 16, 1 << 24, 1 << 40];

/// Makes a neighbour from a candidate: a row, and a second row or a variant where one is needed.
pub(super) struct Proposer<'a> {
    pub kind: Kind,
    /// The position of the table in the schema.
    pub table_index: usize,
    table: &'a Table,
    constraints: &'a Constraints<'a>,
    reader: Reader<'a>,
    /// Reads whole rows, where no key tells them apart: to change either of two equal rows then
    /// leads to the same database.
    whole_rows: Option<Reader<'a>>,
    name: Arc<str>,
    /// The columns that `reader` reads. The one that varies, if any, comes first.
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

impl<'a> Proposer<'a> {
    /// The proposers of `kind` in a table: one for each column that may vary, or one for its rows.
    pub fn all(
        kind: Kind,
        table_index: usize,
        slots: &'a [Slots],
        constraints: &'a Constraints<'a>,
    ) -> impl Iterator<Item = Result<Self, Error>> {
        let table = &constraints.database().schema().tables[table_index];
        varied_columns(table, kind).into_iter().map(move |varied| {
            let mut columns: Vec<usize> =
                varied.iter().chain(&table.primary_key).copied().collect();
            if kind == Kind::Insert || columns.is_empty() {
                columns = stored(table).collect();
            }
            let reader = |columns: &[usize]| Reader::new(table, &slots[table_index], columns);
            let inserter =
                (kind == Kind::Insert).then(|| Inserter::new(table_index, slots, constraints));
            Ok(Self {
                reader: reader(&columns),
                whole_rows: (!is_keyed(table)).then(|| reader(&Vec::from_iter(stored(table)))),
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

    /// What tells this proposer from the others, whichever of them are drawn from.
    pub fn describe<'d>(&self, digest: &'d mut Digest) -> &'d mut Digest {
        digest.bytes(self.name.as_bytes()).number(self.kind as u64).number(self.columns[0] as u64)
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

    /// Proposes a candidate picked at random. The rows to be changed take `turns`, as independent
    /// picks would change some cells twice while others, never changed, could be read for nothing.
    pub fn random(
        &self,
        connection: &Connection,
        turns: &mut Shuffle,
        rng: &mut impl Rng,
    ) -> rusqlite::Result<Option<Proposal>> {
        let row = self.reader.in_turn(connection, turns, rng)?;
        match &self.inserter {
            Some(inserter) => {
                self.insert(connection, inserter, row, rng.random_range(0..inserter.variants()))
            }
            None => self.change(connection, row, || match self.kind {
                Kind::Swap => self.reader.in_turn(connection, turns, rng),
                _ => self.reader.random(connection, rng),
            }),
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
            let signature = self.hash(&self.image(connection, &row)?.0).wrapping_neg();
            let delete = |key| vec![Change::Delete { table: self.name.clone(), key }];
            return Ok(self
                .key(connection, &row)?
                .map(|key| Proposal::new(signature, delete(key))));
        }
        let Some(other) = other()?.filter(|other| other.values[0] != row.values[0]) else {
            return Ok(None);
        };
        let both = [(&row, &other.values[0]), (&other, &row.values[0])];
        let moves = &both[..if self.kind == Kind::Swap { 2 } else { 1 }];
        let (mut signature, mut changes) = (0u128, Vec::with_capacity(moves.len()));
        for &(row, value) in moves {
            let Some(key) = self.key(connection, row)? else { return Ok(None) };
            let (mut image, varied) = self.image(connection, row)?;
            signature = signature.wrapping_sub(self.hash(&image));
            image[varied] = value.clone();
            signature = signature.wrapping_add(self.hash(&image));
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

    /// As much of a row as tells it from the others, and where the varied column stands in that.
    fn image(&self, connection: &Connection, row: &Row) -> rusqlite::Result<(Vec<Value>, usize)> {
        let Some(whole_rows) = &self.whole_rows else { return Ok((row.values.clone(), 0)) };
        let whole =
            whole_rows.get(connection, row.slot)?.ok_or(rusqlite::Error::QueryReturnedNoRows)?;
        Ok((whole.values, stored(self.table).take_while(|&at| at != self.columns[0]).count()))
    }

    /// A whole row has the same hash in every proposer, so that their signatures can be compared.
    fn hash(&self, image: &[Value]) -> u128 {
        let mut digest = Digest::default();
        match self.whole_rows {
            Some(_) => digest.bytes(self.name.as_bytes()),
            None => self.describe(&mut digest),
        };
        image.iter().fold(&mut digest, Digest::value).finish()
    }
}

impl Proposal {
    fn new(signature: u128, changes: Vec<Change>) -> Self {
        Self { signature, neighbour: Neighbour { changes } }
    }
}

/// Each column that neighbours of `kind` vary; just `None` if they vary whole rows.
pub fn varied_columns(table: &Table, kind: Kind) -> Vec<Option<usize>> {
    match kind {
        Kind::Update | Kind::Swap => {
            stored(table).filter(|column| !table.primary_key.contains(column)).map(Some).collect()
        }
        Kind::Insert | Kind::Delete => vec![None],
    }
}

/// The columns that can be written.
pub(super) fn stored(table: &Table) -> impl Iterator<Item = usize> {
    (0..table.columns.len()).filter(|&column| table.columns[column].generated.is_none())
}

/// Whether the primary key tells all rows apart. SQLite lets most keys hold NULL, many times over.
fn is_keyed(table: &Table) -> bool {
    let never_null = |&key: &usize| table.columns[key].not_null || table.rowid_alias == Some(key);
    !table.primary_key.is_empty()
        && (table.without_rowid || table.primary_key.iter().all(never_null))
}
