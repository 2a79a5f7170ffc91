use qprice_db::{Bundle, Workload};

use crate::{Fixture, assert_mentions};

const TAGGED: &str = "\
-- Some buyers; the first is picky.
-- name: são-paulo
-- value: 12.5
SELECT 'a;b' /* ; */, \"c;\" -- name: not a tag;
FROM t;;

-- bundle: alice
SELECT 'two
lines';
SELECT 3; --Bundle:  alice
-- value: 0,5
SELECT 4 -- and no semicolon
";

#[test]
fn tags_name_value_and_bundle_statements() {
    let workload = Workload::parse("w.sql", TAGGED).unwrap();
    let statements = workload.statements().iter().map(|it| (&*it.name, it.place.line, &*it.sql));
    assert_eq!(
        statements.collect::<Vec<_>>(),
        [
            ("são-paulo", 4, "SELECT 'a;b' /* ; */, \"c;\" -- name: not a tag;\nFROM t"),
            ("q2", 8, "SELECT 'two\nlines'"),
            ("q3", 10, "SELECT 3"),
            ("q4", 12, "SELECT 4"),
        ]
    );
    let edges = workload.edges().iter().map(|it| (&*it.name, &it.statements[..], it.value));
    assert_eq!(
        edges.collect::<Vec<_>>(),
        [("são-paulo", &[0][..], Some(12.5)), ("alice", &[1, 3], Some(0.5)), ("q3", &[2], None)]
    );
}

#[test]
fn the_way_a_file_was_saved_makes_no_difference() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("w.sql");
    let expected = Workload::parse(&path.display().to_string(), TAGGED).unwrap();
    let windows = TAGGED.replace('\n', "\r\n");
    for bytes in [
        format!("\u{feff}{windows}").into_bytes(),
        format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.chars().map(|it| it as u8).collect(),
        TAGGED.replace('\n', "\r").into_bytes(),
    ] {
        std::fs::write(&path, bytes).unwrap();
        let workload = Workload::read(&path).unwrap();
        assert_eq!(workload.statements(), expected.statements());
        assert_eq!(workload.edges(), expected.edges());
    }
}

#[test]
fn bad_tags_are_refused_by_line() {
    for (text, message) in [
        ("-- nothing\n;", "w.sql holds no SQL statement"),
        ("-- value: -1\nSELECT 1", "line 2): its value must be a finite number, 0 or more"),
        ("-- value: NaN\nSELECT 1", "not NaN"),
        ("-- value: 1,250\nSELECT 1", "write 1.25 or 1250"),
        ("SELECT 1;\n-- name: q1\nSELECT 2", "line 3): the name q1 is taken on line 1"),
        ("-- bundle: a\nSELECT 1;\n-- name: a\nSELECT 2", "the name a is taken"),
        ("-- bundle: a\n-- value: 1\nSELECT 1;\n-- bundle: a\n-- value: 2\nSELECT 2", "1, not 2"),
        ("SELECT 1;\n/* SELECT 2;\nSELECT 3;", "line 2): the comment that opens here"),
    ] {
        assert_mentions(Workload::parse("w.sql", text).unwrap_err(), message);
    }
}

/// Each edge as `name=value`.
#[track_caller]
fn values(text: &str) -> String {
    let workload = Workload::parse("w.sql", text).unwrap();
    let edge = |edge: &Bundle| format!("{}={}", edge.name, edge.value.unwrap_or(f64::NAN));
    Vec::from_iter(workload.edges().iter().map(edge)).join(" ")
}

#[test]
fn a_tag_behind_a_statement_is_that_statements() {
    for (text, expected) in [
        ("SELECT 1; -- value: 5\nSELECT 2; -- value: 7\nSELECT 3; -- value: 9", "q1=5 q2=7 q3=9"),
        ("SELECT 1; -- value: 5\n-- name: b\nSELECT 2;", "q1=5 b=NaN"),
        ("-- name: a\nSELECT 1; -- value: 5\n-- name: b\nSELECT 2; -- value: 7", "a=5 b=7"),
        ("SELECT 1 -- value: 5\n;\nSELECT\n2 -- value: 7", "q1=5 q2=7"),
        ("SELECT 1; SELECT 2; /* cheap */ -- value: 1", "q1=NaN q2=1"),
        ("SELECT 1; -- bundle: a\n-- value: 2\nSELECT 2; -- bundle: a\nSELECT 3", "a=2 q3=NaN"),
        ("\u{a0}--\u{a0}value:\u{a0}5\n\u{a0}SELECT 1;\u{a0}-- name: a\n\u{200b}\n", "a=5"),
        ("-- value: 1.250\nSELECT 1;\n-- value: 2.5\nSELECT 2", "q1=1.25 q2=2.5"),
    ] {
        assert_eq!(values(text), expected, "{text}");
    }
}

