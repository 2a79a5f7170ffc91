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
