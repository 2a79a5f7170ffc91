//! What books of version 2 add: runs of items, curves, whole covers and the workload.

use qprice_hypergraph::ItemSet;
use qprice_pricing::{Algorithm, Book, Error};

use crate::cases::{Case, assert_at_most, random_set, rng};
use crate::learned::labelled;
use crate::whole::all_but_one;

const VERSION_2: &str = include_str!("fixtures/version-2.book");

fn read(text: &str) -> Result<Book, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Book::read(&file)
}

#[test]
fn version_2_opens_and_is_written_back_as_it_was() {
    let book = read(VERSION_2).unwrap();
    let sets: [&[u32]; 5] = [&[], &[0, 1], &[0, 1, 2], &[4, 5, 7, 8], &[9, 10, 11]];
    let prices = sets.map(|set| book.price(&set.iter().collect()).unwrap());
    assert_eq!(prices, [1.0, 4.0, 8.0, 6.0, 9.5]);
    assert_eq!(
        [[0, 1], [0, 2]].map(|set| book.was_fitted_to(&set.into())),
        [Some(true), Some(false)]
    );
    let file = tempfile::NamedTempFile::new().unwrap();
    book.write(&file).unwrap();
    assert_eq!(std::fs::read_to_string(file).unwrap(), VERSION_2);
}

#[test]
fn a_book_that_would_allow_arbitrage_or_take_too_long_is_refused() {
    for (old, new, complaint) in [
        ("\"version\":2", "\"version\":3", "has version 3 and this qprice reads up to 2"),
        ("\"exponent\":0.5", "\"exponent\":1.5", "from 0 to 1"),
        ("\"fee\":0.5", "\"fee\":-0.5", "negative"),
        ("8],2.0", "8],-2.0", "negative"),
        ("[9,11]", "[9,12]", "no item 12"),
        ("[9,11]", "[11,9]", "out of order"),
        ("[9,11]", "\"9\"", "[first, last]"),
        ("\"depth\":2", "\"depth\":40", "too long"),
        ("\"fitted\":true,", "", "missing field `fitted`"),
        ("\"workload\":[\"", "\"workload\":[\"x", "not a fingerprint"),
    ] {
        let refusal = read(&VERSION_2.replace(old, new)).unwrap_err().to_string();
        assert!(refusal.contains(complaint), "{refusal}");
    }
}

#[test]
fn a_book_knows_whether_it_was_fitted_and_to_what() {
    let case = Case::new(3, [(0..1, 2.0), (0..3, 9.0)]);
    for &algorithm in Algorithm::ALL {
        let book = case.run(algorithm).book;
        let is_fitted = !["ubp", "uip", "coverage", "learned"].contains(&algorithm.name());
        assert_eq!(book.is_fitted(), is_fitted, "{algorithm}");
        let answers = [0..3, 0..2].map(|items| book.was_fitted_to(&items.collect()));
        assert_eq!(answers, [true, false].map(|answer| is_fitted.then_some(answer)));
    }
    let old = read(include_str!("fixtures/version-1.book")).unwrap();
    assert_eq!((old.is_fitted(), old.was_fitted_to(&ItemSet::new())), (true, None));
}

#[test]
fn every_kind_of_book_is_free_of_arbitrage_on_any_sets_after_a_margin_and_a_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for seed in 0..8 {
        let case =
            if seed % 2 == 0 { labelled(seed, 36, "columns") } else { all_but_one(seed, 26) };
        let mut instance = case.instance_with(|options| {
            (options.margin, options.effort) = ([0.0, 0.0, 0.1, 0.1][seed as usize % 4], 0.01);
        });
        let mut rng = rng(seed);
        for outcome in instance.compare(&Default::default(), |_| {}).unwrap().results {
            outcome.book.write(&file).unwrap();
            let book = Book::read(&file).unwrap();
            assert_eq!((&book, book.prices(&case.graph).unwrap()), (&outcome.book, outcome.prices));
            for _ in 0..30 {
                let [a, b] = [(); 2].map(|()| random_set(&mut rng, case.graph.items()));
                let [one, other, both] = [&a, &b, &(&a | &b)].map(|set| book.price(set).unwrap());
                assert_at_most(one.max(other), both, (seed, book.algorithm(), &a, &b));
                assert_at_most(both, one + other, (seed, book.algorithm(), &a, &b));
            }
        }
    }
}
