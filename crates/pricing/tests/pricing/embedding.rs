//! What a host language needs: an instance that it can keep and cancel, and books of its own.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use qprice_hypergraph::{Hypergraph, ItemSet};
use qprice_pricing::{Algorithm, Book, Comparison, Error, Instance, Options, Selection};

use crate::cases::{Case, assert_near, random_set, rng};

fn shared(case: Case) -> Instance<'static> {
    Instance::shared(case.graph.into(), case.valuations.into(), &Options::default()).unwrap()
}

/// All of a comparison but its times.
fn results(all: Comparison) -> impl PartialEq + std::fmt::Debug {
    let outcomes = all.results.into_iter().map(|outcome| (outcome.prices, outcome.book));
    (Vec::from_iter(outcomes), all.upper_bound, all.subadditive_lp, all.notes)
}

#[test]
fn a_shared_instance_outlives_its_inputs_and_prices_alike() {
    let mut instance = shared(Case::random(1, 20, 12));
    let all = thread::spawn(move || instance.compare(&Selection::default(), |_| {}));
    assert_eq!(results(all.join().unwrap().unwrap()), results(Case::random(1, 20, 12).all()));
}

#[test]
fn a_raised_flag_stops_every_call() {
    let case = Case::random(1, 20, 12);
    let (mut instance, book) = (case.instance(), case.run(Algorithm::Cover).book);
    let flag = Arc::new(AtomicBool::new(true));
    instance.set_cancel(flag.clone());
    let mut errors = Vec::from_iter(Algorithm::ALL.iter().map(|&each| instance.run(each).err()));
    errors.extend([
        instance.compare(&Selection::default(), |_| {}).err(),
        instance.bounds().err(),
        instance.upper_bound().err(),
        instance.subadditive_lp().err(),
        book.price_with_cancel(&[0].into(), &flag).err(),
        instance.score("mine", book).err(),
    ]);
    assert!(errors.iter().all(|error| matches!(error, Some(Error::Cancelled))), "{errors:?}");
}

/// Left alone, this search would solve over a million LPs.
#[test]
fn another_thread_stops_work_that_is_under_way() {
    let case = Case::random(1, 2000, 400);
    let mut instance = case.instance_with(|options| options.effort = 1e6);
    let flag = Arc::new(AtomicBool::new(false));
    instance.set_cancel(flag.clone());
    let result = thread::scope(|scope| {
        instance.compare(&"cover".parse().unwrap(), |_| {
            scope.spawn(|| {
                thread::sleep(std::time::Duration::from_millis(50));
                flag.store(true, Relaxed);
            });
        })
    });
    assert!(matches!(result, Err(Error::Cancelled)));
}

#[test]
fn cancelled_work_leaves_no_trace_in_the_results() {
    let case = || Case::random(5, 40, 24);
    let (mut instance, mut cancellations) = (shared(case()), 0);
    // Each try may run twice as long as the last, so they end at all sorts of places.
    let all = (0..).find_map(|tries| {
        let flag = Arc::new(AtomicBool::new(tries == 0));
        instance.set_cancel(flag.clone());
        thread::spawn(move || {
            thread::sleep(std::time::Duration::from_micros(10 << tries));
            flag.store(true, Relaxed);
        });
        match instance.compare(&Selection::default(), |_| {}) {
            Err(Error::Cancelled) => cancellations += 1,
            all => return Some(all.unwrap()),
        }
        None
    });
    assert!(cancellations > 0);
    assert_eq!(results(all.unwrap()), results(case().all()));
}

/// The cheapest fractional cover of the items that some offer holds, and 2 for each other item.
fn cover_price(offers: &[(&ItemSet, f64)], items: &ItemSet) -> f64 {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let shares =
        Vec::from_iter(offers.iter().map(|&(_, price)| problem.add_var(price, (0.0, 1.0))));
    let mut outside = 0.0;
    for item in items {
        let holders = offers.iter().zip(&shares).filter(|((held, _), _)| held.contains(item));
        match Vec::from_iter(holders.map(|(_, &share)| (share, 1.0))) {
            holders if holders.is_empty() => outside += 2.0,
            holders => problem.add_constraint(holders, ComparisonOp::Ge, 1.0),
        }
    }
    outside + problem.solve().unwrap().into_solution().unwrap().objective()
}

#[test]
fn a_cover_book_of_any_offers_charges_what_microlp_finds_also_from_a_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for seed in (0..60).filter(|seed| seed % 4 != 3) {
        let case = Case::random(seed, 12, 14);
        let offers = Vec::from_iter(case.buyers());
        let named = offers.iter().map(|&(items, price)| ("offer", items.clone(), price));
        let book = Book::cover(&case.graph, named, 2.0).unwrap();
        assert_eq!(case.instance().score("mine", book.clone()).unwrap().sold, offers.len());
        book.write(&file).unwrap();
        assert_eq!(Book::read(&file).unwrap(), book);
        let mut rng = rng(seed);
        for items in (0..20).map(|_| random_set(&mut rng, case.graph.items())) {
            // The reference solver's tolerance is absolute.
            let (ours, theirs) = (book.price(&items).unwrap(), cover_price(&offers, &items));
            assert_near(ours + 1.0, theirs + 1.0, (seed, &items));
        }
    }
}

#[test]
fn a_book_of_every_form_is_scored_with_the_minimum_price() {
    let buyers = [(vec![], 3.0), (vec![0], 7.0), (vec![1, 2], 8.0), (vec![3], 8.0)];
    let case = Case::new(4, buyers);
    let forms = [
        Book::uniform(&case.graph, 1.0),
        Book::uniform_items(&case.graph, 4.0),
        Book::additive(&case.graph, [(0, 7.0)]),
        Book::cover(&case.graph, [("last", [3].into(), 9.0)], 0.0),
    ];
    let book = forms.into_iter().reduce(|a, b| a?.max(b?)).unwrap().unwrap();
    let instance = case.instance_with(|options| options.minimum_price = 2.0);
    let outcome = instance.score("mine", book).unwrap();
    assert_eq!(outcome.prices, [2.0, 7.0, 8.0, 9.0]);
    assert_eq!((outcome.revenue, outcome.sold, outcome.book.algorithm()), (17.0, 3, "mine"));
}

#[test]
fn constructors_name_what_is_wrong() {
    let graph = Hypergraph::new(2, Vec::new());
    let cover = |item, price, reserve| Book::cover(&graph, [("a", [item].into(), price)], reserve);
    for (book, complaint) in [
        (Book::uniform_items(&graph, f64::INFINITY), "the weight is too large"),
        (cover(2, 1.0, 0.0), "in the offer \"a\", there is no item 2"),
        (cover(0, -1.0, 0.0), "the price of the offer \"a\" is negative"),
        (cover(0, 1.0, f64::NAN), "the reserve price is not a number"),
    ] {
        let refusal = book.unwrap_err().to_string();
        assert!(refusal.starts_with(complaint), "{refusal}");
    }
}
