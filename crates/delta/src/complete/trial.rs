//! Asks SQLite what columns cannot tell, by making a change on a private copy of the database.

use hashbrown::HashMap;
use qprice_db::{Database, Pool, PrivateCopy, Value, quote_name};
use qprice_support::internal::is_obstructed;
use qprice_support::{Cells, Change, Constraints, Neighbour, apply};
use rusqlite::{Connection, params_from_iter};

use super::build::Builder;
use super::guard::{Edit, Provenance};
use super::listing::Namer;
use super::{Place, Result};
use crate::data::Datum;
use crate::expr::list;
use crate::store::{Block, LoadError, Scope};

/// What the blocks that are being built share.
pub(super) struct Trials<'a> {
    pub database: &'a Database,
    constraints: Constraints<'a>,
    readers: Pool<Connection>,
    copies: Pool<PrivateCopy>,
}

/// Tries the proposed values of one block that need it.
pub(super) struct Jury<'a> {
    builder: &'a Builder<'a>,
    /// The verdict on each value, where one column changes and nothing ties it to the others.
    precedents: HashMap<(u8, u64), bool>,
}

impl<'a> Trials<'a> {
    pub fn new(database: &'a Database) -> Self {
        let (readers, copies) = Default::default();
        Self { database, constraints: Constraints::of(database), readers, copies }
    }

    pub fn is_obstructed(&self, &Place { table, kind, column, .. }: &Place) -> Result<bool> {
        let table = &self.database.schema().tables[table];
        self.on_copy(|copy| is_obstructed(copy, table, kind, column).map_err(|it| self.blame(it)))
    }

    pub fn blame(&self, error: qprice_support::Error) -> LoadError {
        match error {
            qprice_support::Error::Database(error) => error.into(),
            qprice_support::Error::Sqlite(error) => self.database.blame(error).into(),
            other => self.database.damaged(other).into(),
        }
    }

    fn on_copy<T>(&self, work: impl FnOnce(&PrivateCopy) -> Result<T>) -> Result<T> {
        self.copies.with(|| self.database.private_copy(), work)
    }
}

impl<'a> Jury<'a> {
    pub fn new(builder: &'a Builder<'a>) -> Self {
        Self { builder, precedents: HashMap::new() }
    }

    /// Clears `passes` where SQLite refuses the `neighbour` that a row of `edit` stands for.
    pub fn test(
        &mut self,
        edit: &Edit<'_>,
        passes: &mut [bool],
        neighbour: impl Fn(&Namer<'_>, usize) -> Result<Option<Neighbour>>,
    ) -> Result<()> {
        let Self { builder, precedents } = self;
        let (rules, cells) = (builder.rules, &edit.cells);
        let is_tangled =
            rules.is_tangled(None) || cells.iter().any(|it| rules.is_tangled(Some(it.column)));
        let is_checked =
            cells.iter().any(|it| it.provenance != Provenance::Held && rules.is_checked(it.column));
        if !is_tangled && !is_checked {
            return Ok(());
        }
        for (at, passes) in passes.iter_mut().enumerate().filter(|(_, passes)| **passes) {
            let value = (!is_tangled && builder.place.column.is_some())
                .then(|| cells[0].values[at].identity());
            *passes = match value.and_then(|value| precedents.get(&value)) {
                Some(&verdict) => verdict,
                None => builder.admits(|namer| neighbour(namer, at))?,
            };
            precedents.extend(value.map(|value| (value, *passes)));
        }
        Ok(())
    }
}

impl Builder<'_> {
    /// Drops those of the `len` neighbours of `block` that SQLite refuses, if any need a trial.
    pub(super) fn try_each(&self, block: &mut Block, len: usize) -> Result<()> {
        for number in 0..if self.rules.is_tangled(self.place.column) { len as u32 } else { 0 } {
            let (first, second) = block.rows_at(number);
            if block.rows.contains(first) && !self.admits(|namer| namer.neighbour(block, number))? {
                [first].into_iter().chain(second).for_each(|row| block.rows.remove(row));
            }
        }
        Ok(())
    }

