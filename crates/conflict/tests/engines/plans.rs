//! What the planner makes of SQL that is costly as written.

use qprice_conflict::{Engine, describe_plan};
use qprice_db::{Limits, Workload};

use crate::harness::case::Case;
use crate::harness::judge::{Bench, Verdict};

const SCORES: &str = "[database]
CREATE TABLE score (id INTEGER PRIMARY KEY, team TEXT, points INT);
INSERT INTO score VALUES (1, 'a', 9), (2, 'a', 7), (3, 'a', 7), (4, 'a', 2), (5, 'a', 2), (6, 'a', 1);
CREATE TABLE team (name TEXT PRIMARY KEY, league INT);
INSERT INTO team VALUES ('a', 1);
[neighbours]
0: update score (id = 6) to (points = 2)
1: update score (id = 1) to (points = 8)
2: update score (id = 6) to (points = 10)";

fn plan(sql: &str) -> String {
    let bench = Bench::new(&Case::parse(SCORES).0.database).unwrap();
    let queries = Workload::parse("w", sql).unwrap().check(&bench.database, &Limits::default());
    describe_plan(&bench.database, &queries.unwrap()[0]).unwrap()
}

#[test]
fn a_condition_sinks_through_joins_windows_groups_and_unions() {
    let plan = plan(
        "WITH total AS (SELECT team, 'sum' AS kind, sum(points) AS n FROM score GROUP BY team
                        UNION ALL SELECT team, 'max', max(points) FROM score GROUP BY team),
              ranked AS (SELECT *, rank() OVER (PARTITION BY team, kind ORDER BY n) AS place FROM total)
         SELECT place FROM ranked JOIN team ON team = name WHERE name > 'A' AND kind = 'max'",
    );
    assert!(
        plan.contains("Scan score, keeping score.team > 'A'") && !plan.contains("Sum("),
        "{plan}"
    );
}

#[test]
fn a_condition_on_the_key_of_a_grouping_set_reaches_its_table() {
    let plan = plan(
        "SELECT * FROM (SELECT CASE WHEN column1 < 1 THEN team END AS key, sum(points)
                        FROM score, (VALUES (0), (1)) GROUP BY column1, key)
         WHERE key > 'A'",
    );
    assert_eq!(plan.matches("Scan score").count(), 1, "{plan}");
    assert!(plan.contains("Scan score, keeping score.team > 'A'"), "{plan}");
}

#[test]
fn an_outer_join_comes_last_or_becomes_an_inner_one() {
    let from =
        "SELECT b.id FROM score a LEFT JOIN score b ON b.id = a.points JOIN team ON a.team = name";
    assert!(
        plan(from).lines().take(2).any(|line| line.trim().starts_with("Apply")),
        "{}",
        plan(from)
    );
    assert!(!plan(&format!("{from} WHERE b.points > 1")).contains("Apply"));
    assert!(plan(&format!("{from} WHERE b.points IS NULL")).contains("Apply"));
}

#[test]
fn only_ties_that_can_change_the_top_rows_are_rerun() {
    let (case, _) = Case::parse(SCORES);
    let bench = Bench::new(&case.database).unwrap();
    let ranked =
        "(SELECT *, row_number() OVER (PARTITION BY team ORDER BY points DESC) AS n FROM score)";
    for (shown, top, conflicts, undecided) in [
        ("id, n", "= 1", vec![2], 0),
        // The tie for second place stays where it is, unless the last row passes it.
        ("id, points, n", "<= 3", vec![1, 2], 1),
        ("id", "<= 4", vec![2], 2),
        ("points", "<= 4", vec![1, 2], 0),
    ] {
        let sql = [format!("SELECT {shown} FROM {ranked} WHERE n {top}")];
        let found = bench.judge(&sql, &case.neighbours, Engine::Auto).remove(0);
        assert_eq!(found.verdict, Verdict::Conflicts(conflicts), "{sql:?}");
        assert_eq!(found.rerun.map_or(0, |rerun| rerun.pairs), undecided, "{sql:?}");
    }
}

#[test]
fn implied_equalities_do_not_multiply_the_rows() {
    // Joined in a poor order, the five logs would give 60^5 rows for ship 1, which has no visit.
    let log = |name| {
        format!("CREATE TABLE {name} AS SELECT 1 + (id > 60) * id AS ship, id AS n FROM ship")
    };
    let ships = "CREATE TABLE ship AS WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < 999) SELECT id FROM n";
    let (names, visit) = (["a", "b", "c", "d", "e"], "CREATE TABLE visit AS SELECT 500 AS ship");
    let database = [ships.to_owned(), visit.to_owned()].into_iter().chain(names.map(log));
    let (case, _) = Case::parse(
        "[neighbours]\n0: update a (rowid = 1) to (n = 0)\n1: update a (rowid = 499) to (n = 0)",
    );
    let pairs = names.iter().flat_map(|a| {
        names.iter().filter(move |b| a < b).map(move |b| format!(" AND {a}.ship = {b}.ship"))
    });
    let sql = format!(
        "SELECT min(a.n) FROM a, b, c, d, e, visit WHERE e.ship = visit.ship{}",
        String::from_iter(pairs)
    );
    let found = Bench::new(&Vec::from_iter(database)).unwrap().judge(
        &[sql],
        &case.neighbours,
        Engine::Auto,
    );
    assert_eq!(found[0].verdict, Verdict::Conflicts(vec![1]));
}
