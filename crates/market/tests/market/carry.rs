//! What buyers keep when the data changes, and what becomes of the files.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use qprice_conflict::{Engines, Observer, Options, Stage, hypergraph};
use qprice_db::{Database, Value, Workload};
use qprice_market::{Carried, Error, Market, Rises, Unpriced, carry};
use qprice_support::{Sampling, Support, sample};
use rusqlite::Connection;

use crate::random::{Dice, EVERY_KIND, fair};
use crate::{Seller, quote};

const CITIES: &str = "SELECT * FROM city";
const COUNTRIES: &str = "SELECT * FROM country";
const GROW: &str = "INSERT INTO city SELECT max(id) + 1, 'new town', 'fi', 7 FROM city";

const CHANGES: &[&str] = &[
    GROW,
    "UPDATE city SET people = 1000 - people WHERE id = 8",
    "UPDATE city SET name = name || '!' WHERE id = 20",
    "DELETE FROM city WHERE id = (SELECT min(id) FROM city)",
    "UPDATE country SET area = 9 - area WHERE code = 'br'",
    "VACUUM",
];

fn sampling() -> Sampling {
    Sampling::new(120).mix(EVERY_KIND.parse().unwrap())
}

impl Seller {
    /// The seller of a copy of the database on which `change` has run, with the support that `draw` gives.
    pub fn next_with(&self, change: &str, draw: impl Fn(&Database) -> Support) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("world.db");
        fs::copy(self.database.path(), &path).unwrap();
        Connection::open(&path).unwrap().execute_batch(change).unwrap();
        let (database, options) = (Database::open(path).unwrap(), Options::default());
        let (support, workload) = (draw(&database), Workload::parse("none", "SELECT 1").unwrap());
        let queries = workload.check(&database, &options.limits).unwrap();
        let (graph, _) =
            hypergraph(&database, &workload, &queries, &support, &options, &()).unwrap();
        Self { folder, database, support, graph }
    }

    fn next(&self, change: &str) -> Self {
        self.next_with(change, |database| sample(database, &sampling()).unwrap())
    }

    fn engines(&self) -> Engines {
        let database = Database::open(self.database.path()).unwrap();
        Engines::new(database.into(), self.support.clone().into())
    }

    /// Carries its ledger to that of `next`.
    pub fn carry(&self, next: &Self) -> Result<Carried, Error> {
        self.carry_to(next, &next.ledger(), &Options::default(), &())
    }

    fn carry_to(
        &self,
        next: &Self,
        output: &Path,
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<Carried, Error> {
        carry(&self.ledger(), [&self.engines(), &next.engines()], output, options, observer)
    }

    fn market(&self) -> Market {
        self.at_each(1.0).with_rises(Rises::OnNewItems)
    }

    /// What `buyer` is charged where every item costs 1, and the rows that they get.
    pub fn buy(&self, buyer: &str, sql: &str) -> (f64, Vec<Vec<Value>>) {
        let (market, account) = (self.market(), self.account(buyer));
        let mut sale =
            market.sell(&quote(&market, &[sql]), Some(&account), Unpriced::GiveAway).unwrap();
        (sale.bill.due, sale.answers.remove(0).rows)
    }

    /// What `buyer` would be charged where every item costs 1.
    pub fn due(&self, buyer: &str, sql: &str) -> f64 {
        let market = self.market();
        market.bill(&quote(&market, &[sql]), Some(&self.account(buyer))).unwrap().due
    }

    fn rows(&self, sql: &str) -> Vec<Vec<Value>> {
        let market = self.market();
        market
            .sell(&quote(&market, &[sql]), None, Unpriced::GiveAway)
            .unwrap()
            .answers
            .remove(0)
            .rows
    }
}

/// The model is the list of answers that the buyer was delivered and that have been true ever since.
#[test]
fn over_many_versions_a_buyer_holds_exactly_the_answers_that_never_changed() {
    let (mut kept, mut lapsed) = (0, 0);
    for seed in 0..5 {
        let (mut dice, mut seller) = (Dice::new(seed), Seller::new(&sampling()));
        let mut known: Vec<(String, Vec<Vec<Value>>)> = Vec::new();
        for _ in 0..3 {
            for sql in [(); 3].map(|()| dice.query()) {
                let (_, rows) = seller.buy("alice", &sql);
                known.push((sql, rows));
            }
            let next = seller.next(dice.pick(CHANGES));
            let carried = seller.carry(&next).unwrap();
            seller = next;
            let before = known.len();
            known.retain(|(sql, rows)| seller.rows(sql) == *rows);
            (kept, lapsed) = (kept + known.len(), lapsed + before - known.len());

            let queries = Vec::from_iter(BTreeSet::from_iter(known.iter().map(|it| it.0.as_str())));
            assert_eq!(carried.buyers[0].queries, queries.len() as u64, "seed {seed}");
            let (market, sql) = (fair(&seller, dice.book(&seller.graph)), dice.query());
            let price = |queries: &[&str]| quote(&market, queries).price();
            let due = |queries: &[&str]| {
                market.bill(&quote(&market, queries), Some(&seller.account("alice"))).unwrap().due
            };
            let held = if queries.is_empty() { 0.0 } else { price(&queries) };
            let added = price(&[&queries[..], &[&sql]].concat()) - held;
            assert!(queries.iter().all(|known| due(&[known]) == 0.0), "seed {seed}");
            assert!((due(&[&sql]) - added).abs() <= 1e-9 * (1.0 + held), "seed {seed}: {sql}");
            assert!(due(&[&sql]) <= price(&[&sql]), "seed {seed}");
        }
    }
    assert!(kept >= 10 && lapsed >= 10, "{kept} kept, {lapsed} lapsed");
}

