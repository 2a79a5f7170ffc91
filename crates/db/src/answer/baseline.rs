//! Compares many answers with one, holding only that one.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rusqlite::{Connection, Statement, StatementStatus};

use super::Answer;
use super::encoded::{self, Address};
use crate::sqlite::budget;
use crate::{Budget, Exceeded, Failure, Query};

/// A query's answer on the seller's database, and what it cost to compute.
#[derive(Debug)]
pub struct Baseline<'a> {
    query: &'a Query,
    answer: Answer,
    /// Its rows by their bytes and then by their order. Made when a row is first out of place.
    sorted: OnceLock<Vec<Address>>,
    took: Duration,
    instructions: u32,
    peak_memory: usize,
}

impl<'a> Baseline<'a> {
    /// Runs `query` on a [`crate::Database::private_copy`].
    pub fn new(query: &'a Query, copy: &Connection, budget: &Budget<'_>) -> Result<Self, Failure> {
        let start = Instant::now();
        budget.enforce(|| {
            let mut statement = copy.prepare_cached(query.tie_broken())?;
            statement.reset_status(StatementStatus::VmStep);
            let answer = Answer::read(&mut statement, query.is_sequence())?;
            let (took, peak_memory) = (start.elapsed(), budget::peak());
            let instructions = statement.get_status(StatementStatus::VmStep) as u32;
            Ok(Self { query, answer, sorted: OnceLock::new(), took, instructions, peak_memory })
        })
    }

    /// As [`Baseline::new`], but gives up soon after this many of SQLite's instructions.
    #[doc(hidden)]
    pub fn within(
        query: &'a Query,
        copy: &Connection,
        budget: &Budget<'_>,
        instructions: u64,
    ) -> Result<Option<Self>, Failure> {
        // Compiling the statement is checked too, which the margin allows for.
        let (checks, most) = (AtomicU64::new(0), instructions / u64::from(budget::TICK) + 1000);
        let stops = || checks.fetch_add(1, Relaxed) >= most || (budget.is_cancelled)();
        match Self::new(query, copy, &Budget::new(budget.limits, &stops)) {
            Err(Failure::Limit(Exceeded::Cancelled)) if checks.into_inner() > most => Ok(None),
            baseline => baseline.map(Some),
        }
    }

    /// How long the query ran.
    pub fn took(&self) -> Duration {
        self.took
    }

    /// How many of SQLite's instructions it took, which unlike its time is the same on every run.
    pub fn instructions(&self) -> u64 {
        self.instructions.into()
    }

    /// The most bytes that it held at once, as [`crate::Limits::memory`] counts them.
    pub fn peak_memory(&self) -> usize {
        self.peak_memory
    }

    /// Whether the query gives the same answer on `copy`, as that stands now.
    pub fn holds_on(&self, copy: &Connection, budget: &Budget<'_>) -> Result<bool, Failure> {
        budget.enforce(|| self.matches(&mut *copy.prepare_cached(self.query.tie_broken())?))
    }

    /// It reads and charges for every row even after one differs, so that whether a query passes
    /// a limit does not depend on where the difference is.
    fn matches(&self, statement: &mut Statement<'_>) -> rusqlite::Result<bool> {
        let rows = &self.answer.rows;
        let (mut cursor, mut row) = (statement.raw_query(), Vec::new());
        let (mut expected, mut count, mut is_same) = (rows.addresses().peekable(), 0, true);
        // From the first row that is out of place: how many copies of each sorted row were seen.
        let mut seen: Vec<u32> = Vec::new();
        while let Some(found) = cursor.next()? {
            row.clear();
            encoded::encode(found, &mut row)?;
            count += 1;
            is_same = is_same
                && match expected.peek() {
                    Some(&next) if seen.is_empty() && rows.get(next) == row => {
                        expected.next();
                        true
                    }
                    Some(&next) if !self.answer.is_sequence => self.take(&row, next, &mut seen),
                    _ => false,
                };
        }
        Ok(is_same && count == rows.len())
    }

    /// Marks one more copy of `row` as seen, if one is left at or after the address `from`.
    fn take(&self, row: &[u8], from: Address, seen: &mut Vec<u32>) -> bool {
        let rows = &self.answer.rows;
        let key = |&address: &Address| (rows.get(address), address);
        let sorted = self.sorted.get_or_init(|| {
            let mut sorted = Vec::with_capacity(rows.len());
            sorted.extend(rows.addresses());
            sorted.sort_unstable_by_key(key);
            sorted
        });
        seen.resize(sorted.len() + 1, 0);
        let first = sorted.partition_point(|address| key(address) < (row, from));
        seen[first] += 1;
        sorted.get(first + seen[first] as usize - 1).is_some_and(|&copy| rows.get(copy) == row)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Database, Limits, Workload};

    #[test]
    fn it_agrees_with_comparing_whole_answers() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("d.db");
        crate::configure_sqlite();
        Connection::open(&path).unwrap().execute_batch("CREATE TABLE t (a)").unwrap();
        let (database, limits) = (Database::open(&path).unwrap(), Limits::default());
        let workload = Workload::parse("w", "SELECT a FROM t; SELECT a FROM t ORDER BY rowid");
        let (queries, budget) =
            (workload.unwrap().check(&database, &limits).unwrap(), limits.into());
        let copy = database.private_copy().unwrap();
        // In base 4, and without their zeros, these are all lists of up to three values out of three.
        let fill = |list: u32| {
            copy.execute("DELETE FROM t", []).unwrap();
            for value in [list % 4, list / 4 % 4, list / 16].into_iter().filter(|&it| it > 0) {
                copy.execute("INSERT INTO t VALUES (?)", [value]).unwrap();
            }
        };
        for (query, before) in queries.iter().flat_map(|it| (0..64).map(move |list| (it, list))) {
            fill(before);
            let baseline = Baseline::new(query, &copy, &budget).unwrap();
            for after in 0..64 {
                fill(after);
                let is_same = query.run(&copy, &limits).unwrap().rows() == baseline.answer.rows();
                assert_eq!(baseline.holds_on(&copy, &budget).unwrap(), is_same, "{before} {after}");
            }
        }
    }
}
