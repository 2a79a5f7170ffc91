//! `--dialect` and the `-- dialect:` tag, on every command that reads SQL.

use crate::sandbox::{Sandbox, assert_mentions};

const POSTGRES: &str = "SELECT sum(total) FROM sale WHERE day < '2024-01-31'::date + 1";
const SQLITE: &str = "SELECT sum(total) FROM sale WHERE day < '2024-02-01'";
const MISREAD: &str = "SELECT sum(total) FROM sale WHERE day < cast('2024-02-01' AS date)";

fn shop() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.database(
        "shop.db",
        "CREATE TABLE sale (id INTEGER PRIMARY KEY, day TEXT, total INTEGER);
         WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 60)
         INSERT INTO sale SELECT i, date('2023-12-31', i || ' days'), i FROM n;",
    );
    sandbox.write("postgres.sql", POSTGRES);
    sandbox.write("tagged.sql", format!("-- dialect: postgres\n{POSTGRES}"));
    sandbox.write("sqlite.sql", SQLITE);
    sandbox.write("misread.sql", MISREAD);
    sandbox.ok("run --db shop.db --workload sqlite.sql --size 100 --algorithm uip --out .");
    sandbox
}

#[test]
fn a_query_has_the_conflicts_of_its_translation() {
    let sandbox = shop();
    sandbox.ok("workload postgres.sql --dialect postgres --db shop.db -o translated.sql");
    assert_mentions(&sandbox.read("translated.sql"), &["WHERE day < '2024-02-01'"]);
    let edges = |workload: &str| {
        sandbox.ok(&format!(
            "conflicts --db shop.db --support support.jsonl -o g.qph --workload {workload}"
        ));
        sandbox.ok("export g.qph --format json -o g.json");
        let graph: serde_json::Value = serde_json::from_str(&sandbox.read("g.json")).unwrap();
        graph["edges"][0]["items"].as_array().unwrap().clone()
    };
    let expected = edges("sqlite.sql");
    assert!(!expected.is_empty());
    for workload in
        ["postgres.sql --dialect postgres", "tagged.sql", "translated.sql --dialect mysql"]
    {
        assert_eq!(edges(workload), expected, "{workload}");
    }
    let quote = "quote --db shop.db --support support.jsonl --book prices.book --json --buy";
    for sql in [format!("--dialect postgres \"{POSTGRES}\""), "--file tagged.sql".to_owned()] {
        let sale = sandbox.json(&format!("{quote} {sql}"));
        assert_eq!(sale["conflicts"], expected.len());
        assert_eq!(sale["answers"][0]["rows"], serde_json::json!([[496]]));
    }
}

#[test]
fn every_command_translates_hints_and_warns() {
    let sandbox = shop();
    for command in [
        "workload --db shop.db -o w.sql",
        "support --db shop.db --size 5 -o s.jsonl --for",
        "conflicts --db shop.db --support support.jsonl -o g.qph --workload",
        "explain --db shop.db --workload",
        "quote --db shop.db --support support.jsonl --book prices.book --file",
        "run --db shop.db --size 20 --algorithm ubp --out again --workload",
    ] {
        assert_mentions(
            &sandbox.fails(&format!("{command} postgres.sql")),
            &["--dialect postgres"],
        );
        sandbox.ok(&format!("{command} postgres.sql --dialect postgres"));
        sandbox.ok(&format!("{command} tagged.sql"));
        let notes = sandbox.notes(&format!("{command} misread.sql"));
        assert_mentions(&notes, &["misread.sql, line 1", "a cast to DATE", "--dialect"]);
        let notes = sandbox.notes(&format!("{command} misread.sql --dialect mysql"));
        assert!(!notes.contains("a cast to DATE"), "{notes}");
    }
    assert_mentions(&sandbox.misused("explain --db shop.db --dialect oracle x"), &["postgres"]);
}
