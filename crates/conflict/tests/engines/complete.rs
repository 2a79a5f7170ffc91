//! What stands at the positions of a complete support.

use std::sync::Arc;
use std::time::Duration;

use qprice_conflict::{CellMap, Engine, Engines, Options, labels};
use qprice_db::{Deadline, Workload};
use qprice_hypergraph::ItemSet;
use qprice_support::{Change, Mix, Sampling, Support, complete};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::harness::complete::{engines, faults, listed};
use crate::harness::judge::Bench;

const SHOP: &str = "
    CREATE TABLE maker (id INTEGER PRIMARY KEY, code TEXT NOT NULL UNIQUE CHECK (length(code) = 2),
        boss REFERENCES maker, closed INT NOT NULL CHECK (closed IN (0, 7)), note);
    CREATE TABLE model (maker INT REFERENCES maker, line TEXT COLLATE NOCASE, low REAL, high REAL,
        span AS (high - low), PRIMARY KEY (maker, line), CHECK (low < high)) WITHOUT ROWID;
    CREATE TABLE sale (maker INT, line TEXT, paid INT NOT NULL, FOREIGN KEY (maker, line) REFERENCES model);
    CREATE TABLE refund (paid INT CHECK (paid > 3));
    INSERT INTO maker VALUES (1, 'aa', NULL, 0, NULL), (2, 'ab', 1, 0, NULL), (3, 'zz', 3, 0, NULL),
        (5, 'b1', 1, 0, NULL);
    INSERT INTO model VALUES (1, 'x', 1, 2), (1, 'y', 3, 9), (2, 'x', 0.5, 4), (2, 'y', 2, 3);
    INSERT INTO sale VALUES (1, 'x', 5), (1, 'Y', 5), (2, 'x', 5), (2, 'x', 6), (1, 'x', 5)";

fn bench(script: &str) -> Bench {
    Bench::new(&[format!("COMMIT; PRAGMA foreign_keys = off; BEGIN; {script}")]).unwrap()
}

fn sets_with(engines: &Engines, sql: &str, options: &Options) -> Result<Vec<ItemSet>, String> {
    let workload = Workload::parse("test", sql).unwrap();
    let queries = workload.check(engines.database(), &options.limits).unwrap();
    Ok(engines.conflict_sets(&queries, options, &()).map_err(|it| it.to_string())?.sets)
}

fn set(engines: &Engines, sql: &str) -> ItemSet {
    sets_with(engines, sql, &Options::default()).unwrap().remove(0)
}

/// Books and ledgers refer to positions, so this listing may never change.
#[test]
fn the_neighbours_of_version_2_stay_as_they_are() {
    let shop = bench(SHOP);
    let listing = listed(&engines(&shop.database, 1));
    let line = |(item, neighbour): (usize, &qprice_support::Neighbour)| {
        let changes = Vec::from_iter(neighbour.changes.iter().map(ToString::to_string));
        format!("{item}:{}\n", changes.iter().fold(String::new(), |all, it| all + " " + it + ";"))
    };
    let text: String = listing.iter().enumerate().map(line).collect();

    assert_eq!(text, include_str!("complete-2.txt").replace("\r\n", "\n"));
}

#[test]
fn every_cell_is_varied_whatever_constrains_it() {
    let shop = bench(SHOP);
    for seed in 0..20 {
        let engines = engines(&shop.database, seed);
        assert_eq!(faults(&shop.database, seed, &[]), [""; 0]);
        let counts = engines.cell_counts(&()).unwrap();
        assert_eq!(
            (counts.cells(), counts.unvaried(), counts.remedy()),
            (39, 0, None),
            "seed {seed}"
        );
        assert_eq!(set(&engines, "SELECT count(*) FROM refund").len(), 1);
        assert!(!set(&engines, "SELECT note FROM maker WHERE id = 3").is_empty());
    }
}

#[test]
fn one_rare_value_is_enough_for_every_other_row() {
    let rows =
        "WITH n (i) AS (VALUES (1) UNION SELECT i + 1 FROM n WHERE i < 3000) SELECT i = 7 FROM n";
    let table = bench(&format!("CREATE TABLE t (x INT); INSERT INTO t {rows}"));
    let updates = &listed(&engines(&table.database, 0))[..3000];
    assert_eq!(
        updates.iter().filter(|it| it.changes[0].to_string().ends_with("(x = 1)")).count(),
        2999
    );
}

#[test]
fn cells_that_others_refer_to_are_counted_as_not_varied() {
    let tables = bench(
        "CREATE TABLE p (id INTEGER PRIMARY KEY, code UNIQUE); CREATE TABLE c (code REFERENCES p (code));
         INSERT INTO p VALUES (1, 'a'); INSERT INTO c VALUES ('a')",
    );
    let counts = engines(&tables.database, 0).cell_counts(&()).unwrap();
    assert_eq!(Vec::from_iter(counts.tables.iter().map(|it| it.unvaried)), [0, 1]);
    assert!(counts.remedy().unwrap().contains("1 of the 2 cells"));
}

