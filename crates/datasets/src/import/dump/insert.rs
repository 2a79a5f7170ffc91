//! Storing one row, with its defaults, its conversions and its `AUTO_INCREMENT`.

use qprice_db::Value;
use rusqlite::params_from_iter;

use super::catalog::Catalog;
use super::column::Column;
use super::literal::Literal;
use super::rows::Loader;
use super::script::Script;
use super::table::Table;
use super::target::Target;
use super::token::{Cursor, Token};
use super::value::{Converter, implicit_default};
use super::{Flavour, USE_THE_SERVER};
use crate::Error;
use crate::import::mysql;
use crate::new_database::insert_sql;

/// The table that a statement changes, and where in the dump that statement is.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub target: &'a Target<'a>,
    /// The table as it stands at this statement.
    pub table: &'a Table,
    pub catalog: &'a Catalog,
}

/// What all rows of one INSERT share.
pub struct Insert<'a> {
    pub subject: Subject<'a>,
    sql: String,
    /// How many values a row has.
    width: usize,
    /// For each stored column, which of a row's values it takes.
    pub positions: Vec<Option<usize>>,
    keeps_zero: bool,
}

impl Loader<'_> {
    /// Stores a row. An empty one takes all its columns' defaults.
    pub fn put(
        &mut self,
        insert: &Insert<'_>,
        row: &[Literal<'_>],
        script: &Script,
        line: u64,
    ) -> Result<(), Error> {
        let (Subject { target, .. }, found, width) = (insert.subject, row.len(), insert.width);
        let values = if found == width || found == 0 {
            let columns = target.stored.iter().zip(&insert.positions);
            let given = |position: &Option<usize>| position.and_then(|position| row.get(position));
            columns
                .map(|(column, position)| self.cell(insert, column, given(position), script))
                .collect()
        } else {
            Err(format!(
                "the row has {found} values for {width} columns of `{}`",
                target.table.name.name
            ))
        };
        let stored = self.targets.database.attempt(values, |connection, values: Vec<_>| {
            connection.prepare_cached(&insert.sql)?.execute(params_from_iter(values))
        })?;
        stored.map(drop).map_err(|problem| script.error_at(line, problem))
    }

    fn cell(
        &mut self,
        insert: &Insert<'_>,
        column: &Column,
        given: Option<&Literal<'_>>,
        script: &Script,
    ) -> Result<Value, String> {
        let Subject { target, table, .. } = insert.subject;
        let current = table.column(column.id);
        let default = current.map_or(&column.first_default, |current| &current.default);
        let value = match (given.filter(|given| !matches!(given, Literal::Default)), default) {
            (Some(given), _) => self.convert(given, insert.subject, column)?,
            (None, Some(default)) => {
                let default = self.evaluate(default, insert.subject, script);
                let default = default.map_err(|reason| cannot_evaluate(Some(column), &reason))?;
                self.convert(&default, insert.subject, column)?
            }
            (None, None) if column.auto_increment || table.flavour == Flavour::Postgres => {
                Value::Null
            }
            (None, None) if current.unwrap_or(column).not_null => implicit_default(column),
            (None, None) => Value::Null,
        };
        if column.auto_increment {
            let keeps_zero = insert.keeps_zero || current.is_some_and(|it| !it.auto_increment);
            return Ok(self.next_id(table, value, keeps_zero));
        } else if value == Value::Null && target.table.primary_key == [column.id] {
            // SQLite would make up a value for an integer key.
            return Err(format!("the key `{}` has no value", column.name));
        }
        Ok(value)
    }

    /// `literal` as `column` stores it now, and then as it does if its type changes later.
    pub fn convert(
        &mut self,
        literal: &Literal<'_>,
        subject: Subject<'_>,
        column: &Column,
    ) -> Result<Value, String> {
        let mut step = |literal: &Literal<'_>, column: &Column| {
            let mut converter = Converter::new(column);
            let value = converter.convert(literal);
            if let Some(caveat) = converter.caveat {
                self.caveats.entry(caveat).or_default().insert((subject.table.id, column.id));
            }
            value
        };
        match subject.table.column(column.id).filter(|current| current.kind != column.kind) {
            Some(current) => step(literal, current).and_then(|value| step(&value.into(), column)),
            None => step(literal, column),
        }
    }

    /// The value of an `AUTO_INCREMENT` column that is `given` one.
    fn next_id(&mut self, table: &Table, given: Value, keeps_zero: bool) -> Value {
        let last = self.counters.entry(table.id).or_default();
        match given {
            Value::Integer(id) if id != 0 || keeps_zero => {
                *last = id.max(*last);
                given
            }
            Value::Integer(_) | Value::Null => {
                *last = last.saturating_add(1).max(table.auto_increment_start);
                Value::Integer(*last)
            }
            other => other,
        }
    }
}

impl<'a> Insert<'a> {
    /// Each item of `names` starts with a column's name. Without any, a row fills the columns of
    /// the `named` table, which is the subject or a partition of it.
    pub fn new(
        verb: &Token,
        ignores: bool,
        subject: Subject<'a>,
        named: &Table,
        names: Option<Cursor<'_>>,
        script: &Script,
    ) -> Result<Self, String> {
        let Subject { target, table, .. } = subject;
        let names = names.into_iter().flat_map(Cursor::items).map(|mut item| item.name());
        let mut names = names.collect::<Result<Vec<_>, _>>()?;
        if names.is_empty() {
            let is_given = |column: &&Column| {
                !(column.invisible || verb.is("copy") && column.generated.is_some())
            };
            names.extend(named.columns.iter().filter(is_given).map(|column| column.name.clone()));
        }
        let ids = names.iter().map(|name| Ok(table.columns[table.position(name)?].id));
        let ids = ids.collect::<Result<Vec<_>, String>>()?;

        let keys = |table: &'a Table| table.unique_keys().chain([&table.primary_key]);
        let is_kept = |key: &Vec<usize>| key.is_empty() || keys(target.table).any(|it| it == key);
        if (ignores || verb.is("replace")) && !keys(table).all(is_kept) {
            return Err(format!(
                "its rows depend on a key that is dropped later; {USE_THE_SERVER}"
            ));
        }
        let action = if verb.is("replace") { "INSERT OR REPLACE" } else { "INSERT" };
        // `OR IGNORE` would also drop a row for a NULL, where MySQL keeps it.
        let conflict = if ignores { " ON CONFLICT DO NOTHING" } else { "" };
        let position = |column: &&Column| ids.iter().position(|&id| id == column.id);
        Ok(Self {
            subject,
            sql: insert_sql(action, &target.name, target.stored.len()) + conflict,
            width: ids.len(),
            positions: target.stored.iter().map(position).collect(),
            keeps_zero: table.flavour == Flavour::Postgres
                || mysql::has_mode(script, "NO_AUTO_VALUE_ON_ZERO"),
        })
    }
}

pub fn cannot_evaluate(column: Option<&Column>, reason: &str) -> String {
    let of = column.map_or(String::new(), |column| format!(" of `{}`", column.name));
    format!("cannot work out a value{of}: {reason}; write it out, or {USE_THE_SERVER}")
}
