//! The SQLite tables that stand for a dump's.

use std::collections::{HashMap, HashSet};

use qprice_db::{Value, quote_name};
use rusqlite::Connection;

use super::catalog::Catalog;
use super::column::{Column, Kind};
use super::literal::Literal;
use super::table::{ForeignKey, Table};
use super::token::{QualifiedName, Token};
use super::translate::{Translator, phrase};
use super::value::Converter;
use crate::Error;
use crate::import::unused;
use crate::new_database::{NewDatabase, create_table_sql};

/// A table of the new database.
pub struct Target<'a> {
    /// Its definition at the end of the dump.
    pub table: &'a Table,
    pub name: String,
    /// The columns that take values: all but those that SQLite computes.
    pub stored: Vec<&'a Column>,
    /// Its columns and keys, in SQL.
    pub definitions: Vec<String>,
    /// Whether the dump drops the table, whose rows are then kept only while it is read.
    is_temporary: bool,
}

impl<'a> Target<'a> {
    fn new(table: &'a Table, name: String) -> Self {
        Self { table, name, stored: Vec::new(), definitions: Vec::new(), is_temporary: false }
    }

    /// Its name in SQL, where a common table expression of the same name cannot hide it.
    pub fn qualified_name(&self) -> String {
        format!("{}.{}", if self.is_temporary { "temp" } else { "main" }, quote_name(&self.name))
    }
}

/// Makes the tables before their rows come, and the rest of the schema after.
pub struct Targets<'a> {
    pub database: &'a NewDatabase,
    pub catalog: &'a Catalog,
    pub translator: Translator<'a>,
    /// By [`Table::id`].
    targets: HashMap<usize, Target<'a>>,
}

impl<'a> Targets<'a> {
    pub fn create(
        database: &'a NewDatabase,
        catalog: &'a Catalog,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let translator = Translator::new(database, catalog.flavour);
        let mut all = Self { database, catalog, translator, targets: HashMap::new() };
        let mut taken = HashSet::new();
        for table in &catalog.tables {
            let name = unused(all.own_name(&table.name), &mut taken);
            if name != table.name.name {
                notes.push(format!(
                    "several tables are called `{}`; one is now `{name}`",
                    table.name.name
                ));
            }
            all.targets.insert(table.id, Target::new(table, name));
        }
        for table in &catalog.tables {
            all.create_table(table, notes)?;
        }
        for table in &catalog.dropped {
            let name = unused(format!("{} (dropped)", table.name.name), &mut taken);
            all.targets.insert(table.id, Target { is_temporary: true, ..Target::new(table, name) });
            all.create_table(table, &mut Vec::new())?;
        }
        Ok(all)
    }

