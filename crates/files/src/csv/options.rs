//! What a caller can state of a CSV file.

use super::Quoting;
use crate::Encoding;

/// What is known of a CSV file. The rest is detected.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CsvOptions {
    /// Its character encoding.
    pub encoding: Option<Encoding>,
    /// What separates its fields: detected among comma, semicolon, tab and `|`.
    pub delimiter: Option<char>,
    /// How its quotes are read: detected between doubled quotes and backslashes.
    pub quoting: Option<Quoting>,
    /// Where its columns are named.
    pub header: Header,
}

impl CsvOptions {
    /// For a file whose header holds `names`, in any case and order, among any others.
    pub fn with_columns(names: &[&str]) -> Self {
        let header = Header::Naming(names.iter().map(|&name| name.to_owned()).collect());
        Self { header, ..Self::default() }
    }
}

/// Where a CSV file names its columns.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Header {
    /// In the first row that is as full as the table, below any title.
    #[default]
    Detect,
    /// In the first row that holds all these names.
    Naming(Vec<String>),
    /// On this line, from 1.
    Line(u64),
    /// Nowhere: every row is data, and the columns' names are empty.
    Absent,
}
