//! A table's definition, as CREATE TABLE and ALTER TABLE build it up.

use super::column::{Column, TextRules, operand};
use super::token::{Cursor, QualifiedName, Token};

/// The words that start a definition other than a column's.
const CONSTRAINTS: [&str; 9] =
    ["constraint", "primary", "unique", "key", "index", "fulltext", "spatial", "foreign", "check"];

/// A table as MySQL declares it. Keys refer to columns by [`Column::id`].
#[derive(Clone, Debug, Default)]
pub(super) struct Table {
    /// Tells it from an earlier table of the same name that was dropped.
    pub id: usize,
    pub name: QualifiedName,
    pub text: TextRules,
    pub columns: Vec<Column>,
    pub primary_key: Vec<usize>,
    pub indexes: Vec<Index>,
    pub foreign_keys: Vec<ForeignKey>,
    pub checks: Vec<Check>,
    /// The lowest value that `AUTO_INCREMENT` may give.
    pub first_automatic: i64,
    /// The indexes that SQLite has no form for.
    pub skipped: Vec<String>,
    pub columns_made: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Index {
    pub name: String,
    pub columns: Vec<usize>,
    pub is_unique: bool,
}

#[derive(Clone, Debug)]
pub(super) struct ForeignKey {
    pub name: String,
    pub columns: Vec<usize>,
    pub parent: QualifiedName,
    /// Empty for the parent's primary key.
    pub parent_columns: Vec<String>,
}

#[derive(Clone, Debug)]
pub(super) struct Check {
    pub name: String,
    pub condition: Vec<Token>,
}

impl Table {
    /// Reads the `definitions` in a CREATE TABLE's brackets and the `options` after them.
    pub fn parse(
        name: QualifiedName,
        definitions: Cursor<'_>,
        options: Cursor<'_>,
        database: TextRules,
    ) -> Result<Self, String> {
        let mut table = Self { name, text: database, ..Self::default() };
        table.set_options(options);
        // A key may stand above the columns that it names.
        let (constraints, columns): (Vec<_>, Vec<_>) = definitions.items().partition(is_constraint);
        columns.into_iter().chain(constraints).try_for_each(|definition| table.add(definition))?;
        Ok(table)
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

    /// Applies one clause of an ALTER TABLE.
    pub fn alter(&mut self, mut clause: Cursor<'_>) -> Result<(), String> {
        if clause.eat("add") {
            clause.eat("column");
            clause.eat("if not exists");
            return clause.brackets().unwrap_or(clause).items().try_for_each(|it| self.add(it));
        }
        if clause.at(&["modify", "change"]) {
            let renames = clause.next().is_some_and(|verb| verb.is("change"));
            clause.eat("column");
            let position = self.position(&clause.clone().name()?)?;
            if renames {
                clause.next();
            }
            return self.put_column(clause, Some(position));
        }
        if clause.eat("drop") {
            return self.drop_part(clause);
        }
        if clause.eat("rename column") {
            let position = self.position(&clause.name()?)?;
            clause.eat("to");
            self.columns[position].name = clause.name()?;
        } else if clause.eat("alter") && !clause.at(&["index", "check", "constraint"]) {
            clause.eat("column");
            let position = self.position(&clause.name()?)?;
            if clause.eat("set default") {
                self.columns[position].default = Some(operand(&mut clause).to_vec());
            } else if clause.eat("drop default") {
                self.columns[position].default = None;
            }
        } else if clause.eat("convert to") {
            self.text = TextRules::among(clause);
            for column in &mut self.columns {
                column.text.is_case_sensitive = self.text.is_case_sensitive;
            }
        } else {
            self.set_options(clause);
        }
        Ok(())
    }

    /// Reads an index's type, name and columns. One on an expression is left out.
    pub fn add_index(&mut self, mut cursor: Cursor<'_>, mut name: String) -> Result<(), String> {
        let is_unique = cursor.eat("unique");
        let is_special = cursor.eat_any(&["fulltext", "spatial", "vector"]);
        cursor.eat_any(&["key", "index"]);
        cursor.eat("if not exists");
        if !cursor.at(&["(", "using"]) {
            name = cursor.name()?;
        }
        let parts = key_parts(&mut cursor)?;
        if is_special || parts.items().any(|part| part.at(&["("])) {
            self.skipped.push(name);
        } else {
            let columns = self.column_ids(parts)?;
            self.indexes.push(Index { name, columns, is_unique });
        }
        Ok(())
    }

    fn set_options(&mut self, options: Cursor<'_>) {
        self.text = TextRules::among(options).or(self.text);
        if let Some(at) = options.0.iter().position(|token| token.is("auto_increment")) {
            let mut value = Cursor(&options.0[at + 1..]);
            value.eat("=");
            if let Some(Token::Number(first)) = value.next() {
                self.first_automatic = first.parse().unwrap_or(0);
            }
        }
    }

    /// Adds a column or a constraint.
    fn add(&mut self, mut definition: Cursor<'_>) -> Result<(), String> {
        if !is_constraint(&definition) {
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
        } else if !definition.eat("period for") {
            self.add_index(definition, name)?;
        }
        Ok(())
    }

    /// Adds a column, or redefines the one at `replacing`.
    fn put_column(
        &mut self,
        mut cursor: Cursor<'_>,
        replacing: Option<usize>,
    ) -> Result<(), String> {
        let mut column = Column::parse(&mut cursor)?;
        self.columns_made += 1;
        column.id =
            replacing.map_or(self.columns_made, |position| self.columns.remove(position).id);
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
            } else if cursor.eat("first") {
                position = 0;
            } else if cursor.eat("after") {
                position = self.position(&cursor.name()?)? + 1;
            } else {
                column.parse_attribute(&mut cursor);
            }
        }
        column.text = column.text.or(self.text);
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
        while cursor.eat_any(&["on delete", "on update"]) {
            cursor.eat_any(&["cascade", "restrict", "no action", "set null", "set default"]);
        }
        self.foreign_keys.push(ForeignKey { name, columns, parent, parent_columns });
        Ok(())
    }

