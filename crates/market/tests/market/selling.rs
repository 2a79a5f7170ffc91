//! What is refused, what is flagged and what is delivered.

use qprice_db::Workload;
use qprice_market::{Delivery, Error, Market, Order, Unpriced, items_changing};
use qprice_pricing::Book;
use qprice_support::Sampling;
use rusqlite::Connection;

use crate::{Seller, quote, try_quote};

fn deliver(market: &Market, sql: &str) -> Delivery {
    market.sell(&quote(market, &[sql]), None, Unpriced::Withhold).unwrap().answers.remove(0)
}

#[test]
fn parts_that_do_not_belong_together_are_refused() {
    let (seller, other) =
        (Seller::new(&Sampling::new(50)), Seller::new(&Sampling::new(50).seed(1)));
    let book = |graph| Book::uniform(graph, 1.0).unwrap();
    assert!(matches!(seller.open(book(&other.graph)), Err(Error::OtherSupport)));
    let foreign = qprice_hypergraph::Hypergraph::new(50, seller.graph.edges().to_vec());
    assert!(matches!(seller.open(book(&foreign)), Err(Error::UnknownOrigin)));

    let writer = Connection::open(seller.database.path()).unwrap();
    writer.execute("UPDATE city SET people = 38 WHERE id = 1", []).unwrap();
    assert!(matches!(seller.open(book(&seller.graph)), Err(Error::OtherDatabase(_))));
}

#[test]
fn a_table_outside_the_support_is_refused_however_it_is_reached() {
    let seller = Seller::new(&Sampling::new(20).tables(["country"]));
    let market = seller.at_each(1.0);
    for sql in [
        "SELECT count(*) FROM City",
        "SELECT * FROM large",
        "SELECT code FROM country WHERE code IN (SELECT country FROM city)",
        "SELECT area FROM country NATURAL JOIN (SELECT country AS code FROM city)",
    ] {
        let error = try_quote(&market, &["SELECT area FROM country", sql]).unwrap_err().to_string();
        assert!(
            error.starts_with("query q2 (argument 2, line 1): it reads the table city"),
            "{error}"
        );
    }
    assert_eq!(
        quote(&market, &["WITH city AS (SELECT * FROM country) SELECT * FROM city"]).price(),
        20.0
    );
}

#[test]
fn each_text_is_one_select_and_all_refusals_are_listed() {
    let seller = Seller::new(&Sampling::new(20));
    let market = seller.at_each(1.0);
    let texts = ["SELECT 1; SELECT 2", "SELECT 1;", "DELETE FROM city", "SELECT * FROM dbstat"];
    let Err(Error::Database(qprice_db::Error::Refused(refusals))) = try_quote(&market, &texts)
    else {
        panic!("not refused");
    };
    assert_eq!(refusals.iter().map(|it| &it.name).collect::<Vec<_>>(), ["q1", "q3", "q4"]);
}

#[test]
fn what_the_support_never_varies_is_not_given_away_unasked() {
    let seller = Seller::new(&Sampling::new(100));
    let (market, alice) = (seller.at_each(1.0), seller.account("alice"));
    let sell = |market: &Market, queries: &[&str], unpriced| {
        market.sell(&quote(market, queries), Some(&alice), unpriced).map(|sale| sale.bill.due)
    };
    let withheld = |market, queries| {
        matches!(sell(market, queries, Unpriced::Withhold), Err(Error::Withheld(_)))
    };
    let (count, ids) = ("SELECT count(*) FROM city", "SELECT id FROM city");
    let with_priced = [ids, "SELECT area FROM country"];
    assert!(withheld(&market, std::slice::from_ref(&count)) && withheld(&market, &with_priced));
    assert_eq!(quote(&market, &[ids]).flags()[0].unvaried, ["city.id", "which rows city has"]);
    assert!(quote(&market, &["SELECT 1"]).flags().is_empty());

    // A minimum price pays for one such purchase, and for its repeat, but not for the next.
    let flat = seller.open(Book::uniform(&seller.graph, 5.0).unwrap()).unwrap();
    assert_eq!(sell(&flat, &[count], Unpriced::Withhold).unwrap(), 5.0);
    assert_eq!(sell(&flat, &[count], Unpriced::Withhold).unwrap(), 0.0);
    assert!(withheld(&flat, &with_priced[..1]));
    assert_eq!(sell(&flat, &[ids], Unpriced::GiveAway).unwrap(), 0.0);

    let remedied = Seller::new(&Sampling::new(100).mix("update=1,delete=1".parse().unwrap()));
    let quote = quote(&remedied.at_each(1.0), &[count]);
    assert!(quote.flags().is_empty() && quote.price() > 0.0);
    assert_eq!((&*quote.sources()[0].table, &quote.sources()[0].column), ("city", &None));
}

