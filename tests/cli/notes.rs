//! Work that a budget cut short is named wherever its results are shown.

use crate::run::{OWN, shop};
use crate::sandbox::assert_mentions;

const NOTE: &str = "cover tried 1 of 7 starts";

#[test]
fn notes_reach_the_terminal_the_json_and_the_reports() {
    let sandbox = shop();
    // Buyers of one query cannot all pay their valuations, so cover has to search.
    sandbox.write("buyers.sql", "SELECT * FROM sale;".repeat(9));
    let pricing = "--model uniform:k=100 --algorithm cover --effort 1e-9";
    for command in ["run", "study valuations"] {
        assert_mentions(&sandbox.notes(&format!("{command} {OWN} {pricing} --out o")), &[NOTE]);
        assert_mentions(&sandbox.read("o/report.html"), &[NOTE]);
        assert_mentions(&sandbox.read("o/results.csv"), &[NOTE]);
    }
    let price = format!("price o/graph.qph {pricing} --json");
    assert_mentions(&sandbox.notes(&price), &[NOTE]);
    let json = sandbox.json(&price);
    assert_mentions(&json["notes"].to_string(), &[NOTE]);
    assert_mentions(&json["results"][0]["notes"].to_string(), &["tried 1 of 7 starts"]);
}

#[test]
fn a_report_shows_coverage_once_a_total_price_is_given() {
    let sandbox = shop();
    for (flags, is_shown) in [("", false), ("--total-price 100", true)] {
        sandbox.ok(&format!("run {OWN} {flags} --out o"));
        assert_eq!(sandbox.read("o/report.html").contains("coverage"), is_shown);
    }
}
