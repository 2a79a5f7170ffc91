//! Splitting lines into cells.
//!
//! The `csv` crate does not say whether a cell was quoted, takes no space before an opening quote
//! and reads an unclosed quote to the end of the file without complaint. People's files need all
//! three.

/// One row of a CSV file. Reuse it from row to row.
#[derive(Clone, Debug, Default)]
pub struct Row {
    text: String,
    cells: Vec<Cell>,
    pub(super) line: u64,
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

    /// How many cells hold something.
    pub(super) fn filled(&self) -> usize {
        self.cells().filter(|cell| !cell.trim().is_empty()).count()
    }

    /// How many cells there are up to the last that holds something.
    pub(super) fn extent(&self) -> usize {
        self.cells().rposition(|cell| !cell.trim().is_empty()).map_or(0, |last| last + 1)
    }

    /// How many cells have text between their closing quote and the separator, or stray quotes.
    pub(super) fn misquoted(&self) -> usize {
        self.cells()
            .zip(&self.cells)
            .filter(|(text, cell)| !cell.quoted && text.contains('"'))
            .count()
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len()
    }

    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.cells.clear();
    }

    /// Takes in a line, given how the previous one ended.
    pub(super) fn push_line(&mut self, line: &str, delimiter: char, mut state: State) -> State {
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
                let Some(after) = self.push_quoted(rest) else { return State::InQuotes };
                (rest, state) = (after, State::Complete);
            }
            let (bare, next) =
                rest.split_once(delimiter).map_or((rest, None), |(a, b)| (a, Some(b)));
            let is_padding = |c: char| c.is_whitespace() || c == '\0';
            let bare = bare.trim_end_matches(is_padding);
            if std::mem::take(&mut spans_lines) && !bare.is_empty() {
                return State::Astray;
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
    fn push_quoted<'a>(&mut self, mut rest: &'a str) -> Option<&'a str> {
        while let Some((inside, after)) = rest.split_once('"') {
            self.text.push_str(inside);
            let Some(after) = after.strip_prefix('"') else { return Some(after) };
            self.text.push('"');
            rest = after;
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
    Astray,
}
