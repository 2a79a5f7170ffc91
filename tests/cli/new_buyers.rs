//! What `run` and `quote` do for buyers who are not in the workload, and say of what has no price.

use crate::run::{OWN, shop};
use crate::sandbox::assert_mentions;

#[test]
fn revenue_from_new_buyers_is_shown_where_there_are_enough_or_on_request() {
    let sandbox = shop();
    let shows_both = |flags: &str| {
        let printed = sandbox.ok(&format!("run {OWN} --size 80 --algorithm ubp {flags}"));
        assert_mentions(&printed, &["known buyers", "qprice-out/new-buyers.book (learned)"]);
        printed.contains("new buyers' valuations")
    };
    assert!(!shows_both("") && shows_both("--holdout 0.4"));
    let many = (0..25).map(|most| format!("SELECT * FROM sale WHERE amount <= {};", 4 * most));
    sandbox.write("buyers.sql", many.collect::<String>());
    assert!(shows_both("") && !shows_both("--holdout 0"));
}

#[test]
fn a_folder_sells_from_the_book_for_new_buyers_unless_an_algorithm_was_named() {
    let sandbox = shop();
    let quote = |flags: &str| {
        sandbox.json(&format!("quote --market o {flags} --json \"SELECT * FROM sale\""))
    };
    sandbox.ok(&format!("run {OWN} --size 80 --out o"));
    sandbox.ok("price o/graph.qph --valuations o/valuations.csv --algorithm learned -o l.book");
    assert!(sandbox.bytes("l.book") == sandbox.bytes("o/new-buyers.book"));
    assert_eq!(quote(""), quote("--book l.book"));
    assert_ne!(quote(""), quote("--book o/prices.book"));
    sandbox.ok(&format!("run {OWN} --size 80 --algorithm cover --out o"));
    assert_eq!(quote(""), quote("--book o/prices.book"));
}

#[test]
fn a_fitted_book_warns_of_queries_outside_its_workload() {
    let sandbox = shop();
    sandbox.ok(&format!("run {OWN} --size 80 --algorithm cover --out o"));
    let notes = |arguments: &str| sandbox.notes(&format!("quote --market o {arguments}"));
    let (known, new) = ("\"select SUM(amount) from sale\"", "\"SELECT * FROM sale\"");
    assert_eq!(notes(known) + &notes("--file buyers.sql"), "");
    assert_mentions(
        &notes(&format!("{known} {new}")),
        &["warning: q2 is outside", "new-buyers.book"],
    );
    assert_eq!(notes(&format!("--book o/new-buyers.book {new}")), "");
}

#[test]
fn a_run_says_what_share_of_each_table_has_no_price() {
    let sandbox = shop();
    let printed = sandbox.ok(&format!("run {OWN} --size 1 --mix update=1 --out o"));
    for text in [printed, sandbox.read("o/report.html")] {
        assert_mentions(&text, &["not varied", "95.8%", "--complete"]);
    }
    let printed = sandbox.ok(&format!("run {OWN} --complete --out o"));
    assert!(printed.contains("24        0.0%") && !printed.contains("--complete"), "{printed}");
}
