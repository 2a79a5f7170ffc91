use std::sync::Mutex;
use std::time::Duration;

use qprice_conflict::{Cause, Engine, Error, Observer, Options, Report, Stage, hypergraph};
use qprice_db::Workload;
use qprice_hypergraph::Hypergraph;
use qprice_support::Support;

use crate::harness::case::Case;
use crate::harness::judge::Bench;

const SHOP: &str = "[database]
CREATE TABLE t (id INTEGER PRIMARY KEY, a INT, b INT);
INSERT INTO t VALUES (1, 3, 1), (2, 2, 9223372036854775807);
[neighbours]
0: update t (id = 1) to (a = 1000000000000)
1: update t (id = 1) to (b = 0)
2: update t (id = 2) to (a = 1)";

/// Counts up to the largest `a`.
const RECURSION: &str = "WITH RECURSIVE c(x) AS
    (SELECT 1 UNION ALL SELECT x + 1 FROM c WHERE x < (SELECT max(a) FROM t))";

#[derive(Default)]
struct Diary(Mutex<Vec<String>>);

impl Observer for Diary {
    fn begin(&self, stage: Stage, steps: u64) {
        self.0.lock().unwrap().push(format!("{stage:?} {steps}"));
    }

    fn forecast(&self, report: &Report, _: Duration) {
        self.0.lock().unwrap().push(format!("forecast {}", report.rerun_pairs()));
    }
}

fn build(
    case: &str,
    sql: &str,
    options: &Options,
    observer: &dyn Observer,
) -> Result<(Hypergraph, Report), Error> {
    let (case, _) = Case::parse(case);
    let bench = Bench::new(&case.database).unwrap();
    let workload = Workload::parse("w.sql", sql)?;
    let queries = workload.check(&bench.database, &options.limits)?;
    hypergraph(
        &bench.database,
        &workload,
        &queries,
        &Support::new(case.neighbours),
        options,
        observer,
    )
}

fn on_both_engines() -> [Options; 2] {
    [Engine::Auto, Engine::Rerun].map(|engine| {
        let mut options = Options::default();
        options.engine = engine;
        options
    })
}

#[test]
fn a_bundle_is_the_union_of_its_queries() {
    let sql = "-- bundle: both\n-- value: 7\nSELECT max(a) FROM t; SELECT min(a) FROM t;
        -- bundle: both\nSELECT min(b) FROM t";
    for options in on_both_engines() {
        let (graph, _) = build(SHOP, sql, &options, &()).unwrap();
        let edges = graph
            .edges()
            .iter()
            .map(|it| (&*it.name, it.items.iter().collect(), it.sql.len(), it.value));
        assert_eq!(
            edges.collect::<Vec<_>>(),
            [("both", vec![0, 1], 2, Some(7.0)), ("q2", vec![2], 1, None)]
        );
        assert_eq!((graph.items(), graph.origin().is_some()), (3, true));
    }
}

#[test]
fn what_goes_to_rerun_is_announced_before_it_starts() {
    let sql = "-- name: walk\nWITH RECURSIVE c(x) AS (SELECT min(b) FROM t UNION SELECT x / 2 FROM c) SELECT x FROM c";
    let diary = Diary::default();
    let (_, report) = build(SHOP, sql, &Options::default(), &diary).unwrap();
    assert_eq!(diary.0.into_inner().unwrap(), ["Answer 1", "forecast 1", "Rerun 1"]);
    assert_eq!((report.delta_queries(), report.rerun_queries(), report.rerun_pairs()), (0, 1, 1));
    assert!(
        matches!(&report.reruns[0].cause, Cause::Declined(_)) && report.reruns[0].name == "walk"
    );
}

#[test]
fn every_query_that_fails_on_the_database_is_refused() {
    let sql = "SELECT sum(b) FROM t;\nSELECT a FROM t;\nSELECT json('{' || a) FROM t";
    for options in on_both_engines() {
        assert_eq!(
            build(SHOP, sql, &options, &()).unwrap_err().to_string(),
            "2 statements are refused:
  query q1 (w.sql, line 1): it fails when run: integer overflow
  query q3 (w.sql, line 3): it fails when run: malformed JSON"
        );
    }
}

#[test]
fn a_limit_passed_on_a_neighbour_is_an_error_and_no_verdict() {
    for mut options in on_both_engines() {
        options.limits.memory = 4 << 20;
        let error =
            build(SHOP, &format!("{RECURSION} SELECT x FROM c"), &options, &()).unwrap_err();
        assert_eq!(
            error.to_string(),
            "query q1 (w.sql, line 1): on item 0, it was stopped at the memory limit of 4 MB; \
             --memory-limit raises that"
        );
    }
}

#[test]
fn a_neighbour_that_does_not_fit_is_named() {
    for change in ["update t (id = 7) to (a = 0)", "insert into t (id = 1, a = 0)"] {
        for options in on_both_engines() {
            let error = build(&format!("{SHOP}\n3: {change}"), "SELECT a FROM t", &options, &());
            assert!(matches!(error, Err(Error::Neighbour { item: 3, .. })), "{change}: {error:?}");
        }
    }
}
