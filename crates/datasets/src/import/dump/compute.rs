//! What only scripts written by hand hold: expressions, INSERT from a SELECT, UPDATE and DELETE.
//!
//! Each becomes a SELECT over the tables as they stand at that statement. Its results are stored
//! as literals are, so that they are rounded, numbered and defaulted alike.

use qprice_db::{Value, quote_name};
use rusqlite::params_from_iter;

use super::USE_THE_SERVER;
use super::column::{Column, Kind};
use super::insert::{Insert, Subject};
use super::literal::Literal;
use super::rows::Loader;
use super::script::Script;
use super::table::Table;
use super::token::{Cursor, Token};
use super::translate::{mentions, phrase};
use crate::Error;
use crate::new_database::sqlite_message;

/// The name under which the table that an UPDATE or a DELETE changes shows its rowid.
const ROWID: &str = "qprice_rowid";

impl Loader<'_> {
    /// The value of a literal, a variable or an expression.
    pub fn evaluate<'t>(
        &self,
        tokens: &'t [Token],
        subject: Subject<'_>,
        script: &'t Script,
    ) -> Result<Literal<'t>, String> {
        if let Some(literal) = Literal::parse(tokens) {
            return Ok(literal);
        } else if let [Token::Variable(name)] = tokens {
            let value = script.variables.get(name).and_then(|value| Literal::parse(value));
            return value.ok_or_else(|| format!("@{name} is not set to a constant"));
        }
        let sql = self.query(&[&phrase("select"), tokens].concat(), subject, None)?;
        let value =
            self.targets.database.connection.query_row(&sql, [], |row| row.get::<_, Value>(0));
        value.map(Literal::from).map_err(|error| sqlite_message(&error))
    }

    pub fn put_selected(
        &mut self,
        insert: &Insert<'_>,
        select: Cursor<'_>,
        script: &Script,
    ) -> Result<(), Error> {
        let query = self.query(select.0, insert.subject, None);
        self.for_each_row(query, script, |loader, row| {
            let row: Vec<_> = row.into_iter().map(Literal::from).collect();
            loader.put(insert, &row, script, script.statement_line)
        })
    }

    /// Runs an UPDATE, a DELETE or a TRUNCATE. `rest` is what follows the table's name.
    pub fn edit(
        &mut self,
        verb: &Token,
        subject: Subject<'_>,
        mut rest: Cursor<'_>,
        script: &Script,
    ) -> Result<(), Error> {
        if verb.is("truncate") {
            self.counters.remove(&subject.table.id);
        }
        let alias = rest.until(&["set", "where", "order", "limit"]);
        let assignments =
            if rest.eat("set") { rest.until(&["where", "order", "limit", "from"]) } else { &[] };
        let (columns, values) =
            assigned(assignments, subject).map_err(|it| refusal(script, &it))?;
        if alias.len() > 2 || rest.at(&["from"]) || Cursor(alias).holds(&[",", "using", "cascade"])
        {
            return Err(refusal(script, "it names several tables"));
        }
        let (rowid, table) =
            (Token::Name(ROWID.into()), Token::Name(subject.table.name.name.clone()));
        let select =
            [&phrase("select")[..], &[rowid], &values, &phrase("from"), &[table], alias, rest.0];
        let query = self.query(&select.concat(), subject, Some(subject.table.id));

        let settings = columns.iter().map(|column| format!("{} = ?", quote_name(&column.name)));
        let name = quote_name(&subject.target.name);
        let sql = match verb.is("update") {
            true => format!(
                "UPDATE {name} SET {} WHERE _rowid_ = ?",
                settings.collect::<Vec<_>>().join(", ")
            ),
            false => format!("DELETE FROM {name} WHERE _rowid_ = ?"),
        };
        let cascades = cascades(subject, &columns);
        self.for_each_row(query, script, |loader, mut row| {
            if cascades {
                return Err(refusal(script, "a foreign key carries it to other rows"));
            }
            let rowid = row.remove(0);
            let convert =
                |(column, value): (&&Column, Value)| loader.convert(&value.into(), subject, column);
            let values = columns.iter().zip(row).map(convert).chain([Ok(rowid)]).collect();
            let changed =
                loader.targets.database.attempt(values, |connection, values: Vec<_>| {
                    connection.prepare_cached(&sql)?.execute(params_from_iter(values))
                })?;
            changed.map(drop).map_err(|problem| script.error(problem))
        })
    }

    /// `select` in SQLite's dialect, over the tables as they stand, with the rowid of `edited`.
    ///
    /// It is materialised, so that it does not see the changes that are made from its rows.
    fn query(
        &self,
        select: &[Token],
        subject: Subject<'_>,
        edited: Option<usize>,
    ) -> Result<String, String> {
        let database = edited.map_or(&subject.catalog.current, |_| &subject.table.name.database);
        let (mut tables, mut withs) = (Vec::new(), Vec::new());
        for table in subject.catalog.mentioned(select, database) {
            let mut table = table.clone();
            if edited == Some(table.id) {
                table.columns.push(Column {
                    name: ROWID.into(),
                    kind: Kind::Integer,
                    ..Column::default()
                });
            }
            withs.push(self.with_clause(&mut table, select)?);
            tables.push(table);
        }
        let sql = self.targets.translator.query(select, &Vec::from_iter(&tables))?;
        withs.push(format!("qprice_rows AS MATERIALIZED ({sql})"));
        Ok(format!("WITH {} SELECT * FROM qprice_rows", withs.join(", ")))
    }

    /// Gives the stored table, which has its final names, those that `table` has now. Columns that
    /// are not stored as they are now are taken out of `table`, and `select` may not read them.
    fn with_clause(&self, table: &mut Table, select: &[Token]) -> Result<String, String> {
        let name = &table.name.name;
        let target = self.targets.get(table.id).ok_or(format!("`{name}` is not imported"))?;
        let stored = |column: &Column| match target.table.column(column.id) {
            _ if column.name == ROWID => Some("_rowid_".into()),
            last => last.filter(|last| last.kind == column.kind).map(|last| quote_name(&last.name)),
        };
        let is_star =
            |pair: &[Token]| pair[1].is("*") && pair[0].is_any(&["select", "distinct", ".", ","]);
        let is_read =
            |column: &Column| select.windows(2).any(is_star) || mentions(select, &column.name);
        if let Some(lost) = table.columns.iter().find(|it| stored(it).is_none() && is_read(it)) {
            return Err(format!("`{name}`.`{}` is dropped or retyped later", lost.name));
        }
        table.columns.retain(|column| stored(column).is_some());
        let renamed =
            |column: &Column| Some(format!("{} AS {}", stored(column)?, quote_name(&column.name)));
        let columns = table.columns.iter().filter_map(renamed).collect::<Vec<_>>().join(", ");
        Ok(format!("{} AS (SELECT {columns} FROM {})", quote_name(name), target.qualified_name()))
    }

    fn for_each_row(
        &mut self,
        query: Result<String, String>,
        script: &Script,
        mut take: impl FnMut(&mut Self, Vec<Value>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (database, refuse) = (self.targets.database, |reason: String| refusal(script, &reason));
        let prepared = database.connection.prepare(&query.map_err(refuse)?);
        let mut statement = database.classify(prepared)?.map_err(refuse)?;
        let width = statement.column_count();
        let rows = statement.query_map([], |row| (0..width).map(|at| row.get(at)).collect());
        for row in database.classify(rows)?.map_err(refuse)? {
            take(self, database.classify(row)?.map_err(refuse)?)?;
        }
        Ok(())
    }
}

