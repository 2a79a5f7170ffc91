//! Files that could be misread: each is read right, refused, or read with a warning.

use super::*;

/// The header and the rows, with cells joined by `|`, and then each warning after a `!`.
fn read(text: &str, options: &CsvOptions) -> Result<Vec<String>, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    let mut csv = CsvReader::open(file.path(), options)?;
    let (mut lines, mut row) = (vec![csv.header().join("|")], Row::default());
    while csv.read(&mut row)? {
        lines.push(row.cells().collect::<Vec<_>>().join("|"));
    }
    lines.extend(csv.warnings().iter().map(|warning| format!("! {}", warning.doubt)));
    Ok(lines)
}

fn detect(text: &str) -> Vec<String> {
    read(text, &CsvOptions::default()).unwrap()
}

fn refusal(text: &str) -> String {
    read(text, &CsvOptions::default()).unwrap_err().to_string()
}

fn with_quoting(quoting: Quoting) -> CsvOptions {
    CsvOptions { quoting: Some(quoting), ..CsvOptions::default() }
}

#[test]
fn backslashes_escape_quotes_only_where_nothing_else_fits() {
    let rows = detect("n,text\n1,\"a \\\"b\\\", c\\\\\"\n2,\"5\\\"\"\n");
    assert_eq!(rows[..3], ["n|text", "1|a \"b\", c\\", "2|5\""]);
    assert!(rows[3].contains("backslash"));
    assert_eq!(detect("n,path\n1,\"C:\\dir\\\"\n"), ["n|path", "1|C:\\dir\\"]);

    for cell in ["\"a \\\"b\\\"\"", "\"5\\\"\"", "\"a\\\", b\""] {
        let late = format!("n,text\n{}2,{cell}\n", "1,plain\n".repeat(SAMPLE_LINES));
        assert!(refusal(&late).contains("line 202: a backslash escapes a quote"), "{cell}");
        assert!(read(&late, &with_quoting(Quoting::Backslash)).is_ok());
    }
}

#[test]
fn quotes_that_may_join_rows_are_reported() {
    let text = "n\tsize\tcost\n1\t\"big\t5\n2\tsmall\t6\n3\t7\"\t8\n";
    assert!(detect(text)[2].contains("lines 2 to 4 as one row"));
    assert_eq!(read(text, &with_quoting(Quoting::Doubled)).unwrap().len(), 2);
    assert_eq!(
        read(text, &with_quoting(Quoting::None)).unwrap(),
        ["n|size|cost", "1|\"big|5", "2|small|6", "3|7\"|8"]
    );
    assert_eq!(detect("n,note,cost\n1,\"two\nlines\",5\n"), ["n|note|cost", "1|two\nlines|5"]);
}

#[test]
fn the_separator_is_found_without_a_header() {
    let options = CsvOptions { header: Header::Absent, ..CsvOptions::default() };
    let cases = [
        (
            "7\t\"Red, ripe.\nSweet, too.\nSoft, even.\"\t2\n",
            "7|Red, ripe.\nSweet, too.\nSoft, even.|2",
        ),
        ("1\tred, ripe, sweet\n2\tgreen, hard, sour\n", "1|red, ripe, sweet"),
        ("1,5;2,5\n3,5;4,5\n", "1,5|2,5"),
        ("1,a;b,5\n2,c;d,6\n", "1|a;b|5"),
        ("1|Lee, Ann, Dr\n2|Ray, Bo, Mr\n", "1|Lee, Ann, Dr"),
    ];
    for (text, first) in cases {
        assert_eq!(read(text, &options).unwrap()[1], first);
    }
    for (text, rival) in [("a b\n1 2\n", "' '"), ("a^b\n1^2\n", "'^'"), ("a;b,c\nd;e,f\n", "','")] {
        assert!(detect(text)[2].contains(rival), "{text}");
    }
}

#[test]
fn a_first_row_like_the_others_is_no_header() {
    let pairs = [
        ("2021-03-04", "2021-11-30"),
        ("4 Mar 2021", "30 Nov 2021"),
        ("09:30", "17:05"),
        ("2019", "1987"),
        ("$5.50", "$12.00"),
        ("AB-1234", "CD-5678"),
        ("10.0.0.1", "10.0.0.27"),
        ("ann@example.org", "bo.ray@example.com"),
        ("true", "FALSE"),
    ];
    for (first, second) in pairs {
        let message = refusal(&format!("fig,{first}\npear,{second}\n"));
        assert!(message.contains(first) && message.contains("may be data"), "{message}");
    }
    assert!(detect("Oslo,north\nRome,south\nRiga,north\n")[3].contains("`north` may be a value"));
    assert!(detect("NO,Norway\nSE,Sweden\n")[2].contains("`NO` may be a value"));
    for wide in ["land,2021-03-04,2021-03-05\nPeru,1,2\n", "q1,col10\na1,row20\n"] {
        assert_eq!(detect(wide).len(), 2, "{wide}");
    }
}

#[test]
fn other_formats_are_named() {
    let cases = [
        ("{\"a\":1,\"b\":2}\n{\"a\":3,\"b\":4}\n", "JSON"),
        ("[\n {\"a\": 1},\n {\"a\": 2}\n]\n", "JSON"),
        ("[\"a\",\"b\"]\n[1,2]\n", "JSON"),
        ("<rows>\n<row a=\"1\"/>\n</rows>\n", "XML"),
        ("<!DOCTYPE html>\n<p>Not found</p>\n", "HTML"),
        ("- a: 1\n  b: 2\n", "YAML"),
        ("% iris\n@RELATION iris\n@DATA\n1,2\n", "ARFF"),
        ("PGDMP\x01\x0e", "pg_restore"),
    ];
    for (text, format) in cases {
        assert!(refusal(text).contains(format), "{text}");
    }
    for header in ["[id],[name]", "<TICKER>,<DATE>"] {
        assert_eq!(detect(&format!("{header}\n1,x\n")).len(), 2);
    }
}
