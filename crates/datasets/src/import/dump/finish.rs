//! The parts of the schema that are best made after the rows: indexes, checks and views.

use std::collections::HashSet;

use qprice_db::{Value, quote_name};
use rusqlite::Connection;

use super::catalog::View;
use super::column::Kind;
use super::table::Check;
use super::target::{Target, Targets, compile_beside, names};
use super::token::{Cursor, Token};
use super::translate::{mentions, phrase};
use crate::Error;
use crate::import::declared::Declarations;
use crate::import::unused;
use crate::new_database::create_table_sql;

impl Targets<'_> {
    pub fn finish(&self, notes: &mut Vec<String>) -> Result<Declarations, Error> {
        let views = self.catalog.views.iter().map(|view| self.own_name(&view.name));
        let names = self.all().map(|target| target.name.clone()).chain(views);
        let mut taken = names.map(|name| name.to_lowercase()).collect();
        let mut declarations = Declarations::default();
        for target in self.all() {
            let (table, name) = (target.table, &target.name);
            declarations.indexes.extend(index_sql(target, &mut taken));
            let dated = table
                .columns
                .iter()
                .filter(|it| it.kind.is_temporal() && !matches!(it.kind, Kind::Time(_)));
            declarations.dates.extend(dated.map(|column| (name.clone(), column.name.clone())));
            self.add_checks(target, notes)?;
            notes.extend(table.skipped_indexes.iter().map(|index| {
                format!("skipped the index `{index}` of `{name}`, which is not of plain columns")
            }));
        }
        self.create_views(notes)?;
        Ok(declarations)
    }

    /// Adds the checks that the rows pass: MySQL before 8.0.16 read them and enforced none.
    fn add_checks(&self, target: &Target<'_>, notes: &mut Vec<String>) -> Result<(), Error> {
        let mut definitions = target.definitions.clone();
        for check in &target.table.checks {
            match self.try_check(target, check)? {
                Ok(condition) => definitions.push(format!("CHECK ({condition})")),
                Err(reason) => {
                    notes.push(format!("skipped a CHECK of `{}`: {reason}", target.name))
                }
            }
        }
        if definitions.len() > target.definitions.len() {
            // This is how SQLite's manual adds a constraint that leaves the stored rows as they are.
            let sql = Value::from(create_table_sql(&target.name, &definitions).as_str());
            let name = Value::from(target.name.as_str());
            self.database.execute(&format!(
                "PRAGMA writable_schema = ON;
                 UPDATE sqlite_schema SET sql = {sql} WHERE type = 'table' AND name = {name};
                 PRAGMA writable_schema = RESET"
            ))?;
        }
        Ok(())
    }

    /// The check's condition in SQLite's dialect, or why it cannot be kept.
    fn try_check(
        &self,
        target: &Target<'_>,
        check: &Check,
    ) -> Result<Result<String, String>, Error> {
        let condition = self.translator.expression(&check.condition, target.table);
        let counted = self.database.attempt(condition, |db, condition| {
            compile_beside(db, target.table, &format!("CHECK ({condition})"))?;
            let count = format!(
                "SELECT count(*) FROM {} WHERE NOT ({condition})",
                quote_name(&target.name)
            );
            Ok((db.query_row(&count, [], |row| row.get::<_, i64>(0))?, condition))
        })?;
        Ok(counted.and_then(|(failing, condition)| match failing {
            0 => Ok(condition),
            _ => Err(format!("{failing} rows do not satisfy {condition}")),
        }))
    }

    /// A view may read one that comes later, so those that fail are tried again after the others.
    fn create_views(&self, notes: &mut Vec<String>) -> Result<(), Error> {
        let (mut waiting, mut made): (Vec<_>, _) =
            (self.catalog.views.iter().collect(), Vec::new());
        loop {
            let (count, mut reasons) = (waiting.len(), Vec::new());
            for view in std::mem::take(&mut waiting) {
                let name = self.own_name(&view.name);
                let definition = self.translate_view(view, &made);
                match self.database.attempt(definition, |db, sql| create_view(db, &name, &sql))? {
                    Ok(()) => made.push(view),
                    Err(reason) => {
                        reasons.push(format!("skipped the view `{name}`: {reason}"));
                        waiting.push(view);
                    }
                }
            }
            let reads_made =
                |view: &&View| made.iter().any(|it| mentions(&view.definition, &it.name.name));
            if waiting.len() == count || !waiting.iter().any(reads_made) {
                notes.extend(reasons);
                return Ok(());
            }
        }
    }

    /// A view's definition in SQLite, with the views that it reads among those `made` spelt out.
    fn translate_view(&self, view: &View, made: &[&View]) -> Result<String, String> {
        let mut cursor = Cursor(&view.definition);
        let names = cursor.brackets().into_iter().flat_map(Cursor::items);
        let names =
            names.map(|mut it| Ok(quote_name(&it.name()?))).collect::<Result<Vec<_>, String>>()?;
        cursor.until(&["as"]);
        cursor.next();
        let mut script = cursor.0.to_vec();
        for other in made.iter().rev() {
            if mentions(&script, &other.name.name) {
                let name = [Token::Name(other.name.name.clone())];
                script =
                    [&phrase("create view")[..], &name, &other.definition, &phrase(";"), &script]
                        .concat();
            }
        }
        let select = self.translator.query(&script, &self.catalog.mentioned(&script, &None))?;
        Ok(if names.is_empty() {
            format!("AS {select}")
        } else {
            format!("({}) AS {select}", names.join(", "))
        })
    }
}

/// The statements that make a table's indexes and, as MySQL does, one for each foreign key.
fn index_sql(target: &Target<'_>, taken: &mut HashSet<String>) -> Vec<String> {
    let (table, mut statements) = (target.table, Vec::new());
    let mut made: Vec<_> = table.unique_keys().chain([&table.primary_key]).collect();
    let declared = table.indexes.iter().map(|index| &index.columns);
    for columns in declared.chain(table.foreign_keys.iter().map(|key| &key.columns)) {
        if made.iter().any(|other| other.starts_with(columns)) {
            continue;
        }
        made.push(columns);
        let list = names(table, columns);
        let name = format!("{}_{}", target.name, list.replace('"', "").replace(", ", "_"));
        let (name, table) = (quote_name(&unused(name, taken)), quote_name(&target.name));
        statements.push(format!("CREATE INDEX {name} ON {table} ({list})"));
    }
    statements
}

/// Creates a view, unless SQLite cannot read it.
fn create_view(db: &Connection, name: &str, definition: &str) -> rusqlite::Result<()> {
    let name = quote_name(name);
    db.execute(&format!("CREATE VIEW {name} {definition}"), [])?;
    let readable = db.prepare(&format!("SELECT * FROM {name}")).map(drop);
    if readable.is_err() {
        db.execute(&format!("DROP VIEW {name}"), [])?;
    }
    readable
}
