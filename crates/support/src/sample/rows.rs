//! Rows by number, so that one can be picked at random without reading the table.

use qprice_db::{Collation, Table, Value, quote_name};
use rand::{Rng, RngExt};
use rusqlite::{Connection, params_from_iter};

use super::listing::Shuffle;
use super::seeded;
use crate::digest::Digest;
use crate::lookup::{first_row, quoted, values};

/// How many rowids are tried to learn how densely a table's rows fill their range.
const PROBES: usize = 256;

/// Rowids are listed if fewer of the probes than this find a row.
const MIN_HITS: usize = PROBES / 8;

/// A numbering of a table's rows. Each row has one slot, and some slots are empty.
pub(super) enum Slots {
    /// Slot `i` is the rowid `first + i`.
    Range { first: i64, count: u64 },
    /// The rowids, where they are too sparse to guess.
    Rowids(Vec<i64>),
    /// The primary keys end to end, where there is no rowid.
    Keys { values: Vec<Value>, width: usize },
}

impl Slots {
    pub fn of(connection: &Connection, table: &Table) -> rusqlite::Result<Self> {
        let from = quote_name(&table.name);
        let Some(rowid) = rowid_of(table) else { return Self::of_keys(connection, table) };
        let sql =
            format!("SELECT (SELECT min({rowid}) FROM {from}), (SELECT max({rowid}) FROM {from})");
        let ends = connection.query_row(&sql, [], |row| row.try_into())?;
        let (Some(first), Some(last)): (Option<i64>, Option<i64>) = ends else {
            return Ok(Self::none());
        };
        let mut probe = connection.prepare(&format!("SELECT 1 FROM {from} WHERE {rowid} = ?"))?;
        let (mut rng, mut hits) = (seeded(&Digest::default()), 0);
        for _ in 0..PROBES {
            hits += usize::from(probe.exists([rng.random_range(first..=last)])?);
        }
        if hits >= MIN_HITS {
            return Ok(Self::Range { first, count: last.abs_diff(first) + 1 });
        }
        let mut all = connection.prepare(&format!("SELECT {rowid} FROM {from}"))?;
        let mut rowids: Vec<i64> =
            all.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?;
        rowids.sort_unstable();
        Ok(Self::Rowids(rowids))
    }

    fn of_keys(connection: &Connection, table: &Table) -> rusqlite::Result<Self> {
        let unknown = |&key: &usize| table.columns[key].collation == Collation::Unknown;
        if table.primary_key.is_empty() || table.primary_key.iter().any(unknown) {
            // No change can name a row of such a table.
            return Ok(Self::none());
        }
        let (key, from) = (quoted(table, &table.primary_key).join(", "), quote_name(&table.name));
        let mut all = connection.prepare(&format!("SELECT {key} FROM {from} ORDER BY {key}"))?;
        let mut keys = Vec::new();
        for key in all.query_map([], values)? {
            keys.append(&mut key?);
        }
        Ok(Self::Keys { values: keys, width: table.primary_key.len() })
    }

    pub fn none() -> Self {
        Self::Rowids(Vec::new())
    }

    pub fn count(&self) -> u64 {
        match self {
            Self::Range { count, .. } => *count,
            Self::Rowids(rowids) => rowids.len() as u64,
            Self::Keys { values, width } => (values.len() / width) as u64,
        }
    }
}

fn rowid_of(table: &Table) -> Option<String> {
    let alias = table.rowid_alias.map(|column| quote_name(&table.columns[column].name));
    alias.or(table.rowid_name().map(String::from))
}

/// Some columns of one row.
pub(super) struct Row {
    pub slot: u64,
    pub rowid: Option<i64>,
    pub values: Vec<Value>,
}

/// Reads some columns of a table by slot.
pub(super) struct Reader<'a> {
    pub slots: &'a Slots,
    sql: String,
}

impl<'a> Reader<'a> {
    pub fn new(table: &Table, slots: &'a Slots, columns: &[usize]) -> Self {
        let by = rowid_of(table).map_or_else(|| quoted(table, &table.primary_key), |id| vec![id]);
        let (names, from) = (quoted(table, columns).join(", "), quote_name(&table.name));
        let sql = format!("SELECT {names} FROM {from} WHERE {} IS ?", by.join(" IS ? AND "));
        Self { slots, sql }
    }

    /// The row in `slot`, if there is one.
    pub fn get(&self, connection: &Connection, slot: u64) -> rusqlite::Result<Option<Row>> {
        let by_rowid = |rowid| Ok((Some(rowid), first_row(connection, &self.sql, [rowid])?));
        let found: rusqlite::Result<_> = match self.slots {
            Slots::Range { first, .. } => by_rowid(first.wrapping_add_unsigned(slot)),
            Slots::Rowids(rowids) => by_rowid(rowids[slot as usize]),
            Slots::Keys { values, width } => {
                let key = &values[slot as usize * width..][..*width];
                Ok((None, first_row(connection, &self.sql, params_from_iter(key))?))
            }
        };
        let (rowid, values) = found?;
        Ok(values.map(|values| Row { slot, rowid, values }))
    }

    /// Any row, each as likely as the next, unless the table is empty.
    pub fn random(
        &self,
        connection: &Connection,
        rng: &mut impl Rng,
    ) -> rusqlite::Result<Option<Row>> {
        self.first_filled(connection, || rng.random_range(0..self.slots.count()))
    }

    /// The next row of a random order, which starts afresh once every row has had its turn.
    pub fn in_turn(
        &self,
        connection: &Connection,
        turns: &mut Shuffle,
        rng: &mut impl Rng,
    ) -> rusqlite::Result<Option<Row>> {
        self.first_filled(connection, || {
            loop {
                match turns.next(rng) {
                    Some(slot) => return slot,
                    None => *turns = Shuffle::new(self.slots.count()),
                }
            }
        })
    }

    fn first_filled(
        &self,
        connection: &Connection,
        mut slot: impl FnMut() -> u64,
    ) -> rusqlite::Result<Option<Row>> {
        // Bounded in case another program empties the table meanwhile.
        for _ in 0..if self.slots.count() > 0 { 4 * PROBES } else { 0 } {
            if let Some(row) = self.get(connection, slot())? {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }
}
