//! The crate's tests, on small databases in temporary folders.

mod answers;
mod checks;
mod files;
mod reads;
mod workloads;

use qprice_db::{Database, Error, Limits, Query, Workload};

struct Fixture {
    database: Database,
    folder: tempfile::TempDir,
}

impl Fixture {
    fn new(schema: &str) -> Self {
        qprice_db::configure_sqlite();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("seller's #1 data?.db");
        rusqlite::Connection::open(&path).unwrap().execute_batch(schema).unwrap();
        Self { database: Database::open(path).unwrap(), folder }
    }

    fn check(&self, sql: &str) -> Result<Vec<Query>, Error> {
        Workload::parse("w.sql", sql)?.check(&self.database, &Limits::default())
    }

    #[track_caller]
    fn query(&self, sql: &str) -> Query {
        self.check(sql).unwrap_or_else(|error| panic!("{sql}: {error}")).remove(0)
    }

    /// The rows of the answer as SQL literals, such as `1,'a' | 2,NULL`.
    #[track_caller]
    fn rows(&self, sql: &str) -> String {
        let answer = self.query(sql).answer(&self.database, &Limits::default()).unwrap();
        let cells = |row: Vec<_>| row.iter().map(ToString::to_string).collect::<Vec<_>>().join(",");
        answer.rows().into_iter().map(cells).collect::<Vec<_>>().join(" | ")
    }
}

#[track_caller]
fn assert_mentions(error: impl ToString, part: &str) {
    let message = error.to_string();
    assert!(message.contains(part), "no {part:?} in: {message}");
}