/// A parent and a child with random constraints, and whatever random rows those let in.
fn constrained(seed: u64) -> Bench {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut pick = |options: &'static str| {
        let options = Vec::from_iter(options.split('|'));
        options[rng.random_range(0..options.len())]
    };
    let mut script = String::new();
    for name in ["p", "c"] {
        let mut parts =
            vec![format!("id {}", pick("INTEGER PRIMARY KEY|INT PRIMARY KEY|INT|TEXT UNIQUE"))];
        for column in ["a", "b", "c"] {
            let (kind, null) =
                (pick("INT|INT|TEXT|TEXT COLLATE NOCASE|REAL|BLOB|NUMERIC"), pick("|||NOT NULL"));
            let rule = pick(
                "|||||UNIQUE|CHECK (# <> 2)|CHECK (# IN (1, 'a'))|REFERENCES p|REFERENCES p (a)",
            );
            parts.push(format!("{column} {kind} {null} {}", rule.replace('#', column)));
        }
        parts.push(
            pick("d|d|d|d AS (concat(a, b))|d AS (a + 1) STORED UNIQUE|d AS (b) REFERENCES p")
                .to_owned(),
        );
        parts.push(
            pick("CHECK (1)|UNIQUE (a, b)|CHECK (a <= b)|FOREIGN KEY (a, b) REFERENCES p (a, b)")
                .to_owned(),
        );
        script += &format!("CREATE TABLE {name} ({}); ", parts.join(", "));
        let index = pick(
            "INDEX # (c)|INDEX # (c)|UNIQUE INDEX # (lower(c))|UNIQUE INDEX # (b) WHERE a > 1|INDEX # (a + b)",
        );
        script += &format!("CREATE {}; ", index.replace('#', &format!("{name}_index ON {name}")));
        script += pick("|||PRAGMA ignore_check_constraints = on; ");
        for id in 0..12 {
            let values = [(); 3].map(|()| pick("1|1|2|3|4|'a'|'A'|2.5|NULL")).join(", ");
            script +=
                &format!("INSERT OR IGNORE INTO {name} (id, a, b, c) VALUES ({id}, {values}); ");
        }
    }
    bench(&script)
}

#[test]
fn neighbours_keep_random_constraints_and_are_decided_as_their_listing_is() {
    let queries = [
        "SELECT rowid, * FROM c",
        "SELECT p.d, count(*), sum(c.id) FROM c JOIN p USING (a) GROUP BY 1",
    ];
    let (queries, mut changing) = (queries.map(str::to_owned), 0);
    for seed in 0..150 {
        let Bench { database, .. } = &constrained(seed);
        assert_eq!(faults(database, seed, &queries.each_ref()), [""; 0], "seed {seed}");
        changing +=
            listed(&engines(database, seed)).iter().filter(|it| !it.changes.is_empty()).count();
    }
    assert!(changing > 5000, "{changing}");
}

#[test]
fn the_rerun_engine_agrees_and_refuses_what_it_cannot_finish() {
    let shop = bench(SHOP);
    let (engines, mut options) = (engines(&shop.database, 2), Options::default());
    let sql =
        "SELECT line, sum(paid), max(span) FROM sale JOIN model USING (maker, line) GROUP BY 1";
    options.verify = 1000;
    let verified = sets_with(&engines, sql, &options).unwrap();
    options.engine = Engine::Rerun;
    assert_eq!(sets_with(&engines, sql, &options).unwrap(), verified);
    assert!(verified[0].len() > 10);
    let queries =
        Workload::parse("test", sql).unwrap().check(engines.database(), &options.limits).unwrap();
    options.limits.deadline = Some(Deadline::after(Duration::ZERO));
    assert!(
        engines
            .conflict_sets(&queries, &options, &())
            .unwrap_err()
            .to_string()
            .contains("deadline")
    );
}

#[test]
fn a_slice_has_the_neighbours_conflicts_and_labels_of_its_range() {
    let shop = bench(SHOP);
    let whole = engines(&shop.database, 3);
    let sql = "SELECT * FROM maker LEFT JOIN sale ON maker = id";
    for range in [0..0, 3..9, 17..60, 50..whole.support().len()] {
        let part =
            Engines::new(whole.database().clone(), Arc::new(whole.support().slice(range.clone())));
        assert_eq!(listed(&part), listed(&whole)[range.clone()]);
        let (first, end) = (range.start as u32, range.end as u32);
        assert!(set(&part, sql).iter().map(|it| it + first).eq(set(&whole, sql).range(first..end)));
        let labelled = labels(part.database(), part.support()).unwrap();
        assert_eq!(labelled.iter().map(|it| it.items.len()).sum::<u64>(), range.len() as u64);
    }
}

