//! The sampler, against SQLite's own checks and against brute force.

use std::collections::{BTreeMap, BTreeSet};

use qprice_db::{Database, Table, Value, quote_name};
use qprice_support::{Change, Error, Sampling, Support, apply, sample, sample_up_to};
use rusqlite::{Connection, params_from_iter};

use crate::database;

/// One small database for each thing that a schema or its data can do.
const AWKWARD: &[&str] = &[
    "CREATE TABLE t (a INT NOT NULL, b TEXT NOT NULL, c, d, PRIMARY KEY (b, a));
     INSERT INTO t VALUES (1, 'x', 1, NULL), (2, 'x', 1.0, x'00'), (1, 'y', '1', CAST(x'ff' AS TEXT))",
    "CREATE TABLE t (a, b); INSERT INTO t VALUES (1, 1), (1, 1), (1, 2), (2, 3)",
    "CREATE TABLE t (a); INSERT INTO t VALUES (1), (2), (2)",
    "CREATE TABLE t (rowid, \"o\"\"dd name\"); INSERT INTO t VALUES (5, 1), (5, 2), (6, 3)",
    "CREATE TABLE t (k TEXT COLLATE NOCASE, j, v TEXT COLLATE NOCASE, PRIMARY KEY (k DESC, j)) WITHOUT ROWID;
     INSERT INTO t VALUES ('a', 1, 'x'), ('A', 2, 'X'), ('b', 1, NULL)",
    "CREATE TABLE t (k TEXT PRIMARY KEY, v); INSERT INTO t VALUES (NULL, 1), (NULL, 1), (NULL, 2), ('a', 3)",
    "CREATE TABLE t (k TEXT COLLATE NOCASE NOT NULL, v, PRIMARY KEY (k COLLATE BINARY));
     INSERT INTO t VALUES ('a', 1), ('A', 2), ('b', 3)",
    "CREATE TABLE t (k INTEGER PRIMARY KEY, v REAL);
     INSERT INTO t VALUES (-9223372036854775808, 9e999), (5, 0.5), (9223372036854775807, NULL)",
    "CREATE TABLE t (k INTEGER PRIMARY KEY, low INT, high INT, gap INT AS (high - low) CHECK (gap > 0),
                     part INT AS (6 / (low - high + 4)) STORED NOT NULL) STRICT;
     INSERT INTO t VALUES (1, 1, 2), (2, 2, 5), (3, 4, 6)",
    "CREATE TABLE t (k INTEGER PRIMARY KEY, mail TEXT NOT NULL UNIQUE ON CONFLICT REPLACE, seat UNIQUE);
     INSERT INTO t VALUES (1, 'a', 1), (2, 'b', NULL), (3, 'c', 2)",
    "CREATE TABLE t (k INTEGER PRIMARY KEY, team, name, active);
     CREATE UNIQUE INDEX one ON t (team, lower(name)) WHERE active;
     INSERT INTO t VALUES (1, 1, 'a', 1), (2, 1, 'A', 0), (3, 2, 'a', 1), (4, 1, 'b', 1)",
    "CREATE TABLE p (x INT NOT NULL, y INT NOT NULL, v, PRIMARY KEY (x, y));
     CREATE TABLE c (k INTEGER PRIMARY KEY, x INT, y INT, FOREIGN KEY (x, y) REFERENCES p ON DELETE CASCADE);
     CREATE INDEX by_x ON c (x);
     INSERT INTO p VALUES (1, 1, 0), (1, 2, 0), (2, 2, 1), (3, 3, 1);
     INSERT INTO c VALUES (1, 1, 1), (2, 1, 2), (3, 2, 2), (4, NULL, 1)",
    "CREATE TABLE p (k INTEGER PRIMARY KEY, code TEXT COLLATE NOCASE UNIQUE);
     CREATE TABLE c (k INTEGER PRIMARY KEY, code TEXT REFERENCES p (code) ON UPDATE CASCADE, p TEXT REFERENCES p);
     INSERT INTO p VALUES (1, 'a'), (2, 'b'), (3, NULL), (4, 'd');
     INSERT INTO c VALUES (1, 'A', '02'), (2, NULL, NULL)",
    "CREATE TABLE t (k INTEGER PRIMARY KEY, boss REFERENCES t);
     CREATE TRIGGER never BEFORE UPDATE ON t BEGIN SELECT raise(ABORT, 'no'); END;
     INSERT INTO t VALUES (1, NULL), (2, 1), (3, 3), (4, 2)",
    "CREATE TABLE p (k TEXT NOT NULL PRIMARY KEY CHECK (length(k) = 2));
     CREATE TABLE pair (a NOT NULL REFERENCES p, b NOT NULL REFERENCES p, PRIMARY KEY (a, b));
     CREATE TABLE empty (k INTEGER PRIMARY KEY, p NOT NULL REFERENCES p,
                         state TEXT NOT NULL CHECK (state IN ('on', 'off')), n INT CHECK (n > 100));
     INSERT INTO p VALUES ('aa'), ('ab'), ('zz'); INSERT INTO pair VALUES ('aa', 'ab')",
];

