//! The paper's three lower-bound constructions, and small instances worked by hand.

use qprice_pricing::Algorithm::*;

use crate::cases::{Case, assert_at_most, assert_near};

#[test]
fn lemma_2_a_uniform_price_earns_one_where_item_prices_earn_the_harmonic_number() {
    let case = Case::new(64, (0..64).map(|item| ([item], 1.0 / f64::from(item + 1))));
    assert_near(case.run(Ubp).revenue, 1.0, Ubp);
    for algorithm in [Lpip, Cip, Layering, Xos, Cover] {
        assert_eq!(case.run(algorithm).revenue, case.valuations.sum(), "{algorithm}");
    }
}

/// For each size, a partition of the items into edges of that size, all valued at 1.
fn partitions(items: u32) -> Case {
    let edges = (1..=items).flat_map(|size| {
        (0..items).step_by(size as usize).map(move |first| (first..items.min(first + size), 1.0))
    });
    Case::new(items, edges)
}

#[test]
fn lemma_3_item_prices_earn_a_linear_amount_where_a_uniform_price_earns_n_log_n() {
    for (items, edges) in [(8, 24.0), (32, 145.0), (128, 765.0)] {
        let case = partitions(items);
        let mut instance = case.instance();
        assert_eq!(instance.run(Ubp).unwrap().revenue, edges);
        assert_eq!(instance.run(Cover).unwrap().revenue, edges);
        for algorithm in [Uip, Lpip, Cip, Layering] {
            assert_at_most(
                instance.run(algorithm).unwrap().revenue,
                2.0 * f64::from(items),
                algorithm,
            );
        }
    }
    assert_at_most(partitions(8).run(Exact).revenue, 16.0, Exact);
}

/// A binary tree of edges over `2^t` items. At depth `d` each has `2^d * 3^(t - d)` buyers, who
/// value it at `(3/4)^d`.
fn laminar(t: u32) -> Case {
    let level = |depth: u32| {
        let (size, copies) = (1 << (t - depth), 2usize.pow(depth) * 3usize.pow(t - depth));
        let edge = move |at: u32| (at * size..(at + 1) * size, 0.75f64.powi(depth as i32));
        (0..1 << depth).flat_map(move |at| std::iter::repeat_n(edge(at), copies))
    };
    Case::new(1 << t, (0..=t).flat_map(level))
}

#[test]
fn lemma_4_cover_earns_everything_where_item_and_uniform_prices_cannot() {
    for t in 1..=6 {
        let (case, level) = (laminar(t), 3f64.powi(t as i32));
        let mut instance = case.instance();
        let everything = f64::from(t + 1) * level;
        assert_eq!(instance.run(Cover).unwrap().revenue, everything);
        assert_eq!(instance.upper_bound().unwrap(), everything);

        // Both do best by selling to everyone, which leaves a geometric series.
        let uniform = 4.0 * level * (1.0 - 0.75f64.powi(t as i32 + 1));
        let additive = 3.0 * level * (1.0 - (2f64 / 3.0).powi(t as i32 + 1));
        assert_near(instance.run(Ubp).unwrap().revenue, uniform, t);
        assert_near(instance.run(Lpip).unwrap().revenue, additive, t);
        if t <= 3 {
            assert_near(instance.run(Exact).unwrap().revenue, additive, t);
        }
    }
}

#[test]
fn the_papers_figure_is_no_bound() {
    let all = Case::new(1, [([0], 1.0), ([0], 100.0)]).all();
    assert_eq!((all.subadditive_lp, all.best().unwrap().revenue), (2.0, 100.0));
    assert_near(all.upper_bound, 100.0, "the bound");
}

/// Half of each pair covers the triple for 15, but whole pairs cover it for 20, and a subadditive
/// pricing can charge that.
#[test]
fn the_bound_allows_for_pricings_that_are_not_xos() {
    let pairs =
        [[0, 1], [1, 2], [0, 2]].into_iter().cycle().take(9).map(|pair| (pair.to_vec(), 10.0));
    let case = Case::new(3, pairs.chain([(vec![0, 1, 2], 24.0)]));
    assert_eq!(case.run(Cover).prices[8..], [10.0, 15.0]);
    assert_near(case.instance().upper_bound().unwrap(), 110.0, "the bound");
}

#[test]
fn cover_turns_away_a_buyer_who_undercuts_dearer_ones() {
    let buyers =
        [(vec![0, 1, 2], 2.0), (vec![0], 9.0), (vec![1], 30.0), (vec![0, 1], 35.0), (vec![3], 1.0)];
    let cover = Case::new(4, buyers).run(Cover);
    assert_eq!((cover.revenue, cover.sold), (75.0, 4));
    assert!(cover.prices[0] > 35.0, "item 2 is in no offer, and adds its reserve price");
}

#[test]
fn the_floor_of_cover_earns_from_empty_edges() {
    let cover =
        Case::new(2, [(vec![], 5.0), (vec![], 6.0), (vec![0], 7.0), (vec![1], 40.0)]).run(Cover);
    assert_eq!(cover.prices, [5.0, 5.0, 7.0, 40.0]);
}

#[test]
fn refining_keeps_the_buyers_of_the_uniform_price_and_charges_them_more() {
    let case = Case::new(4, [([0], 1.0), ([1], 10.0), ([2], 12.0), ([3], 15.0)]);
    assert_eq!(case.run(Ubp).prices, [10.0; 4]);
    assert_eq!(case.run(UbpRefined).prices, [0.0, 10.0, 12.0, 15.0]);
}