    /// Gives the new rows the values that SQLite computes for them, if those can differ from the old.
    pub(super) fn add_generated_columns(&self, block: &mut Block) -> Result<()> {
        let (table, failing) = (self.rules.table, &self.store.table(block.table).failing);
        let generated = Vec::from_iter(self.rules.generated().filter(|it| !failing.contains(it)));
        let inputs = table.columns.iter().flat_map(|column| &column.inputs);
        let Some(new) =
            block.new.as_ref().filter(|new| inputs.clone().any(|&it| new.has_column(it)))
        else {
            return Ok(());
        };
        let all = new.all_rows();
        let mut columns = Vec::from_iter(generated.iter().map(|&it| new.gather(it, &all)));
        for number in 0..self.place.positions.len() as u32 {
            self.eval.budget.check()?;
            let Some(neighbour) = self.named(|namer| namer.neighbour(block, number))? else {
                continue;
            };
            let (first, second) = block.rows_at(number);
            let rows = Vec::from_iter([first].into_iter().chain(second));
            let last_changes = &neighbour.changes[neighbour.changes.len() - rows.len()..];
            match self
                .trials
                .on_copy(|copy| self.read_back(copy, &neighbour, last_changes, &generated))?
            {
                Some(read) => {
                    for (&row, values) in rows.iter().zip(read) {
                        columns
                            .iter_mut()
                            .zip(values)
                            .for_each(|(it, value)| it[row as usize] = value);
                    }
                }
                None => rows.into_iter().for_each(|row| block.rows.remove(row)),
            }
        }
        generated
            .iter()
            .zip(columns)
            .for_each(|(&at, values)| new.load(at, values.into_iter().collect()));
        if let Scope::Columns(changed) = &mut block.scope {
            changed.extend(generated);
        }
        self.allow_novelties(block);
        Ok(())
    }

    /// The values of `columns` in the row of each of `changes`, once `neighbour` is applied.
    fn read_back(
        &self,
        copy: &Connection,
        neighbour: &Neighbour,
        changes: &[Change],
        columns: &[usize],
    ) -> Result<Option<Vec<Vec<Datum>>>> {
        let table = self.rules.table;
        let name = |&column: &usize| quote_name(&table.columns[column].name);
        let read = |change: &Change| {
            let key: Cells = match (change, table.rowid_name()) {
                (Change::Insert { .. }, Some(rowid)) => {
                    vec![(rowid.into(), Value::Integer(copy.last_insert_rowid()))]
                }
                (
                    Change::Insert { row: key, .. }
                    | Change::Update { key, .. }
                    | Change::Delete { key, .. },
                    _,
                ) => key.clone(),
            };
            let condition =
                Vec::from_iter(key.iter().map(|(it, _)| format!("{} IS ?", quote_name(it))));
            let names = list(columns.iter().map(name).chain(["1".to_owned()]));
            let sql = format!(
                "SELECT {names} FROM {} WHERE {}",
                quote_name(&table.name),
                condition.join(" AND ")
            );
            copy.prepare_cached(&sql)?.query_row(
                params_from_iter(key.iter().map(|it| &it.1)),
                |row| {
                    (0..columns.len())
                        .map(|at| Ok(Datum::new(row.get_ref(at)?, &self.store.texts)))
                        .collect()
                },
            )
        };
        copy.prepare_cached("BEGIN")?.execute([])?;
        let applied = apply(copy, neighbour).ok();
        let rows =
            applied.and_then(|()| changes.iter().map(read).collect::<rusqlite::Result<_>>().ok());
        copy.prepare_cached("ROLLBACK")?.execute([])?;
        Ok(rows)
    }

    fn admits(
        &self,
        neighbour: impl FnOnce(&Namer<'_>) -> Result<Option<Neighbour>>,
    ) -> Result<bool> {
        self.eval.budget.check()?;
        self.named(|namer| match neighbour(namer)? {
            Some(it) => {
                self.trials.constraints.admit(namer.reader, &it).map_err(|it| self.trials.blame(it))
            }
            None => Ok(false),
        })
    }

    fn named<T>(&self, work: impl FnOnce(&Namer<'_>) -> Result<T>) -> Result<T> {
        let (Trials { database, readers, .. }, place) = (self.trials, self.place);
        let (table, store) = (self.rules.table, self.store);
        readers.with(|| database.connect(), |reader| work(&Namer { table, place, store, reader }))
    }
}
