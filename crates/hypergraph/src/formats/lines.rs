//! What Matrix Market, hMETIS and CATS share: lines of numbers, and comments that begin with `%`.
//!
//! None of the three has a place for an edge's name, so comments before the header carry them:
//! `% qprice name 3 "asia-count"`. Other tools skip these.

use std::collections::BTreeMap;
use std::io::{self, BufRead, Write};
use std::str::SplitAsciiWhitespace;

use qprice_files::Encoding;

use super::whole::Whole;
use super::{Names, check_count, check_value, default_name};
use crate::error::Fault;
use crate::{Edge, ItemSet};

/// Writes the comments that name `edges`, where their positions do not.
pub fn write_names<'a>(
    edges: impl IntoIterator<Item = &'a Edge>,
    out: &mut dyn Write,
) -> io::Result<()> {
    for (position, edge) in edges.into_iter().enumerate() {
        if edge.name != default_name(position) {
            writeln!(out, "% qprice name {} {}", position + 1, serde_json::json!(edge.name))?;
        }
    }
    Ok(())
}

/// The lines of a file that hold data, one at a time.
pub struct Lines<R> {
    input: R,
    text: String,
    number: usize,
    /// Whether `text` is to be returned again.
    put_back: bool,
    /// The comments before the header, each with its line and without its first `%`.
    preamble: Vec<(usize, String)>,
    in_preamble: bool,
}

impl<R: BufRead> Lines<R> {
    pub fn new(input: R) -> Self {
        let (text, preamble) = Default::default();
        Self { input, text, number: 0, put_back: false, preamble, in_preamble: true }
    }

    /// The next line that is neither blank nor a comment.
    pub fn next(&mut self) -> Result<Option<Line<'_>>, Fault> {
        if !std::mem::take(&mut self.put_back) {
            self.advance()?;
        }
        let text = self.text.trim_ascii();
        let line = Line { number: self.number, text, words: text.split_ascii_whitespace() };
        Ok((!text.is_empty()).then_some(line))
    }

    fn advance(&mut self) -> Result<(), Fault> {
        loop {
            let mut bytes = std::mem::take(&mut self.text).into_bytes();
            bytes.clear();
            if self.input.read_until(b'\n', &mut bytes)? == 0 {
                return Ok(());
            }
            self.number += 1;
            self.text = String::from_utf8(bytes).unwrap_or_else(|error| decode(error.as_bytes()));
            let text = self.text.trim_ascii();
            if self.in_preamble && text.contains('\r') {
                return Err(Fault::at(self.number, "lines end in CR alone; save the file with LF"));
            }
            match text.strip_prefix('%') {
                Some(comment) if self.in_preamble => {
                    self.preamble.push((self.number, comment.trim_ascii().to_owned()));
                }
                None if !text.is_empty() => {
                    self.in_preamble = false;
                    return Ok(());
                }
                _ => {}
            }
        }
    }

    /// Makes [`Lines::next`] return the last line again.
    pub fn put_back(&mut self) {
        self.put_back = true;
    }

    /// The next line, which must be there. `what` says what it should hold.
    pub fn expect(&mut self, what: impl std::fmt::Display) -> Result<Line<'_>, Fault> {
        self.next()?;
        self.put_back();
        let last = self.number;
        self.next()?.ok_or_else(|| Fault::at(last, format!("the file ends before {what}")))
    }

    /// Checks that no line is left after the `count` `things` that the header promised.
    pub fn finish(&mut self, count: u64, things: &str) -> Result<(), Fault> {
        match self.next()? {
            Some(line) => Err(line.fault(format!("the header says {count} {things}; more follow"))),
            None => Ok(()),
        }
    }

    /// The line and the rest of Matrix Market's `%%MatrixMarket` banner, in lower case.
    pub fn banner(&self) -> Option<(usize, String)> {
        let (number, comment) = self.preamble.first()?;
        let comment = comment.trim_start_matches('%').to_ascii_lowercase();
        Some((*number, comment.strip_prefix("matrixmarket")?.to_owned()))
    }

    /// The line and the rest of each comment before the header that begins `% qprice KIND`.
    pub fn notes(&self, kind: &str) -> impl Iterator<Item = (usize, &str)> {
        let prefix = format!("qprice {kind} ");
        let comments = self.preamble.iter();
        comments.filter_map(move |(number, text)| Some((*number, text.strip_prefix(&prefix)?)))
    }

    /// Makes edges of the file's sets and valuations, with the names that its comments give.
    pub fn edges(
        &self,
        sets: impl IntoIterator<Item = (ItemSet, Option<f64>)>,
    ) -> Result<Vec<Edge>, Fault> {
        let mut given = BTreeMap::new();
        for (number, note) in self.notes("name") {
            let (position, name) = parse_name(note).ok_or_else(|| {
                Fault::at(number, "expected % qprice name NUMBER \"NAME\", in UTF-8")
            })?;
            given.insert(position, (number, name));
        }
        let mut names = Names::default();
        let edge = |(position, (items, value))| {
            let (line, name) = given.remove(&(position + 1)).unzip();
            let name = name.unwrap_or_else(|| default_name(position));
            names.add(&name).map_err(|problem| Fault::Invalid { line, problem })?;
            Ok(Edge { name, items, sql: Vec::new(), value })
        };
        sets.into_iter().enumerate().map(edge).collect()
    }
}

