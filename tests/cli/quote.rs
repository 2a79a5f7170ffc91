//! `qprice quote`, and the ledger under races, kills and full disks.

use std::process::{Child, Stdio};
use std::time::Instant;

use crate::sandbox::{Sandbox, assert_mentions};

const QUOTE: &str = "quote --book prices.book --db shop.db --support s.jsonl";
const BUY: &str =
    "quote --book prices.book --db shop.db --support s.jsonl --ledger ledger.db --buy";

/// Twenty-five fruit, and a book in which each of 256 items costs 1.
fn shop() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.database(
        "shop.db",
        "CREATE TABLE fruit (id INTEGER PRIMARY KEY, price INT);
         WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 25)
         INSERT INTO fruit SELECT i, 100 + i FROM n;",
    );
    sandbox.write("w.sql", "-- value: 1\nSELECT * FROM fruit");
    sandbox.write("v.csv", "name,value\nq1,1\n");
    sandbox.ok("support --db shop.db --size 256 -o s.jsonl");
    sandbox.ok("conflicts --db shop.db --workload w.sql --support s.jsonl -o g.qph");
    sandbox
        .ok("price g.qph --valuations v.csv --algorithm coverage --total-price 256 -o prices.book");
    sandbox
}

fn up_to(id: usize) -> String {
    format!("\"SELECT * FROM fruit WHERE id <= {id}\"")
}

fn price(sandbox: &Sandbox, arguments: &str) -> f64 {
    sandbox.json(&format!("{QUOTE} --json {arguments}"))["price"].as_f64().unwrap()
}

fn start_buying(sandbox: &Sandbox, buyer: &str, query: &str) -> Child {
    let mut command = sandbox.command(&format!("{BUY} --buyer {buyer} --json {query}"));
    command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap()
}

/// What `buyer` has been charged and in how many purchases, once the ledger is found to be whole.
fn audit(sandbox: &Sandbox, buyer: &str) -> (f64, i64) {
    let ledger = rusqlite::Connection::open(sandbox.path("ledger.db")).unwrap();
    let whole = "SELECT integrity_check = 'ok'
                    AND (SELECT count(*) FROM purchase) = (SELECT count(*) FROM query)
                    AND (SELECT total(charged) FROM purchase) = (SELECT total(paid) FROM buyer)
                 FROM pragma_integrity_check";
    assert!(ledger.query_row(whole, [], |row| row.get::<_, bool>(0)).unwrap());
    let charges = "SELECT total(charged), count(*) FROM purchase WHERE buyer = ?";
    ledger.query_row(charges, [buyer], |row| row.try_into()).unwrap()
}

#[test]
fn a_quote_shows_the_price_and_only_a_purchase_shows_the_answer() {
    let (sandbox, fig) = (shop(), "\"SELECT price FROM fruit WHERE id = 7\"");
    let quote = sandbox.json(&format!("{QUOTE} --ledger ledger.db --buyer ann --json {fig}"));
    assert_eq!(quote["price"].as_f64(), quote["conflicts"].as_f64());
    assert!(quote.get("answers").is_none() && !sandbox.path("ledger.db").exists());
    assert_mentions(&sandbox.ok(&format!("{QUOTE} {fig}")), &["price", "fruit.price"]);

    let sale = sandbox.json(&format!("{BUY} --buyer ann --json {fig}"));
    assert_eq!(sale["price"], quote["price"]);
    assert_eq!(sale["answers"][0]["rows"], serde_json::json!([[107]]));
    let again = sandbox.ok(&format!("{BUY} --buyer ann -o fig.csv {fig}"));
    assert!(again.lines().next().unwrap().ends_with(" 0.00") && !again.contains("107"), "{again}");
    assert_eq!(sandbox.read("fig.csv"), "\"price\"\n107\n");
    assert_eq!(price(&sandbox, "--file w.sql"), 256.0);
}

