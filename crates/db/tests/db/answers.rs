use std::time::Duration;

use qprice_db::{ExactSum, Exceeded, Failure, Limits, Value};

use crate::{Fixture, assert_mentions};

const TIES: &str = "
    CREATE TABLE t (k INT, name TEXT COLLATE NOCASE);
    INSERT INTO t VALUES (1, 'b'), (1, 'a'), (1, 'B'), (0, 'z');
    CREATE VIEW first_two (k, name) AS SELECT * FROM t ORDER BY k LIMIT 2 -- a comment
    ;
    CREATE VIEW on_top AS SELECT name FROM first_two;
    CREATE VIEW broken AS SELECT * FROM gone LIMIT 1;";

#[test]
fn ties_are_broken_by_every_column_at_any_depth() {
    let fixture = Fixture::new(TIES);
    for (sql, rows) in [
        ("SELECT * FROM t ORDER BY k", "0,'z' | 1,'B' | 1,'a' | 1,'b'"),
        ("SELECT name FROM t ORDER BY name DESC", "'z' | 'B' | 'b' | 'a'"),
        ("SELECT name FROM t ORDER BY name -- by name\nLIMIT 1, 2", "'B' | 'b'"),
        ("SELECT name FROM t LIMIT 1", "'B'"),
        ("SELECT (SELECT name FROM t WHERE k = u.k LIMIT 1) FROM t u WHERE name = 'a'", "'B'"),
        (
            "WITH c AS (SELECT * FROM t LIMIT 2), unused AS (SELECT 1 LIMIT 1) SELECT name FROM c",
            "'B' | 'z'",
        ),
        ("SELECT name FROM t UNION ALL SELECT 'A' LIMIT 2", "'A' | 'B'"),
        ("VALUES (3), (2) UNION SELECT k FROM t ORDER BY 1 DESC LIMIT 3", "3 | 2 | 1"),
        ("SELECT * FROM (VALUES (1, 'y'), (1, 'x')) ORDER BY 1", "1,'x' | 1,'y'"),
        ("SELECT * FROM (SELECT * FROM (SELECT * FROM t LIMIT 3) LIMIT 1 OFFSET 2)", "1,'a'"),
        ("SELECT * FROM main.on_top", "'B' | 'z'"),
        ("SELECT ' limit ' AS \"order\" /* LIMIT 0 */", "' limit '"),
        (
            "WITH RECURSIVE c(x) AS (SELECT 1 UNION SELECT x + 1 FROM c LIMIT 2) SELECT x FROM c",
            "1 | 2",
        ),
    ] {
        assert_eq!(fixture.rows(sql), rows, "{sql}");
    }
}

#[test]
fn only_an_outermost_order_or_limit_makes_a_sequence() {
    let fixture = Fixture::new(TIES);
    for (sql, is_sequence) in [
        ("SELECT k FROM t ORDER BY name", true),
        ("SELECT k FROM t LIMIT 9", true),
        ("SELECT * FROM (SELECT k FROM t ORDER BY name LIMIT 9)", false),
        ("SELECT rank() OVER (ORDER BY k) FROM t", false),
        ("SELECT * FROM first_two", false),
    ] {
        assert_eq!(fixture.query(sql).is_sequence(), is_sequence, "{sql}");
    }
}

#[test]
fn answers_are_typed_multisets() {
    let fixture = Fixture::new(TIES);
    let answer = |sql| fixture.query(sql).answer(&fixture.database, &Limits::default()).unwrap();
    for (a, b, same) in [
        ("VALUES (1), (NULL), (2)", "VALUES (NULL), (2), (1)", true),
        ("VALUES (1), (1), (2)", "VALUES (1), (2), (2)", false),
        ("VALUES (0.0)", "VALUES (-0.0)", true),
        ("VALUES (1)", "VALUES (1.0)", false),
        ("VALUES ('a')", "VALUES ('A')", false),
        ("VALUES ('a')", "VALUES (x'61')", false),
        ("VALUES ('ab', '')", "VALUES ('a', 'b')", false),
        ("SELECT k FROM t ORDER BY k", "SELECT k FROM t ORDER BY -k", false),
    ] {
        assert_eq!(answer(a) == answer(b), same, "{a} and {b}");
    }
    let sorted = fixture.rows("VALUES (x'00'), ('a'), (1.0), (1), (0.5), (NULL)");
    assert_eq!(sorted, "NULL | 0.5 | 1 | 1.0 | 'a' | x'00'");
    let names = fixture.query("SELECT k AS n, name FROM t").column_names(&fixture.database);
    assert_eq!(names.unwrap(), ["n", "name"]);
}

