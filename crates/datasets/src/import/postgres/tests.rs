use qprice_db::Dialect;

use crate::ImportOptions;
use crate::import::trial::Trial;

const PG_DUMP: &str = include_str!("samples/pg_dump.sql");

fn run(script: impl AsRef<[u8]>) -> Result<Trial, String> {
    let options = ImportOptions { script_dialect: Some(Dialect::Postgres), ..Default::default() };
    Trial::new(&[("t.sql", script.as_ref())], &options)
}

#[test]
fn pg_dump_keeps_every_kind_of_value() {
    for text in [PG_DUMP.to_owned(), PG_DUMP.replace('\n', "\r\n")] {
        let depot = Trial::of("depot.sql", text);
        assert_eq!(
            depot.rows("select * from part"),
            [
                "0, 'C:\\new', 'a', 19.99, -9e999, 1, '2023-12-31 23:30:00.5', x'00ff', 'high', '{é,\"b\tc\"}', 0",
                "2, 'two', NULL, NULL, NULL, 0, NULL, x'6101', NULL, '\\N', 4",
            ]
        );
        assert_eq!(depot.rows("select * from sale"), ["2, '2024-02-29', -1234.5"]);
        depot.assert_notes(&[
            "1 partitions",
            "line 15: skipped the function `audit`",
            "skipped the function `reset`",
            "skipped the rule `keep`",
            "`part`.`mass`: NaN",
            "index `part_lower_idx`",
        ]);
    }
}

#[test]
fn pg_dump_keeps_case_constraints_and_views() {
    let depot = Trial::of("depot.sql", PG_DUMP);
    assert_eq!(depot.rows("select count(*) from part where key = 'TWO'"), ["0"]);
    assert_eq!(depot.rows("select * from dear"), ["0"]);
    assert_eq!(depot.rows("select * from halves order by half"), ["0", "1"]);
    let changes = [
        ("bin = 'a'", "UNIQUE"),
        ("id = 7", "FOREIGN"),
        ("cost = -1", "CHECK"),
        ("key = 'x'", "CHECK"),
    ];
    for (change, constraint) in changes {
        let refused = depot.db.execute(&format!("update part set {change} where id = 2"), []);
        assert!(refused.unwrap_err().to_string().contains(constraint), "{change}");
    }
}

#[test]
fn a_script_written_by_hand_ends_as_it_would_in_postgres() {
    let firm = run(r#"
        /* nested /* comments */ ; */
        create table Staff (id serial primary key, "Name" text, pay numeric default 1 + 2);
        insert into staff ("Name", pay) values (E'a\tb\u00e9', 7.125), ($$it's$$, '2'::numeric);
        insert into staff default values;
        create table boss (since date) inherits (staff);
        insert into boss values (9, 'Cy', 1, date '2024-01-05');
        alter table staff rename pay to wage;
        update staff set wage = wage * 2 where id = 1;
        set standard_conforming_strings = off;
        insert into staff values (0, 'x\\y', null);"#)
    .unwrap();
    assert_eq!(
        firm.rows("select id, name, wage from staff"),
        ["0, 'x\\y', NULL", "1, 'a\tbé', 14.25", "2, 'it''s', 2.0", "3, NULL, 3.0"]
    );
    assert_eq!(firm.rows("select * from boss"), ["9, 'Cy', 1.0, '2024-01-05'"]);
    firm.assert_notes(&["the inheritance of `boss`"]);
}

#[test]
fn text_is_read_in_the_client_encoding() {
    let cases: [(&str, &[u8], &str); 3] = [
        ("LATIN9", b"\xa4", "€"),
        ("WIN1251", b"\xcc\xe8\xf0", "Мир"),
        ("SJIS", b"\x95\x5c", "表"),
    ];
    for (name, bytes, text) in cases {
        let head = format!(
            "SET client_encoding = '{name}'; CREATE TABLE t (a text); COPY t FROM stdin;\n"
        );
        let trial = run([head.as_bytes(), bytes, b"\n\n\\.\n"].concat()).unwrap();
        assert_eq!(trial.rows("select a from t"), [format!("'{text}'"), "''".into()]);
    }
}

#[test]
fn faults_name_their_line() {
    let cases = [
        ("copy t from stdin;\n1\tt\n2\n\\.", "line 4: the row has 1 values for 2 columns"),
        (
            "copy t from stdin;\n1\tperhaps\n\\.",
            "line 3: cannot tell what the server stores for `perhaps`",
        ),
        ("copy t from stdin;\n1\tt\n", "line 2: this is a PostgreSQL dump that was cut short"),
        ("copy t from stdin with csv;\n1,t\n\\.", "line 2: COPY has options"),
        (
            "insert into t values (length(md5(1::text)), true)",
            "line 2: cannot work out a value of `a`",
        ),
        ("insert into t values ($x$1", "line 2: a string is never closed"),
    ];
    for (rest, expected) in cases {
        let message = run(format!("create table t (a numeric, b boolean);\n{rest}")).err().unwrap();
        assert!(message.starts_with(&format!("t.sql, {expected}")), "{message}");
    }
}

#[test]
fn a_dump_cut_short_is_refused_or_flagged() {
    let last_line = PG_DUMP.find("-- PostgreSQL database dump complete").unwrap();
    for length in (PG_DUMP.find("SET").unwrap()..last_line).step_by(29) {
        if let Ok(trial) = run(&PG_DUMP.as_bytes()[..length]) {
            assert!(trial.notes.iter().any(|note| note.contains("cut short")), "at {length}");
        }
    }
}
