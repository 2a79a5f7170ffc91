//! Tables as people and their spreadsheets save them.

mod delimiter;
#[cfg(test)]
mod fault_tests;
mod foreign;
mod header;
mod options;
mod row;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use options::{CsvOptions, Header};
pub use row::{Quoting, Row};
use row::{State, Syntax};

use crate::{Encoding, Error, Setting, TextReader, Warning};

/// How many lines, and how much text, the separator and the header are judged by.
const SAMPLE_LINES: usize = 200;
const SAMPLE_BYTES: usize = 1 << 22;
/// A longer row is taken for an unclosed quote, before it swallows the file and the memory.
const LONGEST_ROW: usize = 1 << 26;
/// Stray quotes are reported in this many places at most.
const MAX_WARNINGS: usize = 10;

/// Streams the rows of a CSV or TSV file, past titles and blank rows.
pub struct CsvReader {
    text: TextReader,
    /// The sampled lines that have not been read yet.
    sampled: std::vec::IntoIter<String>,
    line: u64,
    syntax: Syntax,
    is_quoting_stated: bool,
    header: Vec<String>,
    title_lines: u64,
    warnings: Vec<Warning>,
}

impl CsvReader {
    /// Opens a file and reads up to its header.
    pub fn open(path: impl AsRef<Path>, options: &CsvOptions) -> Result<Self, Error> {
        let mut text = TextReader::open(path, options.encoding)?;
        let (mut lines, mut warnings) = (sample(&mut text, &options.header)?, Vec::new());
        if let Some(format) = foreign::format(&lines).filter(|_| options.delimiter.is_none()) {
            let problem = format!("this is {format}, not a table; save its rows as CSV");
            return Err(Error::at(text.path(), 1, problem, Setting::Delimiter));
        }
        let syntax = detect_syntax(&mut lines, options, &mut warnings);
        let rows = row::split(&lines, syntax);
        if lines.iter().all(|line| line.trim().is_empty()) {
            return Err(malformed(text.path(), 1, "the file holds no rows"));
        }
        let header = header::locate(&rows, &options.header)
            .map_err(|(line, problem)| Error::at(text.path(), line, problem, Setting::Header))?;

        let mut reader = Self {
            text,
            sampled: lines.into_iter(),
            line: 0,
            syntax,
            is_quoting_stated: options.quoting.is_some(),
            header: vec![String::new(); rows.iter().map(Row::extent).max().unwrap_or(0)],
            title_lines: 0,
            warnings,
        };
        let Some(header) = header else {
            // A column may be empty throughout the sample.
            reader.header.resize(reader.header.len().max(row::usual_width(&rows)), String::new());
            return Ok(reader);
        };
        if options.header == Header::Detect
            && let Some(name) = header::doubtful_name(header, &rows)
        {
            let line = header.line;
            let doubt = format!("took line {line} as the header, though `{name}` may be a value");
            reader.warnings.push(Warning::new(doubt, Setting::Header));
        }
        reader.header = header.cells().map(|name| name.trim().to_owned()).collect();
        reader.title_lines = rows.iter().take_while(|row| row.line < header.line).count() as u64;
        let mut passed = Row::default();
        while passed.line < header.line && reader.read_any(&mut passed)? {}
        Ok(reader)
    }

    /// Reads the next row that is not blank into `row`. Returns `false` at the end of the file.
    pub fn read(&mut self, row: &mut Row) -> Result<bool, Error> {
        row.follows_blank = false;
        while self.read_any(row)? {
            let (cells, columns) = (row.extent(), self.header.len());
            if cells > columns {
                self.refuse_backslashes(row)?;
                let problem = format!(
                    "the row has {cells} fields separated by {:?}, and the header {columns}; \
                     put quotes round a value that holds the separator",
                    self.delimiter()
                );
                return Err(Error::at(self.text.path(), row.line, problem, Setting::Delimiter));
            }
            if cells > 0 && !(cells == 1 && is_fence(row.cell(0))) {
                return Ok(true);
            }
            row.follows_blank = true;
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
        self.syntax.delimiter
    }

    /// How many rows above the header were passed over, not counting blank ones.
    pub fn title_lines(&self) -> u64 {
        self.title_lines
    }

    /// The code page that has been assumed because the file, so far, is not UTF-8.
    pub fn assumed_encoding(&self) -> Option<Encoding> {
        self.text.assumed_encoding()
    }

    /// The guesses so far that may be wrong.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn read_any(&mut self, row: &mut Row) -> Result<bool, Error> {
        row.clear();
        row.line = self.line + 1;
        // Whether each line so far has the fields of a whole row, if quotes are ignored.
        let (mut state, mut are_rows) = (State::Complete, self.header.len() > 1);
        while row.bytes() <= LONGEST_ROW {
            let sampled = self.sampled.next();
            let line =
                if sampled.is_some() { sampled.as_deref() } else { self.text.next_line()? };
            let Some(line) = line else { break };
            self.line += 1;
            row.last_line = self.line;
            state = row.push_line(line, self.syntax, state);
            if (state == State::InQuotes || self.line > row.line) && !line.trim().is_empty() {
                are_rows &= line.split(self.syntax.delimiter).count() >= self.header.len();
            }
            if state != State::InQuotes {
                break;
            }
        }
        if row.is_malformed || state != State::Complete {
            self.refuse_backslashes(row)?;
        }
        if state != State::Complete {
            let problem =
                "a quote is opened and never closed; write a quote inside a value as \"\"";
            return Err(Error::at(self.text.path(), row.line, problem.into(), Setting::Quoting));
        }
        let may_warn = !self.is_quoting_stated && self.warnings.len() < MAX_WARNINGS;
        if self.line > row.line && are_rows && may_warn {
            let doubt = format!(
                "read lines {} to {} as one row, as a quote spans them, though each could be a row",
                row.line, self.line
            );
            self.warnings.push(Warning::new(doubt, Setting::Quoting));
        }
        Ok(self.line >= row.line)
    }

    /// Blames a faulty `row` on backslashes, if it has one before a quote and no style is stated.
    fn refuse_backslashes(&self, row: &Row) -> Result<(), Error> {
        let is_assumed = !self.is_quoting_stated && self.syntax.quoting == Quoting::Doubled;
        if !(is_assumed && row.has_backslash_quote) {
            return Ok(());
        }
        let problem = "a backslash escapes a quote; write a quote inside a value as \"\"";
        Err(Error::at(self.text.path(), row.line, problem.into(), Setting::Quoting))
    }
}

/// Settles what `options` leave open, and blanks a first line that only names the separator.
fn detect_syntax(
    lines: &mut [String],
    options: &CsvOptions,
    warnings: &mut Vec<Warning>,
) -> Syntax {
    let declared = lines.first().and_then(|line| delimiter::declared(line));
    if declared.is_some() {
        lines[0].clear();
    }
    let mut quoting = options.quoting.unwrap_or(Quoting::Doubled);
    let stated = options.delimiter.or(declared).map(|delimiter| (delimiter, None));
    let (delimiter, rival) = stated.unwrap_or_else(|| delimiter::detect(lines, quoting));
    if let Some(rival) = rival {
        let doubt = format!("did not split the lines at {rival:?}, which may be the separator");
        warnings.push(Warning::new(doubt, Setting::Delimiter));
    }
    if options.quoting.is_none() && delimiter::needs_backslashes(lines, delimiter) {
        quoting = Quoting::Backslash;
        let doubt = "read a backslash in quotes as an escape, so that `\\\"` is a quote";
        warnings.push(Warning::new(doubt.into(), Setting::Quoting));
    }
    Syntax { delimiter, quoting }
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
