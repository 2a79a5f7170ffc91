//! ALTER TABLE.

use super::catalog::{Catalog, Outcome};
use super::column::TextRules;
use super::table::Table;
use super::token::{Cursor, Token};
use super::{Flavour, USE_THE_SERVER};

/// Clauses that move or remove rows.
const MOVES_ROWS: [&str; 4] =
    ["drop partition", "truncate partition", "exchange partition", "detach partition"];

impl Catalog {
    pub(super) fn alter_table(&mut self, mut cursor: Cursor<'_>) -> Result<Outcome, String> {
        cursor.eat("if exists");
        cursor.eat("only");
        let name = cursor.qualified_name(&self.current)?;
        let Some(position) = self.position(&name) else {
            // Dumps also alter views, and tables that they are about to drop.
            let is_harmless = cursor.holds(&["disable", "enable", "drop"]);
            return Ok(if is_harmless {
                Outcome::Done
            } else {
                Outcome::no_table("a change", &name)
            });
        };
        for mut clause in cursor.items() {
            if clause.clone().eat_any(&MOVES_ROWS) {
                return Err(format!("the rows of a partition are not known; {USE_THE_SERVER}"));
            } else if clause.eat("attach partition") {
                let partition = self.require(&clause.qualified_name(&self.current)?)?;
                // A parent is attached to nothing below it, so the chain of parents ends.
                if self.root(&self.tables[position]).id != self.tables[partition].id {
                    self.tables[partition].partition_of = Some(self.tables[position].id);
                }
            } else if clause.eat_any(&["rename to", "rename as"])
                || !clause.holds(&["to"]) && clause.eat("rename")
            {
                self.rename(position, clause.qualified_name(&name.database)?);
            } else {
                self.tables[position].alter(clause)?;
            }
        }
        Ok(Outcome::Done)
    }
}

impl Table {
    fn alter(&mut self, mut clause: Cursor<'_>) -> Result<(), String> {
        let others = ["add partition", "rename index", "rename key", "rename constraint"];
        if clause.eat_any(&others)
            || clause.eat_any(&["alter index", "alter check", "alter constraint"])
        {
        } else if clause.eat("add") {
            clause.eat("column");
            let may_exist = clause.eat("if not exists");
            if !(may_exist && self.position(&clause.clone().name()?).is_ok()) {
                clause.brackets().unwrap_or(clause).items().try_for_each(|it| self.add(it))?;
            }
        } else if clause.eat("modify") {
            let position = self.next_column(&mut clause.clone())?;
            clause.eat("column");
            self.put_column(clause, Some(position))?;
        } else if clause.eat("change") {
            let position = self.next_column(&mut clause)?;
            self.put_column(clause, Some(position))?;
        } else if clause.eat("drop") {
            self.drop_part(clause)?;
        } else if clause.eat("rename") {
            let position = self.next_column(&mut clause)?;
            clause.eat("to");
            self.columns[position].name = clause.name()?;
        } else if clause.eat("alter") {
            let position = self.next_column(&mut clause)?;
            self.alter_column(position, clause)?;
        } else if clause.eat("convert to") {
            self.text = TextRules::among(clause);
            for column in &mut self.columns {
                column.text.is_case_sensitive = self.text.is_case_sensitive;
            }
        } else if self.flavour != Flavour::Postgres {
            self.set_options(clause);
        }
        Ok(())
    }

    /// Reads `[COLUMN] name`, and returns that column's position.
    fn next_column(&self, clause: &mut Cursor<'_>) -> Result<usize, String> {
        clause.eat("column");
        self.position(&clause.name()?)
    }

    fn alter_column(&mut self, position: usize, mut clause: Cursor<'_>) -> Result<(), String> {
        let column = &mut self.columns[position];
        if clause.eat_any(&["type", "set data type"]) {
            if clause.holds(&["using"]) {
                return Err(format!("`{}` is converted by USING; {USE_THE_SERVER}", column.name));
            }
            let kept = (column.not_null, column.default.clone(), column.auto_increment);
            let definition = [&[Token::Name(column.name.clone())], clause.0].concat();
            self.put_column(Cursor(&definition), Some(position))?;
            let column = &mut self.columns[position];
            (column.not_null, column.default, column.auto_increment) = kept;
        } else if clause.eat("drop default") {
            column.default = None;
        } else if clause.eat("drop not null") {
            column.not_null = false;
        } else if clause.eat_any(&["set", "add"]) {
            while !clause.0.is_empty() {
                column.parse_attribute(&mut clause, self.flavour);
            }
        }
        Ok(())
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
        let stays = |other: &str, kinds: &[&str]| {
            !(other.eq_ignore_ascii_case(&name) && (kind == "constraint" || kinds.contains(&kind)))
        };
        self.indexes.retain(|index| stays(&index.name, &["index", "key"]));
        self.foreign_keys.retain(|key| stays(&key.name, &["foreign key"]));
        self.checks.retain(|check| stays(&check.name, &["check"]));
        if !stays(&format!("{}_pkey", self.name.name), &[]) {
            self.primary_key.clear();
        } else if kind == "column" {
            let id = self.columns.remove(self.position(&name)?).id;
            self.primary_key.retain(|&column| column != id);
            self.indexes.retain(|index| !index.columns.contains(&id));
            self.foreign_keys.retain(|key| !key.columns.contains(&id));
        }
        Ok(())
    }
}
