use qprice_db::Workload;

use crate::assert_mentions;

const TAGGED: &str = "\
-- Some buyers; the first is picky.
-- name: são-paulo
-- value: 12.5
SELECT 'a;b' /* ; */, \"c;\" -- name: not a tag;
FROM t;;

-- bundle: alice
SELECT 'two
lines';
SELECT 3; --Bundle:  alice
-- value: 0,5
SELECT 4 -- and no semicolon
";

#[test]
fn tags_name_value_and_bundle_statements() {
    let workload = Workload::parse("w.sql", TAGGED).unwrap();
    let statements = workload.statements().iter().map(|it| (&*it.name, it.place.line, &*it.sql));
    assert_eq!(
        statements.collect::<Vec<_>>(),
        [
            ("são-paulo", 4, "SELECT 'a;b' /* ; */, \"c;\" -- name: not a tag;\nFROM t"),
            ("q2", 8, "SELECT 'two\nlines'"),
            ("q3", 10, "SELECT 3"),
            ("q4", 12, "SELECT 4"),
        ]
    );
    let edges = workload.edges().iter().map(|it| (&*it.name, &it.statements[..], it.value));
    assert_eq!(
        edges.collect::<Vec<_>>(),
        [("são-paulo", &[0][..], Some(12.5)), ("alice", &[1, 3], Some(0.5)), ("q3", &[2], None)]
    );
}

#[test]
fn the_way_a_file_was_saved_makes_no_difference() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("w.sql");
    let expected = Workload::parse(&path.display().to_string(), TAGGED).unwrap();
    let windows = TAGGED.replace('\n', "\r\n");
    for bytes in [
        format!("\u{feff}{windows}").into_bytes(),
        format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.chars().map(|it| it as u8).collect(),
        TAGGED.replace('\n', "\r").into_bytes(),
    ] {
        std::fs::write(&path, bytes).unwrap();
        let workload = Workload::read(&path).unwrap();
        assert_eq!(workload.statements(), expected.statements());
        assert_eq!(workload.edges(), expected.edges());
    }
}

#[test]
fn bad_tags_are_refused_by_line() {
    for (text, message) in [
        ("-- nothing\n;", "w.sql holds no SQL statement"),
        ("-- value: -1\nSELECT 1", "line 2): its value must be a finite number, 0 or more"),
        ("-- value: NaN\nSELECT 1", "not NaN"),
        ("-- value: 1,250\nSELECT 1", "write 1.25 or 1250"),
        ("SELECT 1;\n-- name: q1\nSELECT 2", "line 3): the name q1 is taken on line 1"),
        ("-- bundle: a\nSELECT 1;\n-- name: a\nSELECT 2", "the name a is taken"),
        ("-- bundle: a\n-- value: 1\nSELECT 1;\n-- bundle: a\n-- value: 2\nSELECT 2", "1, not 2"),
        ("SELECT 1;\n/* SELECT 2;\nSELECT 3;", "line 2): the comment that opens here"),
    ] {
        assert_mentions(Workload::parse("w.sql", text).unwrap_err(), message);
    }
}
