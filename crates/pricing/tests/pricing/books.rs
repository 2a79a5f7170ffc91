//! Books: arbitrage-free on any sets of items, and the same after a trip through a file.

use qprice_hypergraph::{Hypergraph, ItemSet, Origin};
use qprice_pricing::{Algorithm, Book, Coverage, Error};

use crate::cases::{Case, assert_at_most, assert_near, random_set, rng};

const VERSION_1: &str = include_str!("fixtures/version-1.book");

fn read(text: &str) -> Result<Book, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Book::read(&file)
}

#[test]
fn every_kind_of_book_is_monotone_and_subadditive() {
    for seed in 0..48 {
        let case = Case::random(seed, 16, 14);
        // Two more items than the edges use, so that the reserve price plays a part.
        let items = case.graph.items() + 2;
        let case = Case { graph: Hypergraph::new(items, case.graph.edges().to_vec()), ..case };
        let mut instance = case.instance_with(|options| {
            options.minimum_price = [0.0, 0.0, 1.5][seed as usize % 3];
            options.coverage = Coverage::default().with_share("some", [0, 2].into(), 0.6).unwrap();
        });
        let mut rng = rng(seed);
        for &algorithm in Algorithm::ALL {
            let book = instance.run(algorithm).unwrap().book;
            for _ in 0..60 {
                let [a, b] = [(); 2].map(|()| random_set(&mut rng, items));
                let [one, other, both] = [&a, &b, &(&a | &b)].map(|set| book.price(set).unwrap());
                assert_at_most(one.max(other), both, (seed, algorithm, &a, &b));
                assert_at_most(both, one + other, (seed, algorithm, &a, &b));
            }
        }
    }
}

#[test]
fn cover_gives_no_item_away() {
    for seed in 0..40 {
        let case = Case::random(seed, 10, 30);
        let book = case.run(Algorithm::Cover).book;
        assert!(
            (0..case.graph.items()).all(|item| book.price(&[item].into()).unwrap() > 0.0),
            "{seed}"
        );
    }
}

#[test]
fn a_saved_book_gives_exactly_the_posted_prices() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("prices.book");
    let origin = Origin { database: "d".into(), support: "s".into() };
    for seed in 0..8 {
        let case = Case::random(seed, 24, 20);
        let case = Case { graph: case.graph.with_origin(origin.clone()), ..case };
        for outcome in case.all().results {
            outcome.book.write(&path).unwrap();
            let book = Book::read(&path).unwrap();
            assert_eq!((book.algorithm(), book.origin()), (&*outcome.algorithm, Some(&origin)));
            let prices = case.buyers().map(|(items, _)| book.price(items).unwrap());
            assert_eq!(Vec::from_iter(prices), outcome.prices);
        }
    }
}

#[test]
fn version_1_still_opens() {
    let book = read(VERSION_1).unwrap();
    let sets: [&[u32]; 6] = [&[], &[2], &[0, 1], &[1, 3, 4], &[4], &[0, 5]];
    let prices = sets.map(|set| book.price(&set.iter().collect()).unwrap());
    assert_eq!(prices, [2.0, 6.0, 9.0, 10.0, 2.0, 40.0]);
    assert_eq!((book.items(), book.origin().unwrap().support.as_str()), (6, "s1"));
}

#[test]
fn a_newer_or_damaged_book_is_refused() {
    for (old, new, complaint) in [
        ("\"version\":1", "\"version\":2,\"more\":0", "has version 2"),
        ("qprice-book", "other", "not a price book"),
        ("\"floor\":2.0", "\"floor\":-2.0", "negative"),
        ("\"floor\"", "\"flour\"", "damaged"),
        ("[5,40.0]", "[6,40.0]", "no item 6"),
        ("[[0,2],[1]]", "[[0,2],[2]]", "in two groups"),
        ("[[0,2],[1]]", "[[0,2],[1],[3]]", "in no offer"),
        ("[0,1]", "[0,2]", "out of range"),
        ("[0,1]", "[1,1]", "out of order"),
    ] {
        let refusal = read(&VERSION_1.replace(old, new)).unwrap_err().to_string();
        assert!(refusal.contains(complaint), "{refusal}");
    }
    assert!((0..VERSION_1.len() - 1).all(|length| read(&VERSION_1[..length]).is_err()));
}

#[test]
fn a_book_for_another_support_is_not_scored() {
    let book = Book::uniform(&Hypergraph::new(9, Vec::new()), 1.0).unwrap();
    let refusal = Case::new(1, [([0], 1.0)]).instance().score("mine", book).unwrap_err();
    assert!(refusal.to_string().contains("another support"));
}

#[test]
fn coverage_gives_each_group_its_share_and_the_rest_to_the_others() {
    let graph = Hypergraph::new(10, Vec::new());
    let shared = |shares: &[(std::ops::Range<u32>, f64)]| {
        let add = |so_far: Coverage, (items, share): &(_, f64)| {
            so_far.with_share("group", ItemSet::from_iter(Clone::clone(items)), *share)
        };
        shares.iter().try_fold(Coverage::new(200.0)?, add)?.book(&graph)
    };
    let check = |book: Book, expected: [f64; 3]| {
        for (item, expected) in [0, 2, 9].into_iter().zip(expected) {
            assert_near(book.price(&[item].into()).unwrap(), expected, item);
        }
        let whole = book.price(&(0..10).collect()).unwrap();
        assert!((199.999_999..=200.0).contains(&whole));
    };
    check(shared(&[]).unwrap(), [20.0; 3]);
    check(shared(&[(0..4, 0.4), (0..1, 0.3)]).unwrap(), [80.0, 20.0, 10.0]);
    check(shared(&[(0..2, 0.5), (2..10, 0.4)]).unwrap(), [52.0, 12.0, 12.0]);
    for (shares, complaint) in [
        (&[(0..1, 0.6), (1..2, 0.5)][..], "110.0%"),
        (&[(0..0, 0.1)], "no neighbour"),
        (&[(9..11, 0.1)], "beyond"),
    ] {
        assert!(shared(shares).unwrap_err().to_string().contains(complaint));
    }
}
