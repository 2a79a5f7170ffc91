use crate::sandbox::{Sandbox, assert_mentions};

const EXPLAIN: &str = "explain --db d.db --workload w.sql --support s.jsonl --item";

fn shop(workload: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.database(
        "d.db",
        "CREATE TABLE fruit (name TEXT PRIMARY KEY, colour TEXT, price INT);
         INSERT INTO fruit VALUES ('fig', 'blue', 3), ('plum', 'blue', 2), ('lime', 'green', 1);",
    );
    sandbox.write(
        "s.jsonl",
        r#"{"changes":[{"op":"update","table":"fruit","key":{"name":"fig"},"set":{"price":0}}]}"#,
    );
    sandbox.write("w.sql", workload);
    sandbox
}

#[test]
fn shows_the_plan_and_the_rows_that_come_and_go() {
    let sandbox = shop("SELECT colour, sum(price) FROM fruit WHERE name <> 'lime' GROUP BY colour");
    let expected = "\
item 0
  update fruit (name = 'fig') to (price = 0)

q1 runs on the delta engine
  Aggregate by fruit.colour to Sum(fruit.price)
    Select fruit.colour, fruit.price
      Scan fruit, keeping NOT (fruit.name = 'lime')

item 0 conflicts with q1
  - 'blue', 5
  + 'blue', 2
";
    assert_eq!(sandbox.ok(&format!("{EXPLAIN} 0")), expected);
}

#[test]
fn a_change_of_order_or_of_nothing_is_said_in_words() {
    let sandbox = shop("SELECT name FROM fruit ORDER BY price; SELECT count(*) FROM fruit");
    assert_mentions(
        &sandbox.ok(&format!("{EXPLAIN} 0")),
        &["conflicts with q1\n  the same rows come in another order", "does not conflict with q2"],
    );
}

#[test]
fn a_declined_query_is_explained_by_the_rerun_engine() {
    let sandbox = shop(
        "WITH RECURSIVE c(x) AS (SELECT max(price) FROM fruit UNION SELECT x / 2 FROM c) SELECT x FROM c",
    );
    assert_mentions(
        &sandbox.ok(&format!("{EXPLAIN} 0")),
        &["goes to the rerun engine: c is recursive", "by the rerun engine\n  - 3\n  + 2\n"],
    );
}

#[test]
fn a_missing_item_or_query_is_an_error() {
    let sandbox = shop("SELECT 1");
    assert_mentions(&sandbox.fails(&format!("{EXPLAIN} 1")), &["s.jsonl", "no item 1"]);
    assert_mentions(&sandbox.fails(&format!("{EXPLAIN} 0 --query top")), &["w.sql", "top"]);
}