const NUMBERS: &str = "
    CREATE TABLE big (k INTEGER PRIMARY KEY, a, b, same);
    CREATE TABLE wide (k INTEGER PRIMARY KEY, a UNIQUE);
    CREATE TABLE tiny (k INTEGER PRIMARY KEY, a);
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2000)
    INSERT INTO big SELECT i, i % 2, i, 0 FROM n;
    INSERT INTO wide SELECT k * k, k FROM big;
    INSERT INTO tiny VALUES (1, 1), (2, 2);";

/// A database as a sorted list of rows, which is all that distinguishes it from another.
type Contents = Vec<String>;

/// Plain SQLite on a copy of the database, as the judge.
struct Judge<'a> {
    tables: &'a [Table],
    copy: Connection,
}

impl<'a> Judge<'a> {
    fn new(database: &'a Database) -> Self {
        let mut copy = Connection::open_in_memory().unwrap();
        copy.restore("main", database.path(), None::<fn(_)>).unwrap();
        copy.execute_batch("PRAGMA foreign_keys = OFF; DROP TRIGGER IF EXISTS never").unwrap();
        Self { tables: &database.schema().tables, copy }
    }

    fn rows(&self, table: &Table) -> Vec<Vec<Value>> {
        let stored = table.columns.iter().filter(|column| column.generated.is_none());
        let names: Vec<_> = stored.map(|column| quote_name(&column.name)).collect();
        let sql = format!("SELECT {} FROM {}", names.join(", "), table.name);
        let mut select = self.copy.prepare(&sql).unwrap();
        let rows = select.query_map([], |row| (0..names.len()).map(|at| row.get(at)).collect());
        rows.unwrap().map(Result::unwrap).collect()
    }

    /// The contents after `change`, unless that fails or breaks a foreign key.
    fn after(&self, change: impl FnOnce(&Connection) -> bool) -> Option<Contents> {
        self.copy.execute_batch("BEGIN").unwrap();
        let sound = change(&self.copy)
            && !self.copy.prepare("PRAGMA foreign_key_check").unwrap().exists([]).unwrap();
        let of = |table: &'a Table| {
            self.rows(table).into_iter().map(|row| format!("{} {row:?}", table.name))
        };
        let mut contents: Contents = self.tables.iter().flat_map(of).collect();
        self.copy.execute_batch("ROLLBACK").unwrap();
        contents.sort();
        sound.then_some(contents)
    }

    /// What each neighbour leads to, having checked that all are sound and differ.
    fn databases(&self, support: &Support) -> BTreeSet<Contents> {
        let base = self.after(|_| true).unwrap();
        let mut all = BTreeSet::new();
        for neighbour in support.neighbours() {
            let contents = self.after(|copy| apply(copy, neighbour).is_ok());
            let contents = contents.unwrap_or_else(|| panic!("unsound: {neighbour:?}"));
            assert!(contents != base && all.insert(contents), "not new: {neighbour:?}");
        }
        all
    }

    /// Every sound database one update, swap or delete away, by writing each table afresh.
    fn brute_force(&self) -> BTreeSet<Contents> {
        let refill = |table: &Table, rows: &[Vec<Value>]| {
            self.after(|copy| {
                copy.execute(&format!("DELETE FROM {}", table.name), []).unwrap();
                rows.iter().all(|row| {
                    let marks = vec!["?"; row.len()].join(",");
                    let sql = format!("INSERT OR ABORT INTO {} VALUES ({marks})", table.name);
                    copy.execute(&sql, params_from_iter(row)).is_ok()
                })
            })
        };
        let mut all = BTreeSet::new();
        for table in self.tables {
            all.extend(
                edits(table, &self.rows(table)).iter().filter_map(|rows| refill(table, rows)),
            );
        }
        all.remove(&self.after(|_| true).unwrap());
        all
    }
}

/// Generated columns come last in these tests, so a row's positions are its table's.
fn edits(table: &Table, rows: &[Vec<Value>]) -> Vec<Vec<Vec<Value>>> {
    let mut edits = Vec::new();
    for a in 0..rows.len() {
        edits.push([&rows[..a], &rows[a + 1..]].concat());
        for b in 0..rows.len() {
            for column in (0..rows[a].len()).filter(|column| !table.primary_key.contains(column)) {
                let mut edited = rows.to_vec();
                edited[a][column] = rows[b][column].clone();
                edits.push(edited.clone());
                edited[b][column] = rows[a][column].clone();
                edits.push(edited);
            }
        }
    }
    edits
}

