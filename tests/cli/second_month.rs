//! Goes on from where docs/tutorial.md ends: the roastery has bought May's sales, and June has two more.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use qprice::hypergraph::ItemSet;
use qprice::support::Change;
use qprice::{Broker, Lister, Sql};

use crate::sandbox::Sandbox;

const COFFEE: &str = "SELECT shop, units, revenue FROM sales WHERE product = 'coffee'";
const SALES: &str = "SELECT * FROM sales";

fn after_the_tutorial() -> Sandbox {
    let blocks = include_str!("../../docs/tutorial.md").split("```").skip(1).step_by(2);
    let script = String::from_iter(blocks.filter_map(|block| block.strip_prefix("sh\n")));
    let folder = Path::new(env!("CARGO_BIN_EXE_qprice")).parent().unwrap().display();
    let sandbox = Sandbox::new();
    let mut shell = Command::new("sh");
    shell
        .args(["-ec", &format!("PATH=\"{folder}:$PATH\"\n{script}")])
        .current_dir(sandbox.path(""));
    assert!(shell.output().unwrap().status.success());
    sandbox
}

/// What the roastery is charged under `book`, and what a stranger would be.
fn buy(sandbox: &Sandbox, ledger: &str, book: &str, sql: &str) -> (f64, f64) {
    let flags = format!("--book {book} --ledger {ledger} --buyer roastery --buy --json");
    let sale = sandbox.json(&format!("quote --market june {flags} \"{sql}\""));
    (sale["price"].as_f64().unwrap(), sale["list_price"].as_f64().unwrap())
}

#[test]
fn an_unchanged_answer_is_free_and_a_grown_table_costs_its_new_rows() {
    let sandbox = after_the_tutorial();
    let broker = Broker::open(sandbox.path("june.db"), sandbox.path("june/support.jsonl")).unwrap();
    let items = |sql: &str| -> ItemSet {
        let workload = Sql::queries([sql]).workload(broker.database(), &()).unwrap();
        broker.hypergraph(&workload, &()).unwrap().0.edges()[0].items.clone()
    };
    let is_of_tea = |change: &Change| match change {
        Change::Insert { row, .. } => row.iter().any(|(_, value)| *value == "tea".into()),
        Change::Update { key, .. } | Change::Delete { key, .. } => {
            ["13", "14"].contains(&&*key[0].1.to_string())
        }
    };
    // Those that make a row one of coffee come with the answer about coffee.
    let rest = Vec::from_iter(items(SALES) - items(COFFEE));
    let lister = Lister::new(broker.database().clone(), broker.support().clone());
    let neighbours = lister.neighbours(&rest, &()).unwrap();
    let of_tea = neighbours.iter().filter(|it| it.changes.iter().all(is_of_tea)).count();

    let total = broker.support().len();
    sandbox
        .ok(&format!("price june/graph.qph --algorithm coverage --total-price {total} -o 1.book"));
    let buy = |sql| buy(&sandbox, "june-ledger.db", "1.book", sql).0;
    assert_eq!([buy(COFFEE), buy(SALES), buy(SALES)], [0.0, of_tea as f64, 0.0]);
    assert!(of_tea >= 10);
}

#[test]
fn no_order_of_purchases_or_change_of_book_costs_more_than_a_second_name() {
    let sandbox = after_the_tutorial();
    sandbox.ok("price june/graph.qph --algorithm coverage --total-price 9000 -o dear.book");
    let steps = [
        ("june/earlier/1/new-buyers.book", "SELECT sum(units) FROM sales"),
        ("june/earlier/1/prices.book", "SELECT region FROM shops WHERE id = 2"),
        ("dear.book", "SELECT * FROM sales JOIN shops ON shops.id = shop WHERE shop = 1"),
    ];
    let mut charged = 0;
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        for shift in 0..3 {
            sandbox.write("copy.db", sandbox.bytes("june-ledger.db"));
            for step in order {
                let (book, sql) = (steps[(step + shift) % 3].0, steps[step].1);
                let (due, strangers) = buy(&sandbox, "copy.db", book, sql);
                assert!(due <= strangers, "{order:?}, {book}: {due} for {sql}, not {strangers}");
                charged += usize::from(due > 0.0);
            }
        }
    }
    assert!(charged >= 18, "only {charged} purchases cost anything");
}
