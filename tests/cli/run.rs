//! `run`

use crate::sandbox::{Sandbox, assert_mentions};

pub const OWN: &str = "--db shop.db --workload buyers.sql";

/// A database with a few hundred neighbours, and three buyers.
pub fn shop() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.database(
        "shop.db",
        "CREATE TABLE sale (id INTEGER PRIMARY KEY, town TEXT, amount INT);
         WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 12)
         INSERT INTO sale SELECT i, 'town ' || (i % 3), i * 7 FROM n",
    );
    sandbox.write(
        "buyers.sql",
        "SELECT sum(amount) FROM sale;
         SELECT town FROM sale WHERE id = 2;
         SELECT town, max(amount) FROM sale GROUP BY town;",
    );
    sandbox
}

#[test]
fn the_files_are_those_that_the_stages_write_one_by_one() {
    let sandbox = shop();
    let printed = sandbox.ok(&format!("run {OWN} --size 80 --seed 3 --model zipf:a=2 --out o"));
    assert_mentions(&printed, &["max degree", "lpip", "cover", "upper bound", "o/report.html"]);
    sandbox.ok("support --db shop.db --size 80 --seed 3 -o support.jsonl");
    sandbox.ok(&format!("conflicts {OWN} --support support.jsonl -o graph.qph"));
    sandbox.ok("valuations graph.qph --model zipf:a=2 --seed 3 -o valuations.csv");
    sandbox.ok("price graph.qph --valuations valuations.csv -o prices.book");
    for file in ["support.jsonl", "graph.qph", "valuations.csv", "prices.book"] {
        assert!(sandbox.bytes(file) == sandbox.bytes(&format!("o/{file}")), "{file}");
    }
}

#[test]
fn the_report_depends_on_neither_the_threads_nor_the_folder() {
    let sandbox = shop();
    sandbox.ok(&format!("run {OWN} --threads 1 --out a"));
    sandbox.ok(&format!("--threads=3 run --out b {OWN}"));
    for file in ["report.html", "results.csv", "prices.csv", "figures/algorithms.svg"] {
        assert_eq!(sandbox.read(&format!("a/{file}")), sandbox.read(&format!("b/{file}")));
    }
    assert_mentions(
        &sandbox.read("a/report.html"),
        &[&format!(">qprice run {OWN}<"), "sum(amount)"],
    );
}

#[test]
fn valuations_come_from_a_file_or_the_tags_or_the_usual_model() {
    let sandbox = shop();
    assert_mentions(&sandbox.notes(&format!("run {OWN}")), &["no valuations", "uniform:k=100"]);

    let edited = "Name;Value\r\nq1;1,5\r\nq2;2\r\nq3;3\r\n";
    sandbox.write("qprice-out/valuations.csv", edited);
    sandbox.ok(&format!("run {OWN} --valuations qprice-out/valuations.csv"));
    assert_mentions(&sandbox.read("qprice-out/prices.csv"), &[",1.5,"]);
    assert_eq!(sandbox.read("qprice-out/valuations.csv"), edited);

    sandbox.write("buyers.sql", "-- value: 42\nSELECT * FROM sale");
    sandbox.ok(&format!("run {OWN}"));
    assert_eq!(sandbox.read("qprice-out/valuations.csv"), "name,value\nq1,42\n");
}

#[test]
fn bad_input_is_refused_before_any_stage_runs() {
    let sandbox = shop();
    sandbox.write("v.csv", "name,value\nq1,1\nq2,-2\nq3,3\n");
    assert_mentions(&sandbox.fails(&format!("run {OWN} --valuations v.csv")), &["v.csv, line 3"]);
    assert_mentions(&sandbox.fails(&format!("run {OWN} --size 99999")), &["99"]);
    sandbox.write("buyers.sql", "-- value: 1\nSELECT 1;\nSELECT 2;");
    assert_mentions(&sandbox.fails(&format!("run {OWN}")), &["buyers.sql", "\"q2\""]);
    sandbox.write("buyers.sql", "SELECT nope FROM sale;\nSELECT * FROM nowhere;");
    assert_mentions(&sandbox.fails(&format!("run {OWN}")), &["nope", "nowhere"]);
    assert!(!sandbox.path("qprice-out").exists());

    for wrong in ["", "--db shop.db", "tpch --db shop.db", &format!("{OWN} --scale 1")] {
        sandbox.misused(&format!("run {wrong}"));
    }
}

#[test]
fn a_database_with_no_neighbours_gets_a_remedy_that_works() {
    let sandbox = Sandbox::new();
    sandbox
        .database("shop.db", "CREATE TABLE t (id INTEGER PRIMARY KEY); INSERT INTO t VALUES (1)");
    sandbox.write("buyers.sql", "SELECT count(*) FROM t");
    let remedy = "--mix insert=1,delete=1";
    assert_mentions(&sandbox.fails(&format!("run {OWN}")), &["no neighbours", remedy]);
    sandbox.ok(&format!("run {OWN} {remedy} --algorithm uip"));
}

#[test]
fn a_csv_file_is_imported_on_the_way_and_never_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("prices.csv", "fruit,cost\nfig,3\npear,2\nplum,5\n");
    sandbox.write("w.sql", "SELECT max(cost) FROM prices");
    let line = "run --db prices.csv --workload w.sql";
    assert_mentions(&sandbox.ok(line), &["cover", "100.0%"]);
    assert_mentions(&sandbox.fails(&format!("{line} --out .")), &["would replace the input"]);
}

#[test]
fn a_preset_is_generated_once() {
    let sandbox = Sandbox::new();
    let line = "run tpch --scale 0.01 --size 200 --algorithm ubp";
    assert_mentions(&sandbox.ok(line), &["220", "tpch-0.01.db"]);
    assert_mentions(&sandbox.notes(line), &["reusing"]);
}
