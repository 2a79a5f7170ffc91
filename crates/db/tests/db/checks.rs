use qprice_db::{Error, Limits, Workload};

use crate::{Fixture, assert_mentions};

const SCHEMA: &str = "
    CREATE TABLE city (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT, founded TEXT);
    CREATE INDEX by_name ON city (name);
    INSERT INTO city VALUES (1, 'now', '1066-01-01');
    CREATE VIRTUAL TABLE search USING fts5 (name);
    CREATE VIEW lucky AS SELECT random() AS n;
    CREATE VIEW today AS SELECT 1 AS one, date('now') AS day;
    CREATE VIEW around_today AS SELECT * FROM today;
    CREATE VIEW pages AS SELECT * FROM dbstat;
    ANALYZE;";

#[track_caller]
fn assert_refused(cases: &[(&str, &str)]) {
    let fixture = Fixture::new(SCHEMA);
    for (sql, reason) in cases {
        let error = fixture.check(sql).err().unwrap_or_else(|| panic!("{sql} is accepted"));
        assert_mentions(&error, "query q1 (w.sql, line 1)");
        assert_mentions(&error, reason);
    }
}

#[test]
fn nothing_but_a_select_runs() {
    assert_refused(&[
        ("DELETE FROM city", "starts with DELETE"),
        ("WITH c AS (SELECT 1) DELETE FROM city RETURNING *", "it writes"),
        ("WITH c AS (SELECT 1) INSERT INTO city (name) SELECT * FROM c LIMIT 1", "it writes"),
        ("ATTACH ':memory:' AS other", "read-only SELECT"),
        ("pragma writable_schema = on", "read-only SELECT"),
        ("EXPLAIN SELECT 1", "read-only SELECT"),
        ("SELECT load_extension('x')", "extensions"),
        ("SELECT 1\0, 2", "NUL"),
        ("SELECT * FROM city WHERE id = ?", "parameter"),
        ("SELECT $id", "parameter"),
        ("SELECT [\x1b0m]", "no such column: \u{fffd}0m"),
        ("SELECT :id", "parameter"),
    ]);
}

#[test]
fn data_that_no_neighbour_changes_is_refused() {
    assert_refused(&[
        ("SELECT * FROM sqlite_stat4", "reads sqlite_stat4"),
        ("SELECT count(*) FROM sqlite_stat1", "reads sqlite_stat1"),
        ("SELECT seq FROM sqlite_sequence", "reads sqlite_sequence"),
        ("SELECT sql FROM sqlite_master", "sqlite_master"),
        ("SELECT count(*) FROM temp.sqlite_master", "sqlite_master"),
        ("SELECT 1 FROM (SELECT 'city' AS tbl) NATURAL JOIN sqlite_stat4", "reads sqlite_stat4"),
        ("SELECT count(*) FROM dbstat", "virtual table dbstat"),
        ("SELECT name FROM pages", "virtual table"),
        ("SELECT 1 FROM city JOIN dbstat USING (name)", "virtual table"),
        ("SELECT * FROM pragma_page_count", "virtual table pragma_page_count"),
        ("SELECT * FROM pragma_table_info('city')", "virtual table pragma_table_info"),
        ("SELECT * FROM search", "virtual table search"),
        ("SELECT * FROM search_content", "reads search_content"),
        ("SELECT rtreecheck('city')", "rtreecheck()"),
    ]);
}

#[test]
fn what_is_not_deterministic_is_refused() {
    assert_refused(&[
        ("SELECT * FROM city ORDER BY RANDOM()", "random() is not deterministic"),
        ("SELECT n FROM lucky", "random(), which a view calls,"),
        ("SELECT current_date", "current_date"),
        ("SELECT total_changes()", "total_changes()"),
        ("SELECT sqlite_version()", "sqlite_version()"),
        ("SELECT date('NOW', '-1 day')", "date() with 'NOW'"),
        ("SELECT unixepoch()", "no time"),
        ("SELECT strftime('%Y')", "no time"),
        ("SELECT datetime(founded, 'localtime') FROM city", "'localtime'"),
        ("SELECT day FROM around_today", "in the view today"),
    ]);
}

