//! The bounds under small budgets, which small instances use up as large ones do the real ones.

use qprice_hypergraph::{Edge, Hypergraph, ItemSet};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::Valuations;

type Buyer = (ItemSet, f64);

/// Sixty cheap edges over 40 items from `first` on, and six dear ones that it takes many to cover.
fn tangle(seed: u64, first: u32) -> Vec<Buyer> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let buyer = |at| {
        let (density, least) = if at < 60 { (0.15, 1.0) } else { (0.9, 100.0) };
        let items = (first..first + 40).filter(|&item| item == first || rng.random_bool(density));
        (items.collect(), least + rng.random::<f64>())
    };
    (0..66).map(buyer).collect()
}

fn one_item_edges(items: impl Iterator<Item = u32>) -> impl Iterator<Item = Buyer> {
    items.zip(0..).map(|(item, at)| ([item].into(), 0.5 + f64::from(at) / 4096.0))
}

/// How far below the sum of valuations the upper bound and the subadditive LP are, and the notes.
fn gaps(buyers: impl IntoIterator<Item = Buyer>, budget: Budget) -> ([f64; 2], Vec<String>) {
    let (edges, values): (Vec<_>, Vec<_>) =
        buyers.into_iter().map(|(items, value)| (Edge::new("q", items), value)).unzip();
    let (graph, valuations) = (Hypergraph::new(0, edges), Valuations::new(values).unwrap());
    let sum = valuations.sum();
    let bounds = both(&Bids::new(&graph, &valuations, 0.0), sum, budget).unwrap();
    ([sum - bounds.upper_bound, sum - bounds.subadditive_lp], bounds.notes)
}

#[track_caller]
fn assert_same(found: [f64; 2], expected: [f64; 2]) {
    let is_near = |at: usize| (found[at] - expected[at]).abs() < 1e-4;
    assert!(is_near(0) && is_near(1), "{found:?} is not {expected:?}");
}

/// Enough for the covers of one tangle, and for a part of its clashes.
const TIGHT: Budget = Budget { covers: 3_000_000, clashes: 1_000_000, rounds: 30 };

#[test]
fn unrelated_edges_change_neither_figure() {
    let (alone, notes) = gaps(tangle(0, 0), TIGHT);
    assert!(alone[0] > 5.0 && alone[1] > 500.0, "{alone:?}");
    let padded = gaps(tangle(0, 0).into_iter().chain(one_item_edges(100..3000)), TIGHT);
    assert_same(padded.0, alone);
    assert_eq!(padded.1, notes);

    let (other, _) = gaps(tangle(1, 50), TIGHT);
    let (together, _) = gaps([tangle(0, 0), tangle(1, 50)].concat(), TIGHT);
    assert_same(together, [alone[0] + other[0], alone[1] + other[1]]);
}

#[test]
fn unrelated_edges_do_not_weaken_the_bound_where_an_edge_is_empty() {
    let buyers = || tangle(0, 0).into_iter().chain([(ItemSet::new(), 50.0)]);
    let (alone, _) = gaps(buyers(), TIGHT);
    let (padded, _) = gaps(buyers().chain(tangle(1, 50).into_iter().skip(1)), TIGHT);
    let (other, _) = gaps(tangle(1, 50).into_iter().skip(1), TIGHT);
    assert!(padded[0] >= alone[0] + other[0] - 1e-4, "{padded:?}, {alone:?}, {other:?}");
}

#[test]
fn an_empty_edge_clashes_with_the_edges_of_every_component() {
    let buyers = one_item_edges(0..100).chain([(ItemSet::new(), 20.0)]);
    let ([upper, lp], notes) = gaps(buyers, Budget::DEFAULT);
    assert!(upper > 19.4 && (lp - 19.5).abs() < 1e-9 && notes.is_empty(), "{upper}, {lp}");
}

#[test]
fn edges_that_are_linked_but_easy_leave_their_budget_to_the_hard_ones() {
    let pairs =
        (100..1100).flat_map(|at| [0.25, 0.5].map(|value| ([2 * at, 2 * at + 1].into(), value)));
    // The edge that links them has items of its own, and so no cover.
    let buyers = tangle(0, 0).into_iter().chain(pairs).chain([((0..3000).collect(), 1e4)]);
    let budget = Budget { covers: 10_000_000, ..TIGHT };
    let ([_, alone], _) = gaps(tangle(0, 0), budget);
    let ([_, linked], notes) = gaps(buyers, budget);
    assert!((linked - alone - 250.0).abs() < 1e-6, "{linked}, {alone}");
    assert!(!notes.concat().contains("subadditive"), "{notes:?}");
}

#[test]
fn each_spent_budget_is_named() {
    let ample = Budget::DEFAULT;
    let (whole, notes) = gaps(tangle(0, 0), ample);
    assert_eq!(notes, [""; 0]);

    let (found, notes) = gaps(tangle(0, 0), Budget { covers: 0, ..ample });
    assert_eq!(found, [0.0, 0.0]);
    assert!(notes[0].starts_with("the upper bound stopped"), "{notes:?}");
    assert!(notes[1].starts_with("the subadditive LP gave up on the covers of"), "{notes:?}");

    for budget in [Budget { clashes: 100_000, ..ample }, Budget { rounds: 0, ..ample }] {
        let (found, notes) = gaps(tangle(0, 0), budget);
        assert!(found[0] < whole[0] && found[1] == whole[1], "{found:?}, {whole:?}");
        assert!(matches!(&notes[..], [note] if note.starts_with("the upper bound stopped")));
    }
}
