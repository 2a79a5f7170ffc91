use super::*;

fn expand(text: &str) -> Result<Expansion, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let db = Connection::open(file.path()).unwrap();
    db.execute_batch("create table t(a, b); insert into t values (1, 'x'), (-2, 'it''s\n\"so\"')")
        .unwrap();
    expand_templates("w.sql", text, &Database::open(file.path()).unwrap())
        .map_err(|error| error.to_string())
}

fn statements(text: &str) -> Vec<String> {
    expand(text).unwrap().sql.trim_end().split("\n\n").map(str::to_owned).collect()
}

#[test]
fn loops_nest_and_inner_ones_see_outer_ones() {
    let text = "-- for: i in 1..2\n-- for: j in {i} * 10, 'a,b'\nselect {i}, {j}";
    assert_eq!(
        statements(text),
        ["select 1, 10;", "select 1, 'a,b';", "select 2, 20;", "select 2, 'a,b';"]
    );
}

#[test]
fn a_query_may_span_lines_and_give_several_parameters() {
    let text = "-- A remark.\n-- FOR: a, b in select a, b\n--   from t where a > 0\n\
                -- value: {a}.5\nselect {a}, {b}; -- after\n\nselect ';' -- the end";
    assert_eq!(statements(text), ["-- value: 1.5\nselect 1, 'x';", "select ';';"]);
}

#[test]
fn values_stay_text_wherever_they_land() {
    let text = "-- for: a, b in select a, b from t where a < 0\n-- name: n-{b}\n-- bundle: {b}\n\
                select 1-{a}, {b}, '%{b}%' as \"{b}\", '{json}' /* {b} */ from t;";
    assert_eq!(
        expand(text).unwrap().sql,
        "-- name: n-it-s-so\n-- bundle: it's \"so\"\n\
         select 1-(-2), 'it''s\n\"so\"', '%it''s\n\"so\"%' as \"it's\n\"\"so\"\"\", '{json}' \
         /* {b} */ from t;\n"
    );
}

#[test]
fn repeated_names_are_numbered() {
    let text = "-- name: n-2\nselect 0;\n-- for: i in 1..3\n-- name: n\nselect {i};";
    let names: Vec<_> =
        statements(text).iter().map(|text| text.lines().next().unwrap()[9..].to_owned()).collect();
    assert_eq!(names, ["n-2", "n", "n-2-2", "n-3"]);
}

#[test]
fn a_template_without_values_is_reported() {
    let expansion = expand("select 1;\n-- for: a in select a from t where 0\nselect {a};").unwrap();
    assert_eq!(expansion.statements, 1);
    assert!(expansion.notes[0].starts_with("w.sql, line 3: the statement is left out"));
    assert_eq!(expand("-- nothing").unwrap_err(), "w.sql gives no statements");
}

#[test]
fn all_faults_are_listed_with_their_lines() {
    let text = "select {x};\n-- for: x\nselect 1;\n-- for: x in Asia\nselect 1;\n\
                -- for: x in select * from t\nselect 1;\n\nselect c from t;\ndelete from t;\n\
                -- for: x in 1..9999999999\nselect 1;\n-- for: x in 1";
    let expected = [
        "line 1: {x} has no values",
        "line 2: write `-- for: NAME in VALUES`",
        "line 4: no such column: Asia; a list is",
        "line 6: 1 parameters get 2 values",
        "line 9: no such column: c",
        "line 10: it starts with delete",
        "line 11: the template gives more than",
        "line 13: no statement follows",
    ];
    let message = expand(text).unwrap_err();
    assert_eq!(message.lines().count(), expected.len(), "{message}");
    for (fault, start) in message.lines().zip(expected) {
        assert!(fault.starts_with(&format!("w.sql, {start}")), "{fault}");
    }
}

#[test]
fn a_tag_behind_a_template_is_that_templates() {
    let text = "-- for: i in 1..2\nselect {i}; -- value: {i}\nselect 3; -- name: last";
    assert_eq!(
        statements(text),
        ["-- value: 1\nselect 1;", "-- value: 2\nselect 2;", "-- name: last\nselect 3;"]
    );
}

#[test]
fn templates_and_their_loops_are_translated() {
    let text = "-- dialect: postgres\n-- for: n in select a / 2.0 from t where b like 'x'\n\
                -- for: day in date '2024-01-31' + 1\n-- name: on-{day}\n\
                select {n} + .01, date {day} - interval '1' month;\n\
                -- dialect: mysql\n-- for: s in 'a\\\\''b'\nselect {s}, '{s}\\';';";
    assert_eq!(
        statements(text),
        [
            "-- dialect: sqlite",
            "-- name: on-2024-02-01\nSELECT 0.51, '2024-01-01 00:00:00';",
            r"SELECT 'a\''b', 'a\''b'';';"
        ]
    );
    let fault =
        expand("-- dialect: postgres\n-- for: i in 1..2\nselect {i},\n  now()").unwrap_err();
    assert!(fault.starts_with("w.sql, line 4: now() is not deterministic"), "{fault}");
}

#[test]
fn a_warning_is_given_once_for_a_template() {
    let notes = expand("\n-- for: i in 1..3\nselect cast({i} as date)").unwrap().notes;
    assert!(
        matches!(&notes[..], [note] if note.starts_with("w.sql, line 3: in SQLite a cast to DATE"))
    );
}
