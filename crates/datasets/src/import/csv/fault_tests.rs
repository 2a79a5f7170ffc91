//! Tables that could be misread: each is read right, or a note names the cause.

use crate::import::trial::Trial;
use crate::{DateOrder, ImportOptions};

/// The values of a tab-separated column of `cells`, and the notes.
fn column(cells: &str, options: &ImportOptions) -> (String, String) {
    let rows: String = cells.split('|').map(|cell| format!("x\t{cell}\n")).collect();
    let trial = Trial::new(&[("t.tsv", format!("k\tv\n{rows}").as_bytes())], options).unwrap();
    (trial.rows("select v from t").join(" "), trial.notes.join("\n"))
}

#[test]
fn codes_stay_text_and_doubtful_numbers_are_reported() {
    let cases = [
        ("31E2|4400", "'31E2' '4400'", "codes such as `31E2` on line 2"),
        ("1e-3|2e3", "0.001 2000.0", ""),
        ("+1|+44", "'+1' '+44'", "codes such as `+1`"),
        ("+1|-44", "1 -44", ""),
        ("-007|8", "'-007' '8'", "codes such as `-007`"),
        ("10.100.200.250", "'10.100.200.250'", "codes such as"),
        ("3.1|3.10", "3.1 3.1", "`3.10` on line 3 read as equal to an earlier cell"),
        ("9007199254740993|0.5", "9007199254740992.0 0.5", "`9007199254740993` on line 2 rounded"),
        ("4.100|750", "4.1 750.0", "`4.100` read as 4.1; if that is wrong, use --decimal"),
        ("'a'|'b'", "'''a''' '''b'''", "keeps the apostrophes"),
    ];
    for (cells, values, note) in cases {
        let (found, notes) = column(cells, &ImportOptions::default());
        assert_eq!(found, values, "{cells}");
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{cells}: {notes}");
    }
}

#[test]
fn dotted_identifiers_say_nothing_of_the_decimal_mark() {
    for text in [
        "address;delay\n10.120.130.140;2.750\n172.116.254.100;1.125\n",
        "phone,delay\n555.123.456,2.750\n555.987.654,1.125\n",
    ] {
        let trial = Trial::of("t.csv", text);
        assert_eq!(trial.rows("select type from pragma_table_info('t')"), ["'TEXT'", "'REAL'"]);
        assert_eq!(trial.rows("select delay from t"), ["2.75", "1.125"]);
    }
}

#[test]
fn dates_that_will_not_sort_are_reported() {
    let cases = [
        ("3/28/21|7/4/21", "has a year of two digits"),
        ("28-Mar-21", "has a year of two digits"),
        ("28/03/2021|03/29/2021", "`03/29/2021` on line 3 cannot be read"),
        ("28/03/2021|soon|29/03/2021", "`soon` on line 3 cannot be read"),
        ("28. März 2021", "cannot be read"),
        ("Sunday, March 28th, 2021", "cannot be read"),
        ("3/28/2021 9:00 CET", "cannot be read"),
        ("Mar 2021|Apr 2021", "cannot be read"),
    ];
    for (cells, reason) in cases {
        let (values, notes) = column(cells, &ImportOptions::default());
        assert_eq!(values, format!("'{}'", cells.replace('|', "' '")));
        assert!(notes.contains("will not sort") && notes.contains(reason), "{cells}: {notes}");
    }
    assert_eq!(column("2021-03-28T09:00:00Z", &ImportOptions::default()).1, "");
    let options = ImportOptions { date_order: Some(DateOrder::MonthFirst), ..Default::default() };
    assert_eq!(column("3/28/21|7/4/76 9:05", &options).0, "'2021-03-28' '1976-07-04 09:05'");
    assert!(column("28/03/2021", &options).1.contains("will not sort"));
}

#[test]
fn what_is_no_row_is_skipped_by_its_line() {
    let cases = [
        ("fruit,kg\nfig,3\nplum,4\n\n\"Weighed at the market, in June\",\n", "footer from line 5"),
        (
            "fruit,kg\nfig,3\nplum,4\nSource: the market\nAll rights reserved\n",
            "footer from line 4",
        ),
        ("fruit,kg\nfig,3\n# checked twice\nplum,4\n", "line 3, which is a comment"),
        ("# weighed in June, twice\nfruit,kg\nfig,3\nplum,4\n", "above the header"),
        ("fruit,kg\nfig,3\n\u{feff}fruit,kg\nplum,4\n", "line 3, which is the header again"),
        ("| fruit | kg |\n|:--|--:|\n| fig | 3 |\n| plum | 4 |\n", "line 2, which is a ruler"),
        (" fruit | kg\n-------+---\n fig | 3\n plum | 4\n(2 rows)\n", "footer from line 5"),
        (
            "fruit,kg\nfig,3\nplum,4\nTotal,7\nNote: dry weight,\n",
            "line 4, which holds the columns' totals",
        ),
    ];
    for (text, note) in cases {
        let trial = Trial::of("t.csv", text);
        assert_eq!(trial.rows("select * from t"), ["'fig', 3", "'plum', 4"], "{text}");
        assert!(trial.notes.concat().contains(note), "{:?}", trial.notes);
    }
    let options = ImportOptions { keep_rows: true, ..Default::default() };
    let trial = Trial::new(&[("t.csv", cases[7].0.as_bytes())], &options).unwrap();
    assert_eq!(trial.rows("select count(*) from t"), ["4"]);
    trial.assert_notes(&[]);
}

#[test]
fn what_may_be_no_row_is_kept_and_named() {
    let cases = [
        ("Average,3.5", "kept line 4"),
        ("Subtotal,7\npear,1", "kept line 4"),
        ("\nPrinted,2021", "kept line 5"),
        ("Dried fruit,\npear,1", "kept line 4"),
        ("# spare,1", "kept line 4"),
        ("prickly\npear,1", "the first on line 4, have fewer fields"),
    ];
    for (rows, note) in cases {
        Trial::of("t.csv", format!("fruit,kg\nfig,3\nplum,4\n{rows}\n")).assert_notes(&[note]);
    }
}
