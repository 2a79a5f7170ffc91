use serde_json::json;

use crate::sandbox::{Sandbox, assert_mentions};

const CONFLICTS: &str = "conflicts --db d.db --workload w.sql --support s.jsonl -o g.qph";

fn shop(workload: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.database(
        "d.db",
        "CREATE TABLE t (id INTEGER PRIMARY KEY, a INT, b TEXT);
         INSERT INTO t VALUES (1, 1, 'x'), (2, 2, 'y'), (3, 3, 'y');",
    );
    let update = |id: u32, set| json!({"changes": [{"op": "update", "table": "t", "key": {"id": id}, "set": set}]});
    let neighbours =
        [update(1, json!({"a": 2})), update(3, json!({"a": 2})), update(1, json!({"b": "y"}))];
    sandbox.write("s.jsonl", neighbours.map(|line| format!("{line}\n")).concat());
    sandbox.write("w.sql", workload);
    sandbox
}

#[test]
fn every_engine_and_thread_count_writes_the_same_file() {
    let sandbox = shop("-- name: top\nSELECT max(a) FROM t; SELECT DISTINCT b FROM t");
    let database = sandbox.bytes("d.db");
    let summary = sandbox.json(&format!("{CONFLICTS} --engine rerun --threads 1 --json"));
    assert_eq!(summary["queries"], json!({"delta": 0, "rerun": 2}));
    assert_eq!([&summary["edges"], &summary["items"], &summary["rerun_pairs"]], [2, 3, 3]);
    let graph = sandbox.bytes("g.qph");
    sandbox.ok(&format!("{CONFLICTS} --threads 3 --verify 100"));
    assert_eq!((sandbox.bytes("g.qph"), sandbox.bytes("d.db")), (graph, database));

    sandbox.ok("export g.qph --format json -o g.json");
    let exported: serde_json::Value = serde_json::from_str(&sandbox.read("g.json")).unwrap();
    let edge = |at: usize| json!([exported["edges"][at]["name"], exported["edges"][at]["items"]]);
    assert_eq!([edge(0), edge(1)], [json!(["top", [1]]), json!(["q2", [2]])]);
}

#[test]
fn a_query_that_goes_to_rerun_is_named_with_an_estimate() {
    let sandbox = shop(
        "-- name: countdown
         WITH RECURSIVE c(x) AS (SELECT max(a) FROM t UNION SELECT x / 2 FROM c) SELECT x FROM c",
    );
    assert_mentions(&sandbox.notes(CONFLICTS), &["2 pairs", "estimate", "countdown"]);
}

#[test]
fn bad_statements_are_listed_together_and_nothing_is_written() {
    let sandbox = shop("SELECT nope FROM t;\nSELECT 1;\nDROP TABLE t;\nSELECT random()");
    let faults = ["3 statements", "q1 (w.sql, line 1)", "q3 (w.sql, line 3)", "q4 (w.sql, line 4)"];
    assert_mentions(&sandbox.fails(CONFLICTS), &faults);
    assert!(!sandbox.path("g.qph").exists());
}

#[test]
fn each_limit_names_the_query_and_its_flag() {
    let endless = "WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c)";
    for (sql, flag, value) in [
        (format!("{endless} SELECT count(*) FROM c"), "--time-limit", "0.05"),
        (format!("{endless} SELECT x FROM c"), "--memory-limit", "2"),
        ("SELECT (((a))) FROM t".to_owned(), "--depth-limit", "2"),
    ] {
        let sandbox = shop(&format!("-- name: runaway\n{sql}"));
        assert_mentions(&sandbox.fails(&format!("{CONFLICTS} {flag} {value}")), &["runaway", flag]);
    }
    assert_mentions(&shop("").misused(&format!("{CONFLICTS} --time-limit 0")), &["above 0"]);
}

#[test]
fn the_wrong_files_are_named() {
    let sandbox = shop("SELECT a FROM t");
    let with = |old, new| sandbox.fails(&CONFLICTS.replace(old, new));
    assert_mentions(&with("d.db", "w.sql"), &["w.sql", "not a SQLite database"]);
    assert_mentions(&with("w.sql", "gone.sql"), &["gone.sql"]);
    assert_mentions(&with("g.qph", "d.db"), &["d.db"]);
    sandbox.database("e.db", "CREATE TABLE t (a); INSERT INTO t VALUES (1), (2)");
    sandbox.ok("support --db e.db --size 1 -o other.jsonl");
    assert_mentions(&with("s.jsonl", "other.jsonl"), &["other.jsonl", "d.db"]);
}
