//! Workload files: statements, with comments that name them, value them and bundle them.

mod builder;
mod dialect;
mod pieces;
#[doc(hidden)]
pub mod script;
mod tags;
mod warnings;

use std::collections::HashSet;
use std::path::Path;

pub use dialect::Dialect;
use script::Script;

use crate::{Database, Error, Limits, Place, Query, Refusal, query};

/// What the buyers want, as SQL that has not been checked yet.
///
/// Statements end with `;`, which the last may leave out. Comment lines before a statement may tag
/// it with `-- name: asia-count`, `-- value: 12.5` and `-- bundle: alice`, and so may a comment at
/// the end of its last line. `-- dialect: postgres` holds for all the statements that follow.
#[derive(Clone, Debug, Default)]
pub struct Workload {
    statements: Vec<Statement>,
    edges: Vec<Bundle>,
    /// The warnings about its tags.
    doubts: Vec<Refusal>,
}

/// One statement of a workload.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statement {
    /// Its `name` tag, or `q1`, `q2`, ... by its position.
    pub name: String,
    /// Its text, without the comments around it and the `;`.
    pub sql: String,
    /// Where it starts.
    pub place: Place,
    /// The dialect of `sql`.
    pub dialect: Dialect,
    /// Whether `sql` is a translation, whose lines are not the file's.
    is_translation: bool,
}

/// What one buyer wants: the statements with one `bundle` tag, or a single statement without.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bundle {
    /// The `bundle` tag, or the statement's name.
    pub name: String,
    /// Positions in [`Workload::statements`].
    pub statements: Vec<usize>,
    /// The buyer's valuation, if a `value` tag gives one.
    pub value: Option<f64>,
}

impl Workload {
    /// Reads a workload file in any common encoding.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_in(Dialect::Sqlite, path)
    }

    /// Like [`Workload::read`], for a file that is in `dialect` until a tag says otherwise.
    pub fn read_in(dialect: Dialect, path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::parse_in(dialect, &path.display().to_string(), &qprice_files::read_text(path)?)
    }

    /// Cuts `text` into statements and reads their tags. Messages call it `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        Self::parse_in(Dialect::Sqlite, name, text)
    }

    /// Like [`Workload::parse`], for text that is in `dialect` until a tag says otherwise.
    pub fn parse_in(dialect: Dialect, name: &str, text: &str) -> Result<Self, Error> {
        let text = script::with_plain_line_ends(text);
        builder::build(name, Script::cut(&text, dialect))
    }

    /// The statements, in file order.
    pub fn statements(&self) -> &[Statement] {
        &self.statements
    }

    /// The edges of the hypergraph to be, in the order of their first statements.
    pub fn edges(&self) -> &[Bundle] {
        &self.edges
    }

    /// Checks every statement against `database`, without running any.
    ///
    /// Returns one query for each statement, or [`Error::Refused`] with all that are at fault.
    /// Statements in another dialect than SQLite's must have been translated.
    pub fn check(&self, database: &Database, limits: &Limits) -> Result<Vec<Query>, Error> {
        let foreign = self.statements.iter().filter(|it| it.dialect != Dialect::Sqlite);
        let reason = "it is not in SQLite's dialect; translate it with `qprice workload` first";
        Error::unless_empty(foreign.map(|statement| statement.refusal_at(0, reason)).collect())?;
        query::check_all(database, &self.statements, limits)
    }

    /// What is accepted, and yet almost surely meant otherwise: a cast to DATE in SQLite's dialect,
    /// say, or a comment that is nearly a tag. Each is given once, in the form of a refusal.
    pub fn warnings(&self, database: &Database) -> Vec<Refusal> {
        let as_written = |it: &&Statement| it.dialect == Dialect::Sqlite && !it.is_translation;
        let in_sql = self.statements.iter().filter(as_written).flat_map(|statement| {
            let found = warnings::of(&statement.sql, database.schema());
            found.into_iter().map(|(offset, reason)| statement.refusal_at(offset, reason))
        });
        let mut said = HashSet::new();
        let all = self.doubts.iter().cloned().chain(in_sql);
        all.filter(|it| said.insert(it.reason.clone())).collect()
    }

    /// The workload with what `translate` makes of each statement that is in another dialect.
    /// A fault comes with its line within the statement, from 0.
    #[doc(hidden)]
    pub fn translated(
        mut self,
        mut translate: impl FnMut(&Statement) -> Result<String, (usize, String)>,
    ) -> Result<Self, Error> {
        let mut refusals = Vec::new();
        for statement in self.statements.iter_mut().filter(|it| it.dialect != Dialect::Sqlite) {
            match translate(statement) {
                Ok(sql) => statement.sql = sql,
                Err((line, reason)) => refusals.push(statement.refusal_on_line(line, reason)),
            }
            (statement.dialect, statement.is_translation) = (Dialect::Sqlite, true);
        }
        Error::unless_empty(refusals).map(|()| self)
    }
}

impl Statement {
    /// Refuses the statement for something at `offset` bytes into its SQL.
    pub(crate) fn refusal_at(&self, offset: usize, reason: impl ToString) -> Refusal {
        if self.is_translation {
            return self.refusal_on_line(0, reason.to_string());
        }
        let before = self.sql.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        self.refusal_on_line(before, reason.to_string())
    }

    fn refusal_on_line(&self, line: usize, reason: String) -> Refusal {
        let place = Place { line: self.place.line + line, ..self.place.clone() };
        Refusal { name: self.name.clone(), place, reason, exceeded: None }
    }
}
