//! Scripts end as they would in MySQL, or what would differ is refused or skipped by name.

use crate::import::trial::Trial;

/// Imports a script that is marked as MySQL's.
#[track_caller]
fn run(script: &str) -> Trial {
    Trial::of("t.sql", format!("/*!40101 SET NAMES utf8mb4 */;\n{script}"))
}

#[test]
fn rows_are_copied_from_tables_as_they_stand_at_the_time() {
    let firm = run("
        create table staff (name text, pay int);
        insert into staff values ('Ann', 5), ('Bob', 7);
        create table next (id int auto_increment primary key, name text, pay int default 1);
        insert into next (name) select name from staff order by pay desc;
        insert ignore into next (name) values ('Cy');
        drop table staff;
        rename table next to staff;
        insert into staff (name, pay) select name, pay + id from staff where id = '3';
        alter table staff add bonus int default 9;
        alter table staff alter bonus drop default, alter pay set default 2;");
    assert_eq!(
        firm.rows("select * from staff"),
        ["1, 'Bob', 1, 9", "2, 'Ann', 1, 9", "3, 'Cy', 1, 9", "4, 'Cy', 4, 9"]
    );
    assert_eq!(
        firm.rows("select name from sqlite_schema where name not like 'sqlite%'"),
        ["'staff'"]
    );
}

#[test]
fn an_update_stores_what_the_column_would() {
    let shop = run("
        create table stock (cost decimal(5, 2), units int, seen datetime);
        insert into stock values (2.01, 5, '2024-03-01'), (1, 1, '2024-02-01');
        update stock s set cost = cost / 2, s.units = units / 2 where seen >= '2024-03-01';
        delete from stock where seen < '2024-3-1';");
    assert_eq!(shop.rows("select cost, units from stock"), ["1.01, 3"]);
}

#[test]
fn literals_are_stored_as_their_types_require() {
    let cases = [
        ("decimal(4,1)", "9.96", "10.0"),
        ("decimal(4,2)", "'-1.005'", "-1.01"),
        ("int", "+7", "7"),
        ("int", "2.5", "3"),
        ("year", "99", "1999"),
        ("text", "'a' \"b\"\n'c'", "'abc'"),
        ("text", "1.50", "'1.50'"),
        ("set('x','y')", "'Y,x,y'", "'x,y'"),
        ("enum('x','y')", "'2'", "'y'"),
        ("binary(3)", "'a'", "x'610000'"),
        ("time", "'9:05'", "'09:05:00'"),
        ("datetime(3)", "'2024-1-5T9:05:01.5'", "'2024-01-05 09:05:01.500'"),
        ("datetime", "20240105090501", "'2024-01-05 09:05:01'"),
        ("bit(3)", "CONV('101', 2, 10) + 0", "5"),
        ("blob", "UNHEX('00FF')", "x'00ff'"),
        ("json", "CAST('[1]' AS JSON)", "'[1]'"),
    ];
    for (kind, literal, stored) in cases {
        let trial = run(&format!("create table t (a {kind}); insert into t values ({literal})"));
        assert_eq!(trial.rows("select a from t"), [stored], "{literal} as {kind}");
    }
}

#[test]
fn what_cannot_be_reproduced_is_refused() {
    let schema = "create table t (a int primary key, b text not null, d date) engine = InnoDB;
                  insert into t values (1, 'x', '2024-01-31');\n";
    let cases = [
        ("update t set d = d + 1", "a date + an integer"),
        ("update t set b = upper(b)", "UPPER()"),
        ("update t set b = b || 'y'", "operator ||"),
        ("update t set a = a / 3", "operator /"),
        ("update t set a = 2, b = a", "also sets"),
        ("update t join t u on t.a = u.a set t.b = 'y'", "several tables"),
        ("update t set b = d; alter table t drop d", "dropped or retyped later"),
        ("insert into t values (2, 'y', '31/01/2024')", "write a date as"),
        ("insert into t values ('two', 'y', null)", "write a plain number"),
        ("insert into t values (2, 007, null)", "write text in quotes"),
        ("insert ignore into t values (2, null, null)", "NOT NULL"),
        ("replace into t values (1, 'y', null); alter table t drop primary key", "dropped later"),
        ("set @n = (select max(a) from t); insert into t values (@n, 'y', null)", "constant"),
        ("create table u (a int references t (a) on delete cascade); delete from t", "foreign key"),
        ("create table u as select * from t; rename table u to v", "no table `u`"),
        ("with old as (select 1) delete from t", "are not known"),
        ("rollback", "are not known"),
    ];
    for (statement, reason) in cases {
        let message = Trial::refusal("t.sql", format!("{schema}{statement}"));
        assert!(message.starts_with("t.sql, line 3") && message.contains(reason), "{message}");
    }
}

#[test]
fn a_view_is_kept_only_if_it_gives_the_same_rows() {
    let schema = "create table t (n int, x decimal(4,2), s text, c text collate utf8_bin, d date, at datetime);
                  insert into t values (1250, 1.5, 'Ab', 'Ab', '2024-01-31', '2024-01-31 00:00:00');";
    let kept = [
        ("n * 2 - 1, n / 4, year(d), char_length(s) from t", "2499, 312.5, 2024, 2"),
        ("round(n, -2), concat(x), c like 'a%', d = at, s = 0 from t", "1300.0, '1.50', 0, 1, 1"),
        ("count(*) from t where at = '2024-01-31' and concat(s, n) = 'AB1250' and c <> 'ab'", "1"),
        (
            "sum(x), max(d) from t where s like 'a%' and d between '2024-1-1' and '2024-2-1'",
            "1.5, '2024-01-31'",
        ),
    ];
    for (select, row) in kept {
        assert_eq!(
            run(&format!("{schema} create view v as select {select}")).rows("select * from v"),
            [row]
        );
    }
    let skipped =
        ["d - d", "at + 1", "n / 3", "avg(n)", "lower(s)", "`upper`(s)", "hex(n)", "now()"];
    for expression in skipped {
        let trial = run(&format!("{schema} create view v as select {expression} from t"));
        trial.assert_notes(&["skipped the view `v`"]);
    }
}

#[test]
fn a_generated_decimal_is_rounded() {
    let trial = run("create table t (net decimal(5,2), half decimal(5,2) as (net * 0.5));
                     insert into t (net) values (2.01)");
    assert_eq!(trial.rows("select half from t"), ["1.01"]);
}

#[test]
fn an_unmarked_script_says_where_the_dialect_matters() {
    let fraction = "create table t (a numeric); insert into t values (7.25);";
    assert!(Trial::refusal("t.sql", fraction).contains("--script-dialect"));
    run(fraction).assert_notes(&["`t`.`a`: some numbers are rounded"]);

    let path = "create table t (a text);\ninsert into t values ('d:\\new');";
    Trial::of("t.sql", path).assert_notes(&["the backslash on line 2 is an escape"]);
    run(path).assert_notes(&[]);
}

#[test]
fn a_guess_at_the_character_set_is_reported() {
    let trial = Trial::of("t.sql", b"create table t (a text); insert into t values ('Zo\xeb')");
    trial.assert_notes(&["`t`.`a`: some text is not UTF-8"]);
}

#[test]
fn an_edit_finds_its_table_among_several_databases() {
    let trial = run("use a; create table t (n int); insert into t values (1);
                     use b; create table t (n int); insert into t values (2);
                     delete from t; insert into t select n + 5 from t; update a.t set n = n + 2;");
    assert_eq!(trial.rows("select (select sum(n) from a_t), (select count(*) from b_t)"), ["3, 0"]);
}
