//! Prices in whole units of a currency.

use qprice_market::{Market, Unpriced};
use qprice_support::Sampling;
use rusqlite::Connection;

use crate::random::{Dice, EVERY_KIND, fair};
use crate::{Seller, quote};

fn units(market: &Market, queries: &[&str]) -> u64 {
    market.bill(&quote(market, queries), None).unwrap().units.unwrap()
}

#[test]
fn rounded_prices_are_free_of_arbitrage_and_add_up_exactly() {
    let seller = Seller::new(&Sampling::new(120).mix(EVERY_KIND.parse().unwrap()));
    for seed in 0..16 {
        let mut dice = Dice::new(seed);
        let (unit, account) =
            (dice.pick(&["0.01", "0.05", "10"]), seller.account(&seed.to_string()));
        let exact = fair(&seller, dice.book(&seller.graph));
        let market = exact.clone().with_unit(unit.parse().unwrap());
        let queries = [(); 3].map(|()| dice.query());
        let queries = queries.each_ref().map(String::as_str);

        let (bundle, alone) = (units(&market, &queries), queries.map(|it| units(&market, &[it])));
        assert!(alone.iter().all(|&part| part <= bundle) && bundle <= alone.iter().sum());
        let raised = quote(&market, &queries).price() - quote(&exact, &queries).price();
        assert!((-1e-9..unit.parse().unwrap()).contains(&raised), "seed {seed}: by {raised}");

        for sql in queries {
            market.sell(&quote(&market, &[sql]), Some(&account), Unpriced::GiveAway).unwrap();
        }
        let stored = "SELECT sum(units), min(unit), paid FROM purchase JOIN buyer ON name = buyer
                      WHERE name = ?";
        let ledger = Connection::open(seller.ledger()).unwrap();
        let stored: (i64, String, f64) =
            ledger.query_row(stored, [seed.to_string()], |row| row.try_into()).unwrap();
        assert_eq!(stored, (bundle as i64, unit.to_owned(), quote(&market, &queries).price()));
    }
}

#[test]
fn a_ledger_goes_to_version_2_at_its_first_rounded_purchase_and_keeps_its_history() {
    let seller = Seller::new(&Sampling::new(64));
    let script = include_str!("fixtures/ledger-1.sql")
        .replace("{database}", seller.database.fingerprint())
        .replace("{support}", seller.support.fingerprint());
    let ledger = Connection::open(seller.ledger()).unwrap();
    ledger.execute_batch(&script).unwrap();
    let market = seller.at_each(0.1).with_unit("0.01".parse().unwrap());
    let all = quote(&market, &["SELECT * FROM city", "SELECT * FROM country"]);
    let bill = market.sell(&all, Some(&seller.account("alice")), Unpriced::Withhold).unwrap().bill;
    assert_eq!((bill.due, bill.units, bill.paid_before), (3.9, Some(390), 2.5));

    let all = "SELECT user_version || ': ' || group_concat(charged || ' ' || quote(units), ', ')
               FROM purchase, pragma_user_version";
    let all: String = ledger.query_row(all, [], |row| row.get(0)).unwrap();
    assert_eq!(all, "2: 2.5 NULL, 3.9 390");
}
