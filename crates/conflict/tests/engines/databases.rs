//! Files that are unusual or damaged.

use std::fs;
use std::path::PathBuf;

use qprice_conflict::{Engine, Options, conflict_sets};
use qprice_db::{Database, Workload};
use qprice_support::{Sampling, obstacles};
use rusqlite::Connection;

use crate::harness::case::Case;

struct File {
    path: PathBuf,
    _folder: tempfile::TempDir,
}

impl File {
    fn new(script: &str) -> Self {
        qprice_db::configure_sqlite();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("seller.db");
        Connection::open(&path).unwrap().execute_batch(script).unwrap();
        Self { path, _folder: folder }
    }

    fn edit(&self, edit: impl FnOnce(&mut Vec<u8>)) {
        let mut bytes = fs::read(&self.path).unwrap();
        edit(&mut bytes);
        fs::write(&self.path, bytes).unwrap();
    }

    /// The conflict set or the error, on which the engines must agree.
    fn conflicts(&self, sql: &str, changes: &[&str]) -> Result<Vec<u32>, String> {
        let [auto, rerun] = [Engine::Auto, Engine::Rerun].map(|it| self.on(it, sql, changes));
        assert_eq!(auto.as_ref().ok(), rerun.as_ref().ok(), "{sql}: {auto:?}, {rerun:?}");
        auto
    }

    fn on(&self, engine: Engine, sql: &str, changes: &[&str]) -> Result<Vec<u32>, String> {
        let lines = changes.iter().enumerate().map(|(item, change)| format!("\n{item}: {change}"));
        let (case, _) = Case::parse(&format!("[neighbours]{}", String::from_iter(lines)));
        let mut options = Options::default();
        options.engine = engine;
        let run = || -> Result<_, qprice_conflict::Error> {
            let database = Database::open(&self.path)?;
            let queries = Workload::parse("w", sql)?.check(&database, &options.limits)?;
            Ok(conflict_sets(&database, &queries, &case.neighbours, &options, &())?.sets[0]
                .iter()
                .collect())
        };
        run().map_err(|error| error.to_string())
    }
}

const THREE_LEVELS: &str = "PRAGMA page_size = 512; CREATE TABLE t (id INTEGER PRIMARY KEY, a, b);
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 400)
    INSERT INTO t SELECT i, i * 3, printf('%.*c', iif(i % 100, 90, 1200), 'x') FROM n";

#[test]
fn what_sqlite_calls_malformed_is_an_error_that_names_the_file() {
    let (sql, changes) = ("SELECT count(*), sum(a), max(b) FROM t", ["delete from t (id = 1)"]);
    let file = File::new(THREE_LEVELS);
    assert_eq!(file.conflicts(sql, &changes), Ok(vec![0]));
    let (sound, mut malformed) = (fs::read(&file.path).unwrap(), 0);
    // The header and the first cell pointer of every few pages, and the last cell's start.
    let pages = (1..sound.len() / 512).step_by(7);
    for at in
        pages.flat_map(|page| [0, 3, 4, 8, 9, 11, 414, 415, 416, 417].map(|at| 512 * page + at))
    {
        for byte in [0, 0xf0] {
            file.edit(|bytes| (*bytes, bytes[at]) = (sound.clone(), byte));
            let scan = Connection::open(&file.path).unwrap().query_row(sql, [], |_| Ok(()));
            if scan.is_err() {
                malformed += 1;
                for engine in [Engine::Auto, Engine::Rerun] {
                    let error = file.on(engine, sql, &changes).unwrap_err();
                    assert!(error.contains("seller.db: it is damaged"), "byte {at}: {error}");
                }
            }
        }
    }
    assert!(malformed > 50, "{malformed}");
}

#[test]
fn a_file_that_is_cut_short_is_an_error_that_names_it() {
    for missing in [1, 300, 512, 5000] {
        let file = File::new(THREE_LEVELS);
        file.edit(|bytes| bytes.truncate(bytes.len() - missing));
        let error = file.conflicts("SELECT count(*) FROM t", &[]).unwrap_err();
        assert!(error.contains("seller.db") && error.contains("cut short"), "{error}");
    }
}

