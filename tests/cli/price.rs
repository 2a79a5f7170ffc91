//! `qprice valuations` and `qprice price`

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_mentions};

/// Two items, sold apart and together, and a query that reveals nothing.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let edges = [("left", &[0][..]), ("right", &[1]), ("both", &[0, 1]), ("nothing", &[])];
    let edges = edges.map(|(name, items)| json!({"name": name, "items": items}));
    sandbox.write("g.json", json!({"items": 4, "edges": edges}).to_string());
    sandbox.write("v.csv", "name,value\nboth,8\nleft,6\nright,6\nnothing,1\n");
    sandbox
}

fn algorithms(output: &Value) -> Vec<&str> {
    let results = output["results"].as_array().unwrap();
    results.iter().map(|result| result["algorithm"].as_str().unwrap()).collect()
}

fn saved_by(sandbox: &Sandbox, book: &str) -> String {
    qprice_pricing::Book::read(sandbox.path(book)).unwrap().algorithm().to_owned()
}

#[test]
fn all_algorithms_are_compared_and_the_best_is_saved() {
    let sandbox = sandbox();
    let output = sandbox.json("price g.json --valuations v.csv --json -o all.book");
    assert_eq!(
        algorithms(&output).join(" "),
        "ubp uip lpip cip layering xos ubp-refined cover coverage exact"
    );
    assert_eq!(
        (&output["sum_of_valuations"], &output["upper_bound"]),
        (&json!(21.0), &json!(21.0))
    );
    let cover = &output["results"][7];
    assert_eq!((&cover["prices"], &cover["sold"]), (&json!([6.0, 6.0, 8.0, 1.0]), &json!(4)));
    assert_eq!(saved_by(&sandbox, "all.book"), "cover");

    let table = sandbox.ok("price g.json --valuations v.csv --algorithm uip,ubp -o two.book");
    assert_mentions(&table, &["18.00", "85.7%", "3/4", "upper bound", "subadditive LP"]);
    assert_eq!(saved_by(&sandbox, "two.book"), "ubp");
}

#[test]
fn a_model_gives_the_same_prices_directly_and_through_a_file() {
    let sandbox = sandbox();
    sandbox.ok("valuations g.json --model exponential:k=2 --seed 3 -o drawn.csv");
    assert!(sandbox.read("drawn.csv").starts_with("name,value\nleft,"));
    sandbox.ok("price g.json --valuations drawn.csv --threads 1 -o file.book");
    sandbox.ok("price g.json --model exponential:k=2 --seed 3 --threads 3 -o model.book");
    assert_eq!(sandbox.read("file.book"), sandbox.read("model.book"));
}

#[test]
fn the_values_that_edges_carry_are_used_without_a_file() {
    let sandbox = sandbox();
    sandbox.ok("export g.json --format cats --valuations v.csv -o g.cats");
    assert_eq!(sandbox.json("price g.cats --json")["sum_of_valuations"], 21.0);
    assert_mentions(&sandbox.fails("price g.json"), &["g.json", "--valuations", "coverage"]);
}

#[test]
fn weights_from_elsewhere_are_scored_beside_ours() {
    let sandbox = sandbox();
    sandbox.write("mine.csv", "item,weight\n0,5\n1,3\n");
    let output = sandbox.json(
        "price g.json --valuations v.csv --algorithm ubp --weights mine.csv --min-price 4 --json",
    );
    assert_eq!(algorithms(&output), ["ubp", "mine.csv"]);
    assert_eq!(output["results"][1]["prices"], json!([5.0, 4.0, 8.0, 4.0]));
    assert_eq!(output["results"][1]["revenue"], 17.0);
}

#[test]
fn coverage_needs_no_valuations() {
    let sandbox = sandbox();
    let line = "price g.json --algorithm coverage --total-price 40 --min-price 2 -o c.book";
    assert_mentions(&sandbox.ok(line), &["both", "20.00"]);
    assert_eq!(
        sandbox.json(&format!("{line} --json"))["results"][0]["prices"],
        json!([10.0, 10.0, 20.0, 2.0])
    );
    assert_eq!(saved_by(&sandbox, "c.book"), "coverage");
}

#[test]
fn a_column_costs_its_share() {
    let sandbox = Sandbox::new();
    sandbox.database(
        "d.db",
        "CREATE TABLE staff (id INTEGER PRIMARY KEY, name TEXT, pay INTEGER);
         INSERT INTO staff VALUES (1, 'a', 10), (2, 'b', 20), (3, 'c', 30), (4, 'd', 40);",
    );
    sandbox.write("w.sql", "SELECT id, pay FROM staff; SELECT id, name FROM staff;");
    sandbox.ok("support --db d.db --size 20 -o s.jsonl");
    sandbox.ok("support --db d.db --size 20 --seed 9 -o other.jsonl");
    sandbox.ok("conflicts --db d.db --workload w.sql --support s.jsonl -o g.qph");
    let line = |rest: &str| format!("price g.qph --algorithm coverage --db d.db {rest}");
    assert_mentions(
        &sandbox.ok(&line("--support s.jsonl --share staff.pay=85%")),
        &["85.00", "15.00"],
    );
    assert_mentions(
        &sandbox.fails(&line("--support s.jsonl --share staff.age=0.5")),
        &["staff.age"],
    );
    assert_mentions(
        &sandbox.fails(&line("--support other.jsonl --share staff=1")),
        &["other.jsonl"],
    );
    assert_mentions(&sandbox.misused(&line("--share staff=1")), &["--support"]);
}

#[test]
fn bad_input_is_named_and_leaves_no_book() {
    let sandbox = sandbox();
    sandbox.write("bad.csv", "name,value\nboth,8\nleft,-6\n");
    assert_mentions(
        &sandbox.fails("price g.json --valuations bad.csv -o b.book"),
        &["bad.csv, line 3", "negative"],
    );
    assert!(!sandbox.path("b.book").exists());
    assert_mentions(&sandbox.fails("price g.json --valuations none.csv"), &["none.csv"]);
    assert_mentions(&sandbox.fails("price g.json --valuations v.csv -o v.csv"), &["would replace"]);
    assert_mentions(&sandbox.misused("price g.json --algorithm best"), &["ubp-refined"]);
    assert_mentions(&sandbox.misused("price g.json --min-price -1"), &["negative"]);
    assert_mentions(&sandbox.misused("price g.json --epsilon 0"), &["epsilon"]);
    assert_mentions(&sandbox.misused("valuations g.json --model zipf:a=1 -o z.csv"), &["above 1"]);
}
