//! `conflicts --shard` and `merge`

use crate::run::{OWN, shop};
use crate::sandbox::{Sandbox, assert_mentions};

/// The shop with a support of 50, and its three shards in `1.qph`, `2.qph` and `3.qph`.
fn sharded() -> Sandbox {
    let sandbox = shop();
    sandbox.ok("support --db shop.db --size 50 --mix update=1,swap=1,insert=1,delete=1 -o s.jsonl");
    for shard in 1..=3 {
        sandbox.ok(&format!("conflicts {OWN} --support s.jsonl --shard {shard}/3 -o {shard}.qph"));
    }
    sandbox
}

#[test]
fn merged_shards_are_the_bytes_of_one_run() {
    let sandbox = sharded();
    sandbox.ok(&format!("conflicts {OWN} --support s.jsonl -o whole.qph"));
    // Any engine may take any shard.
    sandbox.ok(&format!("conflicts {OWN} --support s.jsonl --shard 2/3 --engine rerun -o 2.qph"));
    sandbox.ok("merge 3.qph 1.qph 2.qph -o merged.qph");
    assert!(sandbox.bytes("merged.qph") == sandbox.bytes("whole.qph"));
}

#[test]
fn there_may_be_more_shards_than_neighbours() {
    let sandbox = shop();
    sandbox.ok("support --db shop.db --size 2 -o s.jsonl");
    sandbox.ok(&format!("conflicts {OWN} --support s.jsonl -o whole.qph"));
    for shard in 1..=4 {
        sandbox.ok(&format!("conflicts {OWN} --support s.jsonl --shard {shard}/4 -o {shard}.qph"));
    }
    sandbox.ok("merge 1.qph 2.qph 3.qph 4.qph -o merged.qph");
    assert!(sandbox.bytes("merged.qph") == sandbox.bytes("whole.qph"));
}

#[test]
fn missing_and_repeated_shards_are_named() {
    let sandbox = sharded();
    sandbox.write("copy.qph", sandbox.bytes("1.qph"));
    let message = sandbox.fails("merge 1.qph copy.qph -o g.qph");
    assert_mentions(
        &message,
        &["1.qph and copy.qph are both shard 1/3", "missing: shard 2/3, 3/3"],
    );
    assert!(!sandbox.path("g.qph").exists());
    assert_mentions(&sandbox.fails("merge 1.qph 2.qph 3.qph -o 2.qph"), &["would replace"]);
}

#[test]
fn a_foreign_shard_is_named_wherever_it_stands() {
    let sandbox = sharded();
    sandbox.ok("support --db shop.db --size 50 --seed 1 -o other.jsonl");
    sandbox.write("other.sql", "SELECT 1; SELECT 2; SELECT 3");
    sandbox.write("other.db", sandbox.bytes("shop.db"));
    sandbox.database("other.db", "UPDATE sale SET amount = 0 WHERE id = 1");
    sandbox.write("bare.jsonl", sandbox.read("s.jsonl").split_once('\n').unwrap().1);
    for (inputs, difference) in [
        ("shop.db --workload buyers.sql --support other.jsonl --shard 1/3", "another support"),
        ("shop.db --workload other.sql --support s.jsonl --shard 1/3", "another workload"),
        ("other.db --workload buyers.sql --support bare.jsonl --shard 1/3", "another database"),
        ("shop.db --workload buyers.sql --support s.jsonl --shard 1/2", "another number of shards"),
    ] {
        sandbox.ok(&format!("conflicts --db {inputs} -o foreign.qph"));
        let message = sandbox.fails("merge foreign.qph 2.qph 3.qph -o g.qph");
        let named = format!("{difference} than 2.qph");
        assert_mentions(&message, &["  foreign.qph ", &named, "missing: shard 1/3"]);
    }
    let changed =
        "conflicts --db other.db --workload buyers.sql --support s.jsonl --shard 1/3 -o x";
    assert_mentions(&sandbox.fails(changed), &["s.jsonl was made for another database"]);
}

#[test]
fn a_shard_is_not_a_hypergraph_nor_the_other_way_round() {
    let sandbox = sharded();
    assert_mentions(&sandbox.fails("price 1.qph --model zipf:a=2"), &["1.qph", "`qprice merge`"]);
    sandbox.ok("merge 1.qph 2.qph 3.qph -o g.qph");
    assert_mentions(&sandbox.fails("merge g.qph -o h.qph"), &["g.qph: this is not a shard"]);
    for wrong in ["0/3", "4/3", "3", "1/0"] {
        sandbox.misused(&format!("conflicts {OWN} --support s.jsonl --shard {wrong} -o x.qph"));
    }
}

#[test]
fn a_damaged_shard_is_refused() {
    let sandbox = sharded();
    let whole = sandbox.bytes("1.qph");
    let flipped = |at: usize, bits: u8| {
        let mut bytes = whole.clone();
        bytes[at] ^= bits;
        bytes
    };
    for (bytes, problem) in [
        (flipped(12, 3), "header is damaged"),
        (flipped(8, 3), "version 2"),
        (flipped(60, 1), "corrupt"),
        (whole[..20].to_vec(), "header is damaged"),
        (whole[..whole.len() - 1].to_vec(), "truncated"),
    ] {
        sandbox.write("1.qph", bytes);
        assert_mentions(&sandbox.fails("merge 1.qph 2.qph 3.qph -o g.qph"), &["1.qph", problem]);
    }
}

#[test]
fn a_neighbour_at_fault_keeps_its_number_in_the_whole_support() {
    let sandbox = shop();
    let delete =
        |id| format!(r#"{{"changes":[{{"op":"delete","table":"sale","key":{{"id":{id}}}}}]}}"#);
    sandbox.write("s.jsonl", [1, 2, 3, 99].map(delete).join("\n"));
    let message = sandbox.fails(&format!("conflicts {OWN} --support s.jsonl --shard 2/2 -o 2.qph"));
    assert_mentions(&message, &["item 3 "]);
}
