use std::fs;
use std::path::Path;

use qprice_db::{Affinity, Collation, Database, Encoding, Generated};
use rusqlite::Connection;

use crate::{Fixture, assert_mentions};

const ROWS: &str = "CREATE TABLE t (a); INSERT INTO t VALUES (1), (2);";

fn contents(folder: &Path) -> Vec<(String, Vec<u8>)> {
    let file = |it: fs::DirEntry| (it.path().display().to_string(), fs::read(it.path()).unwrap());
    let mut files: Vec<_> = fs::read_dir(folder).unwrap().flatten().map(file).collect();
    files.sort();
    files
}

fn total(database: &Database) -> [i64; 2] {
    let sum = |it: &Connection| it.query_row("SELECT sum(a) FROM t", [], |row| row.get(0)).unwrap();
    [sum(&database.connect().unwrap()), sum(&database.private_copy().unwrap())]
}

/// Copies a database that is in use, with some of the files beside it, as a crash would leave them.
fn crash_image(path: &Path, suffixes: &[&str]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for suffix in [""].iter().chain(suffixes) {
        let copy = folder.path().join(format!("d.db{suffix}"));
        fs::copy(format!("{}{suffix}", path.display()), copy).unwrap();
    }
    folder
}

#[test]
fn what_is_not_a_database_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("d.db");
    assert_mentions(Database::open(&path).unwrap_err(), "d.db: there is no such file");
    let whole = fs::read(Fixture::new(ROWS).database.path()).unwrap();
    for (bytes, reason) in [
        (&b""[..], "empty"),
        (b"a,b\n1,2\n", "not a SQLite database"),
        (&whole[..300], "malformed"),
    ] {
        fs::write(&path, bytes).unwrap();
        assert_mentions(Database::open(&path).unwrap_err(), reason);
    }
}

#[test]
fn a_wal_database_is_read_whole_and_left_alone() {
    let fixture = Fixture::new(&format!("PRAGMA journal_mode = wal; {ROWS}"));
    assert_eq!(total(&fixture.database), [3, 3]);
    assert_eq!(contents(fixture.folder.path()).len(), 1);

    let path = fixture.database.path();
    let writer = Connection::open(path).unwrap();
    writer.execute("INSERT INTO t VALUES (4)", []).unwrap();
    let live = Database::open(path).unwrap();
    let crashed = crash_image(path, &["-wal"]);
    let before = contents(crashed.path());
    let recovered = Database::open(crashed.path().join("d.db")).unwrap();
    assert_eq!((total(&live), total(&recovered)), ([7, 7], [7, 7]));
    assert_eq!(contents(crashed.path()), before);

    // SQLite rebuilds a stale index of the log, which holds no data.
    let crashed = crash_image(path, &["-wal", "-shm"]);
    let but_the_index = || {
        let mut files = contents(crashed.path());
        files.remove(1);
        files
    };
    let before = but_the_index();
    assert_eq!(total(&Database::open(crashed.path().join("d.db")).unwrap()), [7, 7]);
    assert_eq!(but_the_index(), before);

    drop(writer);
    let merged = Database::open(path).unwrap();
    assert_eq!([live.fingerprint(), recovered.fingerprint()], [merged.fingerprint(); 2]);
}

#[test]
fn a_half_written_transaction_is_not_seen() {
    let fixture = Fixture::new(ROWS);
    let writer = Connection::open(fixture.database.path()).unwrap();
    writer.execute_batch("BEGIN; UPDATE t SET a = 100").unwrap();
    writer.cache_flush().unwrap();
    let crashed = crash_image(fixture.database.path(), &["-journal"]);
    let before = contents(crashed.path());
    assert_eq!(total(&Database::open(crashed.path().join("d.db")).unwrap()), [3, 3]);
    assert_eq!(contents(crashed.path()), before);
}

#[test]
fn the_fingerprint_follows_the_data_and_not_the_file() {
    let fixture = Fixture::new(&format!("{ROWS} INSERT INTO t VALUES (zeroblob(20000000)), (3)"));
    let (original, copy) = (fixture.database.fingerprint(), fixture.folder.path().join("copy.db"));
    fs::copy(fixture.database.path(), &copy).unwrap();
    let opened = Database::open(&copy).unwrap();
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert_eq!(one_thread.install(|| opened.fingerprint()), original);
    opened.check_unchanged().unwrap();

    let change = |sql| Connection::open(&copy).unwrap().execute_batch(sql).unwrap();
    change("UPDATE t SET a = 4 WHERE a = 3");
    assert_ne!(Database::open(&copy).unwrap().fingerprint(), original);
    change("CREATE TABLE more (a)");
    assert_mentions(opened.check_unchanged().unwrap_err(), "changed while it was read");
}

