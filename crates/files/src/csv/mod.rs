//! Tables as people and their spreadsheets save them.

mod layout;
mod row;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use row::Row;
use row::State;

use crate::{Encoding, Error, Setting, TextReader};

/// How many lines, and how much text, the separator and the header are judged by.
const SAMPLE_LINES: usize = 200;
const SAMPLE_BYTES: usize = 1 << 22;
/// A longer row is taken for an unclosed quote, before it swallows the file and the memory.
const LONGEST_ROW: usize = 1 << 26;

/// What is known of a CSV file. The rest is detected.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CsvOptions {
    /// Its character encoding.
    pub encoding: Option<Encoding>,
    /// What separates its fields: detected among comma, semicolon, tab and `|`.
    pub delimiter: Option<char>,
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

/// Streams the rows of a CSV or TSV file, past titles and blank rows.
pub struct CsvReader {
    text: TextReader,
    /// The sampled lines that have not been read yet.
    sampled: std::vec::IntoIter<String>,
    line: u64,
    delimiter: char,
    header: Vec<String>,
    title_lines: u64,
}

impl CsvReader {
    /// Opens a file and reads up to its header.
    pub fn open(path: impl AsRef<Path>, options: &CsvOptions) -> Result<Self, Error> {
        let mut text = TextReader::open(path, options.encoding)?;
        let mut lines = sample(&mut text, &options.header)?;
        let declared = lines.first().and_then(|line| layout::declared_delimiter(line));
        if declared.is_some() {
            lines[0].clear();
        }
        let delimiter = options.delimiter.or(declared);
        let delimiter = delimiter.unwrap_or_else(|| layout::find_delimiter(&lines));
        let rows = layout::split(&lines, delimiter);
        if lines.iter().all(|line| line.trim().is_empty()) {
            return Err(malformed(text.path(), 1, "the file holds no rows"));
        }
        let header = locate_header(&rows, &options.header)
            .map_err(|(line, problem)| Error::at(text.path(), line, problem, Setting::Header))?;

        let mut reader = Self {
            text,
            sampled: lines.into_iter(),
            line: 0,
            delimiter,
            header: vec![String::new(); rows.iter().map(Row::extent).max().unwrap_or(0)],
            title_lines: 0,
        };
        if let Some(header) = header {
            reader.header = header.cells().map(|name| name.trim().to_owned()).collect();
            reader.title_lines =
                rows.iter().take_while(|row| row.line < header.line).count() as u64;
            let mut passed = Row::default();
            while passed.line < header.line && reader.read_any(&mut passed)? {}
        }
        Ok(reader)
    }

    /// Reads the next row that is not blank into `row`. Returns `false` at the end of the file.
    pub fn read(&mut self, row: &mut Row) -> Result<bool, Error> {
        while self.read_any(row)? {
            let (cells, columns) = (row.extent(), self.header.len());
            if cells > columns {
                let problem = format!(
                    "the row has {cells} fields separated by {:?}, and the header {columns}; \
                     put quotes round a value that holds the separator",
                    self.delimiter
                );
                return Err(Error::at(self.text.path(), row.line, problem, Setting::Delimiter));
            }
            if cells > 0 && !(cells == 1 && is_fence(row.cell(0))) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The columns' names, trimmed. Some may be empty or repeated.
    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// The position of the first column called `name`, in any case.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.header.iter().position(|column| column.eq_ignore_ascii_case(name))
    }

    /// What separates the fields.
    pub fn delimiter(&self) -> char {
        self.delimiter
    }

    /// How many rows above the header were passed over, not counting blank ones.
    pub fn title_lines(&self) -> u64 {
        self.title_lines
    }

    /// The code page that has been assumed because the file, so far, is not UTF-8.
    pub fn assumed_encoding(&self) -> Option<Encoding> {
        self.text.assumed_encoding()
    }

    fn read_any(&mut self, row: &mut Row) -> Result<bool, Error> {
        row.clear();
        row.line = self.line + 1;
        let mut state = State::Complete;
        while row.bytes() <= LONGEST_ROW {
            let sampled = self.sampled.next();
            let line =
                if sampled.is_some() { sampled.as_deref() } else { self.text.next_line()? };
            let Some(line) = line else { break };
            self.line += 1;
            state = row.push_line(line, self.delimiter, state);
            match state {
                State::Complete => return Ok(true),
                State::InQuotes => {}
                State::Astray => break,
            }
        }
        if state == State::Complete {
            return Ok(false);
        }
        let problem = "a quote is opened and never closed; write a quote inside a value as \"\"";
        Err(malformed(self.text.path(), row.line, problem))
    }
}

fn malformed(path: &Path, line: u64, problem: &str) -> Error {
    Error::Content { path: path.to_owned(), line, problem: problem.into(), settled_by: None }
}

/// The first lines, with those that are known not to belong to the table made blank.
fn sample(text: &mut TextReader, header: &Header) -> Result<Vec<String>, Error> {
    let above = if let Header::Line(line) = *header { line.saturating_sub(1) as usize } else { 0 };
    let (mut lines, mut bytes) = (Vec::new(), 0);
    while lines.len() < above.saturating_add(SAMPLE_LINES)
        && bytes < SAMPLE_BYTES
        && let Some(line) = text.next_line()?
    {
        let is_outside = lines.len() < above || lines.is_empty() && is_fence(line);
        let line = if is_outside { "" } else { line };
        bytes += line.len();
        lines.push(line.to_owned());
    }
    Ok(lines)
}

/// Whether `line` is the edge of a Markdown code block, copied along with the table.
fn is_fence(line: &str) -> bool {
    line.trim().strip_prefix("```").is_some_and(|rest| rest.chars().all(char::is_alphanumeric))
}

/// The header among `rows`, or the line and description of what stands in the way.
fn locate_header<'a>(rows: &'a [Row], header: &Header) -> Result<Option<&'a Row>, (u64, String)> {
    let Some(first) = rows.first() else { return Err((1, "no whole row was found".into())) };
    match header {
        Header::Absent => Ok(None),
        Header::Line(_) => Ok(Some(first)),
        Header::Naming(names) => {
            let holds = |row: &Row, name| row.cells().any(|c| c.trim().eq_ignore_ascii_case(name));
            let found = rows.iter().find(|row| names.iter().all(|name| holds(row, name.as_str())));
            let problem = || format!("expected a header with the columns `{}`", names.join(","));
            found.map(Some).ok_or_else(|| (first.line, problem()))
        }
        Header::Detect => {
            let found = layout::find_header(rows).unwrap_or(first);
            let Some(number) = layout::data_cell(found) else { return Ok(Some(found)) };
            let problem = format!(
                "the first row holds the number {number}, so it may be data and not a header; \
                 add a row that names the columns"
            );
            Err((found.line, problem))
        }
    }
}
