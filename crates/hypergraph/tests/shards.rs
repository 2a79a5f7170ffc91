//! Shards. The command's tests have the refusals.

use qprice_hypergraph::{Edge, Hypergraph, Origin, Shard};

#[test]
fn the_shards_of_a_support_cover_it_evenly() {
    for (items, count) in [(10, 3), (2, 5), (0, 1), (u32::MAX as usize, 7)] {
        let mut end = 0;
        for number in 1..=count {
            let range = Shard::new(number, count).unwrap().range(items);
            assert_eq!(range.start, end);
            assert!(range.len().abs_diff(items / count as usize) <= 1);
            end = range.end;
        }
        assert_eq!(end, items);
    }
}

#[test]
fn version_1_shards_merge() {
    let fixtures = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");
    let parts = [2, 1].map(|number| format!("{fixtures}/version-1-shard-{number}.qph"));
    let mut edge = Edge::new("first", [1, 2].into());
    (edge.sql, edge.value) = (vec!["SELECT x FROM t WHERE id = 1".to_owned()], Some(2.5));
    let merged = Hypergraph::merge(&parts).unwrap();
    assert_eq!((merged.items(), merged.edges()), (3, &[edge][..]));
    assert!(matches!(merged.origin(), Some(Origin { support, .. }) if support.len() == 32));
}
