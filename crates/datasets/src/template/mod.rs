//! Workloads from templates: statements that are repeated for each value of their parameters.

mod bindings;
mod lex;
mod parse;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use bindings::Bindings;
use parse::{Loop, Template};
use qprice_db::{Database, Limits, Value, Workload};
use rusqlite::Connection;

use crate::Error;
use crate::new_database::sqlite_message;

/// More statements than this from one template are taken for a mistake.
const MOST_STATEMENTS: usize = 1_000_000;

/// A workload file made from templates.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Expansion {
    /// The file's text.
    pub sql: String,
    /// How many statements it holds.
    pub statements: usize,
    /// The templates that gave no statement.
    pub notes: Vec<String>,
}

/// Expands the templates in `text`, which messages call `file`, and checks that `db` can run them.
///
/// Each `-- for: x in ...` line above a statement repeats it for the values of a list, a range or a
/// query, and `{x}` stands for the value.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("shops.db");
/// # rusqlite::Connection::open(&path)?
/// #     .execute_batch("create table shop(city); insert into shop values ('Oslo'), ('L''Aquila')")?;
/// let db = qprice_db::Database::open(path)?;
/// let template = "
///     -- for: city in select city from shop order by city
///     select count(*) from shop where city = {city};";
///
/// let workload = qprice_datasets::expand_templates("cities.sql", template, &db)?;
/// assert_eq!(workload.statements, 2);
/// assert!(workload.sql.starts_with("select count(*) from shop where city = 'L''Aquila';"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn expand_templates(file: &str, text: &str, db: &Database) -> Result<Expansion, Error> {
    let connection = db.connect().map_err(|error| Error::in_file(db.path(), error.to_string()))?;
    let mut expander =
        Expander { db, connection, expansion: Expansion::default(), names: HashMap::new() };
    let mut faults = Vec::new();
    for template in parse::templates(text) {
        match expander.expand(&template) {
            Ok(0) => expander.expansion.notes.push(format!(
                "{file}, line {}: the statement is left out, as a parameter has no values",
                template.line
            )),
            Ok(statements) => expander.expansion.statements += statements,
            Err((line, problem)) => faults.push(format!("{file}, line {line}: {problem}")),
        }
    }
    if faults.is_empty() && expander.expansion.statements == 0 {
        faults = expander.expansion.notes.clone();
        faults.push(format!("{file} gives no statements"));
    }
    if faults.is_empty() { Ok(expander.expansion) } else { Err(Error::Templates(faults)) }
}

struct Expander<'a> {
    db: &'a Database,
    connection: Connection,
    expansion: Expansion,
    /// How often each name has been asked for.
    names: HashMap<String, usize>,
}

impl Expander<'_> {
    /// Writes the template's statements and counts them, or gives the line of a fault.
    fn expand(&mut self, template: &Template<'_>) -> Result<usize, (usize, String)> {
        if let ("", Some(last)) = (template.sql, template.loops.last()) {
            return Err((last.line, "no statement follows this `for`".into()));
        }
        let mut combinations = vec![Bindings::default()];
        for each in &template.loops {
            combinations =
                self.run_loop(each, &combinations).map_err(|fault| (each.line, fault))?;
        }
        let at_statement = |fault| (template.line, fault);
        // The statements differ only in their values, so the first stands for all.
        if let Some(first) = combinations.first() {
            first.in_sql(template.sql).and_then(|sql| self.check(&sql)).map_err(at_statement)?;
        }
        for bindings in &combinations {
            self.write(template, bindings).map_err(at_statement)?;
        }
        Ok(combinations.len())
    }

    fn run_loop<'t>(
        &self,
        each: &'t Loop,
        outer: &[Bindings<'t>],
    ) -> Result<Vec<Bindings<'t>>, String> {
        let (names, source) = each.parts().ok_or(
            "write `-- for: NAME in VALUES`, where VALUES is a list, a range like 1..5 or a SELECT",
        )?;
        let mut combinations = Vec::new();
        for bindings in outer {
            for row in self.rows(&bindings.in_sql(source)?)? {
                if row.len() != names.len() {
                    return Err(format!(
                        "{} parameters get {} values each time",
                        names.len(),
                        row.len()
                    ));
                }
                combinations.push(bindings.with(&names, row));
            }
            if combinations.len() > MOST_STATEMENTS {
                return Err(format!("the template gives more than {MOST_STATEMENTS} statements"));
            }
        }
        Ok(combinations)
    }

    /// The rows of a range, a query or a list, up to one too many.
    fn rows(&self, source: &str) -> Result<Vec<Vec<Value>>, String> {
        let integer = |text: &str| text.trim().trim_matches(['(', ')']).parse::<i64>().ok();
        if let Some((low, high)) = source.split_once("..")
            && let (Some(low), Some(high)) = (integer(low), integer(high))
        {
            let range = (low..=high).take(MOST_STATEMENTS + 1);
            return Ok(range.map(|number| vec![Value::Integer(number)]).collect());
        }
        let first_word = source.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
        if ["select", "with", "values"].contains(&first_word.to_lowercase().as_str()) {
            return self.query(source);
        }
        let list = self.query(&format!("SELECT {source}")).map_err(|fault| {
            format!("{fault}; a list is SQL values between commas, as in 'Asia', 'Europe'")
        })?;
        Ok(list.into_iter().flatten().map(|value| vec![value]).collect())
    }

    fn query(&self, sql: &str) -> Result<Vec<Vec<Value>>, String> {
        let mut statement = self.connection.prepare(sql).map_err(|error| sqlite_message(&error))?;
        let width = statement.column_count();
        let rows = Limits::default().enforce(|| {
            let rows = statement.query_map([], |row| (0..width).map(|at| row.get(at)).collect())?;
            rows.take(MOST_STATEMENTS + 1).collect()
        });
        rows.map_err(|failure| failure.to_string())
    }

    /// Whether `sql` could stand in a workload.
    fn check(&self, sql: &str) -> Result<(), String> {
        match Workload::parse("", sql).and_then(|it| it.check(self.db, &Limits::default())) {
            Ok(_) => Ok(()),
            Err(qprice_db::Error::Refused(mut refusals)) => Err(refusals.remove(0).reason),
            Err(other) => Err(other.to_string()),
        }
    }

    fn write(&mut self, template: &Template<'_>, bindings: &Bindings<'_>) -> Result<(), String> {
        let sql = bindings.in_sql(template.sql)?;
        if !self.expansion.sql.is_empty() {
            self.expansion.sql.push('\n');
        }
        for &(key, text) in &template.tags {
            let mut text = bindings.in_tag(key, text)?;
            if key == "name" {
                text = self.unused_name(text);
            }
            self.expansion.sql.extend(["-- ", key, ": ", &text, "\n"]);
        }
        self.expansion.sql.extend([&sql, ";\n"]);
        Ok(())
    }

    /// `name` the first time, then `name-2`, `name-3` and so on.
    fn unused_name(&mut self, name: String) -> String {
        let uses = self.names.entry(name.clone()).or_default();
        *uses += 1;
        match *uses {
            1 => name,
            uses => self.unused_name(format!("{name}-{uses}")),
        }
    }
}
