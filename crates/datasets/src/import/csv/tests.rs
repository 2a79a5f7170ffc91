use qprice_files::{DecimalMark, Header};

use crate::import::trial::Trial;
use crate::{DateOrder, ImportOptions};

/// Imports `cells` as one column, and returns its values with the notes.
fn column(cells: &str, options: &ImportOptions) -> Result<(String, String), String> {
    let rows: String = cells.split('|').map(|cell| format!("x;{cell}\n")).collect();
    let trial = Trial::new(&[("t.csv", format!("k;v\n{rows}").as_bytes())], options)?;
    Ok((trial.rows("select v from t").join(" "), trial.notes.join("\n")))
}

#[test]
fn a_column_takes_the_type_that_loses_nothing() {
    let cases = [
        ("1|-2||0", "1 -2 NULL 0", ""),
        ("1|2.5|1e3", "1.0 2.5 1000.0", ""),
        ("1.234,5|7|0,25", "1234.5 7.0 0.25", ""),
        ("1,234,567|1,250", "1234567 1250", ""),
        ("1.250|2.500", "1.25 2.5", "`1.250` read as 1.25"),
        ("9007199254740993|1", "9007199254740993 1", ""),
        ("123|00123", "'123' '00123'", "codes such as `00123` on line 3"),
        ("+4712345678|1", "'+4712345678' '1'", "codes such as `+4712345678`"),
        ("89014103211118510720|1", "'89014103211118510720' '1'", "codes such as"),
        ("1|n/a|#DIV/0!|2", "1 NULL NULL 2", "NULL for cells such as `n/a` on line 3"),
        ("ZA|NA|NULL", "'ZA' 'NA' NULL", "NULL for cells such as `NULL`"),
        ("1|2|about 3", "'1' '2' 'about 3'", "`about 3` on line 4 is not a plain number"),
        ("$5|$6.50", "'$5' '$6.50'", "`$5` on line 2 is not a plain number"),
        ("1|2|1e999", "'1' '2' '1e999'", "is not a plain number"),
        ("TRUE|false", "'true' 'false'", ""),
        ("2024-01-31|2024-02-01 09:00", "'2024-01-31' '2024-02-01 09:00'", ""),
        ("01/02/2024|31/01/2024", "'2024-02-01' '2024-01-31'", "is now `2024-02-01`"),
        ("01/02/2024|1/31/2024", "'2024-01-02' '2024-01-31'", "is now `2024-01-02`"),
        ("01/02/2024|03/04/2024", "'01/02/2024' '03/04/2024'", "--dates"),
    ];
    for (cells, values, note) in cases {
        let (found, notes) = column(cells, &ImportOptions::default()).unwrap();
        assert_eq!(found, values, "{cells}");
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{cells}: {notes}");
    }
}

#[test]
fn what_is_ambiguous_is_settled_by_a_flag_or_by_another_column() {
    let mut options = ImportOptions::default();
    let message = column("1,250|3,000", &options).unwrap_err();
    assert!(message.contains("`1,250` in the column `v`") && message.contains("--decimal"));

    options.decimal_mark = Some(DecimalMark::Comma);
    options.date_order = Some(DateOrder::MonthFirst);
    assert_eq!(column("1,250|3,000", &options).unwrap().0, "1.25 3.0");
    assert_eq!(column("01/02/2024", &options).unwrap().0, "'2024-01-02'");
    options.date_order = Some(DateOrder::Unchanged);
    assert_eq!(column("31.01.2024", &options).unwrap().0, "'31.01.2024'");

    let proven = Trial::of("t.csv", "a;b;c\n1,250;2,5;1.000\n");
    assert_eq!(proven.rows("select * from t"), ["1.25, 2.5, 1000"]);
}

#[test]
fn a_reading_that_may_surprise_is_reported() {
    let trial = Trial::of("t.csv", "birthday,pay,rate\n45293,\"1,250\",1.250\n");
    assert_eq!(trial.rows("select * from t"), ["45293, 1250, 1.25"]);
    trial.assert_notes(&["count of days", "`1,250` read as 1250"]);
}

#[test]
fn a_spreadsheets_decorations_are_dropped_and_reported() {
    let saved = b"Sales;;\r\n;;\r\nTown;Sum;\r\nS\xe3o Paulo;1,5;\r\nTotal;2;\r\nTotal;3,5;\r\n";
    let trial = Trial::of("Sales 2024.CSV", saved);
    assert_eq!(trial.rows("select * from [sales 2024]"), ["'São Paulo', 1.5", "'Total', 2.0"]);
    trial.assert_notes(&["skipped line 6", "above the header", "read as windows-1252"]);
}

#[test]
fn any_header_gives_usable_names() {
    let trial = Trial::of("t.csv", ",a,A,\"x\"\"); drop table t; --\"\nk,1,2,3\n");
    assert_eq!(
        trial.rows("select name from pragma_table_info('t')"),
        ["'column_1'", "'a'", "'A_2'", "'x\"); drop table t; --'"]
    );
    let mut options = ImportOptions::default();
    assert!(Trial::refusal("t.csv", "1,Ada\n").contains("--no-header"));
    options.csv.header = Header::Absent;
    let trial = Trial::new(&[("t.csv", b"1,Ada\n")], &options).unwrap();
    assert_eq!(trial.rows("select column_2, column_1 from t"), ["'Ada', 1"]);
}

#[test]
fn a_stated_key_is_enforced() {
    let with_key = |table: &str, column: &str, content: &str| {
        let keys = vec![(table.to_owned(), vec![column.to_owned()])];
        Trial::new(&[("t.csv", content.as_bytes())], &ImportOptions { keys, ..Default::default() })
    };
    let trial = with_key("T", "ID", "id,x\n7,a\n").unwrap();
    assert_eq!(trial.rows("select name from pragma_table_info('t') where pk"), ["'id'"]);

    let refusal = |table, column, content| with_key(table, column, content).err().unwrap();
    assert!(refusal("t", "id", "id,x\n1,a\n1,b\n").starts_with("t.csv, line 3: UNIQUE"));
    assert!(
        refusal("t", "id", "id,x\n1,a\n,b\n").starts_with("t.csv, line 3: the key `id` has no")
    );
    assert!(refusal("t", "code", "id,x\n1,a\n").contains("`code`, which is not in its header"));
    assert!(refusal("u", "id", "id,x\n1,a\n").contains("no CSV file gives that table"));
}

#[test]
fn two_files_cannot_give_one_table() {
    let files: [(&str, &[u8]); 2] = [("t.csv", b"a\n1\n"), ("T.tsv", b"a\n2\n")];
    let message = Trial::new(&files, &ImportOptions::default()).err().unwrap();
    assert_eq!(message, "T.tsv: t.csv also gives a table `T`; rename one");
}