    pub fn get(&self, table: usize) -> Option<&Target<'a>> {
        self.targets.get(&table)
    }

    /// The tables, in the dump's order.
    pub fn all(&self) -> impl Iterator<Item = &Target<'a>> {
        self.catalog.tables.iter().filter_map(|table| self.get(table.id))
    }

    /// The name alone, unless another database of the dump has it too.
    pub fn own_name(&self, name: &QualifiedName) -> String {
        let tables = self.catalog.tables.iter().map(|it| &it.name);
        let mut all = tables.chain(self.catalog.views.iter().map(|view| &view.name));
        let is_shared = all.any(|other| {
            other.database != name.database && other.name.eq_ignore_ascii_case(&name.name)
        });
        match &name.database {
            Some(database) if is_shared => format!("{database}_{}", name.name),
            _ => name.name.clone(),
        }
    }

    fn create_table(&mut self, table: &'a Table, notes: &mut Vec<String>) -> Result<(), Error> {
        let Target { name, is_temporary, .. } = &self.targets[&table.id];
        let (name, is_temporary) = (name.clone(), *is_temporary);
        let (mut stored, mut definitions) = (Vec::new(), Vec::new());
        for column in &table.columns {
            let rest = self.generation(table, column, notes)?.unwrap_or_else(|| {
                stored.push(column);
                constraints(table, column)
            });
            definitions.push(format!(
                "{} {}{rest}",
                quote_name(&column.name),
                column.sqlite_type()
            ));
        }
        if !table.primary_key.is_empty() {
            definitions.push(format!("PRIMARY KEY ({})", names(table, &table.primary_key)));
        }
        definitions
            .extend(table.unique_keys().map(|key| format!("UNIQUE ({})", names(table, key))));
        for key in &table.foreign_keys {
            let columns = names(table, &key.columns);
            match self.reference(key) {
                Ok(parent) => {
                    definitions.push(format!("FOREIGN KEY ({columns}) REFERENCES {parent}"))
                }
                Err(why) => {
                    notes.push(format!("skipped the foreign key ({columns}) of `{name}`: {why}"))
                }
            }
        }
        let verb = if is_temporary { "CREATE TEMP" } else { "CREATE" };
        self.database
            .execute(&create_table_sql(&name, &definitions).replacen("CREATE", verb, 1))?;
        self.targets.insert(table.id, Target { table, name, stored, definitions, is_temporary });
        Ok(())
    }

    /// The clause that has SQLite compute a generated column, if it can.
    fn generation(
        &self,
        table: &Table,
        column: &Column,
        notes: &mut Vec<String>,
    ) -> Result<Option<String>, Error> {
        let Some(tokens) = &column.generated else { return Ok(None) };
        let expression = match table.primary_key.contains(&column.id) {
            true => Err("SQLite computes no column of a primary key".into()),
            false => {
                as_stored(tokens, column).and_then(|it| self.translator.expression(&it, table))
            }
        };
        let clause = self.database.attempt(expression, |db, expression| {
            let clause = format!(" AS ({expression}) STORED");
            compile_beside(db, table, &format!("\"\"{clause}")).map(|()| clause)
        })?;
        if let Err(reason) = &clause {
            notes.push(format!(
                "`{}`.`{}` is not computed, and has only the values in the dump: {reason}",
                table.name.name, column.name
            ));
        }
        Ok(clause.ok())
    }

    /// The table and columns that `key` refers to. SQLite needs them to be a key.
    fn reference(&self, key: &ForeignKey) -> Result<String, String> {
        let parent = self.catalog.find(&key.parent).and_then(|parent| self.get(parent.id));
        let parent = parent.ok_or_else(|| format!("there is no table `{}`", key.parent.name))?;
        let table = parent.table;
        let id = |name: &String| table.position(name).map(|position| table.columns[position].id);
        let listed = key.parent_columns.iter().map(id).collect::<Result<Vec<_>, _>>()?;
        let columns = if listed.is_empty() { &table.primary_key } else { &listed };
        let is_key = table.unique_keys().chain([&table.primary_key]).any(|key| {
            key.len() == columns.len() && key.iter().all(|column| columns.contains(column))
        });
        if !is_key || columns.len() != key.columns.len() {
            return Err(format!("it does not refer to a unique key of `{}`", parent.name));
        }
        Ok(format!("{} ({})", quote_name(&parent.name), names(table, columns)))
    }
}

/// `expression`, converted as `column` would convert its value.
fn as_stored(expression: &[Token], column: &Column) -> Result<Vec<Token>, String> {
    let (before, after) = match &column.kind {
        Kind::Decimal(Some(scale)) => {
            ("round (", [Token::Symbol(","), Token::Number(scale.to_string())].into())
        }
        Kind::Integer => ("round (", Vec::new()),
        Kind::Real | Kind::Decimal(None) | Kind::Boolean => ("(", Vec::new()),
        Kind::Date => ("cast (", phrase("as date")),
        Kind::Text | Kind::Char => ("cast (", phrase("as varchar")),
        _ => return Err("its value may be converted differently in SQLite".into()),
    };
    Ok([&phrase(before), expression, &after, &phrase(")")].concat())
}

/// Tries whether SQLite takes `definition` beside the columns of `table`, and makes nothing.
pub fn compile_beside(db: &Connection, table: &Table, definition: &str) -> rusqlite::Result<()> {
    let columns = table.columns.iter().map(|column| quote_name(&column.name));
    let definitions: Vec<_> = columns.chain([definition.to_owned()]).collect();
    db.prepare(&create_table_sql("", &definitions)).map(drop)
}

/// A stored column's NOT NULL and, if it is a constant, its default.
fn constraints(table: &Table, column: &Column) -> String {
    let is_required =
        column.not_null && column.generated.is_none() || table.primary_key.contains(&column.id);
    let default = column.default.as_deref().and_then(Literal::parse);
    let default = default.filter(|literal| !matches!(literal, Literal::Now));
    let default = default.and_then(|literal| Converter::new(column).convert(&literal).ok());
    let default =
        default.filter(|value| *value != Value::Null).map(|value| format!(" DEFAULT {value}"));
    let default = default.filter(|clause| !clause.contains('\0')).unwrap_or_default();
    format!("{}{default}", if is_required { " NOT NULL" } else { "" })
}

pub fn names(table: &Table, ids: &[usize]) -> String {
    let columns = ids.iter().filter_map(|&id| table.column(id));
    columns.map(|column| quote_name(&column.name)).collect::<Vec<_>>().join(", ")
}
