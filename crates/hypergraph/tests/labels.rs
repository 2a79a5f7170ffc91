//! Labels, classes of items, and the hypergraphs that are made from them.

use std::collections::BTreeMap;
use std::fs;

use qprice_hypergraph::{Edge, Format, Hypergraph, ItemSet, Label, Loss, classes};

/// Items 0 to 3 are alike but for their labels, and 200,000 to 299,999 lie in no edge.
fn labelled() -> Hypergraph {
    let edges = vec![Edge::new("a", (0..200_000).collect()), Edge::new("b", [4, 5, 70_000].into())];
    Hypergraph::new(300_000, edges).with_labels(vec![
        Label::new("t", None, "delete", (2..250_000).collect()),
        Label::new("t", Some("x \"y\""), "update", [0, 1, 2].into()),
    ])
}

fn exported(export: impl Fn(&std::path::Path) -> Vec<Loss>) -> (String, Hypergraph, Vec<Loss>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("graph");
    let losses = export(&path);
    (fs::read_to_string(&path).unwrap(), Hypergraph::read(&path).unwrap(), losses)
}

#[test]
fn version_2_stays_readable_and_keeps_runs() {
    let file = include_bytes!("fixtures/version-2.qph");
    assert_eq!(Hypergraph::from_bytes("fixture", file).unwrap(), labelled());
    assert_eq!(labelled().to_bytes().unwrap(), file);
    assert!(file.len() < 400);
    assert_eq!(labelled().labels()[1].items, [0, 1].into());
}

#[test]
fn json_and_hif_carry_labels_and_the_others_say_that_they_do_not() {
    for format in [Format::Json, Format::Hif, Format::MatrixMarket, Format::Hmetis, Format::Cats] {
        let graph = labelled().restrict(70_001);
        let (_, read, losses) = exported(|path| graph.export(path, format).unwrap());
        let has_room = matches!(format, Format::Json | Format::Hif);
        assert_eq!(read.labels(), if has_room { graph.labels() } else { &[] }, "{format:?}");
        assert_eq!(losses.contains(&Loss::Labels), !has_room, "{format:?}");
    }
}

#[test]
fn merged_items_keep_their_edges_labels_and_number() {
    let merged = labelled().merged();
    assert_eq!(merged.multiplicities, [2, 199_995, 3, 50_000, 50_000]);
    assert_eq!(merged.graph.edges()[1].items, [2].into());
    assert_eq!(merged.graph.labels()[0].items, [1, 2, 3].into());
    let marks = [
        (Format::Json, "\"multiplicities\": [2,199995,3,50000,50000]"),
        (Format::Hif, "{\"node\":4,\"weight\":50000,\"attrs\":{\"multiplicity\":50000}}"),
        (Format::MatrixMarket, "1 1 2\n1 2 199995\n1 3 3\n2 3 3\n"),
        (Format::Hmetis, "2 5 10\n1 2 3\n3\n2\n199995\n3\n50000\n50000\n"),
        (Format::Cats, "goods 5\n"),
    ];
    for (format, mark) in marks {
        let (text, read, losses) = exported(|path| merged.export(path, format).unwrap());
        assert!(text.contains(mark), "{text}");
        assert_eq!(read.edges()[0].items, [0, 1, 2].into());
        assert_eq!(losses.contains(&Loss::Multiplicities), format == Format::Cats);
    }
}

#[test]
fn classes_are_the_items_with_the_same_edges() {
    let multiples = |step: usize| (0..150_000).step_by(step).chain([u32::MAX]).collect::<ItemSet>();
    let edges = [multiples(6), ItemSet::new(), multiples(10), multiples(70_001)];
    let mut found = BTreeMap::new();
    classes::for_each(&edges.each_ref(), |holders, items| {
        assert!(items.iter().all(|&item| found.insert(item, holders.to_vec()).is_none()));
    });
    let holders = |item| (0..4).filter(|&at| edges[at as usize].contains(item)).collect();
    let used = edges.iter().flatten();
    assert_eq!(found, used.map(|item| (item, holders(item))).collect());
}

#[test]
fn a_sample_has_its_size_and_lies_within_a_larger_one() {
    let singles = (0..200).map(|item| Edge::new(format!("e{item}"), [item].into())).collect();
    let graph = Hypergraph::new(200, singles);
    let drawn = |size, seed| {
        let sample = graph.sample(size, seed);
        assert!(sample.edges().iter().flat_map(|edge| &edge.items).eq(0..size));
        (0..).zip(sample.edges()).filter(|it| !it.1.items.is_empty()).map(|it| it.0).collect()
    };
    let [small, large, other]: [ItemSet; 3] = [drawn(20, 1), drawn(199, 1), drawn(20, 2)];
    assert!(small.is_subset(&large) && small != other);
    let deletes = labelled().sample(3000, 0).labels()[0].items.len();
    assert!((2400..2600).contains(&deletes), "{deletes}");
}

#[test]
fn pieces_side_by_side_have_the_labels_of_the_whole() {
    let piece = |deletes: ItemSet, inserts: ItemSet| {
        Hypergraph::new(3, Vec::new()).with_labels(vec![
            Label::new("t", None, "insert", inserts),
            Label::new("t", None, "delete", deletes),
        ])
    };
    let pieces = [piece([].into(), [0, 2].into()), piece([1].into(), [0].into())];
    let whole = Hypergraph::side_by_side(pieces).unwrap();
    let items = Vec::from_iter(whole.labels().iter().map(|label| label.items.clone()));
    assert_eq!(items, [[4].into(), [0, 2, 3].into()]);
}
