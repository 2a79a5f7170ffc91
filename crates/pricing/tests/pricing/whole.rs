//! `whole-cover`, against every cover and every choice of buyers.

use qprice_hypergraph::{Hypergraph, ItemSet};
use qprice_pricing::Algorithm::{Cover, WholeCover};
use qprice_pricing::Book;
use rand::RngExt;

use crate::cases::{Case, assert_at_most, assert_near, random_set, rng};

/// Each buyer wants all items but one, so two whole edges cover a third, and fractions cost far less.
pub fn all_but_one(seed: u64, buyers: u32) -> Case {
    let mut rng = rng(seed);
    let buyer = |own| ((0..buyers).filter(move |&item| item != own), rng.random_range(1.0..100.0));
    Case::new(buyers, (0..buyers).map(buyer))
}

#[test]
fn where_two_edges_cover_any_other_it_nears_the_optimum_and_the_bound_is_that() {
    for seed in 0..4 {
        let case = all_but_one(seed, 30);
        let mut values = case.valuations.values().to_vec();
        values.sort_by(f64::total_cmp);
        // Once the two cheapest buyers to be served are chosen, all later ones are best served too.
        let served = |first: usize, second: usize| {
            let cap = values[first] + values[second];
            cap + values[second + 1..].iter().map(|value| value.min(cap)).sum::<f64>()
        };
        let pairs = (0..30).flat_map(|second| (0..second).map(move |first| (first, second)));
        let optimum = pairs.map(|(first, second)| served(first, second)).fold(0.0, f64::max);

        let mut instance = case.instance_with(|options| options.effort = 0.05);
        let [cover, whole] = [Cover, WholeCover].map(|it| instance.run(it).unwrap().revenue);
        assert!(
            whole >= 0.98 * optimum && whole > 1.1 * cover,
            "{seed}: {cover} {whole} {optimum}"
        );
        assert_at_most(whole, optimum, seed);
        assert_near(instance.upper_bound().unwrap(), optimum, seed);
    }
}

#[test]
fn it_never_earns_less_than_cover_or_more_than_the_bound() {
    for seed in 0..40 {
        let case = Case::random(seed, 40, 12);
        let effort = [0.0, 0.01, 0.1][seed as usize % 3];
        let mut instance = case.instance_with(|options| options.effort = effort);
        let [cover, whole] = [Cover, WholeCover].map(|it| instance.run(it).unwrap().revenue);
        assert!(cover <= whole && whole <= instance.upper_bound().unwrap(), "{seed}");
    }
}

/// The cheapest cover of `items` by any of the offers.
fn cheapest(offers: &[(ItemSet, f64)], items: &ItemSet) -> f64 {
    let Some(first) = items.min() else { return 0.0 };
    let holders = offers.iter().filter(|(held, _)| held.contains(first));
    holders.map(|(held, price)| price + cheapest(offers, &(items - held))).fold(f64::MAX, f64::min)
}

#[test]
fn a_book_charges_what_its_definition_says() {
    let (file, mut above_fractional) = (tempfile::NamedTempFile::new().unwrap(), 0);
    for seed in 0..60 {
        let (mut rng, depth) = (rng(seed), 1 + seed as u32 % 4);
        let mut offer = |_| {
            let items = ItemSet::from_iter((0..9).filter(|_| rng.random_bool(0.35)));
            (items, rng.random_range(1.0..[2.0, 4.0, 20.0][seed as usize % 3]))
        };
        let offers = Vec::from_iter((0..10).map(&mut offer));
        let named = offers.iter().map(|(items, price)| ("offer", items.clone(), *price));
        let fractional = Book::cover(&Hypergraph::new(9, Vec::new()), named, 0.0).unwrap();
        fractional.write(&file).unwrap();
        let text = std::fs::read_to_string(&file).unwrap();
        std::fs::write(&file, text.replace("\"depth\":0", &format!("\"depth\":{depth}"))).unwrap();
        let book = Book::read(&file).unwrap();

        let held = offers.iter().fold(ItemSet::new(), |all, (items, _)| all | items);
        for items in (0..15).map(|_| random_set(&mut rng, 9)) {
            let at_threshold = |&(_, threshold): &(ItemSet, f64)| {
                let cheaper = offers.iter().filter(|(_, price)| *price < threshold);
                let left = cheaper.fold(&items & &held, |left, (items, _)| left - items);
                cheapest(&offers, &left).min(f64::from(depth + 1) * threshold)
            };
            let least = fractional.price(&items).unwrap();
            let expected = offers.iter().map(at_threshold).fold(least, f64::max);
            assert_near(book.price(&items).unwrap(), expected, (seed, &items));
            above_fractional += u32::from(expected > 1.01 * least);
        }
    }
    assert!(above_fractional > 10, "{above_fractional}");
}
