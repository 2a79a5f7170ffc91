//! `price` for buyers who are not in the workload: `--holdout`, `--book`, `--margin` and `learned`

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_mentions};

/// Forty buyers, of whom the `n`th wants the first `n` items.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let edge = |size: u32| json!({"name": format!("q{size}"), "items": Vec::from_iter(0..size), "value": 10 * size});
    sandbox.write(
        "g.json",
        json!({"items": 50, "edges": Vec::from_iter((1..=40).map(edge))}).to_string(),
    );
    sandbox
}

fn revenue(output: &Value) -> f64 {
    output["results"][0]["revenue"].as_f64().unwrap()
}

#[test]
fn a_holdout_adds_figures_beside_the_usual_ones() {
    let sandbox = sandbox();
    let line = "price g.json --model exponential --algorithm cover,learned --effort 0 --seed 2";
    let [plain, both] =
        ["", "--holdout 0.25"].map(|more| sandbox.json(&format!("{line} --json {more}")));
    assert_eq!((revenue(&plain), &plain["ceiling"]), (revenue(&both), &both["ceiling"]));
    assert!(plain["holdout_sum_of_valuations"].is_null() && plain["ceiling"].is_f64());
    assert_eq!(both["holdout_edges"].as_array().unwrap().len(), 10);
    let sum = both["holdout_sum_of_valuations"].as_f64().unwrap();
    assert!(both["results"][1]["holdout_revenue"].as_f64().unwrap() < sum);
    assert_mentions(
        &sandbox.ok(&format!("{line} --holdout 0.25")),
        &[
            "from known buyers",
            "from new buyers",
            "/10",
            "new buyers' ceiling",
            "learned: a query costs",
        ],
    );
    assert_mentions(&sandbox.misused("price g.json --holdout 50"), &["below 1"]);
}

#[test]
fn a_saved_book_is_scored_on_other_buyers_and_a_margin_keeps_them() {
    let sandbox = sandbox();
    let lower = Vec::from_iter((1..=40).map(|size| format!("q{size},{}", 9.9 * f64::from(size))));
    sandbox.write("lower.csv", format!("name,value\n{}", lower.join("\n")));
    for (margin, sold) in [(0.0, 0), (0.01, 40)] {
        sandbox.ok(&format!("price g.json --algorithm cover --margin {margin} -o b.book"));
        let output = sandbox.json("price g.json --valuations lower.csv --book b.book --json");
        assert_eq!(output["results"].as_array().unwrap().len(), 1);
        assert_eq!(
            (&output["results"][0]["algorithm"], &output["results"][0]["sold"]),
            (&json!("book"), &json!(sold))
        );
    }
    assert_mentions(
        &sandbox.notes("price g.json --book b.book --holdout 0.5"),
        &["fitted to 20 of the 20"],
    );
    assert_mentions(&sandbox.fails("price g.json --book b.book -o b.book"), &["would replace"]);
    sandbox.write("other.json", json!({"items": 3, "edges": []}).to_string());
    assert_mentions(
        &sandbox.fails("price other.json --book b.book"),
        &["b.book", "other.json", "another support"],
    );
}

#[test]
fn learned_says_what_each_column_costs() {
    let sandbox = crate::run::shop();
    let query = |id| {
        format!(
            "-- value: 2\nSELECT town FROM sale WHERE id = {id};\n-- value: 50\nSELECT amount FROM sale WHERE id = {id};\n"
        )
    };
    sandbox.write("w.sql", String::from_iter((1..=12).map(query)));
    sandbox.ok("support --db shop.db --complete --mix update=1 -o s.jsonl");
    sandbox.ok("conflicts --db shop.db --workload w.sql --support s.jsonl -o g.qph");
    assert_mentions(
        &sandbox.ok("price g.qph --algorithm learned"),
        &["sale.amount", "sale.town", "one cell costs"],
    );
    let output =
        sandbox.json("price g.qph --algorithm learned --no-bounds --solver microlp --json");
    let columns = &output["results"][0]["learnt"]["columns"];
    let cells = [0, 1].map(|at| columns[at]["cell"].as_f64().unwrap().round());
    assert_eq!((&columns[0]["column"], cells), (&json!("amount"), [50.0, 2.0]));
}