/// A comment that is not UTF-8. If it is not Western either it becomes NULs, which do no harm in
/// another tool's comment and are refused in a name.
fn decode(bytes: &[u8]) -> String {
    let ascii = |&byte: &u8| if byte.is_ascii() { char::from(byte) } else { '\0' };
    Encoding::guess(bytes).map_or_else(|| bytes.iter().map(ascii).collect(), String::from)
}

fn parse_name(note: &str) -> Option<(usize, String)> {
    let (position, name) = note.split_once(' ')?;
    Some((position.parse().ok()?, serde_json::from_str(name).ok()?))
}

/// A line of data, read a word at a time.
pub struct Line<'a> {
    number: usize,
    text: &'a str,
    words: SplitAsciiWhitespace<'a>,
}

impl<'a> Line<'a> {
    pub fn number(&self) -> usize {
        self.number
    }

    pub fn text(&self) -> &'a str {
        self.text
    }

    pub fn fault(&self, problem: impl Into<String>) -> Fault {
        Fault::at(self.number, problem)
    }

    pub fn peek(&self) -> Option<&'a str> {
        self.words.clone().next()
    }

    /// The next word, as a `T`. `what` says what it stands for.
    pub fn parse<T: std::str::FromStr>(&mut self, what: &str) -> Result<T, Fault> {
        match self.words.next() {
            Some(word) => word.parse().map_err(|_| self.unexpected(word, what)),
            None => Err(self.fault(format!("expected {what}, but the line ends"))),
        }
    }

    /// The number of `things` in the file, which may be at most `limit`.
    pub fn count(&mut self, limit: u32, things: &str) -> Result<u32, Fault> {
        let Whole(count) = self.parse(&format!("the number of {things}"))?;
        check_count(count, limit, things).map_err(|problem| self.fault(problem))
    }

    /// One of `count` things that the file numbers from `first`, as a number from 0.
    pub fn index(&mut self, first: u64, count: u32, what: &str) -> Result<u32, Fault> {
        let Whole(number) = self.parse(what)?;
        match number.checked_sub(first).filter(|&index| index < count.into()) {
            Some(index) => Ok(index as u32),
            None => Err(self.fault(format!(
                "{number} is out of range for {what}: the header says that there are {count}, \
                 and they are numbered from {first}"
            ))),
        }
    }

    pub fn valuation(&mut self, what: &str) -> Result<f64, Fault> {
        check_value(self.parse(what)?).map_err(|problem| self.fault(problem))
    }

    /// Checks that no word is left.
    pub fn finish(mut self) -> Result<(), Fault> {
        self.words.next().map_or(Ok(()), |word| Err(self.unexpected(word, "the end of the line")))
    }

    fn unexpected(&self, word: &str, what: &str) -> Fault {
        let start: String = word.chars().take(40).collect();
        self.fault(format!("expected {what}, found {start:?}"))
    }
}
