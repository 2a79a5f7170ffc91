//! Workloads from templates: statements that are repeated for each value of their parameters.

mod bindings;
mod parse;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use bindings::Bindings;
use parse::{Loop, Template};
use qprice_db::script::{Key, Script, Tag, with_plain_line_ends};
use qprice_db::{Database, Dialect, Limits, Value, Workload};
use qprice_dialect::Translator;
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
    /// The templates that gave no statement, and what is almost surely meant otherwise.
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
    expand_templates_in(Dialect::Sqlite, file, text, db)
}

/// Like [`expand_templates`], for a file that is in `dialect` until a tag says otherwise. The
/// statements come out in SQLite's dialect.
pub fn expand_templates_in(
    dialect: Dialect,
    file: &str,
    text: &str,
    db: &Database,
) -> Result<Expansion, Error> {
    let mut expander = Expander {
        file,
        db,
        connection: db.connect().map_err(|error| Error::in_file(db.path(), error.to_string()))?,
        translator: Translator::new(db),
        expansion: Expansion::default(),
        names: HashMap::new(),
    };
    let text = with_plain_line_ends(text);
    let script = Script::cut(&text, dialect);
    script.warnings.iter().for_each(|warning| expander.note(warning.line, &warning.text));
    if script.entries.iter().any(|entry| entry.dialect != Dialect::Sqlite) {
        // A later `--dialect` must not translate the translation.
        expander.expansion.sql += "-- dialect: sqlite\n";
    }
    let mut faults = Vec::from_iter(script.faults.iter().map(|it| placed(file, it.line, &it.text)));
    for template in parse::templates(&script) {
        match expander.expand(&template) {
            Ok(0) => expander
                .note(template.line, "the statement is left out, as a parameter has no values"),
            Ok(statements) => expander.expansion.statements += statements,
            Err((line, problem)) => faults.push(placed(file, line, &problem)),
        }
    }
    if faults.is_empty() && expander.expansion.statements == 0 {
        faults = expander.expansion.notes.clone();
        faults.push(format!("{file} gives no statements"));
    }
    if faults.is_empty() { Ok(expander.expansion) } else { Err(Error::Templates(faults)) }
}

/// A template's text must not drive the terminal.
fn placed(file: &str, line: usize, text: &str) -> String {
    format!("{file}, line {line}: {}", text.replace(char::is_control, "\u{fffd}"))
}

struct Expander<'a> {
    file: &'a str,
    db: &'a Database,
    connection: Connection,
    translator: Translator<'a>,
    expansion: Expansion,
    /// How often each name has been asked for.
    names: HashMap<String, usize>,
}

impl Expander<'_> {
    fn note(&mut self, line: usize, text: &str) {
        self.expansion.notes.push(placed(self.file, line, text));
    }

    /// Writes the template's statements and counts them, or gives the line of a fault.
    fn expand(&mut self, template: &Template<'_>) -> Result<usize, (usize, String)> {
        if let ("", Some(last)) = (template.sql, template.loops.last()) {
            return Err((last.line, "no statement follows this `for`".into()));
        }
        let mut combinations = vec![Bindings::default()];
        for each in &template.loops {
            combinations = self
                .run_loop(each, template.dialect, &combinations)
                .map_err(|fault| (each.line, fault))?;
        }
        let at_statement = |fault| (template.line, fault);
        for (at, bindings) in combinations.iter().enumerate() {
            let sql = self.statement(template, bindings)?;
            // The statements differ only in their values, so the first stands for all.
            if at == 0 {
                let warnings = self.check(&sql).map_err(at_statement)?;
                if template.dialect == Dialect::Sqlite {
                    warnings.iter().for_each(|warning| self.note(template.line, warning));
                }
            }
            self.write(&template.tags, &sql, bindings).map_err(at_statement)?;
        }
        Ok(combinations.len())
    }

    fn run_loop<'t>(
        &mut self,
        each: &'t Loop,
        dialect: Dialect,
        outer: &[Bindings<'t>],
    ) -> Result<Vec<Bindings<'t>>, String> {
        let (names, source) = each.parts().ok_or(
            "write `-- for: NAME in VALUES`, where VALUES is a list, a range like 1..5 or a SELECT",
        )?;
        let mut combinations = Vec::new();
        for bindings in outer {
            for row in self.rows(&bindings.in_sql(source, dialect)?, dialect)? {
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
    fn rows(&mut self, source: &str, dialect: Dialect) -> Result<Vec<Vec<Value>>, String> {
        let integer = |text: &str| text.trim().trim_matches(['(', ')']).parse::<i64>().ok();
        if let Some((low, high)) = source.split_once("..")
            && let (Some(low), Some(high)) = (integer(low), integer(high))
        {
            let range = (low..=high).take(MOST_STATEMENTS + 1);
            return Ok(range.map(|number| vec![Value::Integer(number)]).collect());
        }
        let first_word = source.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
        if ["select", "with", "values"].contains(&first_word.to_lowercase().as_str()) {
            return self.query(source, dialect);
        }
        let list = self.query(&format!("SELECT {source}"), dialect).map_err(|fault| {
            format!("{fault}; a list is SQL values between commas, as in 'Asia', 'Europe'")
        })?;
        Ok(list.into_iter().flatten().map(|value| vec![value]).collect())
    }

    fn query(&mut self, sql: &str, dialect: Dialect) -> Result<Vec<Vec<Value>>, String> {
        let sql = self.translator.translate(dialect, sql).map_err(|(_, fault)| fault)?;
        let mut statement =
            self.connection.prepare(&sql).map_err(|error| sqlite_message(&error))?;
        let width = statement.column_count();
        let rows = Limits::default().enforce(|| {
            let rows = statement.query_map([], |row| (0..width).map(|at| row.get(at)).collect())?;
            rows.take(MOST_STATEMENTS + 1).collect()
        });
        rows.map_err(|failure| failure.to_string())
    }

    /// The template's statement for some values, in SQLite's dialect.
    fn statement(
        &mut self,
        template: &Template<'_>,
        bindings: &Bindings<'_>,
    ) -> Result<String, (usize, String)> {
        let sql =
            bindings.in_sql(template.sql, template.dialect).map_err(|it| (template.line, it))?;
        let translation = self.translator.translate(template.dialect, &sql);
        translation.map_err(|(line, fault)| (template.line + line, fault))
    }

    /// Whether `sql` could stand in a workload. If so, what it may mean otherwise.
    fn check(&self, sql: &str) -> Result<Vec<String>, String> {
        let checked = Workload::parse("", sql).and_then(|workload| {
            workload.check(self.db, &Limits::default())?;
            Ok(workload.warnings(self.db).into_iter().map(|warning| warning.reason).collect())
        });
        checked.map_err(|error| match error {
            qprice_db::Error::Refused(mut refusals) => refusals.remove(0).reason,
            other => other.to_string(),
        })
    }

    fn write(
        &mut self,
        tags: &[Tag<'_>],
        sql: &str,
        bindings: &Bindings<'_>,
    ) -> Result<(), String> {
        if !self.expansion.sql.is_empty() {
            self.expansion.sql.push('\n');
        }
        for tag in tags {
            let mut text = bindings.in_tag(tag)?;
            if tag.key == Key::Name {
                text = self.unused_name(text);
            }
            self.expansion.sql.extend(["-- ", tag.key.name(), ": ", &text, "\n"]);
        }
        self.expansion.sql.extend([sql, ";\n"]);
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
