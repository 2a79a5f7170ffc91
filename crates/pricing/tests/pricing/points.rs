//! `coverage` fitted round fixed prices.

use qprice_hypergraph::{Hypergraph, ItemSet};
use qprice_pricing::{Book, Coverage, PricePoint};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn fit(coverage: &Coverage, items: u32, points: &[(ItemSet, f64)]) -> Result<Book, String> {
    let point = |(name, (items, price)): (char, &(ItemSet, f64))| {
        PricePoint::new(name, items.clone(), *price).unwrap()
    };
    let points = Vec::from_iter(('a'..).zip(points).map(point));
    let book =
        coverage.book_around(&Hypergraph::new(items, vec![]), &(0..items).collect(), &points);
    book.map_err(|error| error.to_string())
}

#[track_caller]
fn assert_weights(book: &Book, expected: &[f64]) {
    for (item, expected) in (0..).zip(expected) {
        let weight = book.price(&[item].into()).unwrap();
        assert!((weight - expected).abs() < 1e-9, "item {item} weighs {weight}");
    }
}

/// Many of the hidden weights are 0, so that the prices often leave nothing for some items.
#[test]
fn prices_that_some_weights_give_are_all_met_and_never_passed() {
    for seed in 0..300 {
        let mut dice = ChaCha8Rng::seed_from_u64(seed);
        let (items, zeros) = (dice.random_range(1..40), dice.random_range(0.0..0.9));
        let weight = |_| match dice.random_bool(zeros) {
            true => 0.0,
            false => f64::from(dice.random_range(1..100)) * [0.01, 1.0, 100.0][seed as usize % 3],
        };
        let hidden = Vec::from_iter((0..items).map(weight));
        let priced = |set: ItemSet| (set.clone(), set.iter().map(|it| hidden[it as usize]).sum());
        let mut points: Vec<(ItemSet, f64)> = Vec::new();
        for _ in 0..dice.random_range(0..25) {
            let density = dice.random();
            points.push(priced((0..items).filter(|_| dice.random_bool(density)).collect()));
        }
        let whole = priced((0..items).collect());
        let book = fit(&Coverage::new(whole.1).unwrap(), items, &points);
        let book = book.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        for (set, fixed) in points.iter().chain([&whole]) {
            let price = book.price(set).unwrap();
            assert!(
                (fixed * (1.0 - 1e-9)..=*fixed).contains(&price),
                "seed {seed}: {price} {fixed}"
            );
        }
    }
}

#[test]
fn the_rest_is_spread_as_evenly_as_the_points_and_shares_allow() {
    let hundred = Coverage::new(100.0).unwrap();
    // Two points that cross divide the total as if they were independent.
    let crossing = [([0, 1].into(), 80.0), ([0, 2].into(), 30.0)];
    assert_weights(&fit(&hundred, 4, &crossing).unwrap(), &[24.0, 56.0, 6.0, 14.0]);
    let nested = [([0].into(), 40.0), ([0, 1].into(), 40.0)];
    assert_weights(&fit(&hundred, 4, &nested).unwrap(), &[40.0, 0.0, 30.0, 30.0]);
    let shared = hundred.with_share("s", [1].into(), 0.6).unwrap();
    assert_weights(&fit(&shared, 3, &[([0].into(), 60.0)]).unwrap(), &[60.0, 30.0, 10.0]);
}

#[test]
fn items_that_change_nothing_take_no_part_of_the_total() {
    let (graph, database) = (Hypergraph::new(10, vec![]), [1, 4, 5, 8].into());
    let book = Coverage::new(100.0).unwrap().book_around(&graph, &database, &[]).unwrap();
    assert_eq!((book.price(&database).unwrap(), book.price(&[4].into()).unwrap()), (100.0, 25.0));
}

#[test]
fn just_the_points_that_clash_are_named() {
    let points = [
        ([0].into(), 9.0),
        ([2].into(), 1.0),
        ([0, 1].into(), 8.0),
        ([].into(), 2.0),
        ([3].into(), 60.0),
        ([4].into(), 50.0),
    ];
    let error = fit(&Coverage::new(100.0).unwrap(), 6, &points).unwrap_err();
    let mut lines = Vec::from_iter(error.lines().skip(1).map(str::trim));
    lines.sort_unstable();
    assert_eq!(
        lines,
        [
            "a at 9, c at 8",
            "d at 2, whose answer no neighbour changes",
            "the whole database at 100, e at 60, f at 50"
        ]
    );
}
