//! Cutting a script into statements, as the sqlite3 shell does.

use std::collections::VecDeque;

use qprice_files::TextReader;

use crate::Error;

pub enum Piece {
    /// From its first word on.
    Statement(String),
    /// A line such as `.mode csv`.
    Command(String),
}

pub struct Splitter {
    pub text: TextReader,
    scanner: Scanner,
}

#[derive(Default)]
struct Scanner {
    /// The finished pieces, each with its first line.
    ready: VecDeque<(u64, Piece)>,
    statement: String,
    first_line: u64,
    /// What ends the string, name or comment that is open.
    closer: Option<&'static str>,
    /// The statement's first three words and its last two tokens, which tell where a trigger ends.
    opening: Vec<String>,
    tail: [Tail; 2],
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Tail {
    Semicolon,
    End,
    #[default]
    Other,
}

impl Splitter {
    pub fn new(text: TextReader) -> Self {
        Self { text, scanner: Scanner::default() }
    }

    /// The next piece and its first line.
    pub fn next(&mut self) -> Result<Option<(u64, Piece)>, Error> {
        while self.scanner.ready.is_empty() {
            let number = self.text.line() + 1;
            let Some(line) = self.text.next_line()? else {
                self.scanner.finish_statement();
                break;
            };
            self.scanner.scan(line, number);
        }
        Ok(self.scanner.ready.pop_front())
    }
}

impl Scanner {
    fn scan(&mut self, mut rest: &str, line: u64) {
        if self.statement.is_empty() && self.closer.is_none() && rest.starts_with(['.', '#', '`']) {
            self.ready.push_back((line, Piece::Command(rest.trim().into())));
            return;
        }
        while let Some(first) = rest.chars().next() {
            let length = if let Some(closer) = self.closer {
                let end = rest.find(closer).map(|at| at + closer.len());
                self.closer = self.closer.filter(|_| end.is_none());
                end.unwrap_or(rest.len())
            } else if rest.starts_with("--") {
                rest.len()
            } else if rest.starts_with("/*") {
                self.closer = Some("*/");
                2
            } else if first.is_whitespace() || first == '\u{feff}' {
                first.len_utf8()
            } else if first == ';'
                && (!self.is_trigger() || self.tail == [Tail::Semicolon, Tail::End])
            {
                self.finish_statement();
                1
            } else {
                self.token(rest, first, line)
            };
            if !self.opening.is_empty() {
                self.statement.push_str(&rest[..length]);
            }
            rest = &rest[length..];
        }
    }

    /// Takes note of the token that starts `text`, and returns its length.
    fn token(&mut self, text: &str, first: char, line: u64) -> usize {
        let word = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
        let token = &text[..word.max(first.len_utf8())];
        self.closer = match first {
            '[' => Some("]"),
            _ => ["'", "\"", "`"].into_iter().find(|quote| *quote == token),
        };
        if self.opening.is_empty() {
            self.first_line = line;
        }
        if self.opening.len() < 3 {
            self.opening.push(token.to_ascii_lowercase());
        }
        let kind = match token {
            ";" => Tail::Semicolon,
            _ if token.eq_ignore_ascii_case("end") => Tail::End,
            _ => Tail::Other,
        };
        self.tail = [self.tail[1], kind];
        token.len()
    }

    fn is_trigger(&self) -> bool {
        let mut words = self.opening.iter().filter(|word| !word.starts_with("temp"));
        words.next().is_some_and(|it| it == "create")
            && words.next().is_some_and(|it| it == "trigger")
    }

    fn finish_statement(&mut self) {
        if !self.statement.is_empty() {
            let sql = std::mem::take(&mut self.statement);
            self.ready.push_back((self.first_line, Piece::Statement(sql)));
        }
        self.opening.clear();
    }
}
