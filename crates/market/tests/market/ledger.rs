//! The ledger's file, and what it remembers.

use std::fs;

use qprice_market::{Market, Unpriced};
use qprice_support::Sampling;
use rusqlite::Connection;

use crate::{Seller, quote};

const EVERYTHING: &[&str] = &["SELECT * FROM city", "SELECT * FROM country"];

fn buy(seller: &Seller, market: &Market, queries: &[&str]) -> Result<f64, String> {
    let sale =
        market.sell(&quote(market, queries), Some(&seller.account("alice")), Unpriced::Withhold);
    sale.map(|sale| sale.bill.due).map_err(|error| error.to_string())
}

fn write_version_1(seller: &Seller) -> Connection {
    let script = include_str!("fixtures/ledger-1.sql")
        .replace("{database}", seller.database.fingerprint())
        .replace("{support}", seller.support.fingerprint());
    let ledger = Connection::open(seller.ledger()).unwrap();
    ledger.execute_batch(&script).unwrap();
    ledger
}

#[test]
fn version_1_is_read_and_a_later_one_refused() {
    let seller = Seller::new(&Sampling::new(64));
    let (market, ledger) = (seller.at_each(1.0), write_version_1(&seller));
    // She bought this before, so it is no gift.
    assert_eq!(buy(&seller, &market, &["SELECT count(*) FROM country"]), Ok(0.0));
    assert_eq!(buy(&seller, &market, EVERYTHING), Ok(61.5));

    ledger.pragma_update(None, "user_version", 2).unwrap();
    assert!(buy(&seller, &market, EVERYTHING).unwrap_err().ends_with("upgrade qprice"));
}

#[test]
fn new_prices_bring_no_refund_and_no_charge_for_a_repeat() {
    let seller = Seller::new(&Sampling::new(64));
    let cities = buy(&seller, &seller.at_each(1.0), &EVERYTHING[..1]).unwrap();
    assert_eq!(buy(&seller, &seller.at_each(2.0), &EVERYTHING[..1]), Ok(0.0));
    let cheap = seller.at_each(0.125);
    let bill = cheap.bill(&quote(&cheap, EVERYTHING), Some(&seller.account("alice"))).unwrap();
    assert_eq!((bill.due, bill.paid_before), (0.0, cities));
    assert_eq!(buy(&seller, &seller.at_each(2.0), &EVERYTHING[1..]), Ok(128.0 - cities));
}

#[test]
fn a_quote_leaves_no_trace_and_buyers_are_kept_apart() {
    let seller = Seller::new(&Sampling::new(64));
    let market = seller.at_each(1.0);
    let due =
        |buyer| market.bill(&quote(&market, EVERYTHING), Some(&seller.account(buyer))).unwrap().due;
    assert_eq!(due("alice"), 64.0);
    assert!(!seller.ledger().exists());
    buy(&seller, &market, EVERYTHING).unwrap();
    assert_eq!([due("alice"), due("Alice"), due("alice' OR '1")], [0.0, 64.0, 64.0]);
}

#[test]
fn a_file_that_is_not_this_markets_ledger_is_refused_untouched() {
    let (seller, other) = (Seller::new(&Sampling::new(64)), Seller::new(&Sampling::new(63)));
    buy(&other, &other.at_each(1.0), EVERYTHING).unwrap();
    for (contents, reason) in [
        (fs::read(other.ledger()).unwrap(), "another database or support"),
        (fs::read(seller.database.path()).unwrap(), "some other SQLite database"),
        (b"buyer,paid\nalice,3\n".to_vec(), "not a database"),
    ] {
        fs::write(seller.ledger(), &contents).unwrap();
        let error = buy(&seller, &seller.at_each(1.0), EVERYTHING).unwrap_err();
        assert!(error.contains("ledger.db") && error.contains(reason), "{error}");
        assert_eq!(fs::read(seller.ledger()).unwrap(), contents);
    }
}

#[test]
fn a_write_that_was_cut_short_is_undone_by_the_next_reader() {
    let (seller, survivor) = (Seller::new(&Sampling::new(64)), Seller::new(&Sampling::new(64)));
    let ledger = write_version_1(&seller);
    ledger.execute_batch("BEGIN; UPDATE buyer SET paid = 50").unwrap();
    ledger.cache_flush().unwrap();
    // Copies of the two files are what a process killed at this moment leaves behind.
    for extension in ["db", "db-journal"] {
        let file = |seller: &Seller| seller.ledger().with_extension(extension);
        fs::copy(file(&seller), file(&survivor)).unwrap();
    }
    let market = survivor.at_each(1.0);
    let bill = market.bill(&quote(&market, EVERYTHING), Some(&survivor.account("alice"))).unwrap();
    assert_eq!(bill.paid_before, 2.5);
}
