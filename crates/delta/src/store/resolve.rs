//! Finds the rows that each neighbour takes away and adds.
//!
//! Most changes put a value of the right type into a column that nothing constrains. For those, the
//! new row is the old one with that value. Any other neighbour is applied to a private copy and its
//! rows are read back, so that conversions, defaults, generated columns and constraints are SQLite's.

use qprice_db::{
    Affinity, Budget, Database, Pool, PrivateCopy, Table, Value, is_rowid_name, quote_name,
};
use qprice_support::{Cells, Change, Neighbour};
use rayon::prelude::*;
use rusqlite::{Connection, params_from_iter};

use super::changes::{ChangeLog, RowChange, Scope};
use super::{Changes, LoadError, Need, column_sql, connect};
use crate::data::{Datum, TextCache, Texts};
use crate::expr::list;

/// How many neighbours make one task.
const TASK: usize = 4096;

/// Enough cache for the inner pages of some gigabytes of tables, which every search passes through.
const CACHE_KIB: i32 = 12 << 10;

/// The changes to each table of the schema.
pub(crate) fn resolve(
    database: &Database,
    needs: &[Option<Need>],
    neighbours: &[Neighbour],
    texts: &Texts,
    budget: &Budget<'_>,
) -> Result<Vec<Changes>, LoadError> {
    let targets: Vec<_> = database
        .schema()
        .tables
        .iter()
        .zip(needs)
        .map(|(table, need)| Target::new(table, need.as_ref()))
        .collect();
    let readers = Pool::default();
    let open = || {
        let reader = connect(database)?;
        reader.pragma_update(None, "cache_size", -CACHE_KIB)?;
        Ok(reader)
    };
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

/// A table, and what is wanted of it.
struct Target<'a> {
    table: &'a Table,
    need: Option<&'a Need>,
    wanted: Vec<usize>,
    /// The stored columns that tell its rows apart.
    identity: Vec<usize>,
    /// Selects the wanted columns and then the identity, up to the WHERE.
    select: String,
    /// For each column, whether a value of its own type can be put in it with no further effect.
    is_free: Vec<bool>,
}

/// A row's wanted columns, and its identity.
type Row = (Vec<Datum>, Vec<Datum>);

/// A neighbour's changes to the tables that are read; `None` for one that cannot be followed.
type Found = Vec<(usize, Option<RowChange>)>;

impl<'a> Target<'a> {
    fn new(table: &'a Table, need: Option<&'a Need>) -> Self {
        let wanted = Vec::from_iter(need.iter().flat_map(|need| need.values.iter().copied()));
        let identity = if table.without_rowid {
            table.primary_key.clone()
        } else {
            vec![table.rowid_alias.unwrap_or(table.columns.len())]
        };
        let names = wanted.iter().chain(&identity).map(|&column| column_sql(table, column));
        let select = format!("SELECT {} FROM main.{} WHERE ", list(names), quote_name(&table.name));
        let is_plain = !table.strict
            && !table.sql.to_ascii_uppercase().contains("CHECK")
            && table.columns.iter().all(|column| column.generated.is_none());
        let is_constrained = |column: usize| {
            let holds = |index: &qprice_db::Index| {
                index.partial || index.columns.iter().any(|term| term.is_none_or(|it| it == column))
            };
            table.primary_key.contains(&column)
                || table.indexes.iter().any(|index| index.unique && holds(index))
        };
        let is_free =
            (0..table.columns.len()).map(|column| is_plain && !is_constrained(column)).collect();
        Self { table, need, wanted, identity, select, is_free }
    }

    /// The stored column that `name` stands for.
    fn column(&self, name: &str) -> Option<usize> {
        let rowid = self.identity.first().copied().filter(|_| is_rowid_name(name));
        self.table.column_index(name).or(rowid)
    }

    /// The columns that `set` names, if SQLite would simply store its values.
    fn plain_columns(&self, set: &Cells) -> Option<Vec<usize>> {
        let plain = |(name, value): &(_, Value)| {
            let position = self.table.column_index(name as &std::sync::Arc<str>)?;
            (self.is_free[position] && is_stored_as_given(&self.table.columns[position], value))
                .then_some(position)
        };
        set.iter().map(plain).collect::<Option<Vec<_>>>().filter(|columns| !columns.is_empty())
    }

    /// The one row that has the given values in the named columns.
    fn find<'v>(
        &self,
        connection: &Connection,
        key: impl Iterator<Item = (String, &'v Value)> + Clone,
        cache: &mut TextCache<'_>,
    ) -> Option<Row> {
        let mut sql = self.select.clone();
        key.clone().for_each(|(name, _)| sql.extend([&name, " IS ? AND "]));
        let mut statement = connection.prepare_cached(sql.strip_suffix(" AND ")?).ok()?;
        let mut rows = statement.query(params_from_iter(key.map(|(_, value)| value))).ok()?;
        let row = rows.next().ok()??;
        let read =
            |at| Some(Datum::interned_by(row.get_ref(at).ok()?, |bytes| cache.intern(bytes)));
        let mut values =
            (0..self.wanted.len() + self.identity.len()).map(read).collect::<Option<Vec<_>>>()?;
        let identity = values.split_off(self.wanted.len());
        rows.next().ok()?.is_none().then_some((values, identity))
    }

    fn find_by_key(
        &self,
        connection: &Connection,
        key: &Cells,
        cache: &mut TextCache<'_>,
    ) -> Option<Row> {
        self.find(connection, key.iter().map(|(name, value)| (quote_name(name), value)), cache)
    }

    /// The row whose identity is `identity`, except where `cells` gives another value.
    fn find_after(
        &self,
        connection: &Connection,
        identity: &[Value],
        cells: &Cells,
        cache: &mut TextCache<'_>,
    ) -> Option<Row> {
        let part = |(&column, old)| {
            let given = cells
                .iter()
                .rfind(|(name, value)| self.column(name) == Some(column) && *value != Value::Null);
            (column_sql(self.table, column), given.map_or(old, |(_, value)| value))
        };
        self.find(connection, self.identity.iter().zip(identity).map(part), cache)
    }
}

/// Whether SQLite is sure to put `value` into `column` without converting it.
pub(crate) fn is_stored_as_given(column: &qprice_db::Column, value: &Value) -> bool {
    match (value, column.affinity) {
        (Value::Null, _) => !column.not_null,
        (Value::Blob(_), _) | (_, Affinity::Blob) => true,
        (Value::Text(_), Affinity::Text) | (Value::Real(_), Affinity::Real) => true,
        (_, Affinity::Text) | (Value::Integer(_), Affinity::Real) => false,
        (Value::Integer(_), _) => true,
        (Value::Real(real), _) => real.fract() != 0.0,
        // What is no number stays text, as a date does. SQLite looks no further than a NUL.
        (Value::Text(text), _) => {
            let text = text.split(|&byte| byte == 0).next().unwrap_or_default();
            text.iter().any(|byte| byte.is_ascii_alphabetic() && !b"eE".contains(byte))
                || text.windows(2).any(|pair| pair[0].is_ascii_digit() && b"-:/".contains(&pair[1]))
        }
    }
}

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
            let (old, identity) = target.find_by_key(reader, key, &mut self.cache)?;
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
