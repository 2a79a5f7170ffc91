//! The ways in which a SQLite file holds what was a date, a truth value or case-sensitive text.

use qprice_db::Dialect::{Mysql, Postgres};

use crate::Fixture;

#[test]
fn times_compare_as_times_however_they_are_written() {
    let fixture = Fixture::new(
        "CREATE TABLE t (id INTEGER, whole DATETIME, mixed TEXT, padded TEXT, zoned TEXT, words TEXT);
         INSERT INTO t VALUES
           (1, '2024-01-31 00:00:00', '2024-01-31', '2024-01-31 00:00:00.000', '2024-01-31T02:00:00+02:00', 'May 1'),
           (2, '2024-01-31 10:00:00', '2024-01-31T10:00', '2024-01-31 00:00:00.500', '2024-01-31T10:00:00Z', 'May 2');",
    );
    for column in ["whole", "mixed", "padded", "zoned"] {
        for test in ["= '2024-01-31'", "<= date '2024-01-31'", "- interval '1' day = '2024-01-30'"]
        {
            let sql = format!("select id from t where {column} {test}");
            assert_eq!(fixture.literals(Postgres, &sql), "1", "{sql}");
        }
    }
    let error = fixture.rows(Postgres, "select words < date '2024-01-31' from t").unwrap_err();
    assert!(error.to_string().contains("is a date, where text is needed"), "{error}");
}

#[test]
fn a_column_is_typed_by_its_first_value_however_late_that_comes() {
    let fixture = Fixture::new(
        "CREATE TABLE t AS WITH n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1500)
           SELECT i, CAST(iif(i = 1500, '2024-01-31', NULL) AS TEXT) AS day FROM n;
         CREATE TABLE empty (day TEXT, anything);
         CREATE VIEW v AS SELECT max(day) AS day, count(*) AS n, avg(i) AS mean FROM t;",
    );
    assert_eq!(fixture.literals(Postgres, "select max(day + 1) from t"), "'2024-02-01'");
    assert_eq!(
        fixture.literals(Postgres, "select day + 1, n / 7, mean / 2 from v"),
        "'2024-02-01',214,375.25"
    );
    let sql =
        "select count(*) from empty where day < date '2024-01-31' or day = 'x' or anything > 1";
    assert_eq!(fixture.literals(Postgres, sql), "0");
    assert_eq!(fixture.literals(Postgres, "select max(day + 5) from empty"), "NULL");
}

#[test]
fn true_and_false_may_be_words() {
    let fixture = Fixture::new(
        "CREATE TABLE t (id INTEGER, ok TEXT COLLATE NOCASE); INSERT INTO t VALUES (1, 'true'), (2, 'false')",
    );
    for test in ["ok", "ok = true", "ok = 'true'", "not ok is false", "coalesce(ok, false)"] {
        for dialect in [Postgres, Mysql] {
            assert_eq!(
                fixture.literals(dialect, &format!("select id from t where {test}")),
                "1",
                "{test}"
            );
        }
    }
    assert_eq!(fixture.literals(Postgres, "select id from t where ok = 'f'"), "2");
}

#[test]
fn the_dialect_decides_whether_case_matters_unless_a_column_is_declared_binary() {
    let fixture = Fixture::new(
        "CREATE TABLE t (plain TEXT, folded TEXT COLLATE NOCASE, exact TEXT COLLATE BINARY);
         INSERT INTO t VALUES ('a', 'a', 'a'), ('A', 'A', 'A');",
    );
    let counts = |dialect, column: &str| {
        let sql = format!(
            "select count(distinct x), sum(case when 'a' = x then 1 end), sum(case when x like 'a' then 1 end),
               (select count(*) from (select 'a' union select {column} from t) u),
               (select count(*) from t a join t b on b.folded = concat(a.{column}))
             from (select {column} as x from t) v"
        );
        fixture.literals(dialect, &sql)
    };
    for column in ["plain", "folded", "exact"] {
        assert_eq!(counts(Postgres, column), "2,1,1,2,2", "{column}");
        assert_eq!(
            counts(Mysql, column),
            if column == "exact" { "2,1,1,2,2" } else { "1,2,2,1,4" },
            "{column}"
        );
    }
}

#[test]
fn in_mysql_exact_text_outranks_the_text_that_it_meets() {
    let fixture = Fixture::new(
        "CREATE TABLE t (folded TEXT COLLATE NOCASE, exact TEXT COLLATE BINARY);
         INSERT INTO t VALUES ('a', 'A');",
    );
    let sql = "select count(*) from (select folded from t union select exact from t) u";
    assert_eq!(fixture.literals(Mysql, sql), "2");
    assert_eq!(fixture.literals(Mysql, "select max(lower(folded)) = max(exact) from t"), "0");
}

#[test]
fn equal_numbers_are_one_answer() {
    let fixture = Fixture::of_cases();
    let sql = "select case when id = 1 then 0 else price * 0 end, coalesce(price, 1) from t where id in (1, 4)";
    assert_eq!(fixture.literals(Postgres, sql), "NULL,1.0 | 0.0,0.07");
    assert_eq!(fixture.literals(Postgres, "select sum(cost) from t where id = 1"), "3.0");
}

#[test]
fn names_that_sqlite_reserves_or_the_translation_uses_stay_the_users() {
    let fixture = Fixture::new(
        r#"CREATE TABLE totals ("index" INTEGER, grouping_set INTEGER, input INTEGER, "a""b" TEXT);
           INSERT INTO totals VALUES (1, 5, 2, 'x'), (1, 5, 3, 'x');"#,
    );
    let sql = r#"select index, grouping_set, sum(input), max("a""b") from totals
                 group by index, rollup (grouping_set) order by 2"#;
    assert_eq!(fixture.literals(Postgres, sql), "1,5,5,'x' | 1,NULL,5,'x'");
}
