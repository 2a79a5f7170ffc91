//! Quotes, ledgers and carries under complete supports.

use std::collections::BTreeSet;

use qprice_conflict::Engines;
use qprice_db::{Database, Value};
use qprice_hypergraph::ItemSet;
use qprice_market::items_changing;
use qprice_support::{Change, Neighbour, Sampling, complete};
use rusqlite::Connection;

use crate::random::{Dice, EVERY_KIND};
use crate::{Seller, quote};

const CITIES: &str = "SELECT * FROM city";

impl Seller {
    fn complete() -> Self {
        Self::new(&Sampling::new(1)).then("")
    }

    fn then(&self, change: &str) -> Self {
        let sampling = Sampling::new(0).mix(EVERY_KIND.parse().unwrap());
        self.next_with(change, |database| complete(database, &sampling).unwrap())
    }

    fn conflicts(&self, sql: &str) -> ItemSet {
        quote(&self.at_each(1.0), &[sql]).conflicts().clone()
    }

    fn list(&self, items: &ItemSet) -> Vec<Neighbour> {
        let database = Database::open(self.database.path()).unwrap();
        let engines = Engines::new(database.into(), self.support.clone().into());
        engines.neighbours(&Vec::from_iter(items), &()).unwrap()
    }

    fn holds(&self, buyer: &str) -> Vec<u8> {
        let ledger = Connection::open(self.ledger()).unwrap();
        ledger.query_row("SELECT holds FROM buyer WHERE name = ?", [buyer], |it| it.get(0)).unwrap()
    }
}

/// The cells of cities that a neighbour updates, by id and column.
fn cells(neighbour: &Neighbour) -> Vec<(i64, String)> {
    let cell = |change: &Change| match change {
        Change::Update { key, set, .. } => match key[0].1 {
            Value::Integer(id) => Some((id, set[0].0.to_string())),
            _ => None,
        },
        _ => None,
    };
    neighbour.changes.iter().filter_map(cell).collect()
}

#[test]
fn a_complete_support_and_its_listing_trace_a_price_to_the_same_columns() {
    let seller = Seller::complete();
    let all = seller.list(&(0..seller.support.len() as u32).collect());
    let listed = seller.next_with("", |_| seller.support.with_neighbours(all.clone()));
    let sources =
        |seller: &Seller, sql: &str| format!("{:?}", quote(&seller.at_each(1.0), &[sql]).sources());
    let mut dice = Dice::new(0);
    for sql in [(); 12].map(|()| dice.query()) {
        assert_eq!(sources(&seller, &sql), sources(&listed, &sql), "{sql}");
    }
    assert!(sources(&seller, CITIES).contains("people"));

    let changing =
        |seller: &Seller, name| items_changing(&seller.database, &seller.support, name).unwrap();
    let idle: ItemSet =
        (0..).zip(&all).filter(|it| it.1.changes.is_empty()).map(|it| it.0).collect();
    for name in ["city", "country.area", "city.people"] {
        assert_eq!(changing(&seller, name) - &idle, changing(&listed, name), "{name}");
    }
}

#[test]
fn a_whole_column_is_held_in_a_few_bytes() {
    let seller = Seller::complete().then(
        "WITH RECURSIVE n(i) AS (SELECT 25 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
         INSERT INTO city SELECT i, 'town ' || i, 'fi', i FROM n",
    );
    assert!(seller.buy("alice", "SELECT id, name FROM city").0 > 15_000.0);
    assert!(seller.holds("alice").len() < 50);
}

#[test]
fn a_grown_table_costs_its_new_rows() {
    let may = Seller::complete();
    may.buy("alice", CITIES);
    let june = may.then("INSERT INTO city VALUES (25, 'Oulu', 'fi', 200), (26, 'Ise', 'jp', 120)");
    assert_eq!(may.carry(&june).unwrap().buyers[0].queries, 0);
    assert_eq!(june.due("alice", "SELECT id, name, people FROM city WHERE id < 25"), 0.0);
    let is_new =
        |it: &&Neighbour| !cells(it).is_empty() && cells(it).iter().all(|cell| cell.0 > 24);
    let updates = june.list(&june.conflicts(CITIES)).iter().filter(is_new).count();
    // Each new row also has its delete, and an insert that copies it.
    assert!(updates >= 6);
    assert_eq!(june.due("alice", CITIES), (updates + 4) as f64);
}

#[test]
fn cells_stay_held_when_their_query_moves_on_or_can_no_longer_run() {
    let mut seller = Seller::complete();
    seller.buy("alice", "SELECT * FROM city WHERE id > (SELECT max(id) - 3 FROM city)");
    seller.buy("bob", "SELECT id, name FROM large");
    let large = "SELECT name FROM city WHERE id IN (2, 5, 7)";
    for change in ["DROP VIEW large;", "", ""] {
        let grow = "INSERT INTO city SELECT id + 4, name || '!', country, 1 FROM city ORDER BY id DESC LIMIT 4";
        let next = seller.then(&format!("{change} {grow}"));
        seller.carry(&next).unwrap();
        seller = next;
        assert_eq!(seller.due("alice", "SELECT * FROM city WHERE id IN (22, 23, 24)"), 0.0);
        assert!(seller.due("alice", "SELECT * FROM city WHERE id = 25") > 0.0);
        assert_eq!(seller.due("bob", large), 0.0);
    }
}

/// Rows are deleted too, so that item numbers shift from one support to the next.
#[test]
fn over_many_versions_a_buyer_holds_exactly_the_cells_that_never_changed() {
    for seed in 0..4 {
        let (mut dice, mut seller) = (Dice::new(seed), Seller::complete());
        seller.buy("alice", CITIES);
        let mut known =
            BTreeSet::from_iter(seller.list(&seller.conflicts(CITIES)).iter().flat_map(cells));
        for month in 0..3 {
            let ids = Vec::from_iter(known.iter().map(|cell| cell.0));
            let (changed, gone) = (dice.pick(&ids), dice.pick(&ids));
            let column = dice.pick(&["name", "people"]);
            let next = seller.then(&format!(
                "UPDATE city SET {column} = 500 + {month} WHERE id = {changed};
                 DELETE FROM city WHERE id = {gone};
                 INSERT INTO city VALUES (100 + {month}, 'new', 'fi', 1)"
            ));
            seller.carry(&next).unwrap();
            seller = next;
            known.retain(|cell| cell.0 != gone && *cell != (changed, column.to_owned()));

            let holds = ItemSet::deserialize_from(&seller.holds("alice")[..]).unwrap();
            let all = seller.conflicts(CITIES);
            assert!(holds.is_subset(&all));
            for (item, neighbour) in all.iter().zip(seller.list(&all)) {
                let cells = cells(&neighbour);
                let is_known = cells.iter().any(|cell| known.contains(cell));
                assert!(
                    cells.is_empty() || holds.contains(item) == is_known,
                    "seed {seed}: {cells:?}"
                );
            }
        }
    }
}

#[test]
fn one_who_bought_a_sum_does_not_come_to_hold_its_column() {
    let (may, column) = (Seller::complete(), "SELECT id, people FROM city");
    may.buy("alice", "SELECT sum(people) FROM city");
    let june = may.then("UPDATE city SET people = 500 WHERE id = 1");
    may.carry(&june).unwrap();
    let swaps = june.list(&june.conflicts(column)).iter().filter(|it| cells(it).len() == 2).count();
    assert!(swaps >= 10 && june.due("alice", column) > swaps as f64);
}
