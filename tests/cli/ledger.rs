//! `qprice ledger carry` under kills and full disks, and the files that a ledger needs.

use std::process::Stdio;
use std::time::Instant;

use crate::sandbox::{Sandbox, assert_mentions};

const RUN: &str = "run --workload w.sql --algorithm coverage --total-price 300";
const CARRY: &str = "ledger carry --ledger may.db --old-market may --market june -o june.db";
const CHEAP: &str = "\"SELECT * FROM fruit WHERE id <= 9\"";
const ALL: &str = "\"SELECT * FROM fruit\"";

fn write_fruit(sandbox: &Sandbox, rows: usize) {
    let rows: String = (1..=rows).map(|id| format!("{id},{}\n", 100 + id)).collect();
    sandbox.write("fruit.csv", format!("id,price\n{rows}"));
}

/// Ann has bought nine fruit and then all twenty in May, and June has one more.
fn two_months() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("w.sql", "-- value: 1\nSELECT * FROM fruit");
    for (month, rows) in [("may", 20), ("june", 21)] {
        write_fruit(&sandbox, rows);
        sandbox.ok(&format!("{RUN} --db fruit.csv --size 300 --out {month}"));
    }
    for sql in [CHEAP, ALL] {
        sandbox.ok(&format!("quote --market may --ledger may.db --buyer ann --buy {sql}"));
    }
    sandbox
}

fn due(sandbox: &Sandbox, market: &str, ledger: &str, sql: &str) -> f64 {
    let line = format!("quote --market {market} --ledger {ledger} --buyer ann --json {sql}");
    sandbox.json(&line)["price"].as_f64().unwrap()
}

#[test]
fn a_carry_says_what_each_buyer_kept() {
    let sandbox = two_months();
    let stale = sandbox.fails(&format!("quote --market june --ledger may.db --buyer ann {ALL}"));
    assert_mentions(&stale, &["may.db", "qprice ledger carry"]);
    assert_mentions(&sandbox.ok(CARRY), &["ann", "300.00", "1 of 2", "purchases on record: 2"]);
    let by_files = "ledger carry --ledger may.db --old-db may/imported.db --old-support \
                    may/support.jsonl --db june/imported.db --support june/support.jsonl -o b.db";
    let ann = &sandbox.json(&format!("{by_files} --json"))["buyers"][0];
    assert!(sandbox.bytes("b.db") == sandbox.bytes("june.db"));
    assert_eq!(due(&sandbox, "june", "june.db", CHEAP), 0.0);
    assert_eq!(due(&sandbox, "june", "june.db", ALL), 300.0 - ann["items"].as_f64().unwrap());

    let backwards = "ledger carry --ledger may.db --old-market june --market may -o c.db";
    assert_mentions(&sandbox.fails(backwards), &["another database or support"]);
    assert_mentions(&sandbox.fails(&CARRY.replace("may.db", "nope.db")), &["nope.db", "no such"]);
    assert!(!sandbox.path("c.db").exists() && !sandbox.path("nope.db").exists());
}

/// The kills are spread over the time that a carry takes. Wherever they land, the same holds.
#[test]
fn a_killed_carry_leaves_the_old_ledger_as_it_was_and_the_new_one_whole_or_absent() {
    const KILLS: u32 = 40;
    let sandbox = two_months();
    let (old, start) = (sandbox.bytes("may.db"), Instant::now());
    sandbox.ok(CARRY);
    let (duration, new) = (start.elapsed(), sandbox.bytes("june.db"));
    for kill in 0..KILLS {
        // Every other carry has an earlier one to replace.
        let is_replacing = kill % 2 == 0;
        if !is_replacing {
            std::fs::remove_file(sandbox.path("june.db")).unwrap();
        }
        let mut child = sandbox.command(CARRY).stdout(Stdio::null()).spawn().unwrap();
        std::thread::sleep(duration * kill / (KILLS - 8));
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(sandbox.bytes("may.db") == old);
        let written = std::fs::read(sandbox.path("june.db"));
        assert!(written.map_or(!is_replacing, |written| written == new), "kill {kill}");
        sandbox.ok(CARRY);
        assert!(sandbox.bytes("june.db") == new);
    }
}

