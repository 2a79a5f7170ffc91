//! A table's definition, as CREATE TABLE gives it.

use super::Flavour;
use super::column::{Column, TextRules};
use super::token::{Cursor, QualifiedName, Token};

/// The words that start a definition other than a column's.
const CONSTRAINTS: [&str; 5] = ["constraint", "primary", "unique", "foreign", "check"];
/// Those that do so in MySQL alone. In PostgreSQL they are names.
const INDEXES: [&str; 7] =
    ["key", "index", "fulltext", "spatial", "period for", "vector key", "vector index"];

/// A table as the dump declares it. Keys refer to columns by [`Column::id`].
#[derive(Clone, Debug, Default)]
pub struct Table {
    /// Tells it from an earlier table of the same name that was dropped.
    pub id: usize,
    pub flavour: Flavour,
    pub name: QualifiedName,
    pub text: TextRules,
    pub columns: Vec<Column>,
    pub primary_key: Vec<usize>,
    pub indexes: Vec<Index>,
    pub foreign_keys: Vec<ForeignKey>,
    pub checks: Vec<Check>,
    /// The lowest value that `AUTO_INCREMENT` may give.
    pub auto_increment_start: i64,
    /// The id of the table that takes its rows, if it is a partition.
    pub partition_of: Option<usize>,
    /// The names of the indexes that SQLite has no form for.
    pub skipped_indexes: Vec<String>,
    pub last_column_id: usize,
}

#[derive(Clone, Debug)]
pub struct Index {
    pub name: String,
    pub columns: Vec<usize>,
    pub is_unique: bool,
}

#[derive(Clone, Debug)]
pub struct ForeignKey {
    pub name: String,
    pub columns: Vec<usize>,
    pub parent: QualifiedName,
    /// Empty for the parent's primary key.
    pub parent_columns: Vec<String>,
    /// Whether a change to the parent's rows changes this table's.
    pub cascades: bool,
}

#[derive(Clone, Debug)]
pub struct Check {
    pub name: String,
    pub condition: Vec<Token>,
}

impl Table {
    /// Reads the `definitions` in a CREATE TABLE's brackets and the `options` after them.
    pub fn define(&mut self, definitions: Cursor<'_>, options: Cursor<'_>) -> Result<(), String> {
        self.set_options(options);
        // A key may stand above the columns that it names.
        let (constraints, columns): (Vec<_>, Vec<_>) =
            definitions.items().partition(|definition| self.is_constraint(*definition));
        columns.into_iter().chain(constraints).try_for_each(|definition| self.add(definition))
    }

    pub fn column(&self, id: usize) -> Option<&Column> {
        self.columns.iter().find(|column| column.id == id)
    }

    /// The position of the column called `name`, in any case.
    pub fn position(&self, name: &str) -> Result<usize, String> {
        let exact = self.columns.iter().position(|column| column.name == name);
        let folded =
            || self.columns.iter().position(|it| it.name.to_lowercase() == name.to_lowercase());
        exact.or_else(folded).ok_or_else(|| format!("`{}` has no column `{name}`", self.name.name))
    }

    /// The columns of each unique index.
    pub fn unique_keys(&self) -> impl Iterator<Item = &Vec<usize>> {
        self.indexes.iter().filter(|index| index.is_unique).map(|index| &index.columns)
    }