/// The columns of an UPDATE's `assignments`, and their expressions, each after a comma.
fn assigned<'a>(
    assignments: &[Token],
    subject: Subject<'a>,
) -> Result<(Vec<&'a Column>, Vec<Token>), String> {
    let (mut columns, mut values, mut names) = (Vec::new(), Vec::new(), Vec::new());
    for mut item in Cursor(assignments).items() {
        let name = item.qualified_name(&None)?.name;
        let id = subject.table.columns[subject.table.position(&name)?].id;
        columns.push(subject.target.table.column(id).ok_or(format!("`{name}` is dropped later"))?);
        // MySQL would read the new value, and other systems the old.
        if !item.eat("=") || names.iter().any(|earlier: &String| mentions(item.0, earlier)) {
            return Err(format!("`{name}` is set from a column that the statement also sets"));
        }
        values.push(Token::Symbol(","));
        values.extend_from_slice(item.0);
        names.push(name);
    }
    Ok((columns, values))
}

/// Whether a foreign key acts on setting `columns` or, without any, on deleting a row.
fn cascades(subject: Subject<'_>, columns: &[&Column]) -> bool {
    let Subject { table, catalog, .. } = subject;
    let is_key = |id| table.unique_keys().chain([&table.primary_key]).any(|key| key.contains(id));
    let refers = |child: &Table| {
        let mut keys = child.foreign_keys.iter().filter(|key| key.cascades);
        keys.any(|key| catalog.find(&key.parent).is_some_and(|parent| parent.id == table.id))
    };
    (columns.is_empty() || columns.iter().any(|column| is_key(&column.id)))
        && catalog.tables.iter().any(refers)
}

fn refusal(script: &Script, reason: &str) -> Error {
    script.error(format!("cannot reproduce this statement exactly: {reason}; {USE_THE_SERVER}"))
}
