//! Tests of the crate's public interface.

mod file;
mod sampling;

use qprice_db::Database;
use rusqlite::Connection;
use tempfile::TempDir;

/// A database made by `sql`, in a folder of its own.
fn database(sql: &str) -> (TempDir, Database) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("test.db");
    let script = format!("PRAGMA foreign_keys = OFF; PRAGMA synchronous = OFF; {sql}");
    Connection::open(&path).unwrap().execute_batch(&script).unwrap();
    let database = Database::open(&path).unwrap();
    (folder, database)
}
