//! No way to learn an answer is cheaper than to buy it, under any kind of book.

use qprice_market::{Market, Unpriced};
use qprice_pricing::{Algorithm, Instance, Options, Valuations};
use qprice_support::Sampling;

use crate::{Seller, quote};

/// Each query's answer can be computed from those of the queries beside it.
const DETERMINED: &[(&str, &[&str])] = &[
    (
        "SELECT avg(people) FROM city",
        &["SELECT sum(people) FROM city", "SELECT count(people) FROM city"],
    ),
    ("SELECT name FROM city WHERE country = 'fi'", &["SELECT * FROM city"]),
    ("SELECT * FROM large ORDER BY people LIMIT 3", &["SELECT * FROM large"]),
    (
        "SELECT * FROM city",
        &["SELECT * FROM city WHERE id < 9", "SELECT * FROM city WHERE id >= 9"],
    ),
    ("SELECT * FROM city", &["SELECT id, name FROM city", "SELECT id, country, people FROM city"]),
    ("SELECT max(area) FROM country", &["SELECT continent, max(area) FROM country GROUP BY 1"]),
    (
        "SELECT name FROM city JOIN country ON code = country WHERE continent = 'Asia'",
        &["SELECT name, country FROM city", "SELECT code, continent FROM country"],
    ),
];

fn every_market(seller: &Seller) -> Vec<(String, Market)> {
    let valuations = Valuations::tagged(&seller.graph).unwrap();
    let mut instance = Instance::new(&seller.graph, &valuations, &Options::default()).unwrap();
    let mut markets = Vec::new();
    for &algorithm in Algorithm::ALL {
        let book = instance.run(algorithm).unwrap().book;
        let with_minimum = book.clone().with_minimum(12.0).unwrap();
        markets.push((algorithm.to_string(), seller.open(book).unwrap()));
        markets.push((format!("{algorithm} with a minimum"), seller.open(with_minimum).unwrap()));
    }
    markets
}

fn seller() -> Seller {
    Seller::new(&Sampling::new(200).mix("update=2,swap=2,insert=1,delete=1".parse().unwrap()))
}

#[test]
fn a_query_costs_no_more_than_those_that_determine_it() {
    let seller = seller();
    for (book, market) in every_market(&seller) {
        let mut dearest = 0.0f64;
        for &(query, parts) in DETERMINED {
            let (wanted, together) = (quote(&market, &[query]), quote(&market, parts));
            let apart: f64 = together.lines().iter().map(|line| line.price).sum();
            assert!(
                !wanted.conflicts().is_empty()
                    && wanted.conflicts().is_subset(together.conflicts())
            );
            assert!(wanted.price() <= together.price() + 1e-9, "{book}: {query}");
            assert!(together.price() <= apart + 1e-9, "{book}: {parts:?}");
            dearest = dearest.max(wanted.price());
        }
        assert!(dearest > 0.0, "{book} gives everything away");
    }
}

#[test]
fn parts_in_any_order_total_the_bundle_and_a_repeat_is_free() {
    let parts = ["SELECT * FROM large", "SELECT sum(people) FROM city", "SELECT * FROM country"];
    let seller = seller();
    for (book, market) in every_market(&seller) {
        let (quotes, bundle) = (parts.map(|part| quote(&market, &[part])), quote(&market, &parts));
        for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
            let account = seller.account(&format!("{book} {order:?}"));
            let buy =
                |quote| market.sell(quote, Some(&account), Unpriced::Withhold).unwrap().bill.due;
            let total: f64 = order.iter().map(|&part| buy(&quotes[part])).sum();
            assert!((total - bundle.price()).abs() < 1e-9, "{book}: {total} in parts");
            assert_eq!(market.bill(&quotes[0], Some(&account)).unwrap().due, 0.0, "{book}");
            assert_eq!(buy(&bundle), 0.0, "{book}");
        }
    }
}
