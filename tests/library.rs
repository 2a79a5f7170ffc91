//! The library, as another program uses it. The command's tests cover the pipeline itself.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use qprice::conflict::Stage;
use qprice::market::{Account, Unpriced};
use qprice::study::Progress;
use qprice::{Broker, Cancel, Error, Inputs, Listener, Observer, Priced, Run, Sql};
use tempfile::TempDir;

const ENDLESS: &str =
    "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n, sale";

/// A run on a shop whose files are in `folder`.
fn shop(folder: &TempDir) -> Run {
    let sales = (1..=40).map(|id| format!("{id},town {},{}\n", id % 4, id * 7));
    let [data, buyers] = ["sale.csv", "buyers.sql"].map(|name| folder.path().join(name));
    std::fs::write(&data, "id,town,amount\n".to_owned() + &sales.collect::<String>()).unwrap();
    std::fs::write(&buyers, (0..8).map(|at| query(at) + ";").collect::<String>()).unwrap();
    let mut run = Run::new(Inputs::files(data, buyers));
    run.inputs.size = Some(300);
    run.pricing.algorithms = "lpip,cover".parse().unwrap();
    run
}

fn priced(folder: &TempDir) -> Priced {
    shop(folder).execute(folder.path().join("out"), &()).unwrap()
}

/// Queries that read different columns, so that a broker has more to load as they come.
fn query(number: usize) -> String {
    let answer = ["sum(amount)", "max(town || '!')", "count(DISTINCT town)"][number % 3];
    format!("SELECT {answer} FROM sale WHERE id > {}", 4 * number)
}

fn price(broker: &Broker, sql: &str) -> f64 {
    broker.quote(&Sql::queries([sql]), &()).unwrap().price()
}

#[test]
fn threads_that_share_a_broker_are_quoted_the_posted_prices() {
    let folder = tempfile::tempdir().unwrap();
    let Priced { broker, comparison, .. } = priced(&folder);
    let posted = &comparison.best().unwrap().prices;
    thread::scope(|scope| {
        for first in 0..4 {
            let broker = &broker;
            scope.spawn(move || {
                for number in (0..8).cycle().skip(first).take(16) {
                    assert_eq!(price(broker, &query(number)), posted[number]);
                }
            });
        }
    });
}

#[test]
fn a_broker_opened_from_the_files_of_a_run_agrees_with_it() {
    let folder = tempfile::tempdir().unwrap();
    let Priced { broker, graph, files, .. } = priced(&folder);
    let opened = Broker::open(broker.database().path(), files.support).unwrap();
    let workload = Sql::queries((0..8).map(query)).workload(opened.database(), &()).unwrap();
    assert_eq!(opened.hypergraph(&workload, &()).unwrap().0, graph);

    assert!(matches!(opened.quote(&Sql::queries(["SELECT 1"]), &()), Err(Error::Usage(_))));
    let opened = opened.with_book(qprice::Book::read(files.book.unwrap()).unwrap()).unwrap();
    assert_eq!(price(&opened, "SELECT * FROM sale"), price(&broker, "SELECT * FROM sale"));
}

#[test]
fn deep_sql_needs_no_deep_stack_of_the_caller() {
    let folder = tempfile::tempdir().unwrap();
    let broker = priced(&folder).broker;
    let nested =
        |depth| format!("SELECT {}amount{} FROM sale", "(1 + ".repeat(depth), ")".repeat(depth));
    let small = thread::Builder::new().stack_size(64 << 10);
    let prices = small.spawn(move || [1, 95].map(|depth| price(&broker, &nested(depth))));
    let [shallow, deep] = prices.unwrap().join().unwrap();
    assert!(shallow > 0.0 && deep == shallow);
}

/// Cancels once it has heard of this many stages.
struct CancelAfter(AtomicUsize);

impl CancelAfter {
    fn hear(&self) {
        let _ = self.0.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1));
    }
}

impl Observer for CancelAfter {
    fn begin(&self, _: Stage, _: u64) {
        self.hear();
    }

    fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed) == 0
    }
}

impl Progress for CancelAfter {}

impl Listener for CancelAfter {
    fn working(&self, _: &str) {
        self.hear();
    }
}

#[test]
fn a_run_that_is_cancelled_before_pricing_leaves_no_book() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("out");
    // Importing, drawing, loading, deciding and pricing.
    for stages in 0..=5 {
        let result = shop(&folder).execute(&out, &CancelAfter(stages.into()));
        assert!(matches!(result, Err(Error::Cancelled)), "after {stages} stages");
        assert!(!out.join("prices.book").exists());
    }
}

#[test]
fn an_endless_quote_is_cancelled_or_timed_out_and_the_broker_goes_on() {
    let folder = tempfile::tempdir().unwrap();
    let broker = priced(&folder).broker;
    let (before, cancel) = (price(&broker, &query(1)), Cancel::default());
    thread::scope(|scope| {
        let endless = scope.spawn(|| broker.quote(&Sql::queries([ENDLESS]), &cancel));
        assert_eq!(price(&broker, &query(1)), before);
        cancel.cancel();
        assert!(matches!(endless.join().unwrap(), Err(Error::Cancelled)));
    });
    let hasty = broker.clone().with_deadline(Duration::from_millis(50));
    let error = hasty.quote(&Sql::queries([ENDLESS]), &()).unwrap_err();
    assert!(error.to_string().contains("deadline"), "{error}");
    assert_eq!(price(&broker, &query(1)), before);
}

#[test]
fn a_cancelled_sale_charges_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (broker, cancel) = (priced(&folder).broker, Cancel::default());
    let ann = Account::new(folder.path().join("ledger.db"), "ann");
    let quote = broker.quote(&Sql::queries([query(0)]), &cancel).unwrap();
    cancel.cancel();
    let sell =
        |listener: &dyn Listener| broker.sell(&quote, Some(&ann), Unpriced::Withhold, listener);
    assert!(matches!(sell(&cancel), Err(Error::Cancelled)));
    assert_eq!(sell(&()).unwrap().bill.due, quote.price());
    assert_eq!(broker.bill(&quote, Some(&ann)).unwrap().due, 0.0);
}

#[test]
fn one_query_of_a_list_cannot_reach_into_the_next() {
    let folder = tempfile::tempdir().unwrap();
    let broker = priced(&folder).broker;
    let read = |texts: [&str; 2]| Sql::queries(texts).workload(broker.database(), &());
    let workload = read(["SELECT 1 -- one", "-- name: two\nSELECT 2;"]).unwrap();
    let statements = workload.statements().iter().map(|it| (it.name.as_str(), it.sql.as_str()));
    assert!(statements.eq([("q1", "SELECT 1"), ("two", "SELECT 2")]));
    for (first, problem) in [
        ("SELECT 'a", "never closed"),
        ("SELECT 1 /* a", "no closing"),
        ("SELECT 1; SELECT 2", "second statement"),
        ("-- nothing", "no SQL"),
    ] {
        let message = read([first, "SELECT 'b' /* c */"]).unwrap_err().to_string();
        assert!(message.contains("query 1") && message.contains(problem), "{message}");
    }
}
