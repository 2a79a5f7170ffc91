//! A statement that is safe to run and has one answer.

mod check;
mod clock;
mod hints;
mod reads;
mod ties;

use rusqlite::Connection;

pub(crate) use check::check_all;
pub use reads::TableRead;
pub(crate) use ties::break_ties_in_views;

use crate::answer::read_rows;
use crate::{
    Answer, Budget, Database, Error, Exceeded, Failure, Limits, Place, Refusal, Statement, Value,
};

/// One read-only, deterministic SELECT over the seller's tables. [`crate::Workload::check`] makes it.
#[derive(Clone, Debug)]
pub struct Query {
    statement: Statement,
    tie_broken: String,
    is_sequence: bool,
    width: usize,
    reads: Vec<TableRead>,
}

impl Query {
    /// The statement's name.
    pub fn name(&self) -> &str {
        &self.statement.name
    }

    /// Its SQL, as the buyer wrote it.
    pub fn sql(&self) -> &str {
        &self.statement.sql
    }

    /// Where it starts in its workload.
    pub fn place(&self) -> &Place {
        &self.statement.place
    }

    /// The SQL that defines its answer on a [`Database::private_copy`]: every output column is
    /// appended to the outermost ORDER BY and to that of each SELECT with a LIMIT.
    pub fn tie_broken(&self) -> &str {
        &self.tie_broken
    }

    /// Whether the order of its rows is part of its answer.
    pub fn is_sequence(&self) -> bool {
        self.is_sequence
    }

    /// How many columns its answer has.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The tables that it reads, in the schema's order. No change to another can alter its answer.
    pub fn reads(&self) -> &[TableRead] {
        &self.reads
    }

    /// Refuses the query by its name and place.
    pub fn refusal(&self, reason: impl ToString) -> Refusal {
        self.statement.refusal_at(0, reason)
    }

    /// As [`Query::refusal`], where the `reason` comes down to a limit.
    pub fn over_limit(&self, exceeded: Exceeded, reason: impl ToString) -> Refusal {
        Refusal { exceeded: Some(exceeded), ..self.refusal(reason) }
    }

    /// The error for a run on `database` that gave no answer: its refusal, unless the fault is not
    /// the query's.
    pub fn blame(&self, database: &Database, failure: Failure) -> Error {
        match failure {
            Failure::Sqlite(error) => database.blame(error),
            Failure::Limit(Exceeded::Cancelled) => Exceeded::Cancelled.into(),
            Failure::Limit(exceeded) => self.over_limit(exceeded, exceeded).into(),
            _ => self.refusal(failure).into(),
        }
    }

    /// The names of its output columns.
    pub fn column_names(&self, database: &Database) -> Result<Vec<String>, Error> {
        let connection = database.connect()?;
        Ok(connection.prepare(self.sql())?.column_names().map(str::to_owned).collect())
    }

    /// Its answer on `database`. A query that fails or passes a limit is refused.
    pub fn answer(&self, database: &Database, limits: &Limits) -> Result<Answer, Error> {
        self.run(&*database.private_copy()?, limits).map_err(|it| self.blame(database, it))
    }

    /// The [`Answer::rows`] of its answer on `database`. All that they take counts towards the
    /// memory limit, and running out of memory is an error.
    pub fn rows(&self, database: &Database, budget: &Budget<'_>) -> Result<Vec<Vec<Value>>, Error> {
        let copy = database.private_copy()?;
        let read = || read_rows(&mut copy.prepare(&self.tie_broken)?, self.is_sequence);
        budget.enforce(read).map_err(|failure| self.blame(database, failure))
    }

    /// Its answer on a [`Database::private_copy`], as that stands now.
    pub fn run(&self, copy: &Connection, limits: &Limits) -> Result<Answer, Failure> {
        limits.enforce(|| {
            Answer::read(&mut *copy.prepare_cached(&self.tie_broken)?, self.is_sequence)
        })
    }
}
