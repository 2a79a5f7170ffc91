use crate::sandbox::{Sandbox, assert_mentions};

/// World's tables at their real sizes, with made-up rows and only the columns that queries name.
const WORLD: &str = "
    create table n as
      with recursive n(i) as (select 1 union all select i + 1 from n where i < 4079) select i from n;
    create table city (ID integer primary key, CountryCode, District, Population);
    insert into city (ID) select i from n;
    create table country as select 'C' || i as Code, '' as Name, i % 7 as Continent, '' as Region,
      0 as SurfaceArea, 0 as Population, 0 as LifeExpectancy, '' as GovernmentForm, i as Capital
      from n where i <= 239;
    create table countrylanguage as select 'C1' as CountryCode, 'L' || (i % 457) as Language,
      'T' as IsOfficial, 0 as Percentage from n where i <= 984;";

#[test]
fn the_world_workloads_have_the_papers_shape() {
    let sandbox = Sandbox::new();
    sandbox.database("d.db", WORLD);
    assert_eq!(sandbox.ok("workload world-skewed --db d.db -o w.sql"), "w.sql: 986 queries\n");
    assert_eq!(sandbox.ok("workload world-uniform --db d.db -o w.sql"), "w.sql: 1,000 queries\n");

    let db = rusqlite::Connection::open(sandbox.path("d.db")).unwrap();
    for window in sandbox.read("w.sql").lines().filter(|line| line.starts_with("select")) {
        let rows: i64 =
            db.query_row(&window.replace('*', "count(*)"), [], |row| row.get(0)).unwrap();
        assert_eq!(rows, 4079 * 2 / 5, "{window}");
    }
}

#[test]
fn a_users_templates_expand_however_they_were_saved() {
    let sandbox = Sandbox::new();
    sandbox.database("d.db", "create table shop (city); insert into shop values ('São Paulo');");
    let templates = "\u{feff}-- for: city in select city from shop\r\n-- name: in-{city}\r\n\
                     select count(*)\r\nfrom shop where city = {city}";
    sandbox.write("t.sql", templates.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(sandbox.ok("workload t.sql --db d.db -o w.sql"), "w.sql: 1 query\n");
    assert_eq!(
        sandbox.read("w.sql"),
        "-- name: in-São-Paulo\nselect count(*)\nfrom shop where city = 'São Paulo';\n"
    );
}

#[test]
fn mistakes_are_named_and_nothing_is_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.database("d.db", "create table shop (city);");
    sandbox.write("t.sql", "select town from shop;\nselect {city};");
    let fails = |line: &str| sandbox.fails(&format!("workload {line}"));
    assert_mentions(&fails("t.sql --db d.db -o w.sql"), &["t.sql, line 1", "t.sql, line 2"]);
    assert_mentions(&fails("tcph --db d.db -o w.sql"), &["tcph", "world-skewed"]);
    assert_mentions(&fails("t.sql --db d.db -o d.db"), &["would replace the input d.db"]);
    assert!(!sandbox.path("w.sql").exists());
}
