//! Reading, writing, checking and applying.

use std::fs;
use std::path::Path;

use qprice_db::Value;
use qprice_support::{Change, Error, Neighbour, Sampling, Support, apply, sample};

use crate::database;

const SHOP: &str = "
    CREATE TABLE item (id INTEGER PRIMARY KEY, code UNIQUE ON CONFLICT REPLACE, twice AS (2 * id));
    CREATE TABLE log (item REFERENCES item ON DELETE CASCADE);
    INSERT INTO item VALUES (1, 'a'), (2, 'b');
    INSERT INTO log VALUES (1);
    CREATE TRIGGER audit AFTER DELETE ON item BEGIN INSERT INTO log VALUES (2); END;";

fn read(text: &str) -> (tempfile::TempDir, Result<Support, Error>) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("s.jsonl"), text).unwrap();
    let support = Support::read(folder.path().join("s.jsonl"));
    (folder, support)
}

fn line(change: &str) -> String {
    format!("{{\"changes\":[{change}]}}\n")
}

#[test]
fn version_1_is_read_and_written_unchanged() {
    let fixture =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/support/fixtures/version-1.jsonl");
    let support = Support::read(&fixture).unwrap();
    let changes = support.neighbours().iter().flat_map(|neighbour| &neighbour.changes);
    assert_eq!(
        changes.map(Change::to_string).collect::<Vec<_>>(),
        [
            "update city (ID = 3) to (Population = 5)",
            "delete from log (rowid = 7)",
            "insert into log (at = 1.0, note = NULL, raw = x'00ff', latin = '\u{fffd}')",
        ]
    );
    assert_eq!(Vec::from_iter(support.tables()), ["city", "log", "spare"]);
    // Saved hypergraphs and books hold the fingerprint, so it may never change.
    assert_eq!(support.fingerprint(), "c09ba477c9cb1562a88b566131eefc32");

    let folder = tempfile::tempdir().unwrap();
    support.write(folder.path().join("again.jsonl")).unwrap();
    assert_eq!(fs::read(folder.path().join("again.jsonl")).unwrap(), fs::read(fixture).unwrap());
}

#[test]
fn every_value_round_trips_with_its_type() {
    let reals = [1.0, 0.1 + 0.2, 1e300, 5e-324, 1e16, f64::INFINITY, f64::NEG_INFINITY];
    let texts = ["", "1", "São \"Paulo\"\n\0\\\u{2028}"].map(Value::from);
    let others =
        [Value::Null, Value::Text(vec![0xff]), Value::Blob(vec![]), Value::Blob(vec![0, 171])];
    let values =
        [i64::MIN, 1, i64::MAX].map(Value::Integer).into_iter().chain(reals.map(Value::Real));
    let insert = |value| Neighbour {
        changes: vec![Change::Insert { table: "a \"b\"".into(), row: vec![("c\n".into(), value)] }],
    };
    let support = Support::new(values.chain(texts).chain(others).map(insert).collect());

    let folder = tempfile::tempdir().unwrap();
    support.write(folder.path().join("s.jsonl")).unwrap();
    let again = Support::read(folder.path().join("s.jsonl")).unwrap();
    assert_eq!(again.neighbours(), support.neighbours());
}

