use crate::ImportOptions;
use crate::import::trial::Trial;

const MYSQLDUMP: &str = include_str!("samples/mysqldump.sql");
const PHPMYADMIN: &str = include_str!("samples/phpmyadmin.sql");

#[test]
fn mysqldump_keeps_every_kind_of_value() {
    let zoo = Trial::of("zoo.sql", MYSQLDUMP);
    assert_eq!(
        zoo.rows("select * from animal"),
        [
            "0, 'Zoë \"Z\" O''Hare;\n-- /* \\', 'ab', 'it''s complicated', 10.0, 22.0, 0, \
             x'61001a', x'0001', 1, '2024-01-31 08:00:00'",
            "2, 'Bo', 'AB', 'meat', -25.0, -55.0, 1, x'ff', x'02', NULL, '0000-00-00 00:00:00'",
        ]
    );
    assert_eq!(zoo.rows("select * from pen"), ["1, 'Hares'' field'"]);
    zoo.assert_notes(&["line 40: skipped the trigger `welcome`", "index `words`", "view `roll`"]);
}

#[test]
fn mysqldump_keeps_collations_constraints_and_views() {
    let zoo = Trial::of("zoo.sql", MYSQLDUMP);
    assert_eq!(zoo.rows("select id from animal where name = 'BO' and diet = 'Meat'"), ["2"]);
    assert_eq!(zoo.rows("select id from animal where tag = 'ab'"), ["0"]);
    assert_eq!(zoo.rows("select * from census"), ["NULL, 0.5", "'pen 1', 0.5"]);
    assert_eq!(zoo.rows("select count(*) from crowded"), ["2"]);
    for (change, constraint) in
        [("name = 'bo'", "UNIQUE"), ("pen = 7", "FOREIGN"), ("kilos = 0", "CHECK")]
    {
        let refused = zoo.db.execute(&format!("update animal set {change} where id = 0"), []);
        assert!(refused.unwrap_err().to_string().contains(constraint), "{change}");
    }
}

#[test]
fn phpmyadmin_adds_its_keys_after_the_rows() {
    let library = Trial::of("library.sql", PHPMYADMIN);
    assert_eq!(
        library.rows("select * from book"),
        ["'00123', 4, 'Emma'", "'00124', 4, 'L''Étranger'"]
    );
    assert_eq!(library.rows("select rowid from loan"), ["0", "5"]);
    assert_eq!(
        library.rows("select \"from\", \"to\" from pragma_foreign_key_list('loan')"),
        ["'isbn', 'isbn'"]
    );
    library.assert_notes(&[
        "(\"shelf\") of `loan`: it does not refer to a unique key",
        "(\"reader\") of `loan`: there is no table `reader`",
        "skipped the procedure `reset`",
        "`loan` has 1 references to rows that do not exist",
    ]);
}

