//! The statements that change rows.

use std::collections::{BTreeSet, HashMap};

use qprice_db::{Value, quote_name};
use rusqlite::params_from_iter;

use super::catalog::{Catalog, Outcome};
use super::column::{Column, Kind};
use super::script::Script;
use super::table::Table;
use super::target::{Target, Targets};
use super::token::{Cursor, Token};
use super::translate::{CLOCK, translate};
use super::value::{epoch, implicit_default, literal};
use crate::Error;
use crate::new_database::{insert_sql, sqlite_message};

/// The first words of the statements that [`Loader::run`] takes.
pub(super) const CHANGES_ROWS: [&str; 5] = ["insert", "replace", "update", "delete", "truncate"];

/// Puts rows into the new tables.
pub(super) struct Loader<'a> {
    targets: &'a Targets<'a>,
    /// For each table, the largest value so far in its `AUTO_INCREMENT` column.
    last_automatic: HashMap<usize, i64>,
    /// The values that could not be kept as they are.
    pub notes: BTreeSet<String>,
}

/// What all rows of one INSERT share.
struct Insert<'a> {
    target: &'a Target<'a>,
    /// The table as it stands at this statement.
    table: &'a Table,
    sql: String,
    /// How many values a row has.
    width: usize,
    /// For each stored column, which of a row's values it takes.
    sources: Vec<Option<usize>>,
    keeps_zero: bool,
}

impl<'a> Loader<'a> {
    pub fn new(targets: &'a Targets<'a>) -> Self {
        Self { targets, last_automatic: HashMap::new(), notes: BTreeSet::new() }
    }

    /// Runs `statement`, at whose place in the dump the tables are as in `now`.
    pub fn run(
        &mut self,
        statement: &[Token],
        script: &mut Script,
        now: &Catalog,
    ) -> Result<Outcome, Error> {
        let mut cursor = Cursor(&statement[1..]);
        while cursor.eat_any(&["low_priority", "high_priority", "delayed", "quick"]) {}
        let ignores = cursor.eat("ignore");
        cursor.eat_any(&["into", "from", "table"]);
        let name = cursor.qualified_name(&now.current).map_err(|problem| script.error(problem))?;

        // A file of rows may come before the file that creates their tables.
        let table = now.find(&name).or_else(|| self.targets.catalog.find(&name));
        let Some(table) = table else {
            let problem =
                format!("there is no table `{}`; import the file that creates it too", name.name);
            return Err(script.error(problem));
        };
        // The table is dropped later, or is the server's own.
        let Some(target) = self.targets.get(table.id) else { return Ok(Outcome::Done) };
        let verb = match &statement[0] {
            verb if verb.is("replace") => "INSERT OR REPLACE",
            verb if verb.is("insert") && ignores => "INSERT OR IGNORE",
            verb if verb.is("insert") => "INSERT",
            verb if verb.is("update") => return self.delegate("UPDATE", target, cursor),
            verb => {
                if verb.is("truncate") {
                    self.last_automatic.remove(&table.id);
                }
                return self.delegate("DELETE FROM", target, cursor);
            }
        };
        self.insert(verb, target, table, cursor, script)
    }

    /// Has SQLite run a statement that only scripts written by hand hold: an UPDATE, a DELETE or an
    /// INSERT from a SELECT. `rest` is what follows the table's name.
    fn delegate(
        &self,
        verb: &str,
        target: &Target<'_>,
        rest: Cursor<'_>,
    ) -> Result<Outcome, Error> {
        let (database, table) = (self.targets.database, quote_name(&target.name));
        let result = database
            .attempt(translate(rest.0, self.targets.catalog), |connection, rest| {
                connection.execute(&format!("{verb} {table} {rest}"), [])
            })?;
        Ok(match result {
            Ok(_) => Outcome::Done,
            Err(reason) => Outcome::Skipped(format!("{verb} `{}`: {reason}", target.name)),
        })
    }

    fn insert(
        &mut self,
        verb: &str,
        target: &Target<'_>,
        table: &Table,
        rest: Cursor<'_>,
        script: &mut Script,
    ) -> Result<Outcome, Error> {
        let mut cursor = rest;
        let listed = cursor.brackets();
        let prepare = |names: &[Cursor<'_>]| {
            Insert::new(verb, target, table, names, script).map_err(|problem| script.error(problem))
        };
        if cursor.eat("set") {
            // Each item is `name = value`.
            let items: Vec<_> = cursor.items().collect();
            let values = items.iter().map(|item| Cursor(item.0.get(2..).unwrap_or_default()));
            let stored = self.put(&prepare(&items)?, &values.collect::<Vec<_>>(), script)?;
            stored.map(|()| Outcome::Done).map_err(|problem| script.error(problem))
        } else if cursor.at(&["values", "value"]) {
            let insert = prepare(&listed.into_iter().flat_map(Cursor::items).collect::<Vec<_>>())?;
            self.put_rows(&insert, script).map(|()| Outcome::Done)
        } else {
            self.delegate(&format!("{verb} INTO"), target, rest)
        }
    }

    /// Streams the rows that follow VALUES.
    fn put_rows(&mut self, insert: &Insert<'_>, script: &mut Script) -> Result<(), Error> {
        let mut tokens = Vec::new();
        while let Some(line) = script.next_row(&mut tokens)? {
            let values: Vec<_> = Cursor(&tokens).items().collect();
            self.put(insert, &values, script)?.map_err(|problem| script.error_at(line, problem))?;
        }
        // No row met a duplicate, or it would have failed, so ON DUPLICATE KEY has nothing to do.
        if tokens.is_empty() || Cursor(&tokens).at(&["on", "as"]) {
            return Ok(());
        }
        Err(script.error("something other than a row follows VALUES; is a semicolon missing?"))
    }

