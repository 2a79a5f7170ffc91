//! CREATE.

use super::Flavour;
use super::catalog::{Catalog, Outcome, View};
use super::column::TextRules;
use super::other::opening_words;
use super::script::ROUTINES;
use super::table::Table;
use super::token::{Cursor, Token};
use crate::import::postgres;

impl Catalog {
    pub(super) fn create(&mut self, mut cursor: Cursor<'_>) -> Result<Outcome, String> {
        let replaces = cursor.eat("or replace");
        if cursor.eat_any(&["table", "unlogged table"]) {
            if replaces {
                let name = cursor.clone().qualified_name(&self.current)?;
                self.remove(|other| other.is(&name));
            }
            return self.create_table(cursor);
        }
        if cursor.eat_any(&["database", "schema"]) {
            cursor.eat("if not exists");
            self.databases.insert(cursor.name()?, TextRules::among(cursor));
            return Ok(Outcome::Done);
        }
        if cursor.at(&["index", "unique", "fulltext", "spatial"]) {
            let mut on = cursor;
            on.until(&["on"]);
            on.eat_any(&["on only", "on"]);
            let name = on.qualified_name(&self.current)?;
            let Some(position) = self.position(&name) else {
                return Ok(Outcome::no_table("an index", &name));
            };
            return self.tables[position].add_index(cursor, String::new()).map(|()| Outcome::Done);
        }
        // A view's or a routine's algorithm and definer come first.
        let start = cursor;
        while let Some(token) = cursor.next().filter(|token| !token.is("(")) {
            let kind = ["view", "rule"].iter().chain(&ROUTINES).find(|kind| token.is(kind));
            let Some(&kind) = kind else { continue };
            cursor.eat("if not exists");
            let name = cursor.qualified_name(&self.current)?;
            if kind != "view" {
                return Ok(Outcome::Skipped(format!("the {kind} `{}`", name.name)));
            }
            // Dumps first make a stand-in table or view of the same name.
            self.remove(|other| other.is(&name));
            self.views.push(View { name, definition: without_options(cursor.0).to_vec() });
            return Ok(Outcome::Done);
        }
        Ok(Outcome::Skipped(format!("CREATE {}", opening_words(start.0))))
    }

    fn create_table(&mut self, mut cursor: Cursor<'_>) -> Result<Outcome, String> {
        let only_if_missing = cursor.eat("if not exists");
        let name = cursor.qualified_name(&self.current)?;
        if self.tables.iter().any(|table| table.name.is(&name)) {
            let problem = format!("the table `{}` is created a second time", name.name);
            return if only_if_missing { Ok(Outcome::Done) } else { Err(problem) };
        }
        let is_partition = cursor.eat("partition of");
        let table = if is_partition || cursor.eat_any(&["like", "( like"]) {
            let model = cursor.qualified_name(&self.current)?;
            let Some(model) = self.find(&model) else {
                return Ok(Outcome::no_table("a copy", &model));
            };
            let partition_of = is_partition.then_some(model.id);
            Table {
                name,
                partition_of,
                foreign_keys: Vec::new(),
                auto_increment_start: 0,
                ..model.clone()
            }
        } else if cursor.holds(&["select"]) || cursor.at(&["as"]) {
            return Ok(Outcome::Skipped(format!(
                "the table `{}`, which a SELECT makes",
                name.name
            )));
        } else {
            let problem = "the table's list of columns is missing or never closed";
            let definitions = cursor.brackets().ok_or(problem)?;
            if cursor.holds(&["create", "into", "drop"]) {
                return Err("a semicolon is missing after this CREATE TABLE".into());
            }
            let rules = name.database.as_ref().and_then(|database| self.databases.get(database));
            let text = rules.copied().unwrap_or_default();
            let mut table = Table { name, text, flavour: self.flavour, ..Table::default() };
            if self.flavour == Flavour::Postgres {
                return postgres::create_table(self, table, definitions, cursor);
            }
            table.define(definitions, cursor)?;
            table
        };
        self.add(table);
        Ok(Outcome::Done)
    }
}

/// Drops a view's `WITH CHECK OPTION` or `WITH NO DATA`, which do not bear on its rows.
fn without_options(definition: &[Token]) -> &[Token] {
    let with = definition.iter().rposition(|token| token.is("with"));
    let is_option = |&with: &usize| {
        definition.len() - with <= 4 && Cursor(&definition[with..]).holds(&["option", "data"])
    };
    with.filter(is_option).map_or(definition, |with| &definition[..with])
}
