use std::io::Write;

use super::*;

/// The header and the rows, with cells joined by `|`.
fn read(text: &str, options: &CsvOptions) -> Result<Vec<String>, String> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(text.as_bytes()).unwrap();
    let mut csv = CsvReader::open(file.path(), options).map_err(|error| error.to_string())?;
    let (mut rows, mut row) = (vec![csv.header().join("|")], Row::default());
    while csv.read(&mut row).map_err(|error| error.to_string())? {
        rows.push(row.cells().collect::<Vec<_>>().join("|"));
    }
    Ok(rows)
}

fn detect(text: &str) -> Result<Vec<String>, String> {
    read(text, &CsvOptions::default())
}

#[test]
fn dialects_give_the_same_table() {
    let saved = [
        "id,name,price\n1,\"Bob, Jr\",2.5\n2,Eve,3\n",
        "id;name;price\r\n1;Bob, Jr;2.5\r\n2;Eve;3",
        "id\tname\tprice\r1\tBob, Jr\t2.5\r2\tEve\t3\r",
        "\"id\",\"name\",\"price\"\n\"1\",\"Bob, Jr\",\"2.5\"\n\"2\",\"Eve\",\"3\"\n",
        "id , name , price\n1, \"Bob, Jr\" , 2.5\n  \n2, Eve, 3\n,,\n\n",
        "Prices, 2024\n\nid;name;price\n1;Bob, Jr;2.5\n2;Eve;3\n",
        "Prices,,\nExported,today,\n,,\nid,name,price\n1,\"Bob, Jr\",2.5\n2,Eve,3\n",
        "sep=|\nid|name|price\n1|Bob, Jr|2.5\n2|Eve|3\n",
        "```csv\nid,name,price\n1,\"Bob, Jr\",2.5\n2,Eve,3\n```\n",
    ];
    for text in saved {
        assert_eq!(detect(text).unwrap(), ["id|name|price", "1|Bob, Jr|2.5", "2|Eve|3"], "{text}");
    }
}

#[test]
fn awkward_tables_keep_all_their_rows() {
    let cases: [(&str, &[&str]); 8] = [
        ("a;b\n1,5;2,5\n3,5;4,5\n", &["a|b", "1,5|2,5", "3,5|4,5"]),
        ("id,tags\n1,a;b;c\n2,d;e;f\n", &["id|tags", "1|a;b;c", "2|d;e;f"]),
        (",city\nx,Oslo\ny,Rome\n", &["|city", "x|Oslo", "y|Rome"]),
        ("a,b,c\n1\n2\n3,4\n", &["a|b|c", "1", "2", "3|4"]),
        ("name\nAda\nBob\n", &["name", "Ada", "Bob"]),
        ("land,2019,2020\nPeru,1,2\n", &["land|2019|2020", "Peru|1|2"]),
        ("a,b\n\" x\n\"\"y\"\"\",5\" nail\n", &["a|b", " x\n\"y\"|5\" nail"]),
        ("song\tyear\n\"Heroes\" (live)\t1977\n", &["song|year", "\"Heroes\" (live)|1977"]),
    ];
    for (text, rows) in cases {
        assert_eq!(detect(text).unwrap(), rows, "{text}");
    }
}

#[test]
fn the_header_can_be_stated() {
    let with = |header| CsvOptions { header, ..CsvOptions::default() };
    let named = CsvOptions::with_columns(&["name", "value"]);
    assert_eq!(read("by,me\nVALUE,Name\n1,q\n", &named).unwrap(), ["VALUE|Name", "1|q"]);
    assert_eq!(read("by,me\n1,2\n3,4\n", &with(Header::Line(2))).unwrap(), ["1|2", "3|4"]);
    assert_eq!(read("1,2\n3,4\n", &with(Header::Absent)).unwrap(), ["|", "1|2", "3|4"]);
    assert!(read("q,1\n", &named).unwrap_err().contains("the columns `name,value`"));
}

#[test]
fn faults_name_their_line() {
    let cases = [
        ("", "line 1: the file holds no rows"),
        ("1,Ada\n2,Bob\n", "line 1: the first row holds the number 1"),
        ("a,b\r\n\"x\r\ny\",2\r\n3,4,5\r\n6,7\r\n", "line 4: the row has 3 fields"),
        ("a,b\n1,2\n3,\"four\n5,6\n", "line 3: a quote is opened and never closed"),
        ("a,b\n1,\"two\n3,4\n5,\"six\"\n", "line 2: a quote is opened and never closed"),
    ];
    for (text, expected) in cases {
        let message = detect(text).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}