#[test]
fn look_alikes_are_accepted() {
    let fixture = Fixture::new(SCHEMA);
    for (sql, rows) in [
        ("SELECT date(founded) FROM city WHERE name = 'now'", "'1066-01-01'"),
        (
            "SELECT date(iif(name = 'now', founded, 0)), 'random()' FROM city",
            "'1066-01-01','random()'",
        ),
        ("SELECT sum(value) FROM json_each('[1, 2]')", "3"),
        ("WITH sqlite_stat4 (random) AS (SELECT '?') SELECT random FROM sqlite_stat4", "'?'"),
        ("SELECT name LIKE 'n%', '{\"a\": 1}' ->> '$.a', rank() OVER () FROM city", "1,1,1"),
    ] {
        assert_eq!(fixture.rows(sql), rows, "{sql}");
    }
}

#[test]
fn other_dialects_get_a_hint() {
    assert_refused(&[
        ("SELECT * FROM world.city", "write city, not world.city"),
        ("SELECT world.city.name FROM city", "write city.name"),
        ("SELECT * FROM town", "the tables are city"),
        ("SELECT name FROM city GROUP BY name WITH ROLLUP", "UNION ALL"),
        ("SELECT 1 WHERE 1 > ALL (SELECT id FROM city)", "max()"),
        ("SELECT 1 WHERE 1 = ANY (SELECT id FROM city)", "max()"),
        ("# cities\nSELECT 1", "comments start with --"),
        ("SELECT 1 # the number", "comments start with --"),
        ("SELECT 1, #number", "comments start with --"),
        ("SELECT YEAR(founded) FROM city ORDER BY 1", "strftime('%Y'"),
        ("SELECT LEFT(name, 2) FROM city", "substr(x, 1, n)"),
        ("SELECT name REGEXP 'a' FROM city", "LIKE or GLOB"),
        ("SELECT 'it\\'s'", "doubled"),
        ("SELECT ‘a’", "curly quotes"),
        ("SELECT\u{a0}1", "no-break space"),
        ("(SELECT 1) UNION (SELECT 2)", "no brackets"),
    ]);
}

#[test]
fn all_bad_statements_are_listed_with_the_line_of_the_fault() {
    let workload = "SELECT 1;\n-- name: typo\nSELECT id,\n  nme\nFROM city ORDER BY 1;\n\
        SELECT id FROM city\nORDER BY 2;\nSELECT 2;\nSELECT\n1 +";
    let Err(Error::Refused(refusals)) = Fixture::new(SCHEMA).check(workload) else { panic!() };
    assert_eq!(
        refusals.iter().map(ToString::to_string).collect::<Vec<_>>(),
        [
            "query typo (w.sql, line 4): no such column: nme",
            "query q3 (w.sql, line 6): 1st ORDER BY term out of range - should be between 1 and 1",
            "query q5 (w.sql, line 9): incomplete input",
        ]
    );
}

#[test]
fn nesting_has_an_adjustable_limit() {
    let fixture = Fixture::new(SCHEMA);
    let nested = |depth| format!("SELECT {}1{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(fixture.rows(&nested(100)), "1");
    assert_mentions(fixture.check(&nested(10_000)).unwrap_err(), "--depth-limit");
    let mut limits = Limits::default();
    limits.depth = 20_000;
    let check = |depth| Workload::parse("w", &nested(depth))?.check(&fixture.database, &limits);
    assert_eq!(check(500).unwrap().len(), 1);
    assert_mentions(check(10_000).unwrap_err(), "query q1");
}

#[test]
fn compiling_is_held_to_the_time_limit_too() {
    let mut limits = Limits::default();
    limits.time = std::time::Duration::ZERO;
    let workload = Workload::parse("w", "SELECT (SELECT 1 LIMIT 1)").unwrap();
    assert_mentions(
        workload.check(&Fixture::new(SCHEMA).database, &limits).unwrap_err(),
        "--time-limit",
    );
}
