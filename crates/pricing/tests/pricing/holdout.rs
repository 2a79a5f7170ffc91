//! Held-out buyers, ceilings and margins.

use qprice_hypergraph::{Edge, Hypergraph, Label};
use qprice_pricing::{Algorithm, Book, Comparison, Instance, Model, Options, Pricer, Valuations};

use crate::cases::{Case, assert_at_most, assert_near};

fn held_out(case: &Case, seed: u64) -> Comparison {
    let mut instance = case.instance_with(|options| (options.holdout, options.seed) = (0.4, seed));
    instance.compare(&"all,learned,whole-cover".parse().unwrap(), |_| {}).unwrap()
}

fn part(case: &Case, edges: &[usize]) -> Case {
    let valuations = Valuations::new(edges.iter().map(|&at| case.valuations.values()[at]));
    Case { graph: case.graph.select_edges(edges), valuations: valuations.unwrap() }
}

#[test]
fn held_out_buyers_pay_the_prices_of_a_run_without_them_and_change_nothing_else() {
    for seed in 0..6 {
        let case = Case::random(seed, 20, 12);
        let (all, count) = (held_out(&case, seed), case.graph.edges().len());
        assert_eq!(all.holdout_edges.len(), (0.4 * count as f64).round() as usize);
        let known = Vec::from_iter((0..count).filter(|edge| !all.holdout_edges.contains(edge)));
        let (known, new) = (part(&case, &known), part(&case, &all.holdout_edges));
        assert_eq!(all.holdout_sum_of_valuations, Some(new.valuations.sum()));
        for outcome in all.results {
            let algorithm = outcome.algorithm.parse().unwrap();
            let expected = new.instance().score("", known.run(algorithm).book).unwrap();
            assert_eq!(outcome.holdout_revenue, Some(expected.revenue), "{algorithm} {seed}");
            assert_eq!(outcome.holdout_sold, Some(expected.sold));
            assert_eq!(outcome.prices, case.run(algorithm).prices);
        }
    }
}

#[test]
fn the_seed_chooses_who_is_held_out() {
    let case = Case::new(0, (0..20).map(|item| ([item], 1.0)));
    let [one, again, other] = [1, 1, 2].map(|seed| held_out(&case, seed).holdout_edges);
    assert!(one == again && one != other);
}

/// Charges each buyer that it sees their valuation for their first item.
struct Memory;

impl Pricer for Memory {
    fn name(&self) -> &str {
        "memory"
    }

    fn book(
        &self,
        graph: &Hypergraph,
        valuations: &Valuations,
    ) -> Result<Book, Box<dyn std::error::Error + Send + Sync>> {
        let items = graph.edges().iter().filter_map(|edge| edge.items.min());
        Ok(Book::additive(graph, items.zip(valuations.values().iter().copied()))?)
    }
}

#[test]
fn a_pricer_does_not_see_the_held_out_buyers_and_gets_the_margin() {
    let case = Case::new(0, (0..10).map(|item| ([item], 4.0)));
    let instance = case.instance_with(|options| (options.holdout, options.margin) = (0.5, 0.25));
    let outcome = instance.run_pricer(&Memory).unwrap();
    assert_near(outcome.revenue, 30.0, "the margin");
    assert_eq!((outcome.holdout_revenue, outcome.holdout_sold), (Some(0.0), Some(5)));
}

#[test]
fn a_margin_keeps_every_buyer_whose_valuation_falls_by_as_much() {
    for seed in 0..12 {
        let case = Case::random(seed, 16, 12);
        let margin = [0.01, 0.3][seed as usize % 2];
        let (mut plain, mut wary) = (case.instance(), case.instance_with(|it| it.margin = margin));
        for &algorithm in Algorithm::ALL {
            let (before, after) = (plain.run(algorithm).unwrap(), wary.run(algorithm).unwrap());
            for (at, &value) in case.valuations.values().iter().enumerate() {
                assert!(before.prices[at] > value || after.prices[at] <= value * (1.0 - margin));
                assert_at_most(before.prices[at] * (1.0 - margin), after.prices[at], algorithm);
            }
        }
    }
}

#[test]
fn no_single_price_beats_the_ceiling_of_buyers_who_are_alike() {
    let label = Label::new("t", Some("c"), "update", (0..4).collect());
    let graph =
        Hypergraph::new(4, vec![Edge::new("q", (0..4).collect()); 20_000]).with_labels(vec![label]);
    let mut options = Options::default();
    options.bounds = false;
    for model in [
        "uniform",
        "uniform:k=1.5",
        "zipf:a=3",
        "exponential",
        "normal",
        "normal:k=4",
        "additive-uniform",
        "columns",
    ] {
        let valuations = model.parse::<Model>().unwrap().sample(&graph, 1).unwrap();
        let mut instance = Instance::new(&graph, &valuations, &options).unwrap();
        let all = instance.compare(&"ubp".parse().unwrap(), |_| {}).unwrap();
        let ratio = all.ceiling.unwrap() / all.results[0].revenue;
        assert!((0.99..=1.0 + 1e-12).contains(&ratio), "{model}: {ratio}");
        assert_eq!((all.upper_bound, all.notes.len()), (all.sum_of_valuations, 1));
    }
    assert_eq!(Case::random(0, 5, 5).all().ceiling, None);
}

#[test]
fn shares_out_of_range_and_a_lone_buyer_are_refused() {
    let case = Case::new(1, [([0], 1.0)]);
    for (holdout, margin, complaint) in [
        (1.0, 0.0, "the holdout must be at least 0 and below 1"),
        (0.0, f64::NAN, "the margin must be"),
        (0.5, 0.0, "at least 2 buyers"),
    ] {
        let mut options = Options::default();
        (options.holdout, options.margin) = (holdout, margin);
        let refusal = Instance::new(&case.graph, &case.valuations, &options).err().unwrap();
        assert!(refusal.to_string().contains(complaint), "{refusal}");
    }
}