#[test]
fn the_fingerprint_follows_the_neighbours_and_not_the_layout() {
    let fingerprint = |text: &str| read(text).1.unwrap().fingerprint().to_owned();
    let [one, real, two] = ["1", "1.0", "2"]
        .map(|id| line(&format!(r#"{{"op":"delete","table":"t","key":{{"id":{id}}}}}"#)));
    let loose = "\u{feff}{\"format\":\"qprice-support\",\"version\":1}\r\n\r\n \
        {\"note\": 3, \"changes\": [{\"key\": {\"id\": 1}, \"table\": \"t\", \"op\": \"delete\"}]}";
    assert_eq!(fingerprint(loose), fingerprint(&one));
    let insert = |row| fingerprint(&line(&format!(r#"{{"op":"insert","table":"t","row":{row}}}"#)));
    assert_eq!(insert(r#"{"a":1,"b":2}"#), insert(r#"{"b":2,"a":1}"#));
    assert_ne!(fingerprint(&real), fingerprint(&one));
    assert_ne!(fingerprint(&format!("{one}{two}")), fingerprint(&format!("{two}{one}")));
}

#[test]
fn a_malformed_file_is_refused_at_its_first_bad_line() {
    let insert = |value| line(&format!(r#"{{"op":"insert","table":"t","row":{{"a":{value}}}}}"#));
    let good = insert("1");
    for (text, expected) in [
        (String::new(), "s.jsonl:1: the file is empty"),
        (r#"{"format":"qprice-support","version":2,"mix":[]}"#.into(), "upgrade qprice"),
        (r#"{"format":"other","version":1}"#.into(), "the format is `other`"),
        (format!("{good}\n{}", &good[..30]), "s.jsonl:3: the line stops short"),
        (format!("{}[]\n{}7", good.repeat(3000), good.repeat(3000)), "s.jsonl:3001:"),
        (line(r#"{"op":"upsert","table":"t"}"#), "unknown variant `upsert`"),
        (line(r#"{"op":"update","table":"t","key":{"a":1},"set":{}}"#), "an update takes"),
        (insert("9223372036854775808"), "`a` is beyond 64 bits"),
        (insert(r#"{"hex":"abc"}"#), "a blob like"),
        (insert(r#""\ud800""#), "is not Unicode"),
    ] {
        let error = read(&text).1.unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_support_is_checked_against_its_database() {
    let (_folder, shop) = database(SHOP);
    let (_other_folder, other) = database(&format!("{SHOP} INSERT INTO log VALUES (2)"));
    let support = sample(&shop, &Sampling::new(1)).unwrap();
    support.check(&shop).unwrap();
    assert!(matches!(support.check(&other), Err(Error::OtherDatabase { .. })));

    let good = line(r#"{"op":"delete","table":"LOG","key":{"RowId":1}}"#);
    for (change, expected) in [
        (r#"{"op":"delete","table":"items","key":{"id":1}}"#, "no table `items`"),
        (r#"{"op":"delete","table":"item","key":{"code":"a"}}"#, "is (id), not (code)"),
        (r#"{"op":"delete","table":"log","key":{}}"#, "is (rowid), not ()"),
        (r#"{"op":"insert","table":"item","row":{"kode":1}}"#, "`item.kode` does not exist"),
        (r#"{"op":"insert","table":"item","row":{"twice":1}}"#, "is generated"),
        (r#"{"op":"insert","table":"item","row":{"id":1,"ID":2}}"#, "given twice"),
    ] {
        let (_folder, support) = read(&format!("{good}\n{}", line(change)));
        let error = support.unwrap().check(&shop).unwrap_err().to_string();
        assert!(error.contains("s.jsonl:3:") && error.contains(expected), "{error}");
    }
}

#[test]
fn applying_makes_the_stated_changes_and_no_others() {
    let outcome = |change: &str| {
        let copy = rusqlite::Connection::open_in_memory().unwrap();
        copy.execute_batch(SHOP).unwrap();
        let counts =
            "SELECT (SELECT group_concat(id) FROM item) || ' ' || group_concat(item) FROM log";
        match apply(&copy, &read(&line(change)).1.unwrap().neighbours()[0]) {
            Ok(()) => copy.query_row(counts, [], |row| row.get(0)).unwrap(),
            Err(error) => error.to_string(),
        }
    };
    assert_eq!(outcome(r#"{"op":"delete","table":"item","key":{"id":1}}"#), "2 1");
    let missing = outcome(r#"{"op":"delete","table":"item","key":{"id":9}}"#);
    assert!(missing.starts_with("cannot delete from item (id = 9): 0 rows match"), "{missing}");
    let clash = outcome(r#"{"op":"update","table":"item","key":{"id":1},"set":{"code":"b"}}"#);
    assert!(clash.contains("UNIQUE constraint failed"), "{clash}");
}
