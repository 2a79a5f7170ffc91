//! INSERT and COPY.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use qprice_db::Value;
use rusqlite::params_from_iter;

use super::catalog::Catalog;
use super::column::Column;
use super::literal::Literal;
use super::script::Script;
use super::table::Table;
use super::target::{Target, Targets};
use super::token::{Cursor, Token};
use super::value::{Converter, implicit_default};
use super::{Flavour, USE_THE_SERVER};
use crate::Error;
use crate::import::mysql;
use crate::new_database::insert_sql;

/// The first words of the statements that [`Loader::run`] takes, apart from COPY.
pub const CHANGES_ROWS: [&str; 5] = ["insert", "replace", "update", "delete", "truncate"];

/// Puts rows into the new tables.
pub struct Loader<'a> {
    pub targets: &'a Targets<'a>,
    /// For each table, the largest value so far in its `AUTO_INCREMENT` column.
    pub counters: HashMap<usize, i64>,
    /// What happened to values that were not kept as written, and in which tables and columns.
    caveats: BTreeMap<&'static str, BTreeSet<(usize, usize)>>,
}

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
    positions: Vec<Option<usize>>,
    keeps_zero: bool,
}

impl<'a> Loader<'a> {
    pub fn new(targets: &'a Targets<'a>) -> Self {
        Self { targets, counters: HashMap::new(), caveats: BTreeMap::new() }
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        let name = |&(table, column): &(usize, usize)| {
            let table = self.targets.get(table)?.table;
            Some(format!("`{}`.`{}`", table.name.name, table.column(column)?.name))
        };
        self.caveats.iter().map(move |(caveat, columns)| {
            format!("{}: {caveat}", columns.iter().filter_map(name).collect::<Vec<_>>().join(", "))
        })
    }

    /// Runs `statement`, at whose place in the dump the tables are as in `now`.
    pub fn run(
        &mut self,
        statement: &[Token],
        script: &mut Script,
        now: &Catalog,
    ) -> Result<(), Error> {
        let (verb, mut cursor) = (&statement[0], Cursor(&statement[1..]));
        while cursor.eat_any(&["low_priority", "high_priority", "delayed", "quick"]) {}
        let ignores = cursor.eat("ignore");
        cursor.eat_any(&["into", "from", "table"]);
        cursor.eat("only");
        let name = cursor.qualified_name(&now.current).map_err(|problem| script.error(problem))?;

        // A file of rows may come before the file that creates their tables.
        let catalog = if now.find(&name).is_some() { now } else { self.targets.catalog };
        let named = &catalog.tables[catalog.require(&name).map_err(|it| script.error(it))?];
        let table = catalog.root(named);
        // The server's own tables have no target.
        let Some(target) = self.targets.get(table.id) else { return Ok(()) };
        let subject = Subject { target, table, catalog };
        if !verb.is_any(&["insert", "replace", "copy"]) {
            let problem = format!("`{}` is a partition; {USE_THE_SERVER}", name.name);
            let whole =
                (named.id == table.id).then_some(subject).ok_or_else(|| script.error(problem))?;
            return self.edit(verb, whole, cursor, script);
        }
        let is_query = Cursor(cursor.0).eat_any(&["( select", "( with"]);
        let mut names = if is_query { None } else { cursor.brackets() };
        cursor.eat_any(&["overriding system value", "overriding user value"]);
        let assigns = cursor.eat("set");
        if assigns {
            names = Some(cursor);
        }
        let insert = Insert::new(verb, ignores, subject, named, names, script);
        let insert = insert.map_err(|problem| script.error(problem))?;
        if script.has_copy_rows() {
            self.copy(&insert, script)
        } else if assigns || cursor.eat("default values") {
            // Each item is `name = value`.
            let values = cursor.items().map(|item| item.0.get(2..).unwrap_or_default());
            self.put_tokens(&insert, values, script, script.statement_line)
        } else if cursor.at(&["values", "value"]) {
            self.put_values(&insert, script)
        } else {
            self.put_selected(&insert, cursor, script)
        }
    }

    fn copy(&mut self, insert: &Insert<'_>, script: &mut Script) -> Result<(), Error> {
        let mut row = Vec::new();
        while let Some(line) = script.next_copy_row(&mut row)? {
            self.put(insert, &row, script, line)?;
        }
        Ok(())
    }

    /// Streams the rows that follow VALUES.
    fn put_values(&mut self, insert: &Insert<'_>, script: &mut Script) -> Result<(), Error> {
        let mut tokens = Vec::new();
        while let Some(line) = script.next_row(&mut tokens)? {
            self.put_tokens(insert, Cursor(&tokens).items().map(|item| item.0), script, line)?;
        }
        // No row met a duplicate, or it would have failed, so ON DUPLICATE KEY has nothing to do.
        if tokens.is_empty() || Cursor(&tokens).at(&["on", "as", "returning"]) {
            return Ok(());
        }
        Err(script.error("something other than a row follows VALUES; is a semicolon missing?"))
    }

    fn put_tokens<'t>(
        &mut self,
        insert: &Insert<'_>,
        values: impl Iterator<Item = &'t [Token]>,
        script: &'t Script,
        line: u64,
    ) -> Result<(), Error> {
        let evaluate = |(position, tokens)| {
            self.evaluate(tokens, insert.subject, script).map_err(|reason| {
                let mut columns = insert.subject.target.stored.iter().zip(&insert.positions);
                let column = columns.find(|(_, taken)| **taken == Some(position));
                script.error_at(line, cannot_evaluate(column.map(|(column, _)| *column), &reason))
            })
        };
        let row: Vec<_> = values.enumerate().map(evaluate).collect::<Result<_, _>>()?;
        self.put(insert, &row, script, line)
    }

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
    fn new(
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

fn cannot_evaluate(column: Option<&Column>, reason: &str) -> String {
    let of = column.map_or(String::new(), |column| format!(" of `{}`", column.name));
    format!("cannot work out a value{of}: {reason}; write it out, or {USE_THE_SERVER}")
}
