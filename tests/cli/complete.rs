//! Complete supports, through each command that takes a support or a hypergraph.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_mentions};

const CONFLICTS: &str = "conflicts --db shop.db --workload w.sql";

/// Its 30 positions: fruit's 3 updates, 1 swap, 3 inserts and 3 deletes, and then sale's.
fn shop() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.database(
        "shop.db",
        "CREATE TABLE fruit (name TEXT PRIMARY KEY, price INT);
         CREATE TABLE sale (id INTEGER PRIMARY KEY, fruit REFERENCES fruit, kilos INT);
         INSERT INTO fruit VALUES ('fig', 3), ('pear', 2), ('plum', 1);
         INSERT INTO sale VALUES (1, 'fig', 5), (2, 'fig', 6), (3, 'pear', 7), (4, 'fig', 8);",
    );
    sandbox.write(
        "w.sql",
        "SELECT sum(price * kilos) FROM sale JOIN fruit ON fruit = name;
         SELECT kilos FROM sale WHERE id = 2;
         WITH RECURSIVE n (i) AS (SELECT min(price) FROM fruit UNION SELECT i + 1 FROM n WHERE i < 5)
         SELECT count(*) FROM n;",
    );
    sandbox.ok("support --db shop.db --complete -o all.jsonl");
    sandbox
}

fn exported(sandbox: &Sandbox, graph: &str, flags: &str) -> Value {
    sandbox.ok(&format!("export {graph} --format json {flags} -o out.json"));
    serde_json::from_str(&sandbox.read("out.json")).unwrap()
}

#[test]
fn support_says_what_stays_free_and_names_the_remedy() {
    let sandbox = shop();
    let counts = |flags: &str| {
        let summary = sandbox.json(&format!("support --db shop.db {flags} --json -o s.jsonl"));
        ["items", "cells", "unvaried_cells"].map(|field| summary[field].as_u64().unwrap())
    };
    assert_eq!(counts("--complete"), [30, 11, 0]);
    assert_eq!(counts("--complete --tables fruit --mix update=1,delete=1"), [6, 11, 8]);
    assert_eq!(counts("--size 1 --mix update=1"), [1, 11, 10]);
    assert_eq!(sandbox.read("all.jsonl").lines().count(), 1);
    let notes = sandbox.notes("support --db shop.db --size 1 --mix update=1 -o s.jsonl");
    assert_mentions(&notes, &["90.9% of the cells", "--complete"]);
    assert_eq!(sandbox.notes("support --db shop.db --complete -o s.jsonl"), "");
    sandbox.misused("support --db shop.db --complete --size 3 -o s.jsonl");
    sandbox.misused("support --db shop.db -o s.jsonl");
}

#[test]
fn more_positions_than_can_be_numbered_are_refused_with_the_remedy() {
    let sandbox = Sandbox::new();
    // Columns that are declared after the rows were written take no room in the file.
    let columns: String = (1..2000).map(|column| format!(", c{column}")).collect();
    sandbox.database(
        "wide.db",
        &format!(
            "CREATE TABLE wide (c0); CREATE TABLE small (a); INSERT INTO small VALUES (1), (2);
             WITH n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1200)
             INSERT INTO wide SELECT 0 FROM n, n AS m;
             PRAGMA writable_schema = ON;
             UPDATE sqlite_schema SET sql = 'CREATE TABLE wide (c0{columns})' WHERE name = 'wide'"
        ),
    );
    let refusal = sandbox.fails("support --db wide.db --complete -o s.jsonl");
    assert_mentions(&refusal, &["4322880007 positions", "--tables (the largest is wide)"]);
    sandbox.ok("support --db wide.db --complete --tables small -o s.jsonl");
}

#[test]
fn the_spread_decides_each_table_s_share() {
    let sandbox = Sandbox::new();
    sandbox.database(
        "two.db",
        "CREATE TABLE long (a); CREATE TABLE wide (a, b, c);
         WITH n (i) AS (SELECT 1 UNION SELECT i + 1 FROM n WHERE i < 2700) INSERT INTO long SELECT i FROM n;
         INSERT INTO wide SELECT a, a, a FROM long LIMIT 100;",
    );
    for (spread, share) in [("tables", 0.5), ("columns", 0.25), ("cells", 0.9)] {
        let summary = sandbox
            .json(&format!("support --db two.db --size 2000 --spread {spread} --json -o s.jsonl"));
        let found = summary["tables"][0]["items"].as_f64().unwrap() / 2000.0;
        assert!((found - share).abs() < 0.04, "{spread}: {found}");
    }
}