    /// Reads an index's type, name and columns. One that is not of plain columns is left out.
    pub fn add_index(&mut self, mut cursor: Cursor<'_>, mut name: String) -> Result<(), String> {
        let is_unique = cursor.eat("unique");
        let is_special = cursor.eat_any(&["fulltext", "spatial", "vector", "exclude"])
            || cursor.holds(&["where", "gin", "gist", "spgist", "brin"]);
        cursor.eat_any(&["key", "index"]);
        cursor.eat("concurrently");
        cursor.eat("if not exists");
        if !cursor.at(&["(", "using", "on", "nulls"]) {
            name = cursor.name()?;
        }
        let parts = key_parts(&mut cursor)?;
        let is_expression = |part: Cursor<'_>| match self.flavour {
            Flavour::Postgres => part.holds(&["("]),
            _ => part.at(&["("]),
        };
        if is_special || parts.items().any(is_expression) {
            self.skipped_indexes.push(name);
        } else {
            let columns = self.column_ids(parts)?;
            self.indexes.push(Index { name, columns, is_unique });
        }
        Ok(())
    }

    pub fn set_options(&mut self, options: Cursor<'_>) {
        self.text = TextRules::among(options).or(self.text);
        if let Some(at) = options.0.iter().position(|token| token.is("auto_increment")) {
            let mut value = Cursor(&options.0[at + 1..]);
            value.eat("=");
            if let Some(Token::Number(first)) = value.next() {
                self.auto_increment_start = first.parse().unwrap_or(0);
            }
        }
    }

    /// Adds a column or a constraint.
    pub fn add(&mut self, mut definition: Cursor<'_>) -> Result<(), String> {
        if !self.is_constraint(definition) {
            return self.put_column(definition, None);
        }
        let is_named = definition.eat("constraint") && !definition.at(&CONSTRAINTS);
        let name = if is_named { definition.name()? } else { String::new() };
        if definition.eat("primary key") {
            self.primary_key = self.column_ids(key_parts(&mut definition)?)?;
        } else if definition.eat("foreign key") {
            let columns = self.column_ids(key_parts(&mut definition)?)?;
            definition.eat("references");
            self.add_foreign_key(name, columns, &mut definition)?;
        } else if definition.eat("check") {
            self.add_check(name, &mut definition);
        } else if definition.eat("not null") {
            let position = self.position(&definition.name()?)?;
            self.columns[position].not_null = true;
        } else if !definition.eat("period for") {
            self.add_index(definition, name)?;
        }
        Ok(())
    }

    /// Adds a column, or redefines the one at `replacing`.
    pub fn put_column(
        &mut self,
        mut cursor: Cursor<'_>,
        replacing: Option<usize>,
    ) -> Result<(), String> {
        let mut column = Column::parse(&mut cursor, self.flavour)?;
        let replaced = replacing.map(|position| self.columns.remove(position));
        self.last_column_id += 1;
        column.id = replaced.as_ref().map_or(self.last_column_id, |old| old.id);
        if self.position(&column.name).is_ok() {
            return Err(format!("`{}` has two columns called `{}`", self.name.name, column.name));
        }
        let mut position = replacing.unwrap_or(self.columns.len());
        let only = vec![column.id];
        while !cursor.0.is_empty() {
            if cursor.eat_any(&["unique key", "unique"]) {
                let name = column.name.clone();
                self.indexes.push(Index { name, columns: only.clone(), is_unique: true });
            } else if cursor.eat_any(&["primary key", "key"]) {
                self.primary_key = only.clone();
            } else if cursor.eat("references") {
                self.add_foreign_key(String::new(), only.clone(), &mut cursor)?;
            } else if cursor.eat("check") {
                self.add_check(String::new(), &mut cursor);
            } else if cursor.eat("constraint") {
                if !cursor.at(&CONSTRAINTS) {
                    cursor.next();
                }
            } else if cursor.eat("first") {
                position = 0;
            } else if cursor.eat("after") {
                position = self.position(&cursor.name()?)? + 1;
            } else {
                column.parse_attribute(&mut cursor, self.flavour);
            }
        }
        column.text = column.text.or(self.text);
        column.first_default = replaced.map_or(column.default.clone(), |old| old.first_default);
        self.columns.insert(position, column);
        Ok(())
    }

    fn add_foreign_key(
        &mut self,
        name: String,
        columns: Vec<usize>,
        cursor: &mut Cursor<'_>,
    ) -> Result<(), String> {
        let parent = cursor.qualified_name(&self.name.database)?;
        let listed = cursor.brackets().into_iter().flat_map(Cursor::items);
        let parent_columns = listed.map(|mut column| column.name()).collect::<Result<_, _>>()?;
        let mut cascades = false;
        cursor.eat_any(&["match full", "match simple"]);
        while cursor.eat_any(&["on delete", "on update"]) {
            cascades |= cursor.eat_any(&["cascade", "set null", "set default"]);
            cursor.eat_any(&["restrict", "no action"]);
        }
        self.foreign_keys.push(ForeignKey { name, columns, parent, parent_columns, cascades });
        Ok(())
    }

    fn add_check(&mut self, name: String, cursor: &mut Cursor<'_>) {
        if let Some(condition) = cursor.brackets()
            && !cursor.eat("not enforced")
        {
            self.checks.push(Check { name, condition: condition.0.to_vec() });
        }
    }

    fn is_constraint(&self, mut definition: Cursor<'_>) -> bool {
        definition.at(&CONSTRAINTS)
            || definition.eat_any(&["exclude using", "not null"])
            || self.flavour != Flavour::Postgres && definition.eat_any(&INDEXES)
    }

    /// The columns of a key. A prefix's length is dropped: what is unique in part is so in whole.
    fn column_ids(&self, parts: Cursor<'_>) -> Result<Vec<usize>, String> {
        parts.items().map(|mut part| Ok(self.columns[self.position(&part.name()?)?].id)).collect()
    }
}

/// Passes over a key's name and method, and returns its list of columns.
fn key_parts<'a>(cursor: &mut Cursor<'a>) -> Result<Cursor<'a>, String> {
    while !cursor.at(&["("]) && cursor.next().is_some() {}
    cursor
        .brackets()
        .filter(|parts| !parts.0.is_empty())
        .ok_or_else(|| "a key has no columns".into())
}
