//! No returning buyer pays more than a stranger, or than they agreed to, and none gains by splitting.

use qprice_hypergraph::ItemSet;
use qprice_market::{Error, Rises, Unpriced};
use qprice_support::Sampling;
use rand::RngExt;

use crate::random::{Dice, EVERY_KIND, fair};
use crate::{Seller, quote};

const CITIES: &[&str] = &["SELECT * FROM city"];
const COUNTRIES: &[&str] = &["SELECT * FROM country"];

fn seller() -> Seller {
    Seller::new(&Sampling::new(120).mix(EVERY_KIND.parse().unwrap()))
}

#[test]
fn under_changing_books_a_purchase_costs_at_most_what_it_adds() {
    let seller = seller();
    let mut discounts = 0;
    for seed in 0..12 {
        let (mut dice, account) = (Dice::new(seed), seller.account(&seed.to_string()));
        let (mut book, mut held) = (dice.book(&seller.graph), None::<ItemSet>);
        for _ in 0..8 {
            if dice.0.random_ratio(1, 2) {
                book = dice.book(&seller.graph);
            }
            let market = fair(&seller, book.clone());
            let quote = quote(&market, &[&dice.query()]);
            let bill = market.sell(&quote, Some(&account), Unpriced::GiveAway).unwrap().bill;
            let before = held.as_ref().map_or(0.0, |held| book.price(held).unwrap());
            let held = held.insert(held.clone().unwrap_or_default() | quote.conflicts());
            let after = book.price(held).unwrap();

            assert!(bill.due <= quote.price(), "seed {seed}");
            assert!((0.0..=(after - before).max(0.0)).contains(&bill.due), "seed {seed}");
            // Any discount is money that they have paid.
            assert!(bill.due + bill.paid_before.max(before) >= after * (1.0 - 1e-9), "seed {seed}");
            discounts += usize::from(0.0 < bill.due && bill.due < quote.price());
        }
    }
    assert!(discounts >= 10, "only {discounts} purchases overlapped");
}

#[test]
fn under_one_book_purchases_total_their_bundle() {
    let seller = seller();
    for seed in 0..12 {
        let (mut dice, account) = (Dice::new(seed), seller.account(&seed.to_string()));
        let market = fair(&seller, dice.book(&seller.graph));
        let queries = [(); 5].map(|()| dice.query());
        let buy = |sql: &String| {
            market
                .sell(&quote(&market, &[sql]), Some(&account), Unpriced::GiveAway)
                .unwrap()
                .bill
                .due
        };
        let total: f64 = queries.iter().map(buy).sum();
        let bundle = quote(&market, &queries.each_ref().map(String::as_str)).price();
        assert!((total - bundle).abs() <= 1e-9 * bundle, "seed {seed}: {total} for {bundle}");
    }
}

#[test]
fn a_rise_is_paid_on_new_items_alone() {
    let seller = seller();
    let at_each = |price| seller.at_each(price).with_rises(Rises::OnNewItems);
    let (cheap, dear, alice) = (at_each(1.0), at_each(4.0), seller.account("alice"));
    cheap.sell(&quote(&cheap, CITIES), Some(&alice), Unpriced::Withhold).unwrap();
    let countries = quote(&dear, COUNTRIES);
    assert_eq!(dear.bill(&countries, Some(&alice)).unwrap().due, countries.price());
}

#[test]
fn the_maximum_is_held_against_the_buyers_own_bill() {
    let seller = seller();
    let (market, alice) = (seller.at_each(1.0), seller.account("alice"));
    let (cities, all) = (quote(&market, CITIES), quote(&market, &[CITIES[0], COUNTRIES[0]]));
    let buy = |quote: &qprice_market::Quote, most| {
        let sale =
            market.sell(&quote.clone().with_max_price(most), Some(&alice), Unpriced::Withhold);
        sale.map(|sale| sale.bill.due)
    };
    for most in [cities.price().next_down(), f64::NAN] {
        assert!(matches!(buy(&cities, most), Err(Error::OverMaxPrice { .. })));
    }
    assert_eq!(buy(&cities, cities.price()).unwrap(), cities.price());
    let rest = all.price() - cities.price();
    assert!(matches!(buy(&all, rest - 0.5), Err(Error::OverMaxPrice { due, .. }) if due == rest));
    assert_eq!(buy(&all, rest).unwrap(), rest);
}
