//! Databases as applications and their frameworks write them, through every command.

use crate::sandbox::{Sandbox, assert_mentions};

/// The numbers from 1 to 24, from which each script makes its rows.
const NUMBERS: &str = "PRAGMA foreign_keys = OFF;
    CREATE TEMP VIEW n AS WITH n(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM n LIMIT 24) SELECT n FROM n;";
const INPUTS: &str = "--db app.db --workload w.sql";
const SAMPLING: &str = "--size 200 --mix update=2,swap=2,insert=1,delete=1";

/// Takes a script with three queries at its end, and returns what `support` had to say of it.
fn goes_through_every_command(script: &str) -> String {
    let (sandbox, (schema, queries)) = (Sandbox::new(), script.split_once("-- Queries").unwrap());
    sandbox.database("app.db", &format!("{NUMBERS}{schema}"));
    sandbox.write("w.sql", queries);
    let before = sandbox.bytes("app.db");

    let notes = sandbox.notes(&format!("support --db app.db {SAMPLING} -o s.jsonl"));
    let conflicts = format!("conflicts {INPUTS} --support s.jsonl");
    let summary = sandbox.json(&format!("{conflicts} --json -o auto.qph"));
    assert_eq!(summary["queries"]["delta"], 3, "{summary}");
    sandbox.ok(&format!("{conflicts} --engine rerun -o rerun.qph"));
    assert_eq!(sandbox.bytes("auto.qph"), sandbox.bytes("rerun.qph"));
    assert_eq!(sandbox.json("stats auto.qph --json")["empty_edges"], 0);

    let chosen = sandbox.notes(&format!("support --db app.db {SAMPLING} --for w.sql -o c.jsonl"));
    assert!(!chosen.contains("empty edge"), "{chosen}");
    sandbox.ok(&format!("explain {INPUTS} --query q1 --support s.jsonl --item 0"));
    sandbox
        .ok(&format!("study support-size {INPUTS} --sizes 5,20 --seeds 1 --algorithm uip --out ."));
    sandbox.ok(&format!("run {INPUTS} {SAMPLING} --algorithm uip --out shop"));
    let sale = sandbox.json(
        "quote --book shop/prices.book --db app.db --support shop/support.jsonl --file w.sql \
         --buy --ledger ledger.db --buyer first --json",
    );
    assert_eq!(sale["answers"].as_array().unwrap().len(), 3);
    assert_eq!(sandbox.bytes("app.db"), before);
    notes
}

#[test]
fn django() {
    assert!(
        !goes_through_every_command(include_str!("applications/django.sql")).contains("warning")
    );
}

#[test]
fn rails() {
    assert!(
        !goes_through_every_command(include_str!("applications/rails.sql")).contains("warning")
    );
}

#[test]
fn android() {
    let notes = goes_through_every_command(include_str!("applications/android.sql"));
    assert_mentions(&notes, &["contacts", "column name", "LOCALIZED"]);
}

#[test]
fn firefox() {
    assert!(
        !goes_through_every_command(include_str!("applications/firefox.sql")).contains("warning")
    );
}

#[test]
fn db_browser() {
    goes_through_every_command(include_str!("applications/db_browser.sql"));
}
