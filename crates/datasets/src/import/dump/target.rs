//! The SQLite tables that stand for a dump's.

use std::collections::{HashMap, HashSet};

use qprice_db::{Value, quote_name};
use rusqlite::Connection;

use super::catalog::Catalog;
use super::column::Column;
use super::table::{ForeignKey, Table};
use super::token::QualifiedName;
use super::translate::translate;
use super::value::literal;
use crate::Error;
use crate::import::unused;
use crate::new_database::{NewDatabase, create_table_sql};

/// A table of the new database.
pub(super) struct Target<'a> {
    /// Its definition at the end of the dump.
    pub table: &'a Table,
    pub name: String,
    /// The columns that take values: all but those that SQLite computes.
    pub stored: Vec<&'a Column>,
    /// Its columns and keys, in SQL.
    pub definitions: Vec<String>,
}

/// Makes the tables before their rows come, and the rest of the schema after.
pub(super) struct Targets<'a> {
    pub database: &'a NewDatabase,
    pub catalog: &'a Catalog,
    /// By [`Table::id`].
    targets: HashMap<usize, Target<'a>>,
}

impl<'a> Targets<'a> {
    pub fn create(
        database: &'a NewDatabase,
        catalog: &'a Catalog,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let mut all = Self { database, catalog, targets: HashMap::new() };
        let mut taken = HashSet::new();
        for table in &catalog.tables {
            let name = unused(all.own_name(&table.name), &mut taken);
            if name != table.name.name {
                notes.push(format!(
                    "several tables are called `{}`; one is now `{name}`",
                    table.name.name
                ));
            }
            let target = Target { table, name, stored: Vec::new(), definitions: Vec::new() };
            all.targets.insert(table.id, target);
        }
        for table in &catalog.tables {
            all.create_table(table, notes)?;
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
        let name = self.targets[&table.id].name.clone();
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
        self.database.execute(&create_table_sql(&name, &definitions))?;
        self.targets.insert(table.id, Target { table, name, stored, definitions });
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
            false => translate(tokens, self.catalog),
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

/// Tries whether SQLite takes `definition` beside the columns of `table`, and makes nothing.
pub(super) fn compile_beside(
    db: &Connection,
    table: &Table,
    definition: &str,
) -> rusqlite::Result<()> {
    let columns = table.columns.iter().map(|column| quote_name(&column.name));
    let definitions: Vec<_> = columns.chain([definition.to_owned()]).collect();
    db.prepare(&create_table_sql("", &definitions)).map(drop)
}

/// A stored column's NOT NULL and, if it is a constant, its default.
fn constraints(table: &Table, column: &Column) -> String {
    let is_required =
        column.not_null && column.generated.is_none() || table.primary_key.contains(&column.id);
    let default = column.default.as_ref().and_then(|tokens| literal(tokens, column).ok()?);
    let default =
        default.filter(|value| *value != Value::Null).map(|value| format!(" DEFAULT {value}"));
    let default = default.filter(|clause| !clause.contains('\0')).unwrap_or_default();
    format!("{}{default}", if is_required { " NOT NULL" } else { "" })
}

pub(super) fn names(table: &Table, ids: &[usize]) -> String {
    let columns = ids.iter().filter_map(|&id| table.columns.iter().find(|column| column.id == id));
    columns.map(|column| quote_name(&column.name)).collect::<Vec<_>>().join(", ")
}