#[test]
fn refusals_name_their_remedy_and_harm_no_file() {
    let sandbox = shop();
    let (database, count) = (sandbox.bytes("shop.db"), "\"SELECT count(*) FROM fruit\"");
    assert_mentions(&sandbox.notes(&format!("{QUOTE} {count}")), &["never varies", "insert=1"]);
    assert_mentions(&sandbox.fails(&format!("{BUY} --buyer ann {count}")), &["--allow-free"]);
    assert!(sandbox.ok(&format!("{BUY} --buyer ann --allow-free {count}")).ends_with("\n25\n"));

    sandbox.misused(&format!("{BUY} {count}"));
    sandbox.fails(&format!("{QUOTE} \"DROP TABLE fruit\""));
    sandbox.fails(&format!("{QUOTE} --ledger shop.db --buyer ann --buy {}", up_to(1)));
    sandbox.fails(&format!("{QUOTE} --ledger new.db --buyer ann --buy -o ./new.db {}", up_to(1)));
    assert!(sandbox.bytes("new.db").starts_with(b"SQLite"));
    assert_eq!(sandbox.bytes("shop.db"), database);

    sandbox.database("shop.db", "UPDATE fruit SET price = 0 WHERE id = 1");
    assert_mentions(&sandbox.fails(&format!("{QUOTE} {count}")), &["shop.db", "changed since"]);
}

#[test]
fn twenty_purchases_at_once_are_charged_as_if_in_turn() {
    let sandbox = shop();
    let buyers = ["ann", "bob"];
    let start = |id: usize| start_buying(&sandbox, buyers[id % 2], &up_to(id / 4 + 1));
    let children: Vec<Child> = (0..20).map(start).collect();
    let mut receipts = [0.0; 2];
    for (id, child) in children.into_iter().enumerate() {
        let output = child.wait_with_output().unwrap();
        let sale: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(sale["answers"][0]["rows"].as_array().unwrap().len(), id / 4 + 1);
        receipts[id % 2] += sale["price"].as_f64().unwrap();
    }
    let all = price(&sandbox, &up_to(5));
    assert_eq!(receipts, [all, all]);
    assert_eq!(buyers.map(|buyer| audit(&sandbox, buyer)), [(all, 10), (all, 10)]);
}

/// The kills are spread over the time that a purchase takes. Wherever they land, the same holds.
#[test]
fn a_killed_purchase_is_recorded_whole_or_not_at_all() {
    const KILLS: u32 = 40;
    let (sandbox, query) = (shop(), up_to(3));
    let full = price(&sandbox, &query);
    let start = Instant::now();
    sandbox.ok(&format!("{BUY} --buyer first {query}"));
    let duration = start.elapsed();
    for kill in 0..KILLS {
        let buyer = format!("buyer{kill}");
        let mut child = start_buying(&sandbox, &buyer, &query);
        std::thread::sleep(duration * kill / (KILLS - 8));
        child.kill().unwrap();
        let delivered = !child.wait_with_output().unwrap().stdout.is_empty();
        let recorded = audit(&sandbox, &buyer);
        assert!(recorded == (full, 1) || recorded == (0.0, 0) && !delivered, "{recorded:?}");

        sandbox.ok(&format!("{BUY} --buyer {buyer} {query}"));
        assert_eq!(audit(&sandbox, &buyer).0, full);
    }
}

#[cfg(unix)]
#[test]
fn a_full_disk_delivers_nothing_unrecorded_and_spoils_no_earlier_answer() {
    let sandbox = shop();
    let buy_within = |blocks: u32, arguments: &str| {
        let qprice = env!("CARGO_BIN_EXE_qprice");
        let line = format!("ulimit -f {blocks}; exec \"$0\" {BUY} --buyer ann {arguments}");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &line, qprice]).current_dir(sandbox.path("")).output().unwrap()
    };
    sandbox.ok(&format!("{BUY} --buyer ann -o answer.csv {}", up_to(1)));
    let before = (audit(&sandbox, "ann"), sandbox.read("answer.csv"));

    let no_room_for_the_ledger = buy_within(2, &up_to(25));
    assert_eq!(
        (no_room_for_the_ledger.status.code(), no_room_for_the_ledger.stdout),
        (Some(1), vec![])
    );
    assert_eq!(audit(&sandbox, "ann"), before.0);

    let large = "\"SELECT *, zeroblob(20000) FROM fruit\"";
    assert_eq!(buy_within(400, &format!("-o answer.csv {large}")).status.code(), Some(1));
    assert_eq!(sandbox.read("answer.csv"), before.1);
    assert_eq!(price(&sandbox, &format!("--ledger ledger.db --buyer ann {large}")), 0.0);
}
