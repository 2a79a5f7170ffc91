//! Finds the rows that each neighbour takes away and adds.
//!
//! Most changes put a value of the right type into a column that nothing constrains. For those, the
//! new row is the old one with that value. Any other neighbour is applied to a private copy and its
//! rows are read back, so that conversions, defaults, generated columns and constraints are SQLite's.

use qprice_db::{Budget, Database, Pool, PrivateCopy, Value};
use qprice_support::{Change, Neighbour};
use rayon::prelude::*;
use rusqlite::Connection;

use super::changes::{ChangeLog, RowChange, Scope};
use super::target::{Row, Target};
use super::{Changes, LoadError, Need, Relation, connect};
use crate::data::{Datum, TextCache, Texts};

/// How many neighbours make one task.
const TASK: usize = 4096;

/// Enough cache for the inner pages of some gigabytes of tables, which every search passes through.
const CACHE_KIB: i32 = 12 << 10;

/// The changes to each table of the schema. Old rows are taken from `bases` where that is quicker.
pub(crate) fn resolve(
    database: &Database,
    needs: &[Option<Need>],
    bases: &[Option<&Relation>],
    neighbours: &[Neighbour],
    texts: &Texts,
    budget: &Budget<'_>,
) -> Result<Vec<Changes>, LoadError> {
    let readers = Pool::default();
    let open = || {
        let reader = connect(database)?;
        reader.pragma_update(None, "cache_size", -CACHE_KIB)?;
        Ok(reader)
    };
    let target = |(at, table)| {
        let target = Target::new(table, Option::as_ref(&needs[at]));
        match bases.get(at).copied().flatten().filter(|_| !neighbours.is_empty()) {
            Some(base) => readers.with(open, |reader| Ok(target.with_base(reader, base))),
            None => Ok(target),
        }
    };
    let targets = database.schema().tables.iter().enumerate().map(target);
    let targets = targets.collect::<Result<Vec<_>, LoadError>>()?;
    let resolve_task = |resolver: &mut Resolver<'_>, (task, neighbours): (usize, &[Neighbour])| {
        budget.check()?;
        readers.with(open, |reader| resolver.logs(reader, (task * TASK) as u32, neighbours))
    };
    let start =
        || Resolver { database, targets: &targets, cache: TextCache::new(texts), copy: None };
    let tasks: Vec<Result<_, LoadError>> =
        neighbours.par_chunks(TASK).enumerate().map_init(start, resolve_task).collect();
    let mut logs: Vec<Vec<ChangeLog>> = targets.iter().map(|_| Vec::new()).collect();
    for task in tasks {
        logs.iter_mut().zip(task?).for_each(|(logs, log)| logs.push(log));
    }
    let finish = |(logs, target): (_, &Target<'_>)| {
        ChangeLog::finish(logs, target.wanted.iter().copied(), target.table.columns.len() + 1)
    };
    Ok(logs.into_par_iter().zip(&targets).map(finish).collect())
}

/// A neighbour's changes to the tables that are read; `None` for one that cannot be followed.
type Found = Vec<(usize, Option<RowChange>)>;

struct Resolver<'a> {
    database: &'a Database,
    targets: &'a [Target<'a>],
    cache: TextCache<'a>,
    copy: Option<PrivateCopy>,
}

