use crate::Fixture;

const SCHEMA: &str = "
    CREATE TABLE g (x, double AS (x * 2), y, kept AS (y + double) STORED, z);
    CREATE TABLE i (id INTEGER PRIMARY KEY, a, b, c, d, wide TEXT);
    CREATE INDEX i_ab ON i (a, b);
    CREATE INDEX i_c ON i (c + 1) WHERE d > 0;
    CREATE TABLE p (k, v, other);
    CREATE TABLE q (k, v, other2);
    CREATE TABLE w (v, k2, u, k1, PRIMARY KEY (k1, k2)) WITHOUT ROWID;
    CREATE VIEW whole AS SELECT * FROM p;
    CREATE VIEW top AS SELECT * FROM p ORDER BY k LIMIT 1;";

/// Each table as `name(values used; columns that only order the scan)`.
fn reads(fixture: &Fixture, sql: &str) -> String {
    let query = fixture.query(sql);
    let tables = query.reads().iter().map(|read| {
        let table = &fixture.database.schema().tables[read.table];
        let names = |columns: &[usize]| {
            columns.iter().map(|&at| &*table.columns[at].name).collect::<Vec<_>>().join(" ")
        };
        format!("{}({};{})", table.name, names(&read.columns), names(&read.scan_order))
    });
    tables.collect::<Vec<_>>().join(" ")
}

#[test]
fn every_column_that_matters_is_found_and_no_other() {
    let fixture = Fixture::new(SCHEMA);
    for (sql, expected) in [
        ("SELECT 1", ""),
        ("SELECT count(*) FROM p", "p(;)"),
        ("SELECT count(*) FROM p JOIN q USING (k)", "p(k;) q(k;)"),
        ("SELECT 1 FROM p NATURAL FULL JOIN q", "p(k v;) q(k v;)"),
        ("SELECT double FROM g", "g(x double;)"),
        ("SELECT kept FROM g", "g(x double y kept;)"),
        ("SELECT z FROM g", "g(z;)"),
        ("SELECT u FROM w", "w(u;k2 k1)"),
        ("SELECT v FROM whole", "p(v;)"),
        ("SELECT v FROM top", "p(k v other;)"),
        ("SELECT group_concat(a) FROM i", "i(a;id b)"),
        ("SELECT wide FROM i ORDER BY a, b, id", "i(id a b wide;)"),
        ("SELECT count(*) FROM p CROSS JOIN (SELECT 1 AS a) JOIN i USING (a)", "i(a;id b) p(;)"),
        ("SELECT id FROM i WHERE c + 1 = 5 AND d > 0", "i(id c d;)"),
    ] {
        assert_eq!(reads(&fixture, sql), expected, "{sql}");
    }
}
