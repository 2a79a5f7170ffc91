//! Work that is stopped, and what becomes of the rest.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use qprice_conflict::{Engine, Error, Observer, Options, Report, conflict_sets, hypergraph};
use qprice_db::{Deadline, Workload};
use qprice_hypergraph::Hypergraph;
use qprice_support::Support;

use crate::harness::case::Case;
use crate::harness::judge::Bench;

const SIZES: &str = "[database]
CREATE TABLE t (id INTEGER PRIMARY KEY, size INT, other INT);
INSERT INTO t VALUES (1, 9000000, 1), (2, 2, 2);
[neighbours]
0: update t (id = 2) to (other = 9000000)
1: update t (id = 2) to (size = 3)";

const GREEDY: &str = "
    -- name: constant
    SELECT length(hex(zeroblob(9000000)));
    -- name: modest
    SELECT min(size) FROM t;
    -- name: stored
    SELECT max(length(hex(zeroblob(size)))) FROM t;
    -- bundle: pair
    SELECT length(hex(zeroblob(other))) FROM t;
    -- bundle: pair
    SELECT max(size) FROM t";

fn build(
    sql: &str,
    options: &Options,
    observer: &dyn Observer,
) -> Result<(Hypergraph, Report), Error> {
    let (case, _) = Case::parse(SIZES);
    let (bench, workload) = (Bench::new(&case.database).unwrap(), Workload::parse("w.sql", sql)?);
    let queries = workload.check(&bench.database, &Default::default())?;
    hypergraph(
        &bench.database,
        &workload,
        &queries,
        &Support::new(case.neighbours),
        options,
        observer,
    )
}

fn in_8_mb(engine: Engine) -> Options {
    let mut options = Options::default();
    (options.engine, options.limits.memory) = (engine, 8 << 20);
    options
}

#[test]
fn all_queries_that_pass_a_limit_are_listed_at_once() {
    let Err(Error::Database(qprice_db::Error::Refused(refusals))) =
        build(GREEDY, &in_8_mb(Engine::Auto), &())
    else {
        panic!("not refused")
    };
    assert_eq!(Vec::from_iter(refusals.iter().map(|it| &*it.name)), ["constant", "stored", "q4"]);
    assert!(refusals.iter().all(|it| it.reason.contains("memory limit of 8 MB")));
}

#[test]
fn they_can_be_left_out_with_their_bundles() {
    for mut options in [Engine::Auto, Engine::Rerun].map(in_8_mb) {
        options.skip_over_limit = true;
        let (graph, report) = build(GREEDY, &options, &()).unwrap();
        let edges = graph.edges().iter().map(|it| (&*it.name, Vec::from_iter(&it.items)));
        assert_eq!(Vec::from_iter(edges), [("modest", vec![1])]);
        assert_eq!(Vec::from_iter(report.left_out.iter().map(|it| it.query)), [0, 2, 3]);
        assert_eq!(report.delta_queries() + report.rerun_queries(), 2);

        let failing = format!("{GREEDY}; SELECT json('{{' || size) FROM t");
        assert!(build(&failing, &options, &()).unwrap_err().to_string().contains("malformed JSON"));
        assert!(build("SELECT max(hex(zeroblob(size))) FROM t", &options, &()).is_err());
    }
}

const ENDLESS: &str = "WITH RECURSIVE c(x) AS (SELECT min(size) FROM t UNION ALL SELECT x FROM c)
    SELECT count(*) FROM c";

#[test]
fn a_deadline_stops_either_engine_and_skips_nothing() {
    let mut options = Options::default();
    options.skip_over_limit = true;
    for (sql, allowed) in [("SELECT size FROM t", 0), (ENDLESS, 50)] {
        options.limits.deadline = Some(Deadline::after(Duration::from_millis(allowed)));
        let error = build(&format!("SELECT 1; {sql}"), &options, &()).unwrap_err().to_string();
        assert!(error.contains("--deadline raises that"), "{error}");
    }
}

/// Cancels once it has been asked this often.
struct Countdown(AtomicUsize);

impl Observer for Countdown {
    fn is_cancelled(&self) -> bool {
        self.0.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_err()
    }
}

#[test]
fn work_can_be_cancelled_at_any_point() {
    let sql = format!("SELECT upper(size) FROM t; {ENDLESS}");
    for asked in 0..40 {
        let outcome = build(&sql, &Options::default(), &Countdown(asked.into()));
        assert!(matches!(outcome, Err(Error::Cancelled)), "{asked}: {outcome:?}");
    }
}

#[test]
fn the_report_says_why_pairs_were_undecided() {
    let (_, report) = build("SELECT group_concat(size) FROM t", &Options::default(), &()).unwrap();
    assert_eq!(report.reruns[0].doubts, ["group_concat has no total order; give it an ORDER BY"]);
}

#[test]
fn screening_gives_up_on_a_query_whose_own_answer_is_too_dear() {
    let (case, _) = Case::parse(
        "[database]
CREATE TABLE t AS WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < 2000) SELECT id, 'a' AS word FROM n;
[neighbours]
0: update t (rowid = 1) to (word = 'b')",
    );
    let (bench, mut options) = (Bench::new(&case.database).unwrap(), Options::default());
    options.screening = Some(100_000);
    // Both have a bare column. In the second, `+` keeps SQLite from making an index.
    let sql = "SELECT word, count(*) FROM t;
               SELECT a.word, count(*) FROM t a, t b WHERE +a.id = +b.id";
    let queries = Workload::parse("w", sql).unwrap().check(&bench.database, &options.limits);
    let found = conflict_sets(&bench.database, &queries.unwrap(), &case.neighbours, &options, &());
    let reruns = found.unwrap().report.reruns.into_iter().map(|it| (it.pairs, it.is_cut_short));
    assert_eq!(Vec::from_iter(reruns), [(1, false), (0, true)]);
}
