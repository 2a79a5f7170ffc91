//! What each algorithm promises, on random hypergraphs.

use qprice_hypergraph::Hypergraph;
use qprice_pricing::Algorithm::{self, *};
use qprice_pricing::{Options, Selection};

use crate::cases::{Case, assert_at_most, assert_near};

fn cases() -> impl Iterator<Item = (u64, Case)> {
    (0..120).map(|seed| (seed, Case::random(seed, 50, 30)))
}

fn harmonic(terms: u64) -> f64 {
    (1..=terms).map(|term| 1.0 / term as f64).sum()
}

/// What item prices can hope for: the valuations of the edges that are not empty.
fn reachable(case: &Case) -> f64 {
    case.buyers().filter(|(items, _)| !items.is_empty()).map(|(_, value)| value).sum()
}

fn degree(graph: &Hypergraph) -> f64 {
    graph.stats().max_degree.max(1) as f64
}

#[test]
fn ubp_is_the_best_uniform_price_and_within_a_harmonic_factor() {
    for (seed, case) in cases() {
        let (revenue, values) = (case.run(Ubp).revenue, case.valuations.values());
        let at =
            |&price: &f64| price * values.iter().filter(|&&value| value >= price).count() as f64;
        assert_near(revenue, values.iter().map(at).fold(0.0, f64::max), seed);
        assert_at_most(case.valuations.sum() / harmonic(values.len() as u64), revenue, seed);
    }
}

#[test]
fn uip_is_the_best_uniform_weight_and_within_a_harmonic_factor() {
    for (seed, case) in cases() {
        let revenue = case.run(Uip).revenue;
        let sized = Vec::from_iter(case.buyers().filter(|(items, _)| !items.is_empty()));
        let rates = Vec::from_iter(
            sized.iter().map(|(items, value)| (value / items.len() as f64, items.len())),
        );
        let at = |&(weight, _): &(f64, u64)| {
            weight
                * rates
                    .iter()
                    .filter(|(rate, _)| *rate >= weight)
                    .map(|(_, size)| size)
                    .sum::<u64>() as f64
        };
        assert_near(revenue, rates.iter().map(at).fold(0.0, f64::max), seed);
        let incidences = rates.iter().map(|(_, size)| size).sum();
        assert_at_most(reachable(&case) / harmonic(incidences), revenue, seed);
    }
}

#[test]
fn layering_is_within_the_largest_degree() {
    for (seed, case) in cases() {
        assert_at_most(reachable(&case) / degree(&case.graph), case.run(Layering).revenue, seed);
    }
}

#[test]
fn cip_is_within_a_logarithm_of_the_largest_degree() {
    for (seed, case) in cases() {
        let epsilon = [0.05, 0.2, 3.0][seed as usize % 3];
        let outcome = case.instance_with(|options| options.epsilon = epsilon).run(Cip).unwrap();
        let steps = outcome.programs.len() as f64 - 1.0;
        assert_eq!(steps, (degree(&case.graph).log(1.0 + epsilon) - 1e-9).ceil(), "{seed}");
        let promised = reachable(&case) / (1.0 + steps * epsilon);
        assert_at_most(promised * (1.0 - 1e-6), outcome.revenue, seed);
    }
}

#[test]
fn lpip_earns_at_least_the_optimum_of_every_threshold() {
    for (seed, case) in cases() {
        let lpip = case.run(Lpip);
        let mut values = case.valuations.values().to_vec();
        values.sort_by(f64::total_cmp);
        values.dedup();
        assert_eq!(Vec::from_iter(lpip.programs.iter().map(|program| program.parameter)), values);
        for program in lpip.programs.iter().chain(&case.run(UbpRefined).programs) {
            assert_at_most(program.objective, lpip.revenue, seed);
        }
    }
}

#[test]
fn xos_charges_the_higher_of_lpip_and_cip() {
    for (seed, case) in cases().take(20) {
        let [lpip, cip, xos] = [Lpip, Cip, Xos].map(|algorithm| case.run(algorithm).prices);
        assert_eq!(xos, Vec::from_iter(lpip.iter().zip(cip).map(|(a, b)| a.max(b))), "{seed}");
    }
}

#[test]
fn cover_never_earns_less_than_the_papers_algorithms_or_more_than_the_bound() {
    for (seed, case) in cases() {
        let mut instance =
            case.instance_with(|options| options.effort = [0.0, 0.01, 1.0][seed as usize % 3]);
        let cover = instance.run(Cover).unwrap().revenue;
        for &rival in Algorithm::PAPER.iter().chain(&[UbpRefined]) {
            assert!(instance.run(rival).unwrap().revenue <= cover, "{rival} wins case {seed}");
        }
        let bound = instance.upper_bound().unwrap();
        assert!(cover <= bound && bound <= case.valuations.sum(), "{seed}");
    }
}

#[test]
fn no_algorithm_goes_below_the_minimum_price_and_cover_still_leads() {
    for seed in 0..40 {
        let case = Case::random(seed, 14, 10);
        let minimum = case.valuations.values()[0] * [1.0, 0.7, 1.3][seed as usize % 3];
        let mut instance = case.instance_with(|options| options.minimum_price = minimum);
        let cover = instance.run(Cover).unwrap().revenue;
        for &algorithm in Algorithm::ALL {
            let outcome = instance.run(algorithm).unwrap();
            assert!(outcome.prices.iter().all(|&price| price >= minimum), "{algorithm} {seed}");
            assert!(outcome.book.price(&[].into()).unwrap() >= minimum);
            assert!(algorithm > Cover || outcome.revenue <= cover, "{algorithm} wins case {seed}");
        }
    }
}

#[test]
fn buyers_below_the_minimum_price_do_not_hold_prices_down() {
    let case = Case::new(1, std::iter::repeat_n(([0], 3.0), 10).chain([([0], 8.0)]));
    let mut instance = case.instance_with(|options| options.minimum_price = 4.0);
    for &algorithm in Algorithm::ALL.iter().filter(|&&algorithm| algorithm != Coverage) {
        assert_eq!(instance.run(algorithm).unwrap().revenue, 8.0, "{algorithm}");
    }
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    for seed in 0..4 {
        let case = Case::random(seed, 200, 60);
        // An effort this low runs out, which is where a budget shared between threads would show.
        let low = |options: &mut Options| options.effort = 0.005;
        let [one, five] = [1, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let all = pool
                .install(|| case.instance_with(low).compare(&Selection::default(), |_| {}))
                .unwrap();
            let books = Vec::from_iter(
                all.results.into_iter().map(|outcome| (outcome.prices, outcome.book)),
            );
            (books, all.upper_bound, all.subadditive_lp)
        });
        assert!(one == five, "{seed}");
    }
}