#[test]
fn only_a_private_copy_can_be_written_and_nothing_fires_there() {
    let fixture = Fixture::new(
        "CREATE TABLE p (id INTEGER PRIMARY KEY); CREATE TABLE t (a REFERENCES p ON DELETE CASCADE);
         INSERT INTO p VALUES (3); INSERT INTO t VALUES (3);
         CREATE TRIGGER more AFTER DELETE ON p BEGIN INSERT INTO t VALUES (9); END;",
    );
    let before = contents(fixture.folder.path());
    assert_mentions(
        fixture.database.connect().unwrap().execute("DELETE FROM t", []).unwrap_err(),
        "readonly",
    );
    let copy = fixture.database.private_copy().unwrap();
    copy.execute_batch("DELETE FROM p; UPDATE t SET a = a + 1").unwrap();
    assert_eq!(copy.query_one("SELECT a FROM t", [], |row| row.get::<_, i64>(0)).unwrap(), 4);
    assert_eq!(total(&fixture.database), [3, 3]);
    assert_eq!(contents(fixture.folder.path()), before);
}

#[test]
fn a_utf16_database_keeps_its_own_order() {
    let fixture = Fixture::new(
        "PRAGMA encoding = 'UTF-16le'; CREATE TABLE t (a); INSERT INTO t VALUES ('a'), ('ā')",
    );
    assert_eq!(fixture.database.encoding(), Encoding::Utf16Le);
    assert_eq!(fixture.rows("SELECT a, date('2000-01-01') > a FROM t ORDER BY a"), "'ā',1 | 'a',0");
}

#[test]
fn what_another_program_defined_spoils_only_the_queries_that_need_it() {
    let fixture = Fixture::new(
        "CREATE TABLE t (a, b TEXT COLLATE NOCASE, c AS (abs(a))); INSERT INTO t VALUES (1, 'x');
         CREATE VIRTUAL TABLE v USING dbstat;
         PRAGMA writable_schema = on;
         UPDATE sqlite_schema
         SET sql = replace(replace(replace(sql, 'NOCASE', 'french'), 'abs', 'mine'), 'dbstat', 'geo')",
    );
    assert_eq!(fixture.database.schema().tables[0].columns[1].collation, Collation::Unknown);
    assert_eq!(fixture.rows("SELECT a, b FROM t LIMIT 1"), "1,'x'");
    for (sql, missing) in [
        ("SELECT a FROM t ORDER BY b", "french"),
        ("SELECT c FROM t", "mine"),
        ("SELECT * FROM v", "geo"),
    ] {
        assert_mentions(fixture.check(sql).unwrap_err(), missing);
    }
}

#[test]
fn the_schema_is_read_with_its_quirks() {
    let fixture = Fixture::new(
        "CREATE TABLE a (id INTEGER PRIMARY KEY, x ANY, y TEXT COLLATE NOCASE NOT NULL DEFAULT 'n',
            z INT, w INT, twice INT AS (w * 2), more INT AS (\"twice\" + 1) STORED, free INT) STRICT;
         CREATE UNIQUE INDEX a_y ON a (y, more + 1) WHERE z > 0;
         CREATE TABLE b (id INTEGER PRIMARY KEY DESC, x ANY REFERENCES A);
         CREATE TABLE c (id INTEGER, PRIMARY KEY (id DESC));
         CREATE TABLE d (p, q INTEGER, PRIMARY KEY (q, p)) WITHOUT ROWID;
         CREATE VIRTUAL TABLE e USING fts5 (body); CREATE VIEW f AS SELECT 1; ANALYZE;",
    );
    let schema = fixture.database.schema();
    let [a, b, c, d] = &schema.tables[..] else { panic!("{schema:?}") };
    assert_eq!(schema.views[0].name, "f");
    assert_eq!([a, b, c, d].map(|table| table.rowid_alias), [Some(0), None, Some(0), None]);
    assert_eq!((a.columns[1].affinity, b.columns[1].affinity), (Affinity::Blob, Affinity::Numeric));
    let y = &a.columns[2];
    assert_eq!(
        (y.collation, y.not_null, y.default.as_deref()),
        (Collation::NoCase, true, Some("'n'"))
    );
    let generated = |at: usize| (a.columns[at].generated, &a.columns[at].inputs[..]);
    assert_eq!(generated(5), (Some(Generated::Virtual), &[4][..]));
    assert_eq!(generated(6), (Some(Generated::Stored), &[5][..]));
    let unindexed: Vec<_> = a.columns.iter().filter(|it| !it.indexed).map(|it| &it.name).collect();
    assert_eq!(unindexed, ["x", "free"]);
    let index = &a.indexes[0];
    assert_eq!(
        (&index.columns[..], index.unique, index.partial),
        (&[Some(2), None][..], true, true)
    );
    assert_eq!(b.foreign_keys[0].parent_columns, ["id"]);
    assert_eq!((&d.primary_key[..], d.without_rowid), (&[1, 0][..], true));
}
