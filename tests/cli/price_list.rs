//! `run` with no workload.

use crate::sandbox::{Sandbox, assert_mentions};

const RUN: &str = "run --db shop.db --complete --algorithm coverage --total-price 600 --out m";

/// Towns cannot be deleted, and many sales share a town, so many items change nothing.
fn shop() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.database(
        "shop.db",
        "CREATE TABLE town (code TEXT PRIMARY KEY, \"full; name\" TEXT) WITHOUT ROWID;
         CREATE TABLE sale (id INTEGER PRIMARY KEY, town REFERENCES town, amount INT);
         CREATE TABLE note (words TEXT);
         CREATE TABLE nothing_yet (id INTEGER PRIMARY KEY, x);
         INSERT INTO town VALUES ('a', 'Ayr'), ('o''b', 'Oban');
         INSERT INTO note VALUES ('one'), ('two'), ('three');
         WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 9)
         INSERT INTO sale SELECT i, iif(i % 3, 'a', 'o''b'), i * 7 FROM n",
    );
    sandbox
}

fn price(sandbox: &Sandbox, queries: &[&str]) -> f64 {
    let output = sandbox.command("quote --market m --json").args(queries).output().unwrap();
    serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["price"].as_f64().unwrap()
}

fn words(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn the_listed_prices_are_the_quoted_ones_and_all_the_data_costs_the_total() {
    let sandbox = shop();
    let printed = words(&sandbox.ok(RUN));
    assert!(!printed.contains("revenue") && !printed.contains("valuations"), "{printed}");
    assert!(!sandbox.path("m/valuations.csv").exists());

    let mut rows: Vec<f64> = (1..=9)
        .map(|id| price(&sandbox, &[&format!("SELECT * FROM sale WHERE id = {id}")]))
        .collect();
    rows.sort_by(f64::total_cmp);
    let table = format!("sale 9 {:.2} {:.2}", price(&sandbox, &["SELECT * FROM sale"]), rows[4]);
    let column = format!("sale.amount {:.2}", price(&sandbox, &["SELECT id, amount FROM sale"]));
    assert_mentions(&printed, &[&table, &column, "town.full; name", "nothing_yet 0"]);

    let all = ["town", "sale", "nothing_yet"].map(|table| format!("SELECT * FROM {table}"));
    let all = price(&sandbox, &[&all[0], &all[1], &all[2], "SELECT rowid, * FROM note"]);
    assert!((600.0 - 1e-9..=600.0).contains(&all), "{all}");
}

#[test]
fn shares_and_fixed_prices_are_what_buyers_are_quoted() {
    let sandbox = shop();
    sandbox.ok(&format!("{RUN} --share sale=0.75"));
    assert!((price(&sandbox, &["SELECT * FROM sale"]) - 450.0).abs() < 1e-9);

    let (total, early) = ("SELECT sum(amount) FROM sale", "SELECT * FROM sale WHERE id < 4");
    sandbox
        .write("p.sql", format!("-- name: total\n-- value: 20\n{total};\n-- value: 300\n{early}"));
    assert_mentions(
        &words(&sandbox.ok(&format!("{RUN} --fixed-prices p.sql"))),
        &["total 20.00 q2 300.00"],
    );
    for (sql, fixed) in [(total, 20.0), (early, 300.0)] {
        assert!((fixed - 1e-9..=fixed).contains(&price(&sandbox, &[sql])), "{sql}");
    }
}

#[test]
fn fixed_prices_that_cannot_hold_are_named_and_replace_nothing() {
    let sandbox = shop();
    sandbox.ok(RUN);
    let (book, line) = (sandbox.bytes("m/prices.book"), format!("{RUN} --fixed-prices p.sql"));
    sandbox.write(
        "p.sql",
        "-- name: part\n-- value: 50\nSELECT * FROM sale WHERE id = 1;
         -- name: bystander\n-- value: 5\nSELECT * FROM note;
         -- name: whole\n-- value: 40\nSELECT * FROM sale;",
    );
    let clash = sandbox.fails(&line);
    assert!(clash.contains("part at 50, whole at 40") && !clash.contains("bystander"), "{clash}");
    assert_mentions(
        &sandbox.fails(&format!("{line} --min-price 6")),
        &["p.sql, line 6", "bystander"],
    );
    sandbox.write("p.sql", "SELECT * FROM sale");
    assert_mentions(&sandbox.fails(&line), &["p.sql, line 1", "-- value:"]);
    assert!(sandbox.bytes("m/prices.book") == book && !sandbox.path("m/earlier").exists());

    for wrong in ["--model zipf:a=2", "--holdout 0.5", "--size 5", "--workload p.sql"] {
        sandbox.misused(&format!("{line} {wrong}"));
    }
    assert_mentions(&sandbox.misused("run --db shop.db --complete"), &["--algorithm coverage"]);
}
