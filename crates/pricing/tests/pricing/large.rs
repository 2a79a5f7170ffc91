//! Supports of millions of items.

use qprice_hypergraph::{Edge, Hypergraph, ItemSet};
use qprice_pricing::{Algorithm, Book, Coverage, Model, Valuations};

use crate::cases::{Case, assert_near};

fn run(items: std::ops::Range<u32>) -> ItemSet {
    let mut set = ItemSet::new();
    set.insert_range(items);
    set
}

fn bytes(book: &Book) -> u64 {
    let file = tempfile::NamedTempFile::new().unwrap();
    book.write(&file).unwrap();
    std::fs::metadata(file.path()).unwrap().len()
}

#[test]
fn coverage_with_shares_stays_small() {
    let graph = Hypergraph::new(150_000_000, Vec::new());
    let coverage =
        Coverage::new(100.0).unwrap().with_share("t", run(1000..50_000_000), 0.8).unwrap();
    let book = coverage.book(&graph).unwrap();
    assert_near(book.price(&run(1000..50_000_000)).unwrap(), 80.0, "the share");
    assert!(bytes(&book) < 500);
}

#[test]
fn fitted_books_list_only_witnesses_and_cover_still_charges_for_the_rest() {
    let edges =
        [0..600_000, 600_000..1_100_000, 599_000..601_000].map(|it| Edge::new("q", run(it)));
    let graph = Hypergraph::new(2_000_000, edges.into());
    let case = Case { graph, valuations: Valuations::new([6.0, 6.0, 8.0]).unwrap() };
    let mut instance = case.instance();
    let [lpip, cover] = [Algorithm::Lpip, Algorithm::Cover].map(|it| instance.run(it).unwrap());
    assert_eq!((lpip.revenue, cover.revenue), (20.0, 20.0));
    assert!(bytes(&lpip.book) < 1000 && bytes(&cover.book) < 1000);
    assert!([17, 1_999_999].iter().all(|&item| cover.book.price(&[item].into()).unwrap() > 0.0));
}

#[test]
fn additive_valuations_are_the_same_sums_across_any_span_of_items() {
    let items = [3, 1 << 20, (1 << 20) + 3, 5 << 20, u32::MAX - 1];
    let sets = items.iter().map(|&item| ItemSet::from([item])).chain([items.into()]);
    let graph = Hypergraph::new(0, sets.map(|set| Edge::new("q", set)).collect());
    let valuations = "additive-uniform".parse::<Model>().unwrap().sample(&graph, 7).unwrap();
    let (whole, each) = valuations.values().split_last().unwrap();
    assert_eq!((*whole, each[0]), (each.iter().sum(), 19.092864375217378));
}