#[test]
fn an_answer_that_changed_is_not_kept_when_it_then_stays_the_same() {
    let may = Seller::new(&sampling());
    let paid = may.buy("alice", CITIES).0;
    let june = may.next(GROW);
    let july = june.next("UPDATE country SET area = 1");
    may.carry(&june).unwrap();
    let carried = june.carry(&july).unwrap();
    assert_eq!((carried.purchases, carried.buyers[0].paid, carried.buyers[0].items), (1, paid, 0));
    assert_eq!(july.due("alice", CITIES), july.due("stranger", CITIES));
}

#[test]
fn a_query_that_new_data_refuses_is_named_and_the_rest_are_kept() {
    let may = Seller::new(&sampling());
    let overflows = "SELECT abs(-9223372036854775807 - count(*) / 25) FROM city";
    for sql in [COUNTRIES, "SELECT * FROM large", overflows, "SELECT 1 -- name: q1\n + 1"] {
        may.buy("alice", sql);
    }
    let june = may.next(&format!("DROP VIEW large; {GROW}"));
    let Carried { buyers, warnings, .. } = may.carry(&june).unwrap();
    assert_eq!((buyers[0].queries_before, buyers[0].queries), (4, 2));
    assert!(warnings[0].contains("query 1 of purchase 2: no such table: large"), "{warnings:?}");
    assert!(warnings[1].contains("purchase 3: integer overflow"), "{warnings:?}");
}

#[test]
fn a_limit_costs_no_buyer_a_query_unless_the_seller_says_so() {
    let may = Seller::new(&sampling());
    may.buy("alice", "SELECT *, zeroblob(50000) FROM country");
    let june = may.next(GROW);
    let mut options = Options::default();
    options.limits.memory = 100_000;
    let refused = may.carry_to(&june, &june.ledger(), &options, &());
    assert!(matches!(refused, Err(Error::NotCompared { .. })) && !june.ledger().exists());
    options.skip_over_limit = true;
    let carried = may.carry_to(&june, &june.ledger(), &options, &()).unwrap();
    assert!(carried.buyers[0].queries == 0 && carried.warnings[0].contains("memory limit"));
}

#[test]
fn the_old_ledger_is_untouched_and_no_purchase_is_ever_overwritten() {
    let (may, rival) = (Seller::new(&sampling()), Seller::new(&sampling()));
    may.buy("alice", COUNTRIES);
    rival.buy("bob", COUNTRIES);
    let (june, old) = (may.next(GROW), fs::read(may.ledger()).unwrap());
    may.carry(&june).unwrap();
    let first = fs::read(june.ledger()).unwrap();
    may.carry(&june).unwrap();
    assert!(fs::read(june.ledger()).unwrap() == first);

    let is_refused = |from: &Seller, output: &Path| {
        let before = fs::read(output).unwrap();
        from.carry_to(&june, output, &Options::default(), &()).is_err()
            && fs::read(output).unwrap() == before
    };
    assert!(is_refused(&rival, &june.ledger()));
    june.buy("bob", CITIES);
    for output in [&june.ledger(), &may.ledger(), &rival.ledger(), june.database.path()] {
        assert!(is_refused(&may, output), "{}", output.display());
    }
    assert!(fs::read(may.ledger()).unwrap() == old);
    assert_eq!(fs::read_dir(june.folder.path()).unwrap().count(), 2);
}

#[test]
fn a_purchase_during_a_carry_is_not_left_behind() {
    struct Shopper<'a>(&'a Seller);
    impl Observer for Shopper<'_> {
        fn begin(&self, _: Stage, _: u64) {
            self.0.buy("bob", CITIES);
        }
    }
    let may = Seller::new(&sampling());
    may.buy("alice", COUNTRIES);
    let june = may.next(GROW);
    let refused = may.carry_to(&june, &june.ledger(), &Options::default(), &Shopper(&may));
    assert!(refused.unwrap_err().to_string().contains("during the carry"));
    assert!(!june.ledger().exists());
}

#[test]
fn a_ledger_with_a_write_ahead_log_is_carried_whole() {
    let may = Seller::new(&sampling());
    may.buy("alice", CITIES);
    let reader = Connection::open(may.ledger()).unwrap();
    reader.execute_batch("PRAGMA journal_mode = WAL; SELECT * FROM buyer").unwrap();
    may.buy("bob", COUNTRIES);
    let june = may.next(GROW);
    assert_eq!(may.carry(&june).unwrap().purchases, 2);
    assert_eq!(fs::read_dir(june.folder.path()).unwrap().count(), 2);
    assert_eq!(june.due("bob", COUNTRIES), 0.0);
}

#[test]
fn version_2_is_read_and_a_later_one_refused() {
    let seller = Seller::new(&Sampling::new(64));
    let script = include_str!("fixtures/ledger-2.sql")
        .replace("{database}", seller.database.fingerprint())
        .replace("{support}", seller.support.fingerprint());
    let ledger = Connection::open(seller.ledger()).unwrap();
    ledger.execute_batch(&script).unwrap();
    let (market, alice) = (seller.market(), seller.account("alice"));
    let buy =
        |queries: &[&str]| market.sell(&quote(&market, queries), Some(&alice), Unpriced::Withhold);
    assert_eq!(buy(&["SELECT count(*) FROM country"]).unwrap().bill.due, 0.0);
    assert!(matches!(buy(&["SELECT count(*) FROM city"]), Err(Error::Withheld(_))));
    let bill = buy(&[CITIES, COUNTRIES]).unwrap().bill;
    assert_eq!((bill.due, bill.paid_before), (61.5, 42.5));

    ledger.pragma_update(None, "user_version", 3).unwrap();
    assert!(buy(&[CITIES]).unwrap_err().to_string().ends_with("version 2; upgrade qprice"));
}
