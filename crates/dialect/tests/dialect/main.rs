//! The crate's tests, on small databases in temporary folders. None needs a server.

mod cases;
mod mangled;
mod storage;
mod tpch;
mod workloads;

use qprice_db::{Database, Dialect, Error, Limits, Value, Workload};

struct Fixture {
    database: Database,
    _folder: tempfile::TempDir,
}

impl Fixture {
    fn new(schema: &str) -> Self {
        qprice_db::configure_sqlite();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("test.db");
        rusqlite::Connection::open(&path).unwrap().execute_batch(schema).unwrap();
        Self { database: Database::open(path).unwrap(), _folder: folder }
    }

    /// The tables of the files in `tests/cases`.
    fn of_cases() -> Self {
        let types = [
            ("DECIMAL(8,2)", "REAL"),
            ("TIMESTAMP(6)", "TEXT"),
            ("TIMESTAMP", "TEXT"),
            ("DATE", "TEXT"),
        ];
        let tables = include_str!("../cases/tables.sql").to_owned();
        Self::new(&types.iter().fold(tables, |sql, (old, new)| sql.replace(old, new)))
    }

    fn translate(&self, dialect: Dialect, text: &str) -> Result<Workload, Error> {
        qprice_dialect::translate(Workload::parse_in(dialect, "w.sql", text)?, &self.database)
    }

    fn rows(&self, dialect: Dialect, sql: &str) -> Result<Vec<Vec<Value>>, Error> {
        let limits = Limits::default();
        let queries = self.translate(dialect, sql)?.check(&self.database, &limits)?;
        Ok(queries[0].answer(&self.database, &limits)?.rows())
    }

    /// The rows of the answer as SQL literals, such as `1,'a' | 2,NULL`.
    #[track_caller]
    fn literals(&self, dialect: Dialect, sql: &str) -> String {
        let rows = self.rows(dialect, sql).unwrap_or_else(|error| panic!("{sql}: {error}"));
        let cells = |row: Vec<Value>| Vec::from_iter(row.iter().map(Value::to_string)).join(",");
        Vec::from_iter(rows.into_iter().map(cells)).join(" | ")
    }
}