#[test]
fn sums_are_exact_in_groups_and_in_windows() {
    let fixture =
        Fixture::new("CREATE TABLE t (x); INSERT INTO t VALUES (1e100), (1), (-1e100), (2)");
    assert_eq!(fixture.rows("SELECT sum(x), total(x), avg(x) FROM t"), "3.0,3.0,0.75");
    assert_eq!(fixture.rows("SELECT sum(x), total(x), avg(x) FROM t WHERE 0"), "NULL,0.0,NULL");
    let window = "SELECT sum(x) OVER (ORDER BY x ROWS 1 PRECEDING) FROM t ORDER BY x";
    assert_eq!(fixture.rows(window), "-1e100 | -1e100 | 3 | 1e100");
}

#[test]
fn sums_read_text_and_blobs_as_sqlite_does() {
    qprice_db::configure_sqlite();
    let plain = rusqlite::Connection::open_in_memory().unwrap();
    let texts = [
        "",
        "12",
        " +12\t",
        "-0",
        "007",
        "12abc",
        "1.0",
        "1.",
        ".5",
        ".",
        "-",
        "1e3",
        "1e",
        "1e+",
        "1.5e-2x",
        "1-2",
        "0x10",
        "e5",
        "--1",
        "1 2",
        "9223372036854775807",
        "9223372036854775808",
        "1e999",
        "nan",
        "-9223372036854775808",
        "infinity",
        "é",
    ];
    for value in texts.into_iter().flat_map(|it| [it.into(), Value::Blob(it.into())]) {
        let mut sum = ExactSum::default();
        sum.add(value.as_ref(), 1);
        let expected: Value = plain.query_row("SELECT sum(?)", [&value], |row| row.get(0)).unwrap();
        assert_eq!(sum.sum(), Ok(expected), "{value}");
    }
}

#[test]
fn math_dates_and_double_quoted_strings_work() {
    let fixture = Fixture::new(TIES);
    for (sql, row) in [
        ("SELECT floor(-1.5), ceil(3), trunc('2.7'), floor('x')", "-2.0,3,2.0,NULL"),
        ("SELECT sqrt(4), sqrt(-1), pow(2, '3'), mod(7, -4), mod(1, 0)", "2.0,NULL,8.0,3.0,NULL"),
        ("SELECT log(100), log(2, 8), ln(0), log(1, 5), degrees(pi())", "2.0,3.0,NULL,NULL,180.0"),
        (
            "SELECT date('2024-02-28', '+1 day'), strftime('%Y', 2460000), strftime()",
            "'2024-02-29','2023',NULL",
        ),
        ("SELECT unixepoch('1970-01-02', 'subsec'), \"text\"", "86400.0,'text'"),
    ] {
        assert_eq!(fixture.rows(sql), row, "{sql}");
    }
}

#[test]
fn the_clock_cannot_arrive_from_the_data() {
    let fixture = Fixture::new("CREATE TABLE t (a, b); INSERT INTO t VALUES ('NOW', 'localtime')");
    for call in [
        "date(a)",
        "date('2000-01-01', b)",
        "time(\"now\")",
        "julianday(x'6e6f77')",
        "timediff(1, a)",
    ] {
        let query = fixture.query(&format!("SELECT {call} FROM t"));
        let error = query.answer(&fixture.database, &Limits::default()).unwrap_err();
        assert_mentions(error, "not deterministic");
    }
}

#[test]
fn runaway_queries_meet_a_limit_and_leave_the_connection_usable() {
    let fixture = Fixture::new(TIES);
    let copy = fixture.database.private_copy().unwrap();
    let (mut brief, mut small) = (Limits::default(), Limits::default());
    (brief.time, small.memory) = (Duration::from_millis(20), 4 << 20);
    let (time, memory) = (Exceeded::Time(brief.time), Exceeded::Memory(small.memory));
    for (select, limits, expected) in [
        ("SELECT count(*) FROM c", brief, time),
        ("SELECT x FROM c", small, memory),
        ("SELECT x FROM c ORDER BY -x", small, memory),
        ("SELECT count(DISTINCT x) FROM c", small, memory),
        ("SELECT length(group_concat(x)) FROM c", small, memory),
        ("SELECT length(hex(zeroblob(100000000)))", small, memory),
    ] {
        let sql =
            format!("WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c) {select}");
        let failure = fixture.query(&sql).run(&copy, &limits).unwrap_err();
        assert!(matches!(failure, Failure::Limit(it) if it == expected), "{select}: {failure}");
        assert_eq!(fixture.query("SELECT * FROM t").run(&copy, &small).unwrap().len(), 4);
    }
}
