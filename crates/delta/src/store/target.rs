//! A table that neighbours change: how to find a row of it, and which changes need no help from SQLite.

use qprice_db::{Affinity, Table, Value, is_rowid_name, quote_name};
use qprice_support::Cells;
use rusqlite::{Connection, params_from_iter};

use super::{Need, Relation, column_sql};
use crate::data::{Datum, TextCache};
use crate::expr::list;

/// A table, and what is wanted of it.
pub(super) struct Target<'a> {
    pub table: &'a Table,
    pub need: Option<&'a Need>,
    pub wanted: Vec<usize>,
    /// The stored columns that tell its rows apart.
    pub identity: Vec<usize>,
    /// Selects the wanted columns and then the identity, up to the WHERE.
    select: String,
    /// For each column, whether a value of its own type can be put in it with no further effect.
    is_free: Vec<bool>,
    loaded: Option<Loaded<'a>>,
}

/// The table in memory, where its rowids have no gaps and so give the positions of its rows.
struct Loaded<'a> {
    base: &'a Relation,
    first_rowid: i64,
    /// Selects the rowid alone, which an index on the key holds, up to the WHERE.
    select: String,
}

/// A row's wanted columns, and its identity.
pub(super) type Row = (Vec<Datum>, Vec<Datum>);

impl<'a> Target<'a> {
    pub fn new(table: &'a Table, need: Option<&'a Need>) -> Self {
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
        Self { table, need, wanted, identity, select, is_free, loaded: None }
    }

    /// Lets it take old rows from `base`, which holds the table in the order of its rowids.
    pub fn with_base(self, connection: &Connection, base: &'a Relation) -> Self {
        if self.table.without_rowid || !self.wanted.iter().all(|&it| base.has_column(it)) {
            return self;
        }
        let rowid = column_sql(self.table, self.identity[0]);
        let from = format!("FROM main.{}", quote_name(&self.table.name));
        let sql = format!("SELECT (SELECT min({rowid}) {from}), (SELECT max({rowid}) {from})");
        let ends = connection.query_row(&sql, [], |row| <(i64, i64)>::try_from(row)).ok();
        let ends =
            ends.filter(|&(first, last)| first.checked_add(base.len() as i64 - 1) == Some(last));
        let select = format!("SELECT {rowid} {from} WHERE ");
        Self { loaded: ends.map(|(first_rowid, _)| Loaded { base, first_rowid, select }), ..self }
    }

    /// The stored column that `name` stands for.
    pub fn column(&self, name: &str) -> Option<usize> {
        let rowid = self.identity.first().copied().filter(|_| is_rowid_name(name));
        self.table.column_index(name).or(rowid)
    }

    /// The columns that `set` names, if SQLite would simply store its values.
    pub fn plain_columns(&self, set: &Cells) -> Option<Vec<usize>> {
        let plain = |(name, value): &(_, Value)| {
            let position = self.table.column_index(name as &std::sync::Arc<str>)?;
            (self.is_free[position] && is_stored_as_given(&self.table.columns[position], value))
                .then_some(position)
        };
        set.iter().map(plain).collect::<Option<Vec<_>>>().filter(|columns| !columns.is_empty())
    }

    /// The row that `key` names, as `connection` has it.
    pub fn find_by_key(
        &self,
        connection: &Connection,
        key: &Cells,
        cache: &mut TextCache<'_>,
    ) -> Option<Row> {
        self.find(connection, quoted(key), cache)
    }

    /// Likewise, where `connection` is to the seller's database as it stands.
    pub fn find_unchanged(
        &self,
        connection: &Connection,
        key: &Cells,
        cache: &mut TextCache<'_>,
    ) -> Option<Row> {
        let Some(Loaded { base, first_rowid, select }) = &self.loaded else {
            return self.find_by_key(connection, key, cache);
        };
        let rowid = match &key[..] {
            [(name, Value::Integer(rowid))] if self.column(name) == Some(self.identity[0]) => {
                *rowid
            }
            _ => only_row(connection, select, quoted(key), |row| row.get(0).ok())?,
        };
        let row = usize::try_from(rowid.checked_sub(*first_rowid)?).ok();
        let row = row.filter(|&row| row < base.len())?;
        let values = self.wanted.iter().map(|&column| base.column(column).get(row));
        Some((values.collect(), vec![Datum::Int(rowid)]))
    }

    /// The row whose identity is `identity`, except where `cells` gives another value.
    pub fn find_after(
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

    fn find<'v>(
        &self,
        connection: &Connection,
        key: impl Iterator<Item = (String, &'v Value)> + Clone,
        cache: &mut TextCache<'_>,
    ) -> Option<Row> {
        only_row(connection, &self.select, key, |row| {
            let read = |at| Some(Datum::interned_by(row.get_ref(at).ok()?, |it| cache.intern(it)));
            let width = self.wanted.len() + self.identity.len();
            let mut values = (0..width).map(read).collect::<Option<Vec<_>>>()?;
            let identity = values.split_off(self.wanted.len());
            Some((values, identity))
        })
    }
}

fn quoted(key: &Cells) -> impl Iterator<Item = (String, &Value)> + Clone {
    key.iter().map(|(name, value)| (quote_name(name), value))
}

/// Reads the row of `select` that has the given values in the named columns, if there is just one.
fn only_row<'v, T>(
    connection: &Connection,
    select: &str,
    key: impl Iterator<Item = (String, &'v Value)> + Clone,
    read: impl FnOnce(&rusqlite::Row<'_>) -> Option<T>,
) -> Option<T> {
    let mut sql = select.to_owned();
    key.clone().for_each(|(name, _)| sql.extend([&name, " IS ? AND "]));
    let mut statement = connection.prepare_cached(sql.strip_suffix(" AND ")?).ok()?;
    let mut rows = statement.query(params_from_iter(key.map(|(_, value)| value))).ok()?;
    let found = read(rows.next().ok()??)?;
    rows.next().ok()?.is_none().then_some(found)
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
