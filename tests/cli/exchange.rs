//! `stats` and `export`.

use std::process::Stdio;

use serde_json::json;

use crate::sandbox::{Sandbox, assert_mentions};

fn with_graph() -> Sandbox {
    let sandbox = Sandbox::new();
    let edges = json!([
        {"name": "a", "items": [0, 1]},
        {"name": "b", "items": [1]},
        {"name": "c", "items": []},
    ]);
    sandbox.write("g.json", json!({"items": 4, "edges": edges}).to_string());
    sandbox
}

#[test]
fn stats_are_the_same_in_every_format_that_holds_empty_edges() {
    let sandbox = with_graph();
    let expected = json!({
        "edges": 3, "items": 4, "used_items": 2, "incidences": 3, "max_degree": 2,
        "mean_edge_size": 1.0, "max_edge_size": 2, "empty_edges": 1, "edges_with_unique_item": 1,
    });
    for format in ["json", "hif", "mtx", "cats"] {
        sandbox.ok(&format!("export g.json --format {format} -o out"));
        assert_eq!(sandbox.json("stats out --json"), expected, "{format}");
    }
    assert_mentions(&sandbox.ok("stats out"), &["mean edge size            1.00"]);
}

#[test]
fn an_export_says_what_it_could_not_hold() {
    let sandbox = with_graph();
    let notes = sandbox.notes("export g.json --format hmetis -o g.hgr");
    assert_eq!(notes, "warning: in g.hgr, 1 empty edge is left out\n");
    assert_mentions(&sandbox.notes("export g.json --format cats -o g.cats"), &["--valuations"]);
}

#[test]
fn valuations_go_out_with_the_edges_and_come_back_in() {
    let sandbox = with_graph();
    sandbox.write("v.csv", "name,value\nc,0\nb,2.5\na,4\n");
    for format in ["json", "hif", "hmetis", "cats"] {
        sandbox.ok(&format!("export g.json --format {format} --valuations v.csv -o out"));
        let priced = sandbox.json("price out --algorithm lpip --json");
        assert_eq!(priced["sum_of_valuations"], 6.5, "{format}");
    }
}

#[test]
fn errors_name_the_file() {
    let sandbox = with_graph();
    sandbox.write("bad.hgr", "1 9000000000\n1\n");
    assert_mentions(&sandbox.fails("stats bad.hgr"), &["bad.hgr, line 1", "too many"]);
    assert_mentions(&sandbox.fails("stats missing.qph"), &["missing.qph"]);
    assert_mentions(&sandbox.fails("export g.json --format mtx -o g.json"), &["replace the input"]);
}

#[test]
fn a_closed_pipe_is_not_an_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let sandbox = with_graph();
    let output = sandbox.command("stats g.json").stdout(Stdio::from(writer)).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}