#[cfg(unix)]
#[test]
fn a_disk_that_fills_at_any_page_harms_neither_ledger() {
    let sandbox = two_months();
    let old = sandbox.bytes("may.db");
    let files = || std::fs::read_dir(sandbox.path("")).unwrap().count();
    let (files_before, qprice) = (files(), env!("CARGO_BIN_EXE_qprice"));
    let fits = |blocks: &usize| {
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &format!("ulimit -f {blocks}; exec \"$0\" {CARRY}"), qprice]);
        let output = shell.current_dir(sandbox.path("")).output().unwrap();
        assert!(sandbox.bytes("may.db") == old);
        if !output.status.success() {
            assert_eq!((output.status.code(), files()), (Some(1), files_before));
            assert_mentions(&String::from_utf8_lossy(&output.stderr), &["june.db"]);
        }
        output.status.success()
    };
    assert!((0..400).step_by(4).find(fits).unwrap() > 8);
    assert_eq!(due(&sandbox, "june", "june.db", CHEAP), 0.0);
}

#[test]
fn a_run_keeps_the_market_that_it_replaces_and_the_ledger_says_where() {
    let sandbox = two_months();
    let rerun =
        |size: usize| sandbox.notes(&format!("{RUN} --db fruit.csv --size {size} --out may"));
    let support = sandbox.bytes("may/support.jsonl");
    assert_mentions(&rerun(200), &["kept in may/earlier/1"]);
    assert!(!rerun(200).contains("kept") && !sandbox.path("may/earlier/2").exists());
    assert_mentions(&rerun(250), &["kept in may/earlier/2"]);
    rerun(200);
    assert_mentions(&rerun(250), &["kept in may/earlier/2"]);
    assert!(sandbox.bytes("may/earlier/1/support.jsonl") == support);

    let refusal = sandbox.fails(&format!("quote --market may --ledger may.db --buyer ann {ALL}"));
    assert_mentions(&refusal, &["may/earlier/1/support.jsonl", "may/earlier/1/prices.book"]);
    // The imported database, which the new rows replaced, is there too.
    assert_eq!(due(&sandbox, "may/earlier/1", "may.db", ALL), 0.0);
    sandbox.ok("ledger carry --ledger may.db --old-market may/earlier/1 --market may -o new.db");
    assert_eq!(due(&sandbox, "may", "new.db", CHEAP), 0.0);
}

#[test]
fn a_run_that_fails_after_importing_new_rows_has_kept_the_old_ones() {
    let sandbox = two_months();
    sandbox.write("w.sql", "SELECT nope FROM fruit");
    assert_mentions(&sandbox.fails(&format!("{RUN} --db fruit.csv --out may")), &["earlier/1"]);
    assert_eq!(due(&sandbox, "may/earlier/1", "may.db", ALL), 0.0);
}

#[test]
fn a_kept_market_finds_a_database_that_lies_outside_it() {
    let sandbox = two_months();
    for size in [100, 101] {
        sandbox.ok(&format!("{RUN} --db may/imported.db --size {size} --out deep/down"));
    }
    assert_eq!(due(&sandbox, "deep/down/earlier/1", "none.db", ALL), 300.0);
}

#[test]
fn a_single_stage_that_writes_into_a_market_keeps_it_too() {
    let sandbox = two_months();
    let book = sandbox.bytes("may/prices.book");
    sandbox.ok("price may/graph.qph --algorithm ubp -o may/prices.book");
    assert!(sandbox.bytes("may/earlier/1/prices.book") == book);
    let unused = sandbox.notes("price may/graph.qph --algorithm uip -o may/new-buyers.book");
    assert_mentions(&unused, &["still sells from may/prices.book"]);
    sandbox.ok("support --db may/imported.db --size 9 -o may/support.jsonl");
    assert_eq!(due(&sandbox, "may/earlier/3", "may.db", ALL), 0.0);
}
