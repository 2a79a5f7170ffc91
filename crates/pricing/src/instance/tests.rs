//! Pricing on witnesses, under limits that small instances pass as huge ones do the real limits.

use qprice_hypergraph::{Edge, ItemSet};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::{Comparison, Model, Selection};

const ITEMS: u32 = 600;

/// Thirty edges, made of runs of `run` items, so that no class is smaller.
fn graph(seed: u64, run: u32) -> Hypergraph {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let edge = |_| {
        let density = rng.random_range(0.05..0.95);
        let runs = (0..ITEMS / run).filter(|_| rng.random_bool(density));
        Edge::new("q", runs.flat_map(|at| at * run..(at + 1) * run).collect())
    };
    Hypergraph::new(ITEMS + 10, (0..30).map(edge).collect())
}

fn compare(graph: &Hypergraph, seed: u64, limits: Limits) -> Comparison {
    let valuations = Model::default().sample(graph, seed).unwrap();
    let options = Options { effort: 0.02, ..Options::default() };
    let mut instance = Instance::new(graph, &valuations, &options).unwrap();
    let demand = Demand::new(graph, instance.buyers(), limits, &instance.cancel);
    instance.demand = Arc::new(demand).into();
    instance.compare(&Selection::default(), |_| {}).unwrap()
}

fn outcome(all: &Comparison, algorithm: Algorithm) -> &Outcome {
    all.results.iter().find(|outcome| outcome.algorithm == algorithm.name()).unwrap()
}

#[test]
fn a_witness_for_every_class_loses_nothing() {
    for seed in 0..3 {
        let graph = graph(seed, 30);
        let whole = compare(&graph, seed, Limits::DEFAULT);
        let reduced = compare(&graph, seed, Limits { items: 100, classes: 20 });
        for (whole, reduced) in whole.results.iter().zip(&reduced.results) {
            assert!(reduced.revenue >= whole.revenue * (1.0 - 1e-9), "{}", whole.algorithm);
        }
        assert_eq!((whole.upper_bound, whole.notes), (reduced.upper_bound, reduced.notes));
    }
}

#[test]
fn too_few_witnesses_are_named_and_leave_the_bound_and_the_books_valid() {
    for seed in 0..3 {
        let graph = graph(seed, 1);
        let whole = compare(&graph, seed, Limits::DEFAULT);
        let reduced = compare(&graph, seed, Limits { items: 100, classes: 1 });
        assert_eq!(
            reduced.notes.iter().filter(|note| note.contains("classes of items")).count(),
            1
        );
        // Covers that hold only among the witnesses would push both figures below these.
        assert!(reduced.upper_bound >= whole.best().unwrap().revenue, "{seed}");
        assert!(reduced.subadditive_lp >= outcome(&whole, Algorithm::Lpip).programs[0].objective);

        let cover = outcome(&reduced, Algorithm::Cover);
        for &rival in Algorithm::PAPER {
            assert!(cover.revenue >= outcome(&reduced, rival).revenue, "{rival}");
        }
        let book = &outcome(&reduced, Algorithm::WholeCover).book;
        let price = |items: &ItemSet| book.price(items).unwrap();
        assert!((0..graph.items()).all(|item| price(&[item].into()) > 0.0));
        for pair in graph.edges().windows(2) {
            let [one, other] = [0, 1].map(|at| price(&pair[at].items));
            let both = price(&(&pair[0].items | &pair[1].items));
            assert!(one.max(other) <= both * (1.0 + 1e-9) && both <= (one + other) * (1.0 + 1e-9));
        }
    }
}