#[test]
fn a_price_is_traced_to_its_columns() {
    let seller = Seller::new(&Sampling::new(128));
    let quote = quote(&seller.at_each(2.0), &["SELECT id, name, people FROM city"]);
    assert_eq!(quote.sources().len(), 2);
    for source in quote.sources() {
        let name = format!("CITY.{}", source.column.as_ref().unwrap());
        let items = items_changing(&seller.database, &seller.support, &name).unwrap().len();
        assert_eq!((source.conflicts, source.price), (items, 2.0 * items as f64));
    }
    let unknown = items_changing(&seller.database, &seller.support, "city.nom");
    assert!(matches!(unknown, Err(Error::NoSuchPart { .. })));
}

#[test]
fn a_file_is_one_bundle_with_a_line_for_each_buyer() {
    let seller = Seller::new(&Sampling::new(64));
    let market = seller.at_each(1.0);
    let file =
        "-- bundle: both\nSELECT * FROM city;\nSELECT 1;\n-- bundle: both\nSELECT * FROM country";
    let order = Order::of_workload(Workload::parse("file", file).unwrap());
    let quote = market.quote(&order, &Default::default(), &()).unwrap();
    let lines: Vec<_> = quote.lines().iter().map(|line| (&*line.name, line.price)).collect();
    assert_eq!((quote.price(), lines), (64.0, vec![("both", 64.0), ("q2", 0.0)]));
}

#[test]
fn an_answer_shows_its_types_and_nothing_that_was_not_priced() {
    let seller = Seller::new(&Sampling::new(64));
    let market = seller.at_each(1.0);
    let json = |sql| serde_json::to_string(&deliver(&market, sql)).unwrap();
    // The scan's order would tell which country is which, and the sign of a zero its area.
    assert!(json("SELECT area FROM country").ends_with("[[null],[0.3],[0.75],[8.5]]}"));
    assert!(json("SELECT (area - 1) * 0.0 FROM country").ends_with("[[null],[0.0],[0.0],[0.0]]}"));
    assert!(
        json("SELECT area FROM country ORDER BY continent LIMIT 2").ends_with("[[0.75],[8.5]]}")
    );

    let sql = r#"SELECT 1 a, 1.0 b, '1' c, NULL d, '' e, x'00' f, '=A1 "x"' "+g", -9e999 h"#;
    assert!(json(sql).ends_with(r#"[[1,1.0,"1",null,"",{"hex":"00"},"=A1 \"x\"",-9e999]]}"#));
    let mut csv = Vec::new();
    deliver(&market, sql).write_csv(&mut csv).unwrap();
    assert_eq!(
        String::from_utf8(csv).unwrap().lines().collect::<Vec<_>>(),
        [r#""a","b","c","d","e","f","'+g","h""#, r#"1,1.0,"1",,"",x'00',"'=A1 ""x""",-9e999"#]
    );
}

#[test]
fn a_query_that_fails_costs_nothing_and_its_error_quotes_no_data() {
    let seller = Seller::new(&Sampling::new(64));
    let (market, alice) = (seller.at_each(1.0), seller.account("alice"));
    let prying = "SELECT json_extract('{}', continent) FROM country WHERE code = 'jp'";
    let sale = try_quote(&market, &[prying])
        .and_then(|quote| market.sell(&quote, Some(&alice), Unpriced::Withhold));
    let error = sale.unwrap_err().to_string();
    assert!(error.contains("bad JSON path") && !error.contains("Asia"), "{error}");
    assert!(!seller.ledger().exists());
}
