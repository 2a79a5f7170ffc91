//! The tables and views that exist at some point of a dump.

use std::collections::{BTreeMap, HashMap};

use super::column::TextRules;
use super::table::Table;
use super::token::{Cursor, QualifiedName, Token};
use super::translate::mentions;
use super::{Flavour, USE_THE_SERVER, other};
use crate::import::postgres;

/// MySQL's own databases, which `--all-databases` dumps too.
const SYSTEM: [&str; 4] = ["mysql", "sys", "information_schema", "performance_schema"];

#[derive(Debug, Default)]
pub struct Catalog {
    pub flavour: Flavour,
    pub tables: Vec<Table>,
    /// The tables that are gone, as they were last. A statement may have copied rows from them.
    pub dropped: Vec<Table>,
    pub views: Vec<View>,
    pub databases: BTreeMap<String, TextRules>,
    /// The definition of each of PostgreSQL's domains, from its base type on.
    pub domains: HashMap<String, Vec<Token>>,
    /// The database of the last `USE`, or the first schema of the search path.
    pub current: Option<String>,
}

#[derive(Debug)]
pub struct View {
    pub name: QualifiedName,
    /// From its list of columns, or its `AS`, to the end of its SELECT.
    pub definition: Vec<Token>,
}

/// What came of a statement.
#[derive(Debug)]
pub enum Outcome {
    Done,
    /// It has no form in SQLite, or its object does not exist. The text says what it was.
    Skipped(String),
}

impl Outcome {
    pub fn no_table(what: &str, table: &QualifiedName) -> Self {
        Self::Skipped(format!("{what} of `{}`, which is no table of the dump", table.name))
    }
}

impl QualifiedName {
    pub fn is(&self, other: &Self) -> bool {
        self.name == other.name && self.may_share_database(other)
    }

    fn is_system(&self) -> bool {
        self.database.as_deref().is_some_and(|database| SYSTEM.contains(&database))
    }

    /// A file of rows often has no `USE`, so a name without a database may be in any.
    fn may_share_database(&self, other: &Self) -> bool {
        let databases = self.database.as_ref().zip(other.database.as_ref());
        databases.is_none_or(|(a, b)| a.eq_ignore_ascii_case(b))
    }
}

impl Catalog {
    pub fn new(flavour: Flavour) -> Self {
        Self { flavour, ..Self::default() }
    }

    /// The table of this name, or failing that, of this name in another case.
    pub fn find(&self, name: &QualifiedName) -> Option<&Table> {
        self.position(name).map(|position| &self.tables[position])
    }

    pub fn position(&self, name: &QualifiedName) -> Option<usize> {
        let is_like = |table: &Table| {
            table.name.name.eq_ignore_ascii_case(&name.name) && table.name.may_share_database(name)
        };
        let exact = self.tables.iter().position(|table| table.name.is(name));
        exact.or_else(|| self.tables.iter().position(is_like))
    }

    /// The position of a table that a statement cannot do without.
    pub fn require(&self, name: &QualifiedName) -> Result<usize, String> {
        self.position(name).ok_or_else(|| {
            format!("there is no table `{}`; import the file that creates it too", name.name)
        })
    }

    /// The tables that `tokens` may name, where a name without a database is in `database`.
    pub fn mentioned(&self, tokens: &[Token], database: &Option<String>) -> Vec<&Table> {
        let is_hidden = |table: &Table| {
            let bare = QualifiedName { database: database.clone(), name: table.name.name.clone() };
            table.name.database.as_ref().is_some_and(|own| !mentions(tokens, own))
                && self.find(&bare).is_some_and(|found| found.name.database != table.name.database)
                && database.is_some()
        };
        self.tables.iter().filter(|it| mentions(tokens, &it.name.name) && !is_hidden(it)).collect()
    }

    /// The table that holds the rows of `table`, which may be a partition of it.
    pub fn root<'a>(&'a self, mut table: &'a Table) -> &'a Table {
        while let Some(parent) =
            table.partition_of.and_then(|parent| self.tables.iter().find(|it| it.id == parent))
        {
            table = parent;
        }
        table
    }

    /// Forgets the server's own databases, unless they hold all there is; partitions; and tables
    /// without columns, which phpMyAdmin writes for views that it cannot read.
    pub fn keep_users_tables(&mut self, notes: &mut Vec<String>) {
        let partitions = self.tables.extract_if(.., |table| table.partition_of.is_some()).count();
        if partitions > 0 {
            notes.push(format!("put the rows of {partitions} partitions into their parent tables"));
        }
        self.tables.retain(|table| !table.columns.is_empty());
        self.dropped.retain(|table| !table.columns.is_empty());
        let system = self.tables.iter().filter(|table| table.name.is_system()).count();
        if (1..self.tables.len()).contains(&system) && self.flavour != Flavour::Postgres {
            self.tables.retain(|table| !table.name.is_system());
            self.views.retain(|view| !view.name.is_system());
            notes.push("skipped the server's own databases".into());
        }
    }