    fn add_check(&mut self, name: String, cursor: &mut Cursor<'_>) {
        if let Some(condition) = cursor.brackets()
            && !cursor.eat("not enforced")
        {
            self.checks.push(Check { name, condition: condition.0.to_vec() });
        }
    }

    /// Drops a key, a constraint or a column.
    fn drop_part(&mut self, mut clause: Cursor<'_>) -> Result<(), String> {
        if clause.eat("primary key") {
            self.primary_key.clear();
            return Ok(());
        }
        let kinds = ["index", "key", "foreign key", "check", "constraint", "column"];
        let kind = kinds.into_iter().find(|kind| clause.eat(kind)).unwrap_or("column");
        clause.eat("if exists");
        let name = clause.name()?;
        let stays = |other: &str, kinds: [&str; 2]| {
            !(other.eq_ignore_ascii_case(&name) && (kind == "constraint" || kinds.contains(&kind)))
        };
        self.indexes.retain(|index| stays(&index.name, ["index", "key"]));
        self.foreign_keys.retain(|key| stays(&key.name, ["foreign key"; 2]));
        self.checks.retain(|check| stays(&check.name, ["check"; 2]));
        if kind == "column" {
            let id = self.columns.remove(self.position(&name)?).id;
            self.primary_key.retain(|&column| column != id);
            self.indexes.retain(|index| !index.columns.contains(&id));
            self.foreign_keys.retain(|key| !key.columns.contains(&id));
        }
        Ok(())
    }

    /// The columns of a key. A prefix's length is dropped: what is unique in part is so in whole.
    fn column_ids(&self, parts: Cursor<'_>) -> Result<Vec<usize>, String> {
        parts.items().map(|mut part| Ok(self.columns[self.position(&part.name()?)?].id)).collect()
    }
}

fn is_constraint(definition: &Cursor<'_>) -> bool {
    definition.at(&CONSTRAINTS)
        || definition.clone().eat_any(&["period for", "vector key", "vector index"])
}

/// Passes over a key's name and method, and returns its list of columns.
fn key_parts<'a>(cursor: &mut Cursor<'a>) -> Result<Cursor<'a>, String> {
    while !cursor.at(&["("]) && cursor.next().is_some() {}
    cursor
        .brackets()
        .filter(|parts| !parts.0.is_empty())
        .ok_or_else(|| "a key has no columns".into())
}
