//! Data files with a schema.

use qprice_files::Header;

use crate::import::trial::Trial;
use crate::{Ddl, ImportOptions};

const SCHEMA: &str = "CREATE TABLE Sale (id INTEGER PRIMARY KEY, zip CHAR(5) NOT NULL, \
                      paid DECIMAL(8,2) CHECK (paid > 0), day DATE, note VARCHAR(9) DEFAULT 'none');";

fn import(schema: &str, files: &[(&str, &str)], options: &ImportOptions) -> Result<Trial, String> {
    let schema = [("schema.sql", schema)].into_iter().filter(|_| !schema.is_empty());
    let files: Vec<_> =
        files.iter().copied().chain(schema).map(|(name, text)| (name, text.as_bytes())).collect();
    Trial::new(&files, options)
}

#[test]
fn a_file_fills_its_table_by_name_or_by_position() {
    let saved = [
        ("sale.tbl", "1.00|01234|2.50|2024-01-31|none|\n"),
        ("sale.tbl.1", "id|zip|paid|day|note\n1|01234|2.5|2024-01-31|none\n"),
        ("sale_1_4.dat", "1|01234|2.5|2024-01-31|none|\n"),
        ("SALE.csv", "1,01234,2.5,2024-01-31,none\n"),
        ("sale.csv", "Sales;;;\n\nDAY;Paid;zip;id\n31.01.2024;2,5;01234;1\n"),
    ];
    let schemas = [
        SCHEMA.into(),
        format!("PRAGMA foreign_keys = ON; {SCHEMA}"),
        SCHEMA.replace(");", ") ENGINE=InnoDB;"),
    ];
    for (file, schema) in
        saved.into_iter().flat_map(|file| schemas.iter().map(move |schema| (file, schema)))
    {
        let trial = import(schema, &[file], &ImportOptions::default()).unwrap();
        assert_eq!(
            trial.rows("select * from sale"),
            ["1, '01234', 2.5, '2024-01-31', 'none'"],
            "{file:?}"
        );
    }
}

#[test]
fn text_is_kept_as_the_file_has_it() {
    let files = [("sale.tbl.1", "1| a \"b|||NA|\n"), ("sale.tbl.2", "2|||||\n")];
    let trial = import(SCHEMA, &files, &ImportOptions::default()).unwrap();
    assert_eq!(
        trial.rows("select zip, paid, note from sale"),
        ["' a \"b', NULL, 'NA'", "'', NULL, NULL"]
    );
    assert_eq!(trial.rows("select count(*) from sale where note = 'na'"), ["0"]);

    let trial = import(
        SCHEMA,
        &[("sale.csv", "id,zip,note\n1,7,\"\"\n2,NULL,NULL\n")],
        &Default::default(),
    )
    .unwrap();
    assert_eq!(trial.rows("select zip, note from sale"), ["'7', ''", "'NULL', NULL"]);
    trial.assert_notes(&["`note` has NULL", "no column `paid`", "no column `day`"]);
}

#[test]
fn what_does_not_fit_is_refused_with_its_line() {
    let cases = [
        ("sale.tbl", "1|a|1|||\n2|a|1||\n", "line 2: the row has 4 fields, and `Sale` has 5"),
        ("sale.tbl", "1|a|1||x|y|\n", "line 1: the row has 6 fields"),
        ("sale.tbl", "1.5|a|1|||\n", "line 1: `id` is declared to hold whole numbers, not `1.5`"),
        ("sale.tbl", "|a|1|||\n", "line 1: the key `id` has no value"),
        ("sale.tbl", "1|a|1|||\n1|a|1|||\n", "line 2: UNIQUE"),
        ("sale.tbl", "1|a|0|||\n", "line 1: CHECK"),
        ("sale.csv", "id,zip,paid\n1,a,$5\n", "line 2: `paid` is declared to hold numbers"),
        ("sale.csv", "id,zip,town\n1,a,b\n", "has no column `town`"),
        ("sale.csv", "a,b,c,d,e\n1,a,1,,\n", "--no-header or --header-line"),
        ("sale.tbl", "1|a|1,250|||\n", "not `1,250`; correct either, or see --decimal"),
        ("sale.tbl", "1|a|1|31/01/2024||\n", "not `31/01/2024`; correct either, or see --dates"),
    ];
    for (name, text, expected) in cases {
        let message = import(SCHEMA, &[(name, text)], &ImportOptions::default()).err().unwrap();
        assert!(message.starts_with(name) && message.contains(expected), "{message}");
    }
    let mut options = ImportOptions::default();
    options.csv.header = Header::Line(1);
    import(SCHEMA, &[("sale.csv", cases[8].1)], &options).unwrap().assert_notes(&["in order"]);
    let serial = import(SCHEMA, &[("sale.csv", "1,a,1,45322,x\n")], &ImportOptions::default());
    serial.unwrap().assert_notes(&["`45322` on line 1, which is no date"]);
    let indexed = ",id,zip,paid,day,note\n0,1,a,0.12345678901234567891,,\n";
    let indexed = import(SCHEMA, &[("sale.csv", indexed)], &ImportOptions::default());
    indexed.unwrap().assert_notes(&["skipped field 1", "on line 2 rounded"]);
    let misnamed = import(SCHEMA, &[("sales.csv", "id\n1\n")], &ImportOptions::default());
    misnamed.unwrap().assert_notes(&["`Sale` is empty"]);
}

#[test]
fn a_generators_files_take_the_first_benchmark_that_fits() {
    let benchmarks = vec![
        Ddl { tables: "create table shop (id integer primary key, land integer)", indexes: "" },
        Ddl {
            tables: "create table shop (id integer primary key, town text); create table day (n integer)",
            indexes: "create index by_town on shop (town)",
        },
    ];
    let options = ImportOptions { benchmarks, ..Default::default() };
    assert_eq!(
        import("", &[("shop.tbl", "1|7|\n")], &options).unwrap().rows("select land from shop"),
        ["7"]
    );

    let trial = import("", &[("shop.tbl", "1|Oslo|\n1|Rome|\n")], &options).unwrap();
    assert_eq!(trial.rows("select town from shop indexed by by_town"), ["'Oslo'"]);
    trial.assert_notes(&["a benchmark's schema", "dropped 1 rows", "`day` is empty"]);

    let own_header = import("", &[("shop.tbl", "a|b\n1|7\n")], &options).unwrap();
    assert_eq!(own_header.rows("select b from shop"), ["7"]);
    assert!(import("", &[("shop.tbl", "1|2|3|\n")], &options).err().unwrap().contains("a schema"));
}