#[test]
fn tags_that_could_be_read_two_ways_are_refused() {
    for (text, message) in [
        (
            "SELECT 1;\n-- value: 5\nSELECT 2;\n-- value: 7",
            "line 4): no statement follows `-- value: 7`",
        ),
        ("-- value: 1\nSELECT 1; -- value: 2", "line 2): it has both `-- value: 1` (line 1) and"),
        (
            "-- value: 1.250\nSELECT 1;\n-- value: 2,5\nSELECT 2",
            "1.250 is ambiguous; write 1250 or 1,25",
        ),
        ("-- value: 1,255\nSELECT 1", "write 1.255 or 1255"),
        ("SELECT 1; -- dialect: mysql", "must stand above the statement"),
        ("\n-- dialect: oracle\nSELECT 1", "line 2): there is no dialect oracle"),
    ] {
        assert_mentions(Workload::parse("w.sql", text).unwrap_err(), message);
    }
}

const SHOP: &str = r#"CREATE TABLE sale (city TEXT, day TEXT, "unit price" REAL);
    CREATE VIEW by_town AS SELECT city AS cit FROM sale;"#;

#[test]
fn what_is_almost_surely_meant_otherwise_gets_a_warning() {
    let fixture = Fixture::new(SHOP);
    for (text, warning) in [
        (
            "SELECT 1 FROM sale\nWHERE day < cast('1995-03-15' as date)",
            "line 2): in SQLite a cast to DATE",
        ),
        ("SELECT CAST((SELECT day AS d FROM sale) AS timestamp)", "datetime(x), or pass --dialect"),
        ("SELECT cast(1 AS decimal(5, 2)) / 2", "does not round"),
        ("SELECT \"ctiy\" FROM sale", "write \"city\" for the column, or 'ctiy'"),
        ("SELECT \"totl\" FROM (SELECT 1 AS total)", "write \"total\""),
        ("SELECT \"Cit_\" FROM by_town", "write \"cit\""),
        ("SELECT sum(\"unit_price\") FROM sale", "write \"unit price\""),
        (
            "SELECT 1 WHERE 0.07 BETWEEN 0 AND .06 + 0.01",
            "is 0.06999999999999999; write 0.07, or pass --dialect",
        ),
        ("SELECT 1 FROM sale WHERE city = 'New\u{a0}York'", "no-break space"),
        ("SELECT city \u{a0}, 1 FROM sale", "no-break space"),
        ("-- value = 5\nSELECT 1", "write `-- value: 5` above"),
        ("/* name: a */ SELECT 1", "write `-- name: a` above"),
        ("SELECT 1 -- value: 5\nFROM sale", "write `-- value: 5` above"),
        ("-- name: a\n-- SELECT 1;\n-- name: b\nSELECT 2", "line 1): `-- name: a` gives way"),
        ("SELECT 1;\n-- name: b\n-- SELECT 2;", "no statement follows"),
        ("SELECT 1; -- bundle: a\n-- value: 1\nSELECT 2", "one of the tags below it"),
    ] {
        let warnings = Workload::parse("w.sql", text).unwrap().warnings(&fixture.database);
        assert_eq!(warnings.len(), 1, "{text}");
        assert_mentions(&warnings[0], warning);
    }
}

#[test]
fn look_alikes_get_no_warning() {
    let text = r#"-- value of the shop: high
        SELECT cast(day AS TEXT) AS date, "City", "Oslo", 0.1 + 0.2, count(*) AS "citys" -- name: of a town
        FROM sale WHERE "unit price" < 0.5 + 0.25 AND "unit price" > 0.1 + 0.2 * 2 ORDER BY "citys";
        SELECT "cit" FROM by_town, sale;
        -- dialect: postgres
        SELECT cast(day AS date) FROM sale"#;
    assert_eq!(Workload::parse("w.sql", text).unwrap().warnings(&Fixture::new(SHOP).database), []);
}

#[test]
fn each_form_that_can_be_translated_gets_a_hint_that_says_so() {
    let fixture = Fixture::new(SHOP);
    for sql in [
        "SELECT 1 FROM sale WHERE day < date '1995-03-15'",
        "SELECT date '1995-03-15'",
        "SELECT day::date FROM sale",
        "SELECT '1'::int",
        "SELECT day + interval '3' month FROM sale",
        "SELECT day + interval '3 months' FROM sale",
        "SELECT extract(year FROM day) FROM sale",
        "SELECT substring(city FROM 1 FOR 2) FROM sale",
        "SELECT position('a' IN city) FROM sale",
        "SELECT 1 FROM sale WHERE city ILIKE 'o%'",
        "SELECT 1 FROM sale ORDER BY 1 FETCH FIRST 5 ROWS ONLY",
        "SELECT a FROM (SELECT 1) AS x (a)",
        "SELECT a FROM (SELECT 1) x (a)",
        "SELECT a FROM sale s (a)",
        "SELECT 1 WHERE 1 > ALL (SELECT 2)",
        "SELECT 1 WHERE 1 = ANY (ARRAY[1, 2])",
        "SELECT city FROM sale GROUP BY ROLLUP (city)",
        "SELECT city FROM sale GROUP BY GROUPING SETS ((city), ())",
        "SELECT grouping(city) FROM sale GROUP BY city",
        "SELECT stddev_samp(day) FROM sale",
        "SELECT variance(day) FROM sale",
        "SELECT 1 EXCEPT (SELECT 2)",
        "CREATE VIEW v AS SELECT 1",
    ] {
        assert_mentions(format!("{sql}: {}", fixture.check(sql).unwrap_err()), "--dialect");
    }
}
