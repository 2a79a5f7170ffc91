//! What the commands do about queries that cost too much, and data that cannot be varied.

use crate::run::{OWN, shop};
use crate::sandbox::{Sandbox, assert_mentions};

/// Passes `--memory-limit 1` on any machine, where a limit on time would depend on its speed.
const LARGE: &str = "SELECT length(hex(zeroblob(9000000 + amount))) FROM sale";
const SMALL_LIMIT: &str = "--memory-limit 1";

/// The shop, whose second buyer of three asks for too much.
fn shop_with_a_large_query() -> Sandbox {
    let sandbox = shop();
    let tagged = ["SELECT sum(amount) FROM sale", LARGE, "SELECT town FROM sale"];
    let tagged = (1..).zip(tagged).map(|(value, sql)| format!("-- value: {value}\n{sql};\n"));
    sandbox.write("buyers.sql", tagged.collect::<String>());
    sandbox
}

#[test]
fn conflicts_can_leave_out_a_query_that_passes_a_limit() {
    let sandbox = shop_with_a_large_query();
    sandbox.ok("support --db shop.db --size 30 -o s.jsonl");
    let line = format!("conflicts {OWN} --support s.jsonl {SMALL_LIMIT} -o g.qph");
    assert_mentions(&sandbox.fails(&line), &["query q2", "memory limit", "--skip-over-limit"]);

    let line = format!("{line} --skip-over-limit");
    assert_mentions(&sandbox.notes(&line), &["warning: left out query q2 (buyers.sql, line 4)"]);
    assert_mentions(&sandbox.ok(&line), &["queries left out"]);
    let summary = sandbox.json(&format!("{line} --json"));
    assert_eq!((&summary["edges"], &summary["left_out"][0]["name"]), (&2.into(), &"q2".into()));
    assert_mentions(&sandbox.misused(&format!("{line} --shard 1/2")), &["not for shards"]);
}

#[test]
fn the_other_buyers_keep_their_valuations_and_the_report_names_the_one_left_out() {
    let sandbox = shop_with_a_large_query();
    let flags = format!("{OWN} {SMALL_LIMIT} --skip-over-limit --algorithm ubp");
    sandbox.ok(&format!("run {flags} --size 30 --out run"));
    assert_eq!(sandbox.read("run/valuations.csv"), "name,value\nq1,1\nq3,3\n");
    sandbox.ok(&format!("study support-size {flags} --sizes 10,30 --seeds 2 --out sizes"));
    assert_eq!(sandbox.read("sizes/valuations/buyers.csv"), "name,value\nq1,1\nq3,3\n");
    sandbox.ok(&format!("study valuations {flags} --size 30 --seeds 1 --out models"));
    for folder in ["run", "sizes", "models"] {
        let page = sandbox.read(&format!("{folder}/report.html"));
        assert_mentions(&page, &["left out for passing a limit on time or memory: q2"]);
    }

    // What was kept under a limit is not taken for the whole workload.
    sandbox.write("buyers.sql", sandbox.read("buyers.sql").replace("9000000", "2000000"));
    let study = format!("study valuations {OWN} --size 3 --seeds 1 --algorithm ubp --out again");
    sandbox.ok(&format!("{study} {SMALL_LIMIT} --skip-over-limit"));
    sandbox.ok(&study);
    assert_mentions(&sandbox.read("again/prices.csv"), &[",q2,"]);
}

#[test]
fn a_quote_past_its_deadline_is_refused_and_charges_nothing() {
    let sandbox = shop();
    sandbox.ok(&format!("run {OWN} --size 30 --algorithm uip --out ."));
    let buy = "quote --book prices.book --db shop.db --support support.jsonl \
               --ledger ledger.db --buyer ann --buy";
    let endless = "\"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) \
                   SELECT count(*) FROM n, sale\"";
    let message = sandbox.fails(&format!("{buy} --deadline 0.2 {endless}"));
    assert_mentions(&message, &["deadline of 0.2 s", "--deadline"]);
    assert!(!sandbox.path("ledger.db").exists());
    sandbox.ok(&format!("{buy} --deadline 600 \"SELECT * FROM sale\""));
    sandbox.misused(&format!("{buy} --deadline 0 \"SELECT 1\""));
}