#[test]
fn a_listing_the_rerun_engine_and_shards_give_the_same_edges() {
    let sandbox = shop();
    sandbox.ok(&format!("{CONFLICTS} --support all.jsonl --verify 100 -o all.qph"));
    sandbox.ok(&format!("{CONFLICTS} --support all.jsonl --engine rerun --threads 1 -o rerun.qph"));
    for shard in 1..=4 {
        sandbox.ok(&format!("{CONFLICTS} --support all.jsonl --shard {shard}/4 -o {shard}.qph"));
    }
    sandbox.ok("merge 1.qph 2.qph 3.qph 4.qph -o merged.qph");
    assert_eq!(sandbox.bytes("all.qph"), sandbox.bytes("rerun.qph"));
    assert_eq!(sandbox.bytes("all.qph"), sandbox.bytes("merged.qph"));

    sandbox.ok("neighbours --db shop.db --support all.jsonl -o listed.jsonl");
    sandbox.ok(&format!("{CONFLICTS} --support listed.jsonl -o listed.qph"));
    let all = exported(&sandbox, "all.qph", "");
    assert_eq!(all["edges"], exported(&sandbox, "listed.qph", "")["edges"]);
    let updates = json!({"table": "fruit", "column": "price", "kind": "update", "runs": [[0, 2]]});
    assert!(all["item_labels"].as_array().unwrap().contains(&updates), "{all}");
    let merged = exported(&sandbox, "all.qph", "--merged");
    let multiplicities = merged["multiplicities"].as_array().unwrap();
    assert_eq!(multiplicities.iter().map(|it| it.as_u64().unwrap()).sum::<u64>(), 30);
    assert!(multiplicities.len() < 30);
}

#[test]
fn neighbours_come_in_the_order_asked_for_and_a_bad_item_is_named() {
    let sandbox = shop();
    let list = "neighbours --db shop.db --support all.jsonl --items items.txt -o some.jsonl";
    sandbox.write("items.txt", "\u{feff}9\r\n\r\n 7.0 \r\n9");
    sandbox.ok(list);
    let plum = r#"{"changes":[{"op":"delete","table":"fruit","key":{"name":"plum"}}]}"#;
    assert!(sandbox.read("some.jsonl").lines().skip(1).eq([plum, r#"{"changes":[]}"#, plum]));
    let explained =
        sandbox.ok("explain --db shop.db --workload w.sql --query q3 --support all.jsonl --item 9");
    assert_mentions(&explained, &["delete from fruit (name = 'plum')", "item 9 conflicts"]);
    for (items, fault) in
        [("1\n30", "items.txt:2: there is no item 30"), ("1,2", "items.txt:1: \"1,2\"")]
    {
        sandbox.write("items.txt", items);
        assert_mentions(&sandbox.fails(list), &[fault]);
    }
    assert_eq!(sandbox.read("some.jsonl").lines().count(), 4);
}

#[test]
fn a_rerun_that_cannot_meet_the_deadline_is_refused_with_its_estimate() {
    let sandbox = Sandbox::new();
    sandbox.database(
        "shop.db",
        "CREATE TABLE t (a); WITH n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 200000)
         INSERT INTO t SELECT i FROM n",
    );
    sandbox.write("w.sql", "SELECT length(json_group_object(a, a)) FROM t");
    sandbox.ok("support --db shop.db --complete -o all.jsonl");
    let refusal =
        sandbox.fails(&format!("{CONFLICTS} --support all.jsonl --deadline 100 -o g.qph"));
    assert_mentions(
        &refusal,
        &["rerun on 700000 neighbours, which would take about", "--deadline"],
    );
}

#[test]
fn a_study_runs_from_samples_to_the_whole_support() {
    let sandbox = shop();
    sandbox.ok("study support-size --db shop.db --workload w.sql --complete --sizes 2,10,99 --algorithm lpip --seeds 2 --out s");
    let results = sandbox.read("s/results.csv");
    let settings = results
        .lines()
        .skip(1)
        .map(|line| line.split(',').skip(2).take(2).collect::<Vec<_>>().join(" "));
    assert!(settings.eq(["complete 2", "complete 10", "complete 30"].repeat(2)), "{results}");
    let graph = |name: &str| sandbox.bytes(&format!("s/hypergraphs/w-complete-{name}.qph"));
    sandbox.ok(&format!("{CONFLICTS} --support all.jsonl -o all.qph"));
    assert_eq!(graph("30-seed0"), sandbox.bytes("all.qph"));
    assert_ne!(graph("10-seed0"), graph("10-seed1"));
}
