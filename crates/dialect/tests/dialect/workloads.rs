//! Whole files: tags, views, lines in messages, and the text of a translation.

use qprice_db::{Dialect, Error, Limits, Value, Workload};

use crate::Fixture;

#[test]
fn a_tag_sets_the_dialect_from_there_on() {
    let fixture = Fixture::of_cases();
    let text = "select 7 / 2;\n-- dialect: sqlite\nselect 7 / 2;\n-- Dialect: MariaDB\n-- name: a\n\
                select 'it\\'s;'; # value: 3\n-- bundle: b\nselect 7 / 2;";
    let workload = fixture.translate(Dialect::Postgres, text).unwrap();
    let statements = workload.statements().iter().map(|it| (&*it.name, it.place.line, &*it.sql));
    assert_eq!(
        Vec::from_iter(statements),
        [
            ("q1", 1, "SELECT 3"),
            ("q2", 3, "select 7 / 2"),
            ("a", 6, "SELECT 'it''s;'"),
            ("q4", 8, "SELECT 3.5")
        ]
    );
    assert_eq!((workload.edges()[2].value, &*workload.edges()[3].name), (Some(3.0), "b"));

    let untranslated = Workload::parse("w.sql", text).unwrap();
    let error = untranslated.check(&fixture.database, &Limits::default()).unwrap_err();
    assert!(error.to_string().contains("query a (w.sql, line 6): it is not in SQLite's dialect"));
}

#[test]
fn a_view_is_part_of_each_query_that_reads_it_until_it_is_dropped() {
    let text = "-- name: first\ncreate view v (k) as select id from t;\n-- value: 2\nselect max(k) from v;\n\
                select 1;\nselect min(k) from v;\ndrop view v;\n-- name: last\nselect 2;";
    let fixture = Fixture::of_cases();
    let workload = fixture.translate(Dialect::Postgres, text).unwrap();
    let edges = workload.edges().iter().map(|it| (&*it.name, it.value));
    assert_eq!(
        Vec::from_iter(edges),
        [("first", Some(2.0)), ("q2", None), ("q3", None), ("last", None)]
    );
    let has_view = workload.statements().iter().map(|it| it.sql.starts_with("WITH v AS"));
    assert_eq!(Vec::from_iter(has_view), [true, false, true, false]);

    let error = fixture.translate(Dialect::Postgres, &format!("{text}\ntable1;\nselect * from v;"));
    assert!(error.unwrap_err().to_string().contains("line 11): no such table: v"));
}

#[test]
fn all_refusals_are_listed_with_the_lines_of_the_source() {
    let text = "select id,\n  nme from t;\nselect 1;\nselect id\nfrom t\nwhere s ~ 'a';\nselect id\nfrom town;\n\
                select\n1 +\n+ );\nselect\u{a0}1;\ncreate view v as\nselect x;\nselect 1;\ncreate view w as select 1;";
    let Err(Error::Refused(refusals)) = Fixture::of_cases().translate(Dialect::Postgres, text)
    else {
        panic!()
    };
    let expected = [
        (2, "no such column: nme"),
        (6, "the operator ~ has no exact translation"),
        (8, "no such table: town"),
        (11, "syntax error in the dialect postgres"),
        (12, "it has a no-break space"),
        (14, "no such column: x"),
        (16, "no query follows the view"),
    ];
    assert_eq!(refusals.len(), expected.len(), "{refusals:?}");
    for (refusal, (line, start)) in refusals.iter().zip(expected) {
        assert!(refusal.place.line == line && refusal.reason.starts_with(start), "{refusal}");
    }
}

#[test]
fn what_sqlite_refuses_later_is_placed_at_the_start_of_the_statement() {
    let error = Fixture::of_cases().rows(Dialect::Postgres, "\nselect id from t where sum(n) > 1");
    assert!(
        error.unwrap_err().to_string().starts_with("query q1 (w.sql, line 2): misuse of aggregate")
    );
}

#[test]
fn a_translation_is_laid_out_for_reading() {
    let sql = "select shop, extract(year from day) as year, sum(total) from sale s, t \
               where s.id = t.id and price between .06 - 0.01 and .06 + 0.01 and item like 'f_g%' \
               group by 1, 2 order by 3 desc fetch first 5 rows only";
    let workload = Fixture::of_cases().translate(Dialect::Postgres, sql).unwrap();
    let expected = "\
SELECT s.shop, CAST(substr(s.day, 1, 4) AS INTEGER) AS year, sum(s.total) AS sum
FROM sale AS s, t
WHERE s.id = t.id
  AND price BETWEEN 0.05 AND 0.07
  AND s.item GLOB 'f?g*'
GROUP BY s.shop, CAST(substr(s.day, 1, 4) AS INTEGER)
ORDER BY sum DESC NULLS FIRST
LIMIT 5";
    assert_eq!(workload.statements()[0].sql, expected);
}

#[test]
fn the_standard_text_of_tpc_h_translates() {
    let fixture = Fixture::new(&format!(
        "PRAGMA foreign_keys = off; {}
         INSERT INTO lineitem VALUES (1, 1, 1, 1, 1, 100, 0.07, 0, '', '', '1994-12-31', '1994-12-31', '1994-12-31', '', '', '')",
        include_str!("../../../../datasets/tpch/tables.sql")
    ));
    for dialect in [Dialect::Postgres, Dialect::Mysql] {
        let workload = fixture.translate(dialect, &crate::tpch::standard_text()).unwrap();
        let queries = workload.check(&fixture.database, &Limits::default()).unwrap();
        assert_eq!((queries.len(), queries[21].name()), (22, "q22"));
        // In floating point, .06 + 0.01 would miss the row.
        let revenue = queries[5].answer(&fixture.database, &Limits::default()).unwrap().rows();
        assert_eq!(revenue, [[Value::Real(100.0 * 0.07)]]);
    }
}
