use crate::import::trial::Trial;

#[test]
fn sqlite_runs_its_own_scripts() {
    let trial = Trial::of("t.sql", include_str!("samples/script.sql"));
    assert_eq!(trial.rows("select * from [a;b]"), ["1, 'd:\\new;\n.it''s', 19.99"]);
    assert_eq!(trial.rows("select * from log"), ["1, 'dear'"]);
    assert_eq!(trial.rows("select * from dear"), ["1"]);
    assert_eq!(trial.rows("pragma journal_mode"), ["'delete'"]);
    trial.assert_notes(&["line 17: skipped `.import more.csv log`"]);
}

#[test]
fn names_in_brackets_are_not_taken_for_mysql() {
    let trial =
        Trial::of("t.sql", "CREATE TABLE [Song] ([Id] INT);\nINSERT INTO [Song] VALUES (4);");
    assert_eq!(trial.rows("select id from song"), ["4"]);
    trial.assert_notes(&["a SQLite or SQL Server script, not a MySQL dump"]);
}

#[test]
fn a_script_reaches_no_other_file() {
    let folder = tempfile::tempdir().unwrap();
    let other = folder.path().join("other.db").display().to_string();
    for statement in [
        format!("attach '{other}' as other"),
        format!("attach '' || '{other}' as other"),
        format!("vacuum into '{other}'"),
        format!("insert into t values (load_extension('{other}'))"),
        format!("insert into t values (writefile('{other}', 'x'))"),
    ] {
        let script = format!("pragma foreign_keys = off; create table t (a);\n{statement};");
        assert!(Trial::refusal("t.sql", script).starts_with("t.sql, line 2: "), "{statement}");
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn faults_name_their_place() {
    let cases = [
        (
            "insert into t values (1),\n(1);",
            "t.sql, line 2: SQLite cannot run this statement: UNIQUE",
        ),
        ("insert into t values (1", "t.sql, line 2: the statement does not end"),
        ("begin; insert into t values (1);", "t.sql: it ends without COMMIT"),
    ];
    for (rest, expected) in cases {
        let message = Trial::refusal(
            "t.sql",
            format!("create table t (a primary key) without rowid;\n{rest}"),
        );
        assert!(message.starts_with(expected), "{message}");
    }
}
