use std::sync::Arc;

use parquet::basic::Compression;
use parquet::column::writer::ColumnWriter;
use parquet::data_type::{ByteArray, Int96};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::ImportOptions;
use crate::import::trial::Trial;

/// A file of two row groups. In each, every column has `cells`, of which the empty ones are NULL.
/// Bytes are given as the characters below 256.
pub(in crate::import) fn file(schema: &str, cells: &[&str], compression: Compression) -> Vec<u8> {
    fn parsed<T: std::str::FromStr<Err: std::fmt::Debug>>(cells: &[&str]) -> Vec<T> {
        cells.iter().map(|cell| cell.parse().unwrap()).collect()
    }
    let schema = Arc::new(parse_message_type(&format!("message m {{ {schema} }}")).unwrap());
    let properties = Arc::new(WriterProperties::builder().set_compression(compression).build());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, properties).unwrap();
    let levels: Vec<_> = cells.iter().map(|cell| i16::from(!cell.is_empty())).collect();
    let (zeros, present): (_, Vec<_>) =
        (vec![0; cells.len()], cells.iter().copied().filter(|it| !it.is_empty()).collect());
    let (levels, zeros) = (Some(&levels[..]), Some(&zeros[..]));
    let bytes = || {
        present
            .iter()
            .map(|cell| ByteArray::from(cell.chars().map(|c| c as u8).collect::<Vec<_>>()))
    };
    for _ in 0..2 {
        let mut group = writer.next_row_group().unwrap();
        while let Some(mut column) = group.next_column().unwrap() {
            let written = match column.untyped() {
                ColumnWriter::BoolColumnWriter(it) => {
                    it.write_batch(&parsed(&present), levels, zeros)
                }
                ColumnWriter::Int32ColumnWriter(it) => {
                    it.write_batch(&parsed(&present), levels, zeros)
                }
                ColumnWriter::Int64ColumnWriter(it) => {
                    it.write_batch(&parsed(&present), levels, zeros)
                }
                ColumnWriter::FloatColumnWriter(it) => {
                    it.write_batch(&parsed(&present), levels, zeros)
                }
                ColumnWriter::DoubleColumnWriter(it) => {
                    it.write_batch(&parsed(&present), levels, zeros)
                }
                ColumnWriter::Int96ColumnWriter(it) => {
                    let days = parsed(&present).into_iter().map(|day| Int96::from(vec![1, 0, day]));
                    it.write_batch(&days.collect::<Vec<_>>(), levels, zeros)
                }
                ColumnWriter::ByteArrayColumnWriter(it) => {
                    it.write_batch(&bytes().collect::<Vec<_>>(), levels, zeros)
                }
                ColumnWriter::FixedLenByteArrayColumnWriter(it) => {
                    it.write_batch(&bytes().map(Into::into).collect::<Vec<_>>(), levels, zeros)
                }
            };
            written.and_then(|_| column.close()).unwrap();
        }
        group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

#[test]
fn each_type_keeps_its_value_or_says_what_it_lost() {
    let cases = [
        ("boolean a", "true", "1", ""),
        ("int32 a (INTEGER(32,false))", "-1", "4294967295", ""),
        ("int64 a", "9007199254740993", "9007199254740993", ""),
        ("int64 a (INTEGER(64,false))", "-1", "1.8446744073709552e19", "rounded"),
        ("float a", "0.1", "0.1", ""),
        ("double a", "NaN", "NULL", "NaN"),
        ("int32 a (DECIMAL(6,2))", "1999", "19.99", ""),
        ("int64 a (DECIMAL(18,1))", "123456789012345678", "1.2345678901234568e16", "rounded"),
        ("fixed_len_byte_array(2) a (DECIMAL(4,3))", "\u{ff}\u{85}", "-0.123", ""),
        ("fixed_len_byte_array(2) a (FLOAT16)", "\0\u{c1}", "-2.5", ""),
        ("int32 a (DATE)", "-1", "'1969-12-31'", ""),
        ("int32 a (DATE)", "2147483647", "NULL", "after 9999"),
        ("int32 a (TIME(MILLIS,false))", "34200000", "'09:30:00'", ""),
        ("int64 a (TIMESTAMP(NANOS,true))", "-750000000", "'1969-12-31 23:59:59.25'", ""),
        ("int64 a (TIMESTAMP_MILLIS)", "1706659200000", "'2024-01-31 00:00:00'", ""),
        ("int96 a", "2440589", "'1970-01-02 00:00:00.000000001'", ""),
        ("binary a (STRING)", "007", "'007'", ""),
        ("binary a", "\0\u{ff}", "x'00ff'", ""),
        (
            "fixed_len_byte_array(16) a (UUID)",
            "0123456789:;<=>?",
            "'30313233-3435-3637-3839-3a3b3c3d3e3f'",
            "",
        ),
    ];
    for (column, cell, value, note) in cases {
        let trial = Trial::of(
            "t.parquet",
            file(&format!("optional {column};"), &["", cell], Compression::SNAPPY),
        );
        assert_eq!(trial.rows("select a from t"), ["NULL", value, "NULL", value], "{column}");
        trial.assert_notes(if note.is_empty() { &[] } else { std::slice::from_ref(&note) });
    }
}

#[test]
fn every_common_compression_is_read_across_batches() {
    let numbers: Vec<_> =
        (0..2500).map(|n| if n % 7 == 0 { String::new() } else { n.to_string() }).collect();
    let cells: Vec<_> = numbers.iter().map(String::as_str).collect();
    let (gzip, zstd) =
        (Compression::GZIP(Default::default()), Compression::ZSTD(Default::default()));
    for compression in [Compression::UNCOMPRESSED, Compression::LZ4_RAW, gzip, zstd] {
        let trial = Trial::of(
            "t",
            file("optional int32 n; optional binary s (STRING);", &cells, compression),
        );
        let sql = "select count(*), sum(n = (rowid - 1) % 2500 and s = cast(n as text)) from t";
        assert_eq!(trial.rows(sql), ["5000, 4284"]);
    }
}

#[test]
fn structs_are_flattened_and_lists_are_skipped_by_name() {
    let schema = "required int32 id; optional group at { required double x; } repeated int32 tags;";
    let trial = Trial::of("t.parquet", file(schema, &["4"], Compression::SNAPPY));
    assert_eq!(trial.rows("select distinct id, at_x from t"), ["4, 4.0"]);
    trial.assert_notes(&["`at.x` is now `at_x`", "skipped the column `tags`"]);
}

#[test]
fn a_file_fills_the_table_that_a_schema_declares() {
    let rows = file("required int32 b;", &["4"], Compression::SNAPPY);
    let import = |schema: &str| {
        Trial::new(&[("s.sql", schema.as_bytes()), ("t.parquet", &rows)], &ImportOptions::default())
    };
    let trial = import("create table t (a int default 1, b real)").unwrap();
    assert_eq!(trial.rows("select distinct * from t"), ["1, 4.0"]);
    assert!(import("create table t (b int primary key)").err().unwrap().contains("row 2: UNIQUE"));
    assert!(import("create table t (a int)").err().unwrap().contains("has no column `b`"));
    assert!(Trial::refusal("t.parquet", &rows[..rows.len() / 2]).contains("cut short"));
}

#[test]
fn a_folder_of_parts_is_one_table() {
    let folder = tempfile::tempdir().unwrap();
    let parts = folder.path().join("in/sales");
    std::fs::create_dir_all(&parts).unwrap();
    for name in ["part-0.snappy.parquet", "part-1.snappy.parquet", "_SUCCESS"] {
        std::fs::write(parts.join(name), file("required int32 n;", &["4"], Compression::SNAPPY))
            .unwrap();
    }
    for source in [&parts, &folder.path().join("in")] {
        let summary =
            crate::import(&[source], &Default::default(), &folder.path().join("d.db")).unwrap();
        let tables: Vec<_> = summary.tables.iter().map(|it| (it.name.as_str(), it.rows)).collect();
        assert_eq!(tables, [("sales", 4)]);
    }
}
