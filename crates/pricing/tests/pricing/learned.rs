//! `learned`, and the model `columns`.

use qprice_hypergraph::{Edge, Hypergraph, ItemSet, Label};
use qprice_pricing::Algorithm::Learned;
use qprice_pricing::{Model, Valuations};
use rand::RngExt;

use crate::cases::{Case, assert_near, rng};

const COLUMNS: [&str; 4] = ["a", "b", "c", "d"];

/// Four columns of 100 items and 10 items without a label. Each edge is a run from one or two columns.
fn graph(seed: u64, edges: usize) -> Hypergraph {
    let mut rng = rng(seed);
    let mut run = || {
        let (first, length) = (100 * rng.random_range(0..4), 100f64.powf(rng.random()) as u32);
        first..first + length
    };
    let edge = |at| Edge::new("q", run().chain(run().filter(|_| at % 2 == 0)).collect());
    let label = |(column, at): (&str, u32)| {
        Label::new("t", Some(column), "update", (100 * at..100 * at + 100).collect())
    };
    let labels = COLUMNS.into_iter().zip(0..).map(label).collect();
    Hypergraph::new(410, (0..edges).map(edge).collect()).with_labels(labels)
}

pub fn labelled(seed: u64, edges: usize, model: &str) -> Case {
    let graph = graph(seed, edges);
    Case { valuations: model.parse::<Model>().unwrap().sample(&graph, seed).unwrap(), graph }
}

#[test]
fn it_nears_the_ceiling_from_new_buyers() {
    for model in ["uniform", "zipf", "exponential:k=0.5", "normal:k=1", "columns"] {
        let [mut flat, mut even, mut learned, mut ceiling] = [0.0; 4];
        for seed in 0..4 {
            let case = labelled(seed, 400, model);
            let mut instance = case.instance_with(|it| (it.holdout, it.bounds) = (0.5, false));
            let all = instance.compare(&"ubp,uip,learned".parse().unwrap(), |_| {}).unwrap();
            let sum = all.holdout_sum_of_valuations.unwrap();
            for (total, outcome) in
                [&mut flat, &mut even, &mut learned].into_iter().zip(all.results)
            {
                *total += outcome.holdout_revenue.unwrap() / sum;
            }
            ceiling += all.holdout_ceiling.unwrap() / sum;
        }
        assert!(learned > 0.9 * ceiling, "{model}: {learned} of {ceiling}");
        assert!(learned > 0.95 * flat.max(even), "{model}: {learned}, {flat}, {even}");
    }
}

#[test]
fn it_finds_the_worth_of_each_column_and_the_exponent() {
    let (graph, worths) = (graph(1, 120), [1.0, 10.0, 3.0, 40.0]);
    let value =
        |edge: &Edge| edge.items.iter().map(|it| worths[it as usize / 100]).sum::<f64>().powf(0.6);
    let valuations = Valuations::new(graph.edges().iter().map(value)).unwrap();
    let case = Case { graph, valuations };
    let outcome = case.run(Learned);
    let tariff = outcome.learnt.unwrap();
    assert!(outcome.revenue > 0.99 * case.valuations.sum(), "{}: {tariff:?}", outcome.revenue);
    assert!(tariff.to_string().contains("to the power 0.6"), "{tariff}");
    for ((price, column), worth) in tariff.columns.iter().zip(COLUMNS).zip(worths) {
        assert_eq!(price.column.as_deref(), Some(column));
        assert!((price.cell / worth.powf(0.6) - 1.0).abs() < 0.01, "{price:?}");
        assert!((price.whole / (100.0 * worth).powf(0.6) - 1.0).abs() < 0.01, "{price:?}");
    }
}

#[test]
fn buyers_of_single_cells_pay_what_their_column_is_worth() {
    let items = (0..12).flat_map(|row| [row, 100 + row]);
    let case = Case::new(410, items.map(|item| ([item], if item < 100 { 2.0 } else { 50.0 })));
    let case = Case { graph: case.graph.with_labels(graph(0, 0).labels().to_vec()), ..case };
    assert!(case.run(Learned).revenue > 0.99 * case.valuations.sum());
}

#[test]
fn without_labels_it_learns_from_sizes() {
    let case = Case::new(0, (1..80).map(|size| (0..size, 20.0 + 3.0 * f64::from(size))));
    let outcome = case.run(Learned);
    let tariff = outcome.learnt.unwrap();
    assert!((tariff.fee - 20.0).abs() < 1.0 && (tariff.scale - 3.0).abs() < 0.3, "{tariff}");
    assert!(outcome.revenue > 0.98 * case.valuations.sum() && tariff.columns.is_empty());
}

#[test]
fn nothing_is_free_whatever_the_valuations() {
    let extremes =
        [0.0, 5e-300, 1e150].map(|value| Case::new(9, (0..8).map(|size| (0..size, value))));
    let random = (0..24).map(|seed| Case::random(seed, [1, 5, 60][seed as usize % 3], 20));
    let file = tempfile::NamedTempFile::new().unwrap();
    for case in random.chain(extremes).chain([labelled(0, 60, "columns")]) {
        let book = case.run(Learned).book;
        let price = |item| book.price(&[item].into()).unwrap();
        assert!(
            (0..case.graph.items()).map(price).all(|it| it > 0.0 && it.is_finite()),
            "{case:?}"
        );
        book.write(&file).unwrap();
        assert_eq!(qprice_pricing::Book::read(&file).unwrap(), book);
    }
}

#[test]
fn all_holds_the_new_algorithms_from_25_distinct_buyers_on() {
    for (buyers, expected) in [(24, 0), (25, 2)] {
        let all = Case::new(0, (1..=buyers).map(|size| (0..size, f64::from(size)))).all();
        let is_new = |name: &str| ["learned", "whole-cover"].contains(&name);
        assert_eq!(all.results.iter().filter(|it| is_new(&it.algorithm)).count(), expected);
    }
}

#[test]
fn under_columns_a_column_has_one_worth_and_buyers_vary_by_a_fifth() {
    let labels = graph(0, 0).labels().to_vec();
    let sets = [0..1, 50..54, 400..401].map(ItemSet::from_iter);
    let edges = sets.iter().flat_map(|set| vec![Edge::new("q", set.clone()); 3000]);
    let graph = Hypergraph::new(410, edges.collect());
    let model: Model = "columns:a=0.5".parse().unwrap();
    assert!(model.sample(&graph, 0).unwrap_err().to_string().contains("no labels"));

    let valuations = model.sample(&graph.with_labels(labels), 0).unwrap();
    let logs = Vec::from_iter(valuations.values().iter().map(|value| value.ln()));
    let [one, four, unlabelled] =
        [0, 1, 2].map(|at| logs[3000 * at..][..3000].iter().sum::<f64>() / 3000.0);
    assert!((four - one - 2f64.ln()).abs() < 0.02 && unlabelled.abs() < 0.02 && one.abs() > 0.02);
    let variance = logs[..3000].iter().map(|log| (log - one).powi(2)).sum::<f64>() / 3000.0;
    assert_near((variance.sqrt() * 50.0).round(), 10.0, "a deviation of 0.2");
}