    /// Applies any statement other than those that change rows.
    pub fn apply(&mut self, statement: &[Token]) -> Result<Outcome, String> {
        if self.flavour == Flavour::Postgres
            && let Some(outcome) = postgres::apply(self, Cursor(statement))?
        {
            return Ok(outcome);
        }
        let mut cursor = Cursor(statement);
        if cursor.eat("create") {
            return self.create(cursor);
        } else if cursor.eat_any(&["alter table", "alter ignore table", "alter online table"]) {
            return self.alter_table(cursor);
        } else if cursor.eat("drop") {
            self.drop_objects(cursor)?;
        } else if cursor.eat("use") {
            let database = cursor.name()?;
            self.databases.entry(database.clone()).or_default();
            self.current = Some(database);
        } else if cursor.eat_any(&["rename table", "rename tables"]) {
            for mut pair in cursor.items() {
                let position = self.require(&pair.qualified_name(&self.current)?)?;
                pair.eat("to");
                self.rename(position, pair.qualified_name(&self.current)?);
            }
        } else if cursor.eat_any(&["alter database", "alter schema"]) {
            let named = cursor.clone().name().ok().filter(|name| self.databases.contains_key(name));
            let rules = named.or(self.current.clone()).and_then(|it| self.databases.get_mut(&it));
            rules.into_iter().for_each(|rules| *rules = TextRules::among(cursor).or(*rules));
        } else {
            return other::judge(cursor);
        }
        Ok(Outcome::Done)
    }

    /// Adds a table, in place of any table or view of its name.
    pub fn add(&mut self, mut table: Table) {
        self.remove(|name| name.is(&table.name));
        table.id = self.tables.len() + self.dropped.len();
        self.tables.push(table);
    }

    pub(super) fn remove(&mut self, is_gone: impl Fn(&QualifiedName) -> bool) {
        self.dropped.extend(self.tables.extract_if(.., |table| is_gone(&table.name)));
        self.views.retain(|view| !is_gone(&view.name));
    }

    pub(super) fn rename(&mut self, position: usize, new: QualifiedName) {
        let old = std::mem::replace(&mut self.tables[position].name, new.clone());
        let keys = self.tables.iter_mut().flat_map(|table| &mut table.foreign_keys);
        keys.filter(|key| key.parent.is(&old)).for_each(|key| key.parent = new.clone());
    }

    fn drop_objects(&mut self, mut cursor: Cursor<'_>) -> Result<(), String> {
        if cursor.eat_any(&["database", "schema"]) {
            cursor.eat("if exists");
            let database = Some(cursor.name()?);
            self.remove(|name| name.database == database);
        } else if cursor.eat_any(&["view", "materialized view"]) {
            for name in self.names(cursor)? {
                self.views.retain(|view| !view.name.is(&name));
            }
        } else if cursor.eat_any(&["table", "tables"]) {
            for name in self.names(cursor)? {
                // Only in PostgreSQL does a name in another case always mean the same table.
                let folded = self.find(&name).filter(|_| self.flavour == Flavour::Postgres);
                if folded.is_some_and(|table| self.root(table).id != table.id) {
                    return Err(format!("`{}` is a partition; {USE_THE_SERVER}", name.name));
                }
                let name = folded.map_or(name, |table| table.name.clone());
                self.dropped.extend(self.tables.extract_if(.., |table| table.name.is(&name)));
            }
        } else if cursor.eat("index") {
            cursor.eat("if exists");
            let index = cursor.qualified_name(&None)?.name;
            let on = cursor.eat("on").then(|| cursor.qualified_name(&self.current)).transpose()?;
            let is_meant = |table: &&mut Table| on.as_ref().is_none_or(|on| table.name.is(on));
            for table in self.tables.iter_mut().filter(is_meant) {
                table.indexes.retain(|it| it.name != index);
            }
        }
        Ok(())
    }

    /// The list of names in a DROP.
    fn names(&self, mut cursor: Cursor<'_>) -> Result<Vec<QualifiedName>, String> {
        cursor.eat("if exists");
        cursor.items().map(|mut item| item.qualified_name(&self.current)).collect()
    }
}
