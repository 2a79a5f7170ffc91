//! Tests of the crate's public interface, on a small database of countries and cities.

mod arbitrage;
mod carry;
mod complete;
mod fairness;
mod ledger;
mod random;
mod rounding;
mod selling;

use std::path::PathBuf;

use qprice_conflict::{Options, hypergraph};
use qprice_db::{Database, Workload};
use qprice_hypergraph::Hypergraph;
use qprice_market::{Account, Error, Market, Order, Quote};
use qprice_pricing::{Book, Coverage};
use qprice_support::{Sampling, Support, sample};
use rusqlite::Connection;

const WORLD: &str = "
    CREATE TABLE country (code TEXT PRIMARY KEY, continent TEXT, area REAL);
    CREATE TABLE city (id INTEGER PRIMARY KEY, name TEXT, country REFERENCES country, people INT);
    CREATE VIEW large AS SELECT * FROM city WHERE people > 50;
    CREATE INDEX by_people ON city (people);
    INSERT INTO country VALUES
        ('br', 'America', 8.5), ('cl', 'America', 0.75), ('fi', 'Europe', 0.3), ('jp', 'Asia', NULL);
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 24)
    INSERT INTO city SELECT i, 'town ' || i, substr('brclfijp', i % 4 * 2 + 1, 2),
                            nullif(i * 37 % 100, 11) FROM n;";

const BUYERS: &str = "
    -- value: 40
    SELECT * FROM city;
    -- value: 3
    SELECT sum(people) FROM city;
    -- value: 30
    SELECT avg(people) FROM city;
    -- value: 55
    SELECT name FROM city WHERE country = 'fi';
    -- value: 8
    SELECT continent, max(area) FROM country GROUP BY continent;
    -- value: 21
    SELECT name FROM city JOIN country ON code = country WHERE continent = 'Asia';";

/// Everything up to the hypergraph.
struct Seller {
    folder: tempfile::TempDir,
    database: Database,
    support: Support,
    graph: Hypergraph,
}

impl Seller {
    fn new(sampling: &Sampling) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("world.db");
        qprice_db::configure_sqlite();
        Connection::open(&path).unwrap().execute_batch(WORLD).unwrap();
        let (database, options) = (Database::open(path).unwrap(), Options::default());
        let support = sample(&database, sampling).unwrap();
        let workload = Workload::parse("buyers", BUYERS).unwrap();
        let queries = workload.check(&database, &options.limits).unwrap();
        let (graph, _) =
            hypergraph(&database, &workload, &queries, &support, &options, &()).unwrap();
        Self { folder, database, support, graph }
    }

    fn open(&self, book: Book) -> Result<Market, Error> {
        Market::new(Database::open(self.database.path()).unwrap(), self.support.clone(), book)
    }

    /// A market in which every item costs `price`.
    fn at_each(&self, price: f64) -> Market {
        let total = price * self.support.len() as f64;
        self.open(Coverage::new(total).unwrap().book(&self.graph).unwrap()).unwrap()
    }

    fn ledger(&self) -> PathBuf {
        self.folder.path().join("ledger.db")
    }

    fn account(&self, buyer: &str) -> Account {
        Account::new(self.ledger(), buyer)
    }
}

fn try_quote(market: &Market, queries: &[&str]) -> Result<Quote, Error> {
    market.quote(&Order::of_queries(queries)?, &Options::default(), &())
}

fn quote(market: &Market, queries: &[&str]) -> Quote {
    try_quote(market, queries).unwrap()
}