#[test]
fn a_listing_has_the_labels_of_its_support() {
    let shop = bench(SHOP);
    let engines = engines(&shop.database, 4);
    let listing = listed(&engines);
    let changing: ItemSet =
        (0..).zip(&listing).filter(|it| !it.1.changes.is_empty()).map(|it| it.0).collect();
    let mut expected = labels(engines.database(), engines.support()).unwrap();
    expected.iter_mut().for_each(|label| label.items &= &changing);
    expected.retain(|label| !label.items.is_empty());
    assert_eq!(labels(engines.database(), &Support::new(listing)).unwrap(), expected);
}

#[test]
fn cells_carry_over_unless_they_are_new_or_changed() {
    let table = |rows: &str| {
        let bench =
            bench(&format!("CREATE TABLE t (id TEXT PRIMARY KEY, x); INSERT INTO t VALUES {rows}"));
        (engines(&bench.database, 0), bench)
    };
    let (old, _file) = table("('a', 1), ('b', 2), ('c', 'three'), ('d', 4)");
    let (new, _file) = table("('e', 5), ('c', 'three'), ('a', 1), ('b', 20), ('d', 4), ('f', 6)");
    let wanted = set(&new, "SELECT * FROM t");
    let map = CellMap::between(&old, &new, [&ItemSet::new(), &wanted], &()).unwrap().unwrap();
    let listing = listed(&new);
    let rows_changed =
        |item: u32| Vec::from_iter(listing[item as usize].changes.iter().map(ToString::to_string));
    let carried = map.carry(&set(&old, "SELECT * FROM t"), &wanted);
    for item in 0..9 {
        let is_old = |change: &String| {
            ["(id = 'a')", "(id = 'c')", "(id = 'd')"].iter().any(|it| change.contains(it))
        };
        assert_eq!(
            carried.contains(item),
            rows_changed(item).iter().any(is_old),
            "{:?}",
            rows_changed(item)
        );
    }
    assert!(carried.range(9..).eq([10, 11, 12, 13, 16, 17, 18, 19]));
    let one_cell = map.carry(&[2].into(), &(0..6).collect());
    assert_eq!(one_cell, [1].into());
}

#[test]
fn the_file_is_a_header_that_cannot_be_altered_unnoticed() {
    let (shop, folder) = (bench(SHOP), tempfile::tempdir().unwrap());
    let (support, path) = (
        complete(&shop.database, &Sampling::new(0).mix(Mix::ALL)).unwrap(),
        folder.path().join("s"),
    );
    support.write(&path).unwrap();
    let (text, read) = (std::fs::read_to_string(&path).unwrap(), Support::read(&path).unwrap());
    assert_eq!((read.len(), read.fingerprint()), (support.len(), support.fingerprint()));
    assert_ne!(
        read.fingerprint(),
        complete(&shop.database, &Sampling::new(0).mix(Mix::ALL).seed(1)).unwrap().fingerprint()
    );
    let fixture = include_str!("complete-2.jsonl")
        .trim_end()
        .replace("FINGERPRINT", shop.database.fingerprint());
    assert_eq!(text.trim_end(), fixture);
    for (altered, remedy) in [
        (text.replace("[4,4,0,5]", "[4,4,0,6]"), "counts do not fit"),
        (text.clone() + "{\"changes\":[]}", "no lines after"),
    ] {
        std::fs::write(&path, altered).unwrap();
        let refusal = Support::read(&path).and_then(|it| it.check(&shop.database)).unwrap_err();
        assert!(refusal.to_string().contains(remedy), "{refusal}");
    }
}

/// Large tables draw and pair their rows in runs, and that may never change either.
#[test]
fn a_large_table_has_every_cell_varied_and_its_neighbours_stay_as_they_are() {
    let table = bench(
        "CREATE TABLE t (x INT); WITH n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 70008)
         INSERT INTO t SELECT i FROM n",
    );
    let engines = engines(&table.database, 0);
    assert!(
        set(&engines, "SELECT rowid, x FROM t").into_iter().eq(0..engines.support().len() as u32)
    );
    assert_eq!(set(&engines, "SELECT sum(x) FROM t").range(70_009..105_013).count(), 0);
    let listed = engines.neighbours(&[0, 15, 16, 70_008, 70_009, 105_012], &()).unwrap();
    let values = listed.iter().flat_map(|it| &it.changes).map(|change| match change {
        Change::Update { set, .. } => set[0].1.to_string(),
        other => panic!("{other}"),
    });
    assert_eq!(Vec::from_iter(values).join(" "), "5543 5558 53637 116 36976 0 70007 70001");
}
