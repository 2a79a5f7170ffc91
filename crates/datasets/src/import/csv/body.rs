//! The rows of a table, without the comments, rulers and repeated headers among them.

use std::collections::BTreeMap;
use std::path::Path;

use qprice_files::{CsvOptions, CsvReader, Row};

use crate::Error;

/// How footers begin, in lower case.
const FOOTERS: [&str; 9] =
    ["source", "note", "generated", "exported", "copyright", "end of", "©", "*", "#"];

pub struct Body {
    pub reader: CsvReader,
    /// The line on which the footers start.
    pub end: Option<u64>,
    /// For each kind of row that was passed over, its first line and how many there were.
    pub skipped: BTreeMap<&'static str, (u64, u64)>,
    keeps_all: bool,
}

impl Body {
    pub fn open(path: &Path, options: &CsvOptions, keeps_all: bool) -> Result<Self, Error> {
        let reader = CsvReader::open(path, options)?;
        // With one column, any line may be a value.
        let keeps_all = keeps_all || reader.header().len() < 2;
        Ok(Self { reader, end: None, skipped: BTreeMap::new(), keeps_all })
    }

    pub fn keeps_all(&self) -> bool {
        self.keeps_all
    }

    pub fn read(&mut self, row: &mut Row) -> Result<bool, Error> {
        while self.reader.read(row)? && self.end.is_none_or(|end| row.line() < end) {
            let Some(kind) = self.decoration(row) else { return Ok(true) };
            self.skipped.entry(kind).or_insert((row.line(), 0)).1 += 1;
        }
        Ok(false)
    }

    fn decoration(&self, row: &Row) -> Option<&'static str> {
        let is_rule = |cell: &str| cell.len() >= 3 && cell.chars().all(|c| "-=+:|─".contains(c));
        // Files that were joined keep their byte-order marks.
        let is_name = |(at, name): (usize, &String)| {
            row.cell(at).trim_start_matches('\u{feff}').trim_matches('"') == name
        };
        if self.keeps_all {
            None
        } else if is_comment(row.cell(0)) && is_lone(row) {
            Some("a comment")
        } else if row.cells().all(|cell| cell.is_empty() || is_rule(cell)) {
            Some("a ruler")
        } else {
            self.reader.header().iter().enumerate().all(is_name).then_some("the header again")
        }
    }
}

pub fn is_comment(cell: &str) -> bool {
    ["# ", "##", "// ", "-- "].iter().any(|opening| cell.starts_with(opening))
}

/// Whether only its first cell is filled.
pub fn is_lone(row: &Row) -> bool {
    row.cells().skip(1).all(str::is_empty)
}

/// Whether `cell` starts as a footer does, or counts the rows as `(12 rows)` does.
pub fn opens_footer(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    let is_count =
        cell.contains(" row") && cell.trim_start_matches('(').starts_with(char::is_numeric);
    is_count || is_sentence(&cell) && FOOTERS.iter().any(|opening| cell.starts_with(opening))
}

pub fn is_sentence(cell: &str) -> bool {
    cell.contains(": ") || cell.split_whitespace().count() > 3
}