#[test]
fn an_answer_past_the_memory_limit_is_not_sold() {
    let sandbox = shop();
    sandbox.ok(&format!("run {OWN} --size 30 --algorithm uip --out ."));
    let buy = "quote --book prices.book --db shop.db --support support.jsonl --buy --json";
    let wide = "\"SELECT zeroblob(20000), a.amount FROM sale a, sale b\"";
    assert_mentions(&sandbox.fails(&format!("{buy} {SMALL_LIMIT} {wide}")), &["memory limit"]);
    let answers = &sandbox.json(&format!("{buy} {wide}"))["answers"];
    assert_eq!(answers[0]["rows"][143][0]["hex"], "00".repeat(20_000));
}

#[test]
fn pairs_that_are_left_undecided_come_with_their_cause() {
    let sandbox = shop();
    sandbox.write("buyers.sql", "SELECT amount, count(*) FROM sale GROUP BY town");
    sandbox.ok("support --db shop.db --size 30 -o s.jsonl");
    let line = format!("conflicts {OWN} --support s.jsonl -o g.qph");
    let summary = sandbox.json(&format!("{line} --json"));
    let reason = summary["reruns"][0]["reason"].as_str().unwrap();
    assert!(reason.split_once("undecided: ").is_some_and(|(_, why)| !why.is_empty()), "{reason}");
    assert_mentions(&sandbox.notes(&line), &[reason]);
}

#[test]
fn whatever_draws_a_support_warns_of_a_column_that_cannot_be_varied() {
    let sandbox = shop();
    let connection = rusqlite::Connection::open(sandbox.path("shop.db")).unwrap();
    connection.create_collation("theirs", str::cmp).unwrap();
    connection.execute_batch("CREATE INDEX by_town ON sale (town COLLATE theirs)").unwrap();
    sandbox.write("buyers.sql", "SELECT sum(amount) FROM sale");
    for line in [
        "support --db shop.db --size 5 -o s.jsonl",
        "support --db shop.db --size 5 --for buyers.sql -o s.jsonl",
        &format!("run {OWN} --algorithm ubp"),
        &format!("study support-size {OWN} --algorithm ubp --seeds 2"),
    ] {
        assert_eq!(sandbox.notes(line).matches("column town").count(), 1, "{line}");
    }
    let too_many = "support --db shop.db --size 9999 -o s.jsonl";
    assert_mentions(&sandbox.fails(too_many), &["column town", "9999"]);
}

#[test]
fn inserts_and_deletes_are_advised_only_to_those_without_them() {
    let sandbox = shop();
    sandbox.database("shop.db", "CREATE TABLE barren (x CHECK (0))");
    sandbox.write("buyers.sql", "SELECT count(*) FROM barren");
    for (mix, is_advised) in [("update=1", true), ("update=1,insert=1,delete=1", false)] {
        let choose = format!("support --db shop.db --size 30 --mix {mix} --for buyers.sql -o s");
        sandbox.ok(&format!("run {OWN} --size 30 --mix {mix} --algorithm ubp --out ."));
        let quote =
            "quote --book prices.book --db shop.db --support support.jsonl --file buyers.sql";
        for warning in [sandbox.notes(&choose), sandbox.notes(quote)] {
            assert_mentions(&warning, &["warning", "q1"]);
            assert_eq!(warning.contains("--mix"), is_advised, "{warning}");
        }
    }
}

#[test]
fn a_preset_that_is_kept_to_a_small_table_takes_the_neighbours_that_exist() {
    let notes = Sandbox::new().notes("run tpch-all --scale 0.01 --tables region --algorithm ubp");
    assert_mentions(&notes, &["drew 60 neighbours"]);
}
