//! `qprice support`

use crate::sandbox::{Sandbox, assert_mentions};

fn shop() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.database(
        "shop.db",
        "CREATE TABLE fruit (name TEXT PRIMARY KEY, price INT);
         INSERT INTO fruit VALUES ('fig', 3), ('pear', 2), ('plum', 1);",
    );
    sandbox
}

#[test]
fn a_smaller_support_is_the_head_of_a_larger_one() {
    let sandbox = shop();
    let summary = sandbox.ok("support --db shop.db --size 9 --seed 4 --threads 3 -o large.jsonl");
    assert_mentions(&summary, &["fruit", "9"]);
    sandbox.ok("support --db shop.db --size 4 --seed 4 --threads 1 -o small.jsonl");
    assert_eq!(sandbox.read("small.jsonl").lines().count(), 5);
    assert!(sandbox.read("large.jsonl").starts_with(&sandbox.read("small.jsonl")));
}

#[test]
fn what_cannot_be_drawn_is_explained_and_nothing_is_written() {
    let sandbox = shop();
    let database = sandbox.bytes("shop.db");
    let draw = |flags: &str| format!("support --db shop.db {flags}");
    assert_mentions(&sandbox.fails(&draw("--size 10 -o s.jsonl")), &["only 9 exist"]);
    assert_mentions(&sandbox.fails(&draw("--size 1 --tables nuts -o s.jsonl")), &["nuts", "fruit"]);
    assert_mentions(&sandbox.misused(&draw("--size 1 --mix move=1 -o s.jsonl")), &["`move`"]);
    sandbox.fails(&draw("--size 1 -o shop.db"));
    assert!(!sandbox.path("s.jsonl").exists());
    assert_eq!(sandbox.bytes("shop.db"), database);
}

#[test]
fn a_support_for_a_workload_lists_the_queries_left_empty() {
    let sandbox = shop();
    sandbox.write(
        "w.sql",
        "SELECT name FROM fruit WHERE price > 50;\n-- name: tally\nSELECT count(*) FROM fruit",
    );
    let notes = sandbox.notes("support --db shop.db --size 4 --for w.sql -o s.jsonl");
    assert_mentions(&notes, &["empty edge: tally;"]);
    sandbox.ok("conflicts --db shop.db --workload w.sql --support s.jsonl -o g.qph");
    let stats = sandbox.json("stats g.qph --json");
    assert_eq!((stats["items"].as_u64(), stats["empty_edges"].as_u64()), (Some(4), Some(1)));
}
