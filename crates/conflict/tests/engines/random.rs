use qprice_conflict::Engine;
use qprice_db::{Limits, Workload};

use crate::harness::case::Case;
use crate::harness::judge::{Bench, Verdict};
use crate::harness::{compare, generate, shrink};

#[test]
fn the_engines_agree_on_random_queries() {
    let tally = compare(1, 2000);
    if let Some(case) = tally.failures.first() {
        panic!("{tally}\n{}", shrink::report(case));
    }
    assert!(tally.complete_faults.is_empty(), "{tally}");
    assert!(tally.too_large * 100 < tally.queries, "too many queries are not compared:\n{tally}");
    assert!(tally.with_conflicts * 2 > tally.queries, "too few queries prove anything:\n{tally}");
    // On whatever the delta engine leaves, the rerun engine is only compared with itself.
    assert!(tally.on_delta * 4 > tally.queries * 3, "too many queries are declined:\n{tally}");
    assert!(tally.undecided_pairs < 2 * tally.on_delta as u64, "too much is undecided:\n{tally}");
}

#[test]
fn the_rerun_engine_skips_no_neighbour_that_matters() {
    let limits = Limits::default();
    for round in 0..20 {
        let case = generate(3, round);
        let bench = Bench::new(&case.database).unwrap();
        let copy = bench.database.private_copy().unwrap();
        let workload = Workload::parse("case", &case.queries.join(";")).unwrap();
        let queries = workload.check(&bench.database, &limits).unwrap();
        for (query, found) in
            queries.iter().zip(bench.judge(&case.queries, &case.neighbours, Engine::Rerun))
        {
            let expected = query.run(&copy, &limits).map_or(Verdict::Refused, |base| {
                let differs = |&item: &u32| {
                    copy.execute_batch("BEGIN").unwrap();
                    qprice_support::apply(&copy, &case.neighbours[item as usize]).unwrap();
                    let answer = query.run(&copy, &limits);
                    copy.execute_batch("ROLLBACK").unwrap();
                    !answer.is_ok_and(|answer| answer == base)
                };
                Verdict::Conflicts((0..case.neighbours.len() as u32).filter(differs).collect())
            });
            assert_eq!(found.verdict, expected, "round {round}: {}", query.sql());
        }
    }
}

#[test]
fn the_generator_covers_the_sql_that_people_write() {
    let text = |round| {
        let case = generate(1, round);
        case.text(&vec![String::new(); case.queries.len()])
    };
    let all: String = (0..40).map(text).collect();
    let features = "LEFT JOIN|RIGHT JOIN|FULL JOIN|USING|NATURAL|NOT EXISTS|NOT IN (SELECT|FROM (SELECT\
        |HAVING|FILTER|UNION ALL|INTERSECT|EXCEPT|OFFSET|WITH cte|RECURSIVE|CREATE VIEW|PARTITION BY\
        |RANGE BETWEEN|EXCLUDE|group_concat|GROUP BY 1|GROUP BY p|\"ab\"|NOCASE|RTRIM|STORED\
        |WITHOUT ROWID|CREATE INDEX|9223372036854775806|x'31'|; insert into|; delete from|; update";
    for feature in features.split('|') {
        assert!(all.contains(feature), "nothing with {feature}");
    }
}

#[test]
fn neighbours_fit_also_where_two_rows_have_one_key() {
    let case = generate(2, 1392);
    let bench = Bench::new(&case.database).unwrap();
    let copy = bench.database.private_copy().unwrap();
    let twins = "SELECT 1 FROM t GROUP BY id, a HAVING count(*) > 1";
    assert!(copy.prepare(twins).unwrap().exists([]).unwrap(), "this round no longer has such rows");
    for neighbour in &case.neighbours {
        copy.execute_batch("BEGIN").unwrap();
        qprice_support::apply(&copy, neighbour).unwrap();
        copy.execute_batch("ROLLBACK").unwrap();
    }
}

#[test]
fn a_case_survives_being_printed() {
    for round in 0..10 {
        let case = generate(2, round);
        let expected = vec!["none".to_owned(); case.queries.len()];
        assert_eq!(Case::parse(&case.text(&expected)), (case, expected));
    }
}

#[test]
fn shrinking_leaves_only_what_the_fault_needs() {
    let (case, _) = Case::parse(
        "[database]
CREATE TABLE t (a INT NOT NULL, b TEXT COLLATE NOCASE);
CREATE TABLE u (a INT);
CREATE INDEX i ON t (b);
INSERT INTO t VALUES (1, 'x');
INSERT INTO t VALUES (2, 'y');
[neighbours]
0: insert into u (a = 1)
1: insert into u (a = 2); update t (rowid = 1) to (a = 5, b = 'z')
[queries]
SELECT b, (SELECT max(a + 1) FROM t WHERE b <> 'q') FROM t LEFT JOIN u USING (a) ORDER BY 1
=> 1",
    );
    // A stand-in for an engine that misses every conflict of a query with max().
    let small = shrink::shrink(case, |bench, case| {
        let found = bench.judge(&case.queries, &case.neighbours, Engine::Rerun).remove(0).verdict;
        case.queries[0].contains("max(")
            && matches!(found, Verdict::Conflicts(it) if !it.is_empty())
    });
    assert_eq!(
        small.text(&["0".to_owned()]),
        "[database]
CREATE TABLE t (a, b);
INSERT INTO t VALUES (2, 'y');

[neighbours]
0: update t (rowid = 1) to (b = 'z')

[queries]
SELECT b, max(1) FROM t
=> 0
"
    );
}