impl Resolver<'_> {
    /// By table, the changes of consecutive neighbours from the item `first`.
    fn logs(
        &mut self,
        reader: &Connection,
        first: u32,
        neighbours: &[Neighbour],
    ) -> Result<Vec<ChangeLog>, LoadError> {
        let mut logs: Vec<ChangeLog> = self.targets.iter().map(|_| ChangeLog::default()).collect();
        for (item, neighbour) in (first..).zip(neighbours) {
            for (table, change) in self.changes(reader, item, neighbour)? {
                match change {
                    Some(change) => logs[table].push(item, change),
                    None => _ = logs[table].unfollowed.insert(item),
                }
            }
        }
        Ok(logs)
    }

    fn changes(
        &mut self,
        reader: &Connection,
        item: u32,
        neighbour: &Neighbour,
    ) -> Result<Found, LoadError> {
        if let Some(found) = self.look_up(reader, neighbour) {
            return Ok(found);
        }
        let copy = self.copy.take().map_or_else(|| self.database.private_copy(), Ok)?;
        copy.prepare_cached("BEGIN")?.execute([])?;
        let applied =
            neighbour.changes.iter().filter_map(|change| self.apply(&copy, change).transpose());
        let found = applied
            .collect::<Result<_, _>>()
            .map_err(|error| LoadError::Neighbour { item, reason: error.to_string() })?;
        copy.prepare_cached("ROLLBACK")?.execute([])?;
        self.copy = Some(copy);
        Ok(found)
    }

    /// Works the changes out from the old rows, if they are all plain and to different rows.
    fn look_up(&mut self, reader: &Connection, neighbour: &Neighbour) -> Option<Found> {
        let (mut found, mut seen) = (Found::new(), Vec::new());
        for change in &neighbour.changes {
            let table = self.database.schema().table_index(change.table())?;
            let target = &self.targets[table];
            let Some(need) = target.need else { continue };
            let (key, scope) = match change {
                Change::Update { key, set, .. } => {
                    (key, Scope::Columns(target.plain_columns(set)?))
                }
                Change::Delete { key, .. } => (key, Scope::Row),
                Change::Insert { .. } => return None,
            };
            if !scope.touches(|column| need.watched.contains(&column)) {
                // Only a change of key could bear on the later changes, and keys are never plain.
                continue;
            }
            let (old, identity) = target.find_unchanged(reader, key, &mut self.cache)?;
            let row = (table, identity);
            if seen.contains(&row) {
                return None;
            }
            seen.push(row);
            let mut new = None;
            if let (Change::Update { set, .. }, Scope::Columns(columns)) = (change, &scope) {
                let new = new.insert(old.clone());
                for (column, (_, value)) in columns.iter().zip(set) {
                    if let Ok(position) = target.wanted.binary_search(column) {
                        new[position] =
                            Datum::interned_by(value.as_ref(), |bytes| self.cache.intern(bytes));
                    }
                }
            }
            found.push((table, Some(RowChange { scope, old: Some(old), new })));
        }
        Some(found)
    }

    /// Makes one change, and reads its row before and after if the table is needed.
    fn apply(
        &mut self,
        copy: &Connection,
        change: &Change,
    ) -> Result<Option<(usize, Option<RowChange>)>, qprice_support::ApplyError> {
        let table = self
            .database
            .schema()
            .table_index(change.table())
            .filter(|&table| self.targets[table].need.is_some());
        let old = match (table, change) {
            (Some(table), Change::Update { key, .. } | Change::Delete { key, .. }) => {
                self.targets[table].find_by_key(copy, key, &mut self.cache)
            }
            _ => None,
        };
        qprice_support::apply(copy, &Neighbour { changes: vec![change.clone()] })?;
        Ok(table.map(|table| (table, self.read_back(copy, table, change, old))))
    }

    fn read_back(
        &mut self,
        copy: &Connection,
        table: usize,
        change: &Change,
        old: Option<Row>,
    ) -> Option<RowChange> {
        let target = &self.targets[table];
        match change {
            Change::Delete { .. } => {
                Some(RowChange { scope: Scope::Row, old: Some(old?.0), new: None })
            }
            Change::Insert { row, .. } => {
                let assigned = if target.table.without_rowid {
                    Value::Null
                } else {
                    Value::Integer(copy.last_insert_rowid())
                };
                let (new, _) = target.find_after(
                    copy,
                    &vec![assigned; target.identity.len()],
                    row,
                    &mut self.cache,
                )?;
                Some(RowChange { scope: Scope::Row, old: None, new: Some(new) })
            }
            Change::Update { set, .. } => {
                let (old, identity) = old?;
                let values: Vec<Value> =
                    identity.iter().map(|datum| datum.to_value(self.cache.texts())).collect();
                let (new, new_identity) = target.find_after(copy, &values, set, &mut self.cache)?;
                // Generated columns change without being named.
                let differing =
                    (0..old.len()).filter(|&at| old[at] != new[at]).map(|at| target.wanted[at]);
                let columns = set
                    .iter()
                    .filter_map(|(name, _)| target.column(name))
                    .chain(differing)
                    .collect();
                let scope =
                    if new_identity == identity { Scope::Columns(columns) } else { Scope::Row };
                Some(RowChange { scope, old: Some(old), new: Some(new) })
            }
        }
    }
}