    /// Stores a row. The inner error says what is wrong with it.
    fn put(
        &mut self,
        insert: &Insert<'_>,
        values: &[Cursor<'_>],
        script: &Script,
    ) -> Result<Result<(), String>, Error> {
        self.targets.database.attempt(self.row(insert, values, script), |connection, row| {
            connection.prepare_cached(&insert.sql)?.execute(params_from_iter(row)).map(drop)
        })
    }

    fn row(
        &mut self,
        insert: &Insert<'_>,
        values: &[Cursor<'_>],
        script: &Script,
    ) -> Result<Vec<Value>, String> {
        if values.len() != insert.width && !values.is_empty() {
            let (found, name) = (values.len(), &insert.target.name);
            return Err(format!(
                "the row has {found} values for {} columns of `{name}`",
                insert.width
            ));
        }
        let cell = |(&column, source): (&&Column, &Option<usize>)| {
            let given = source.and_then(|source| values.get(source)).map(|value| value.0);
            let given = given.filter(|tokens| !matches!(tokens, [word] if word.is("default")));
            let value = match given.or(column.default.as_deref()) {
                Some(tokens) => self.evaluate(tokens, insert.target, column, script)?,
                None if column.not_null && !column.auto_increment => implicit_default(column),
                None => Value::Null,
            };
            match value {
                value if column.auto_increment => Ok(self.number(insert, column, value)),
                // SQLite would make up a value for an integer key.
                Value::Null if insert.target.table.primary_key == [column.id] => {
                    Err(format!("the key `{}` has no value", column.name))
                }
                value => Ok(value),
            }
        };
        insert.target.stored.iter().zip(&insert.sources).map(cell).collect()
    }

    fn evaluate(
        &mut self,
        tokens: &[Token],
        target: &Target<'_>,
        column: &Column,
        script: &Script,
    ) -> Result<Value, String> {
        let mut note =
            |what: &str| self.notes.insert(format!("`{}`.`{}`: {what}", target.name, column.name));
        let tokens = match tokens {
            [Token::Variable(name)] => {
                script.variable(name).ok_or(format!("@{name} has no value"))?
            }
            tokens => tokens,
        };
        if let Some(value) = literal(tokens, column)? {
            if matches!((&column.kind, &value), (Kind::Integer | Kind::Bit, Value::Real(x)) if x.abs() >= i64::MAX as f64)
            {
                note("whole numbers of more than 63 bits are rounded");
            }
            return Ok(value);
        }
        if tokens.iter().any(|token| token.is_any(&CLOCK)) {
            note("the time of loading is stored as 1970-01-01, so that imports repeat");
            return Ok(epoch(&column.kind));
        }
        if let [Token::Word(function), _, Token::Text(shape), ..] = tokens
            && function.to_ascii_lowercase().ends_with("fromtext")
        {
            note("shapes are stored as their well-known text");
            return Ok(shape.lossy().as_str().into());
        }
        let computed = translate(tokens, self.targets.catalog).and_then(|sql| {
            let connection = &self.targets.database.connection;
            let value = connection.query_row(&format!("SELECT {sql}"), [], |row| row.get(0));
            value.map_err(|error| sqlite_message(&error))
        });
        computed.map_err(|reason| {
            format!(
                "cannot work out a value of `{}`: {reason}; write it out, or run the script in MySQL \
                 and import a dump",
                column.name
            )
        })
    }

    /// The value of an `AUTO_INCREMENT` column that is `given` one.
    fn number(&mut self, insert: &Insert<'_>, column: &Column, given: Value) -> Value {
        let is_automatic_yet =
            insert.table.columns.iter().any(|it| it.id == column.id && it.auto_increment);
        let last = self.last_automatic.entry(insert.table.id).or_default();
        match given {
            Value::Integer(number) if number != 0 || insert.keeps_zero || !is_automatic_yet => {
                *last = number.max(*last);
                given
            }
            Value::Integer(_) | Value::Null => {
                *last = last.saturating_add(1).max(insert.table.first_automatic);
                Value::Integer(*last)
            }
            other => other,
        }
    }
}

impl<'a> Insert<'a> {
    /// Each of `names` starts with a column's name. Without any, a row fills the table's columns.
    fn new(
        verb: &str,
        target: &'a Target<'a>,
        table: &'a Table,
        names: &[Cursor<'_>],
        script: &Script,
    ) -> Result<Self, String> {
        let id = |name: &Cursor<'_>| Ok(table.columns[table.position(&name.clone().name()?)?].id);
        let mut given = names.iter().map(id).collect::<Result<Vec<_>, String>>()?;
        if given.is_empty() {
            given.extend(table.columns.iter().filter(|it| !it.invisible).map(|column| column.id));
        }
        let source = |column: &&Column| given.iter().position(|&id| id == column.id);
        Ok(Self {
            target,
            table,
            sql: insert_sql(verb, &target.name, target.stored.len()),
            width: given.len(),
            sources: target.stored.iter().map(source).collect(),
            keeps_zero: script.has_mode("NO_AUTO_VALUE_ON_ZERO"),
        })
    }
}