#[test]
fn a_script_written_by_hand_ends_as_it_would_in_mysql() {
    let script = "
        create schema firm; use firm
        # Staff, with a key above its column.
        create table Staff (primary key (id), id int auto_increment, name nvarchar(9) unique,
            grade enum('low', 'high') not null, hired date, seen datetime default now(),
            spare int, check (id < 11)) auto_increment = 10;
        insert staff (name, hired) value (N'Ann', '2024/1/5'), (\"Bob\", 20240106);
        alter table staff add pay decimal(6, 2) default '9.5' after name, drop column spare,
            change hired since date;
        set @pay = 7;
        insert into staff set name = 'Cy', grade = 2, pay = @pay, seen = '2024-01-01 9:30';
        insert ignore into staff values (null, 'ANN', 1, 'low', null, null);
        replace into staff values (11, 'Bo', 1 / 4, 'HIGH', default, null);
        update staff set pay = pay * 2 where name = 'ann';
        create table copy like staff;
        insert into copy (id, name, grade) select id, name, grade from staff;
        delete from copy where id > 10;
        rename table copy to founders;
        create table scrap (a int); insert into scrap values (1); drop table scrap;
        grant all on firm.* to 'ann'@'%'";
    let firm = Trial::of("firm.sql", script);
    assert_eq!(
        firm.rows("select * from staff"),
        [
            "10, 'Ann', 19.0, 'low', '2024-01-05', '1970-01-01 00:00:00'",
            "11, 'Bo', 0.25, 'high', NULL, NULL",
            "12, 'Cy', 7.0, 'high', NULL, '2024-01-01 09:30:00'",
        ]
    );
    assert_eq!(firm.rows("select name from founders"), ["'Ann'"]);
    firm.assert_notes(&["skipped `grant all", "time of loading", "2 rows do not satisfy id < 11"]);
}

#[test]
fn double_quotes_hold_names_once_a_table_is_named_in_them() {
    let dump = r#"CREATE TABLE "t" ("a" int, "b" int AS ("a" * 2), "at" datetime);
                  INSERT INTO "t" VALUES (4, NULL, '0000-00-00');
                  CREATE VIEW "v" AS select "b", cast("a" as char), "at" from "t";"#;
    assert_eq!(Trial::of("t.sql", dump).rows("select * from v"), ["8, '4', '0000-00-00 00:00:00'"]);
}

#[test]
fn strings_are_read_in_the_declared_character_set() {
    let cases: [(&str, &str, &[u8], &str); 7] = [
        ("set names latin1;", "", b"'S\xe3o \x80'", "São €"),
        ("set names cp1251;", "", b"'\xcc\xe8\xf0'", "Мир"),
        ("set names sjis;", "", b"'\x95\x5c'", "表"),
        ("", "charset koi8r", b"'\xcd\xc9\xd2'", "мир"),
        ("set names utf8;", "", b"'S\xe3o'", "São"),
        ("set names utf8;", "", b"_latin2'\xa3'", "Ł"),
        ("set names utf8;", "charset latin2", b"0xA3", "Ł"),
    ];
    for (names, options, literal, text) in cases {
        let head = format!("{names} create table t (a text) {options}; insert into t values (");
        let trial = Trial::of("t.sql", [head.as_bytes(), literal, b");"].concat());
        assert_eq!(trial.rows("select a from t"), [format!("'{text}'")]);
    }
    let mislabelled = b"set names utf8; create table t (a text); insert into t values ('\xcc\xee\xf1\xea\xe2\xe0')";
    assert!(Trial::refusal("t.sql", mislabelled).contains("--encoding"));
    let mut options = ImportOptions::default();
    options.csv.encoding = "cp1251".parse().ok();
    let trial = Trial::new(&[("t.sql", mislabelled)], &options).unwrap();
    assert_eq!(trial.rows("select a from t"), ["'Москва'"]);
}

#[test]
fn several_files_and_databases_make_one() {
    let rows = b"insert into a.t values (1); use b; insert into t values (2), (3);";
    let schema = b"use mysql; create table user (a int); use a; create table t (a int);
                   use b; create table t (a int); create table u (a int);";
    let trial =
        Trial::new(&[("data.sql", rows), ("schema.sql", schema)], &Default::default()).unwrap();
    assert_eq!(
        trial.rows("select name from sqlite_schema where name not like 'sqlite%'"),
        ["'a_t'", "'b_t'", "'u'"]
    );
    assert_eq!(trial.rows("select (select sum(a) from a_t), (select sum(a) from b_t)"), ["1, 5"]);

    let careless = Trial::of("t.sql", "use sys; create table t (a int); insert into t values (1)");
    assert_eq!(careless.rows("select a from t"), ["1"]);
}

#[test]
fn faults_name_their_line() {
    let cases = [
        ("insert into t values\n(1, 'a'),\n(1, 'b');", "line 4: UNIQUE constraint failed: t.a"),
        ("insert into t values (1);", "line 2: the row has 1 values for 2 columns"),
        ("insert into t (c) values (1);", "line 2: `t` has no column `c`"),
        ("insert into u values (1);", "line 2: there is no table `u`"),
        ("insert into t values (1, 'a", "line 2: a string is never closed"),
        ("insert into t values (1, 'a'), (2,", "line 2: a row's bracket is never closed"),
        ("insert into t values (1, 'a'),", "line 2: no row follows"),
        ("insert into t values (null, 'a');", "line 2: the key `a` has no value"),
        ("insert into t values (1, md5('a'));", "line 2: cannot work out a value of `b`"),
        (
            "insert into t values (1, 'a')\ninsert into t values (2, 'b');",
            "line 2: something other",
        ),
        ("Part two\ninsert into t values (1, 'a');", "line 2: `Part two` starts no statement"),
        ("create table t (a int);", "line 2: the table `t` is created a second time"),
        ("create table u (a int", "line 2: the table's list of columns is missing"),
        ("set names klingon;", "line 2: MySQL has no character set `klingon`"),
        ("COPY t FROM stdin;", "line 2: this is a PostgreSQL dump"),
    ];
    for (rest, expected) in cases {
        let message =
            Trial::refusal("t.sql", format!("create table t (a int key, b text);\n{rest}"));
        assert!(message.starts_with(&format!("t.sql, {expected}")), "{message}");
    }
    assert!(Trial::refusal("t.sql", "select 1;").contains("no CREATE TABLE"));
}

#[test]
fn a_dump_cut_short_is_refused_or_flagged() {
    let first_table = MYSQLDUMP.find("DROP TABLE").unwrap();
    let last_line = MYSQLDUMP.find("-- Dump completed").unwrap();
    for length in (first_table..last_line).step_by(23) {
        let cut = &MYSQLDUMP.as_bytes()[..length];
        if let Ok(trial) = Trial::new(&[("zoo.sql", cut)], &ImportOptions::default()) {
            assert!(trial.notes.iter().any(|note| note.contains("cut short")), "at {length}");
        }
    }
}
