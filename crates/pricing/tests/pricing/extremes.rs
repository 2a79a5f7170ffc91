//! Instances at the edges: nothing, one thing, the same thing, zeros, huge ranges and large sizes.

use qprice_pricing::Algorithm::*;
use qprice_pricing::{Comparison, Error, Instance, Options, Selection, Valuations};

use crate::cases::{Case, assert_near};

/// The revenues of all but `coverage`, which takes no notice of valuations.
fn revenues(all: &Comparison) -> Vec<(&str, f64)> {
    assert_eq!(all.results.len(), 10);
    let results = all.results.iter().filter(|outcome| outcome.algorithm != "coverage");
    results.map(|outcome| (&*outcome.algorithm, outcome.revenue)).collect()
}

#[track_caller]
fn assert_all_earn(case: Case, expected: f64) {
    let all = case.all();
    for (algorithm, revenue) in revenues(&all) {
        assert_near(revenue, expected, algorithm);
    }
    assert_near(all.upper_bound, expected, "the bound");
    assert_eq!(all.best().unwrap().algorithm, "cover");
}

#[test]
fn no_edges() {
    assert_all_earn(Case::new::<[u32; 0]>(0, []), 0.0);
    assert_all_earn(Case::new::<[u32; 0]>(5, []), 0.0);
}

#[test]
fn one_edge() {
    for (size, value) in [(1, 7.0), (3, 0.1), (49, 1.0), (6000, 1e12), (7, 1e-300), (3, 1e150)] {
        assert_all_earn(Case::new(size, [(0..size, value)]), value);
    }
}

#[test]
fn identical_edges() {
    assert_all_earn(Case::new(3, std::iter::repeat_n((0..3, 2.5), 1000)), 2500.0);
    let all = Case::new(3, [1.0, 4.0, 5.0, 5.0].map(|value| (0..3, value))).all();
    for (algorithm, revenue) in revenues(&all) {
        assert_near(revenue, if algorithm == "layering" { 10.0 } else { 12.0 }, algorithm);
    }
}

#[test]
fn all_zero_valuations() {
    let case = || Case::new(3, [(0..0, 0.0), (0..1, 0.0), (0..3, 0.0), (1..3, 0.0)]);
    assert_all_earn(case(), 0.0);
    assert!(case().run(Cover).book.price(&[0].into()).unwrap() > 0.0);
}

#[test]
fn only_a_floor_charges_for_empty_edges() {
    let all = Case::new(2, [([], 3.0), ([], 5.0)]).all();
    for (algorithm, revenue) in revenues(&all) {
        assert_eq!(
            revenue,
            if ["ubp", "cover"].contains(&algorithm) { 6.0 } else { 0.0 },
            "{algorithm}"
        );
    }
    assert_near(all.upper_bound, 6.0, "the bound");
}

#[test]
fn tiny_valuations_are_not_lost_beside_huge_ones() {
    // A chain of overlapping edges, each with an item of its own.
    let buyers = (0..19).map(|at: u32| (2 * at..2 * at + 3, 10f64.powi((at * 7 % 19) as i32 - 6)));
    let case = Case::new(0, buyers);
    assert_eq!(case.run(Cover).prices, case.valuations.values());
    let lpip = case.run(Lpip);
    assert_eq!(lpip.sold, 19);
    for (price, value) in lpip.prices.iter().zip(case.valuations.values()) {
        assert_near(*price, *value, "lpip");
    }
}

#[test]
fn item_numbers_in_the_billions_cost_no_memory() {
    assert_all_earn(Case::new(u32::MAX, [([5, u32::MAX - 1], 8.0)]), 8.0);
}

#[test]
fn all_leaves_out_what_does_not_suit_and_says_so() {
    let case = Case::new(0, (0..5001).map(|item| ([item], f64::from(1 + item % 3))));
    let mut instance = case.instance();
    let all = instance.compare(&Selection::default(), |_| {}).unwrap();
    let ran = Vec::from_iter(all.results.iter().map(|outcome| &*outcome.algorithm));
    assert_eq!(ran, ["ubp", "uip", "layering", "cover", "coverage"]);
    assert_eq!(all.best().unwrap().revenue, all.sum_of_valuations);
    for name in ["lpip", "cip", "xos", "ubp-refined", "exact"] {
        assert!(all.notes.concat().contains(name), "{name} is not in {:?}", all.notes);
    }

    let mut steps = Vec::new();
    let refusal =
        instance.compare(&"lpip,exact".parse().unwrap(), |step| steps.push(step.to_owned()));
    assert!(matches!(refusal, Err(Error::TooLarge(why)) if why.contains("5001")));
    assert_eq!(steps, ["exact"]);
}

#[test]
fn arguments_out_of_range_are_refused() {
    let case = Case::new(1, [([0], 1.0)]);
    let refusal = |valuations: &Valuations, change: fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        Instance::new(&case.graph, valuations, &options).err().unwrap().to_string()
    };
    assert!(refusal(&case.valuations, |options| options.epsilon = 0.0).contains("at least 0.001"));
    assert!(refusal(&case.valuations, |options| options.minimum_price = -1.0).contains("negative"));
    assert!(refusal(&case.valuations, |options| options.effort = f64::NAN).contains("NaN"));
    assert!(refusal(&Valuations::new([]).unwrap(), |_| {}).contains("0 valuations for 1 edges"));
}
