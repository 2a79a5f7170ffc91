//! What a shop's program relies on: a run's folder, a maximum, rounded prices and errors as JSON.

use crate::run::{OWN, shop};
use crate::sandbox::{Sandbox, assert_mentions};

const SOME: &str = "\"SELECT * FROM sale WHERE id < 4\"";
const BUY: &str = "quote --market m --ledger l.db --buyer ann --buy --json";

fn market() -> Sandbox {
    let sandbox = shop();
    sandbox.ok(&format!("run {OWN} --size 70 --algorithm coverage --total-price 10 --out m"));
    sandbox
}

/// The exit status and the kind of a command that fails.
fn failure(sandbox: &Sandbox, line: &str) -> (i32, String) {
    let output = sandbox.command(line).output().unwrap();
    let json: serde_json::Value = serde_json::from_slice(&output.stdout).expect(line);
    let message = json["error"]["message"].as_str().unwrap();
    assert_mentions(&String::from_utf8_lossy(&output.stderr), &[&format!("error: {message}")]);
    (output.status.code().unwrap(), json["error"]["kind"].as_str().unwrap().to_owned())
}

#[test]
fn a_folder_quotes_as_its_files_do_wherever_it_is_moved_with_its_database() {
    let sandbox = market();
    let files = "--db shop.db --support m/support.jsonl --book m/prices.book";
    let expected = sandbox.json(&format!("quote {files} --json {SOME}"));
    std::fs::create_dir(sandbox.path("new")).unwrap();
    for name in ["m", "shop.db"] {
        std::fs::rename(sandbox.path(name), sandbox.path(&format!("new/{name}"))).unwrap();
    }
    let line = format!("quote --market new/m --json {SOME}");
    assert_eq!(sandbox.json(&line), expected);

    for (manifest, problem) in [("{\"version\": 2}", "upgrade qprice"), ("{", "damaged")] {
        sandbox.write("new/m/market.json", manifest);
        assert_mentions(&sandbox.fails(&line), &["new/m", "market.json", problem]);
    }
    let version_1 =
        r#"{"format":"qprice-market","version":1,"database":"../shop.db","book":"prices.book"}"#;
    sandbox.write("new/m/market.json", version_1);
    assert_eq!(sandbox.json(&line), expected);
    std::fs::remove_file(sandbox.path("new/m/market.json")).unwrap();
    assert_mentions(&sandbox.misused(&line), &["add --db"]);
    assert_eq!(sandbox.json(&format!("{line} --db new/shop.db")), expected);
}

#[test]
fn the_rounded_price_that_is_shown_is_the_most_that_is_charged() {
    let sandbox = market();
    let shown = sandbox.ok(&format!("quote --market m --round-to 0.05 {SOME}"));
    let shown = shown.split_whitespace().nth(1).unwrap();
    let buy = format!("{BUY} --round-to 0.05 {SOME} --max-price");
    let less = shown.parse::<f64>().unwrap() - 0.01;
    assert_eq!(failure(&sandbox, &format!("{buy} {less}")), (1, "price".into()));
    assert!(!sandbox.path("l.db").exists());

    let sale = sandbox.json(&format!("{buy} {shown}"));
    assert_eq!((sale["price"].as_f64(), sale["unit"].as_str()), (shown.parse().ok(), Some("0.05")));
    assert_eq!(sale["units"].as_u64().map(|it| it * 5), shown.replace('.', "").parse().ok());
}

#[test]
fn a_failure_in_json_says_whose_fault_it_is() {
    let sandbox = market();
    let endless =
        "\"WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n, sale\"";
    for (arguments, kind) in [
        ("\"SELECT nope FROM sale\"", "query"),
        ("\"DELETE FROM sale\"", "query"),
        ("\"SELECT 1; SELECT 2\"", "query"),
        ("\"/* nothing */\"", "query"),
        ("\"SELECT json(town) FROM sale\"", "query"),
        ("--dialect postgres \"SELECT FROM WHERE\"", "query"),
        ("--depth-limit 1 \"SELECT ((1))\"", "limit"),
        ("--memory-limit 1 \"SELECT zeroblob(900000), amount FROM sale\"", "limit"),
        (&format!("--time-limit 0.05 {endless}"), "limit"),
        (&format!("--deadline 0.05 {endless}"), "limit"),
        ("\"SELECT count(*) FROM sale\"", "unpriced"),
        (&format!("--book nope.book {SOME}"), "seller"),
        (&format!("--db buyers.sql {SOME}"), "seller"),
        (&format!("--max-price -1 {SOME}"), "usage"),
        (&format!("--round-to 0 {SOME}"), "usage"),
        ("", "usage"),
    ] {
        let status = if kind == "usage" { 2 } else { 1 };
        assert_eq!(
            failure(&sandbox, &format!("{BUY} {arguments}")),
            (status, kind.into()),
            "{arguments}"
        );
    }
    sandbox.write("buyers.sql", "SELECT nope");
    let conflicts = format!("conflicts {OWN} --support m/support.jsonl --json -o g.qph");
    assert_eq!(failure(&sandbox, &conflicts).1, "query");
    assert_eq!(failure(&sandbox, "stats nope.qph --json").1, "seller");
    assert!(sandbox.command("quote --market m -- --json").output().unwrap().stdout.is_empty());
}

#[test]
fn a_failed_run_removes_the_folders_that_it_made_and_no_others() {
    let sandbox = shop();
    std::fs::create_dir(sandbox.path("mine")).unwrap();
    sandbox.write("bad.sql", "SELECT nope");
    for inputs in ["--db nope.db --workload buyers.sql", "--db shop.db --workload bad.sql"] {
        for out in ["mine", "mine/a/b"] {
            sandbox.fails(&format!("run {inputs} --out {out}"));
            assert_eq!(std::fs::read_dir(sandbox.path("mine")).unwrap().count(), 0);
        }
    }
}
