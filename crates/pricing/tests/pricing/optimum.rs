//! Tiny instances, whose true optima are found by trying every set of buyers.

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use qprice_hypergraph::ItemSet;
use qprice_pricing::Algorithm::{Cover, Exact, Lpip};

use crate::cases::{Case, assert_at_most, assert_near};

type Buyer<'a> = (&'a ItemSet, f64);

fn subsets<T: Copy>(all: &[T]) -> impl Iterator<Item = Vec<T>> {
    let members =
        |mask: u32| (0..all.len()).filter(move |at| mask >> at & 1 == 1).map(|at| all[at]);
    (1..1 << all.len()).map(move |mask| members(mask).collect())
}

/// The highest monotone and subadditive pricing that serves `served` charges each set its cheapest
/// cover by one or more of them.
fn subadditive_revenue(served: &[Buyer]) -> f64 {
    let mask = |items: &ItemSet| items.iter().map(|item| 1 << item).sum::<u32>();
    let join = |parts: Vec<Buyer>| {
        parts.iter().fold((0, 0.0), |(all, cost), (items, value)| (all | mask(items), cost + value))
    };
    let covers = Vec::from_iter(subsets(served).map(join));
    let price = |&(items, _): &Buyer| {
        let holding = covers.iter().filter(|(held, _)| mask(items) & !held == 0);
        holding.map(|&(_, cost)| cost).fold(f64::INFINITY, f64::min)
    };
    served.iter().map(price).sum()
}

fn additive_revenue(served: &[Buyer], items: u32) -> f64 {
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let sales = |item| served.iter().filter(|(items, _)| items.contains(item)).count() as f64;
    let weights = Vec::from_iter((0..items).map(|item| problem.add_var(sales(item), (0.0, 1e4))));
    for &(items, value) in served {
        let price = Vec::from_iter(items.iter().map(|item| (weights[item as usize], 1.0)));
        problem.add_constraint(price, ComparisonOp::Le, value);
    }
    problem.solve().unwrap().into_solution().unwrap().objective()
}

#[test]
fn revenue_is_at_most_the_optimum_which_is_at_most_the_bound() {
    let (mut tighter, mut optimal) = (0, 0);
    for seed in 0..400 {
        let case = Case::random(seed, 8, 6);
        let buyers = Vec::from_iter(case.buyers());
        let optimum =
            subsets(&buyers).map(|served| subadditive_revenue(&served)).fold(0.0, f64::max);
        let all = case.all();
        for outcome in &all.results {
            assert_at_most(outcome.revenue, optimum, (seed, &outcome.algorithm));
            assert!(outcome.revenue <= all.upper_bound, "{seed}");
        }
        assert!(
            optimum <= all.upper_bound * (1.0 + 1e-15),
            "{seed}: {optimum} is above {}",
            all.upper_bound
        );
        assert_at_most(subadditive_revenue(&buyers), all.subadditive_lp, seed);
        tighter += u32::from(all.upper_bound < 0.99 * all.sum_of_valuations);
        optimal += u32::from(case.run(Cover).revenue >= optimum * (1.0 - 1e-9));
    }
    assert!(tighter >= 100, "the bound beats the sum of valuations only {tighter} times");
    assert!(optimal >= 390, "cover is optimal only {optimal} times");
}

#[test]
fn exact_is_the_best_item_pricing() {
    // The reference solver's tolerance is absolute, which rules out valuations of any magnitude.
    for seed in (0..200).filter(|seed| seed % 4 != 3) {
        let case = Case::random(seed, 8, 7);
        let buyers = Vec::from_iter(case.buyers().filter(|(items, _)| !items.is_empty()));
        let revenues = subsets(&buyers).map(|served| additive_revenue(&served, case.graph.items()));
        assert_near(case.run(Exact).revenue, revenues.fold(0.0, f64::max), seed);
    }
}

#[test]
fn exact_beats_the_other_item_pricings_at_any_magnitude() {
    for seed in 0..60 {
        let all = Case::random(seed, 18, 12).all();
        let revenue = |name: &str| {
            all.results.iter().find(|outcome| outcome.algorithm == name).unwrap().revenue
        };
        for name in ["uip", "lpip", "cip", "layering", "ubp-refined", "coverage"] {
            assert_at_most(revenue(name), revenue("exact"), (seed, name));
        }
    }
}

#[test]
fn each_program_of_lpip_has_the_optimum_that_microlp_finds() {
    for seed in (0..40).filter(|seed| seed % 4 != 3) {
        let case = Case::random(seed, 30, 25);
        for program in case.run(Lpip).programs {
            let served = case.buyers().filter(|&(_, value)| value >= program.parameter);
            let expected = additive_revenue(&Vec::from_iter(served), case.graph.items());
            assert_near(program.objective, expected, (seed, program));
        }
    }
}
