//! The flags that settle what the importer cannot detect.

use clap::ValueEnum;
use qprice_datasets::{DateOrder, ImportOptions};
use qprice_db::Dialect;
use qprice_files::{DecimalMark, Encoding, Header, Quoting};

#[derive(clap::Args)]
pub struct ImportFlags {
    /// The files' encoding, such as windows-1251, gbk or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,

    /// What separates a CSV file's fields: one character, or `tab`
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<char>,

    /// How quotes are read in CSV files
    #[arg(long, value_name = "STYLE")]
    quotes: Option<Quotes>,

    /// The decimal mark in CSV files
    #[arg(long, value_name = "MARK")]
    decimal: Option<Mark>,

    /// How to read a date such as 01/02/2024 in CSV files
    #[arg(long, value_name = "ORDER")]
    dates: Option<Dates>,

    /// The line that names a CSV file's columns; those above it are skipped
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    header_line: Option<u64>,

    /// CSV files have no header; without a schema, their columns become column_1 and so on
    #[arg(long, conflicts_with = "header_line")]
    no_header: bool,

    /// Keep rows of CSV files that look like totals, footers, comments or repeated headers
    #[arg(long)]
    keep_rows: bool,

    /// The dialect of dumps and schemas: sqlite, postgres or mysql
    #[arg(long, value_name = "NAME")]
    script_dialect: Option<Dialect>,

    /// The primary key of a table from a CSV or Parquet file; may be repeated
    #[arg(long, value_name = "TABLE=COLUMN,...", value_parser = key)]
    key: Vec<(String, Vec<String>)>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Quotes {
    /// "a ""quoted"" word"
    Doubled,
    /// "a \"quoted\" word"
    Backslash,
    /// Quotes are ordinary text
    None,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

#[derive(Clone, Copy, ValueEnum)]
enum Dates {
    /// 1 February, stored as 2024-02-01
    DayFirst,
    /// 2 January, stored as 2024-01-02
    MonthFirst,
    /// Leave every date as it is written
    Unchanged,
}

impl ImportFlags {
    pub fn options(&self) -> ImportOptions {
        let mut options = ImportOptions::default();
        options.csv.encoding = self.encoding;
        options.csv.delimiter = self.delimiter;
        options.csv.header = match self.header_line {
            Some(line) => Header::Line(line),
            None if self.no_header => Header::Absent,
            None => Header::Detect,
        };
        options.decimal_mark = self.decimal.map(|mark| match mark {
            Mark::Point => DecimalMark::Point,
            Mark::Comma => DecimalMark::Comma,
        });
        options.date_order = self.dates.map(|dates| match dates {
            Dates::DayFirst => DateOrder::DayFirst,
            Dates::MonthFirst => DateOrder::MonthFirst,
            Dates::Unchanged => DateOrder::Unchanged,
        });
        options.csv.quoting = self.quotes.map(|quotes| match quotes {
            Quotes::Doubled => Quoting::Doubled,
            Quotes::Backslash => Quoting::Backslash,
            Quotes::None => Quoting::None,
        });
        options.script_dialect = self.script_dialect;
        options.keep_rows = self.keep_rows;
        options.keys = self.key.clone();
        options
    }
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    let text = if matches!(text, "tab" | "\\t") { "\t" } else { text };
    text.parse().ok().filter(|&c| !"\"\r\n".contains(c)).ok_or("give one character, or `tab`")
}

fn key(text: &str) -> Result<(String, Vec<String>), &'static str> {
    let (table, columns) = text.split_once('=').ok_or("write TABLE=COLUMN, as in orders=id")?;
    Ok((table.trim().to_owned(), columns.split(',').map(|name| name.trim().to_owned()).collect()))
}