fn all_of(mix: &str) -> Sampling {
    Sampling::new(usize::MAX).mix(mix.parse().unwrap())
}

#[test]
fn exactly_the_neighbours_that_exist_are_drawn() {
    for sql in AWKWARD {
        let (_folder, database) = database(sql);
        let (judge, sampling) = (Judge::new(&database), all_of("update=1,swap=1,delete=1"));
        let support = sample_up_to(&database, &sampling).unwrap();
        support.check(&database).unwrap();
        assert_eq!(judge.databases(&support), judge.brute_force(), "{sql}");

        let error = sample(&database, &sampling.seed(1).size(support.len() + 1)).unwrap_err();
        assert!(matches!(error, Error::TooFew { exist, .. } if exist == support.len()), "{sql}");
    }
}

#[test]
fn every_table_takes_inserts_that_keep_its_constraints() {
    for sql in AWKWARD {
        let (_folder, database) = database(sql);
        let support = sample_up_to(&database, &all_of("insert=1")).unwrap();
        Judge::new(&database).databases(&support);
        let changed: BTreeSet<_> =
            support.neighbours().iter().map(|n| n.changes[0].table()).collect();
        assert_eq!(changed.len(), database.schema().tables.len(), "{sql}");
    }
}

#[test]
fn a_dangling_reference_is_not_spread() {
    let (_folder, database) = database(
        "CREATE TABLE p (k INTEGER PRIMARY KEY); INSERT INTO p VALUES (1);
         CREATE TABLE c (k INTEGER PRIMARY KEY, p REFERENCES p, lost REFERENCES nowhere);
         INSERT INTO c VALUES (1, 1, 0), (2, 9, 0)",
    );
    let support = sample_up_to(&database, &all_of("update=1,swap=1")).unwrap();
    let drawn: Vec<_> = support.neighbours().iter().map(|n| n.changes[0].to_string()).collect();
    assert_eq!(drawn, ["update c (k = 2) to (p = 1)"]);
}

#[test]
fn a_smaller_support_is_a_prefix_with_any_number_of_threads() {
    let (_folder, database) = database(NUMBERS);
    let draw = |threads, size, seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let sampling = all_of("update=2,swap=2,insert=1,delete=1").size(size).seed(seed);
        pool.install(|| sample(&database, &sampling)).unwrap()
    };
    let large = draw(3, 3000, 5);
    for (threads, size) in [(1, 3000), (2, 700), (4, 1), (1, 0)] {
        assert_eq!(draw(threads, size, 5).neighbours(), &large.neighbours()[..size]);
    }
    assert_ne!(draw(1, 20, 6).neighbours(), &large.neighbours()[..20]);
}

#[test]
fn tables_and_columns_share_evenly_and_kinds_by_the_mix() {
    let (_folder, database) = database(NUMBERS);
    let support = sample(&database, &all_of("update=3,swap=1").size(8000)).unwrap();
    let mut counts = BTreeMap::new();
    for neighbour in support.neighbours() {
        let Change::Update { table, set, .. } = &neighbour.changes[0] else { unreachable!() };
        *counts.entry((&**table, &*set[0].0, neighbour.changes.len())).or_insert(0.0) += 1.0;
    }
    let expected = [
        (("big", "a", 1), 1500.0),
        (("big", "a", 2), 500.0),
        (("big", "b", 1), 1500.0),
        (("big", "b", 2), 500.0),
        (("tiny", "a", 1), 2.0),
        (("tiny", "a", 2), 1.0),
        (("wide", "a", 3), 4000.0),
    ];
    assert_eq!(counts.len(), expected.len(), "{counts:?}");
    for (source, count) in expected {
        assert!(f64::abs(counts[&source] / count - 1.0) < 0.15, "{counts:?}");
    }
}

#[test]
fn only_the_named_tables_are_drawn_from() {
    let (_folder, database) = database(NUMBERS);
    let support = sample_up_to(&database, &Sampling::new(9).tables(["TINY", "tiny"])).unwrap();
    assert_eq!((support.len(), Vec::from_iter(support.tables())), (3, vec!["tiny".to_owned()]));

    let error = sample(&database, &Sampling::new(1).tables(["small"])).unwrap_err().to_string();
    assert!(error.ends_with("has no table `small`; its tables are: big, tiny, wide"), "{error}");
}

#[test]
fn no_cell_is_changed_twice_before_all_in_its_column_have_been() {
    let (_folder, database) = database(NUMBERS);
    let support = sample(&database, &all_of("swap=1").size(1000).tables(["wide"])).unwrap();
    let keys = support.neighbours().iter().flat_map(|n| &n.changes).map(|change| match change {
        Change::Update { key, .. } => key[0].1.to_string(),
        _ => unreachable!(),
    });
    assert_eq!(keys.collect::<BTreeSet<_>>().len(), 2000);
}
