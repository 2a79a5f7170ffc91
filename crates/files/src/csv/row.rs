//! Splitting lines into cells.
//!
//! The `csv` crate does not say whether a cell was quoted, takes no space before an opening quote
//! and reads an unclosed quote to the end of the file without complaint. People's files need all
//! three.

use std::collections::BTreeMap;

/// How quotes are read in a CSV file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quoting {
    /// Quotes enclose a value, and `""` inside them is a quote.
    Doubled,
    /// As `Doubled`, and inside quotes `\"` is a quote and `\\` a backslash.
    Backslash,
    /// Quotes are ordinary text, and so are the spaces round a value.
    None,
}

/// What it takes to split a line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Syntax {
    pub delimiter: char,
    pub quoting: Quoting,
}

/// One row of a CSV file. Reuse it from row to row.
#[derive(Clone, Debug, Default)]
pub struct Row {
    text: String,
    cells: Vec<Cell>,
    pub(super) line: u64,
    pub(super) last_line: u64,
    pub(super) follows_blank: bool,
    /// Whether its lines hold `\"`.
    pub(super) has_backslash_quote: bool,
    /// Whether text follows a closing quote.
    pub(super) is_malformed: bool,
}

#[derive(Clone, Copy, Debug)]
struct Cell {
    end: usize,
    quoted: bool,
}

impl Row {
    /// The text in `column`: empty if the row is shorter, and trimmed unless it was quoted.
    pub fn cell(&self, column: usize) -> &str {
        let Some(cell) = self.cells.get(column) else { return "" };
        let start = column.checked_sub(1).map_or(0, |previous| self.cells[previous].end);
        &self.text[start..cell.end]
    }

    /// Its cells, in order.
    pub fn cells(&self) -> impl DoubleEndedIterator<Item = &str> + ExactSizeIterator {
        (0..self.cells.len()).map(|column| self.cell(column))
    }

    /// The line on which it starts, from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// Whether the cell in `column` stood in quotes.
    pub fn is_quoted(&self, column: usize) -> bool {
        self.cells.get(column).is_some_and(|cell| cell.quoted)
    }

    /// Whether a blank row stands directly above it.
    pub fn follows_blank(&self) -> bool {
        self.follows_blank
    }

    /// How many cells hold something.
    pub(super) fn filled(&self) -> usize {
        self.cells().filter(|cell| !cell.trim().is_empty()).count()
    }

    /// How many cells there are up to the last that holds something.
    pub(super) fn extent(&self) -> usize {
        self.cells().rposition(|cell| !cell.trim().is_empty()).map_or(0, |last| last + 1)
    }

    /// The cells that did not stand in quotes.
    pub(super) fn unquoted(&self) -> impl Iterator<Item = &str> {
        self.cells().zip(&self.cells).filter(|(_, cell)| !cell.quoted).map(|(text, _)| text)
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len()
    }

    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.cells.clear();
        (self.has_backslash_quote, self.is_malformed) = (false, false);
    }

    /// Takes in a line, given how the previous one ended.
    pub(super) fn push_line(&mut self, line: &str, syntax: Syntax, mut state: State) -> State {
        let Syntax { delimiter, quoting } = syntax;
        if quoting == Quoting::None {
            for cell in line.trim_end_matches(['\r', '\n']).split(delimiter) {
                self.text.push_str(cell);
                self.cells.push(Cell { end: self.text.len(), quoted: false });
            }
            return State::Complete;
        }
        self.has_backslash_quote |= line.contains("\\\"");
        let (mut rest, mut spans_lines) = (line, state == State::InQuotes);
        loop {
            if state == State::Complete {
                let start = rest.trim_start_matches(|c| c == ' ' && c != delimiter);
                if let Some(inside) = start.strip_prefix('"') {
                    (rest, state) = (inside, State::InQuotes);
                }
            }
            let quoted = state == State::InQuotes;
            if quoted {
                let Some(after) = self.push_quoted(rest, quoting) else { return State::InQuotes };
                (rest, state) = (after, State::Complete);
            }
            let (bare, next) =
                rest.split_once(delimiter).map_or((rest, None), |(a, b)| (a, Some(b)));
            let is_padding = |c: char| c.is_whitespace() || c == '\0';
            let bare = bare.trim_end_matches(is_padding);
            self.is_malformed |= quoted && !bare.is_empty();
            if std::mem::take(&mut spans_lines) && !bare.is_empty() {
                return State::StrayQuote;
            }
            if quoted && !bare.is_empty() {
                // The quotes were part of the text, as in `"Heroes" (live)`.
                self.text.insert(self.cells.last().map_or(0, |cell| cell.end), '"');
                self.text.push('"');
            }
            self.text.push_str(if quoted { bare } else { bare.trim_start() });
            self.cells.push(Cell { end: self.text.len(), quoted: quoted && bare.is_empty() });
            let Some(next) = next else { return State::Complete };
            rest = next;
        }
    }

    /// Takes in text up to the closing quote, and returns what follows if there is one.
    fn push_quoted<'a>(&mut self, mut rest: &'a str, quoting: Quoting) -> Option<&'a str> {
        let escape = if quoting == Quoting::Backslash { '\\' } else { '"' };
        while let Some(at) = rest.find(['"', escape]) {
            self.text.push_str(&rest[..at]);
            let (literal, length) = match rest.as_bytes()[at..] {
                [b'"' | b'\\', b'"', ..] => ('"', 2),
                [b'"', ..] => return Some(&rest[at + 1..]),
                [_, b'\\', ..] => ('\\', 2),
                _ => ('\\', 1),
            };
            self.text.push(literal);
            rest = &rest[at + length..];
        }
        self.text.push_str(rest);
        None
    }
}

/// Where a line leaves its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Complete,
    InQuotes,
    /// A quote from an earlier line has met one in the middle of a cell, so it opened nothing.
    StrayQuote,
}

/// The rows that are not blank, numbered by their lines.
pub(super) fn split(lines: &[String], syntax: Syntax) -> Vec<Row> {
    let (mut rows, mut row, mut state) = (Vec::new(), Row::default(), State::Complete);
    for (number, line) in (1..).zip(lines) {
        if state == State::Complete {
            row.line = number;
        }
        row.last_line = number;
        state = row.push_line(line, syntax, state);
        if state != State::InQuotes {
            rows.push(std::mem::take(&mut row));
            state = State::Complete;
        }
    }
    rows.retain(|row| row.extent() > 0);
    rows
}

/// The commonest number of cells in a row.
pub(super) fn usual_width(rows: &[Row]) -> usize {
    let mut counts = BTreeMap::new();
    for row in rows {
        *counts.entry(row.cells().len()).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(width, _)| width)
}