#[test]
fn padding_after_the_last_page_is_no_part_of_the_fingerprint() {
    let file = File::new("CREATE TABLE t (a); INSERT INTO t VALUES (1)");
    let plain = Database::open(&file.path).unwrap().fingerprint().to_owned();
    file.edit(|bytes| bytes.resize(1 << 15, 0));
    let padded = Database::open(&file.path).unwrap();
    assert_eq!(padded.fingerprint(), plain);

    // Format version 1 hashed the hash of all that follows the header.
    let inner = xxhash_rust::xxh3::xxh3_128(&fs::read(&file.path).unwrap()[100..]);
    let released = format!("{:032x}", xxhash_rust::xxh3::xxh3_128(&inner.to_le_bytes()));
    assert!(
        released != plain && padded.has_fingerprint(&released) && padded.has_fingerprint(&plain)
    );
    assert!(!padded.has_fingerprint(&"0".repeat(32)));
}

#[test]
fn a_schema_in_latin_1_is_read() {
    let file = File::new(
        "CREATE TABLE caf_q (id INTEGER PRIMARY KEY, /* d_qj_q */ pr_qx R_qAL, b TEXT DEFAULT '_q');
         CREATE INDEX 'par_q' ON caf_q (pr_qx) WHERE b <> '_q';
         CREATE VIEW v AS SELECT id FROM caf_q WHERE b = 'th_q';
         CREATE VIEW first AS SELECT id FROM caf_q WHERE b = 'th_q' LIMIT 1;
         CREATE VIEW least AS SELECT pr_qx FROM caf_q /* _q */ LIMIT 1;
         CREATE VIEW unnamed AS SELECT b = 'th_q', id /* _q */ + pr_qx FROM caf_q;
         CREATE VIEW again AS SELECT * FROM unnamed;
         INSERT INTO caf_q VALUES (1, 5, 'th_q'), (2, 3, 'x')",
    );
    // Each `_q` becomes an `e` and a Latin-1 `é`.
    file.edit(|bytes| {
        for at in 0..bytes.len() - 1 {
            if &bytes[at..at + 2] == b"_q" {
                bytes[at..at + 2].copy_from_slice(b"e\xe9");
            }
        }
    });
    let changes = ["update cafeé (id = 2) to (preéx = 4)", "update cafeé (id = 1) to (b = 'x')"];
    assert_eq!(file.conflicts("SELECT sum(preéx) FROM cafeé", &changes), Ok(vec![0]));
    assert_eq!(file.conflicts("SELECT * FROM v", &changes), Ok(vec![1]));
    assert_eq!(file.conflicts("SELECT * FROM again", &changes), Ok(vec![0, 1]));
    assert_eq!(file.conflicts("SELECT \"b = 'theé'\" FROM unnamed", &changes), Ok(vec![1]));
    assert_eq!(file.conflicts("SELECT * FROM least", &changes), Ok(vec![0]));
    assert!(file.conflicts("SELECT * FROM first", &changes).unwrap_err().contains("not in UTF-8"));
}

#[test]
fn what_an_unknown_collation_or_function_keeps_fixed_is_named() {
    let file = File::new(
        "CREATE TABLE contact (id INTEGER PRIMARY KEY, name TEXT, age);
         CREATE INDEX by_name ON contact (name COLLATE RTRIM);
         CREATE TABLE page (url TEXT CHECK (lower(url) > ''), hits);
         PRAGMA writable_schema = on;
         UPDATE sqlite_schema SET sql = replace(replace(sql, 'RTRIM', 'PHONEBOOK'), 'lower', 'host')",
    );
    let database = Database::open(&file.path).unwrap();
    let found = obstacles(&database, &Sampling::new(1)).unwrap();
    let found = Vec::from_iter(found.iter().map(ToString::to_string));
    assert_eq!(found.len(), 2, "{found:?}");
    assert!(found[0].contains("contact, column name, inserts and deletes cannot be varied"));
    assert!(found[0].contains("PHONEBOOK") && found[1].contains("page, column url and inserts"));
}
