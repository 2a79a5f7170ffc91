//! Streaming the tokens of a dump, as the server and its command-line client would cut them.

use qprice_files::Encoding;

use super::Flavour;
use super::charset::Charset;
use super::input::Input;
use super::strings::Unescape;
use super::token::{Text, Token};
use crate::Error;
use crate::import::{mysql, postgres};

/// Longest first, so that `<=` is not read as `<`.
const SYMBOLS: [&str; 34] = [
    ",", "(", ")", "<=>", "->>", "<=", ">=", "<>", "!=", ":=", "::", "||", "&&", "<<", ">>", "->",
    ".", ";", "=", "<", ">", "+", "-", "*", "/", "%", "&", "|", "^", "~", "!", "\\", "[", "]",
];

/// How a dump program's first comment starts, and how its last does.
const BANNERS: [(&str, &str); 3] = [
    ("-- MySQL dump ", "-- Dump completed"),
    ("-- MariaDB dump ", "-- Dump completed"),
    ("-- PostgreSQL database dump", "-- PostgreSQL database dump complete"),
];

/// What the lexer finds next.
#[derive(Debug)]
pub enum Lexeme {
    Token(Token),
    /// The delimiter that ends a statement.
    Delimiter,
    EndOfFile,
}

pub struct Lexer {
    pub input: Input,
    pub flavour: Flavour,
    /// The character set that the file marks or the user names, which overrules the dump's own.
    pub imposed: Option<Charset>,
    pub charset: Charset,
    /// The escapes of a plain string, if it has any.
    pub escapes: Option<Unescape>,
    /// Whether double quotes hold names, and not strings.
    pub ansi_quotes: bool,
    pub delimiter: Vec<u8>,
    /// Inside `/*!50003 ... */`, whose content is SQL.
    pub in_versioned_comment: bool,
    /// The comment with which the dump program will end, if the file is whole.
    awaited_comment: Option<&'static str>,
    /// The first line with an escape other than for a quote.
    pub first_escape: Option<u64>,
}

impl Lexer {
    pub fn new(input: Input, flavour: Flavour, encoding: Option<Encoding>) -> Self {
        let imposed = input.is_utf8().then_some(Encoding::UTF_8).or(encoding).map(Charset::Exact);
        Self {
            input,
            flavour,
            imposed,
            charset: imposed.unwrap_or(Charset::Undeclared),
            escapes: (flavour != Flavour::Postgres).then_some(mysql::unescape),
            ansi_quotes: flavour == Flavour::Postgres,
            delimiter: b";".to_vec(),
            in_versioned_comment: false,
            awaited_comment: None,
            first_escape: None,
        }
    }

    pub fn declare_charset(&mut self, charset: Charset) {
        self.charset = self.imposed.unwrap_or(charset);
    }

    /// What to tell the user once the file has been read. Each follows the file's name.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let truncated = self
            .awaited_comment
            .map(|comment| format!("lacks the line `{comment}`, so it may be cut short"));
        let escape = self.first_escape.filter(|_| self.flavour == Flavour::Unmarked).map(|line| {
            format!(
                "is read as MySQL's, so the backslash on line {line} is an escape; if that is \
                 wrong, use --script-dialect"
            )
        });
        truncated.into_iter().chain(escape)
    }

    pub fn next(&mut self) -> Result<Lexeme, Error> {
        self.skip_blanks()?;
        if self.input.ahead()?.starts_with(&self.delimiter) {
            self.input.advance(self.delimiter.len());
            return Ok(Lexeme::Delimiter);
        }
        let special =
            if self.flavour == Flavour::Postgres { postgres::token } else { mysql::token };
        if let Some(token) = special(self)? {
            return Ok(Lexeme::Token(token));
        }
        let ahead = self.input.ahead()?;
        Ok(Lexeme::Token(match *ahead {
            [] => return Ok(Lexeme::EndOfFile),
            [b'"', ..] if self.ansi_quotes => Token::Name(self.quoted(None)?.lossy()),
            [b'\'' | b'"', ..] => Token::Text(self.string(self.escapes)?),
            [b'n' | b'N', b'\'', ..] => {
                self.input.advance(1);
                Token::Text(self.string(self.escapes)?)
            }
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number()?,
            [first, ..] if is_in_word(first) => {
                Token::Word(Text { bytes: self.word()?, charset: self.charset }.lossy())
            }
            _ => {
                let symbol =
                    SYMBOLS.into_iter().find(|symbol| ahead.starts_with(symbol.as_bytes()));
                self.input.advance(symbol.map_or(1, str::len));
                Token::Symbol(symbol.unwrap_or("?"))
            }
        }))
    }

    /// Passes over white space and comments, and into or out of a versioned comment.
    pub fn skip_blanks(&mut self) -> Result<(), Error> {
        let is_mysql = self.flavour != Flavour::Postgres;
        loop {
            match *self.input.ahead()? {
                [0..=b' ', ..] => drop(self.input.advance(1)),
                // Dumps that were joined together have byte-order marks in the middle.
                [0xEF, 0xBB, 0xBF, ..] => drop(self.input.advance(3)),
                [b'#', ..] if is_mysql => self.line_comment()?,
                [b'-', b'-', ..] | [b'`', b'`', b'`', b's' | b'\r' | b'\n', ..] => {
                    self.line_comment()?;
                }
                [b'*', b'/', ..] if self.in_versioned_comment => {
                    self.input.advance(2);
                    self.in_versioned_comment = false;
                }
                [b'/', b'*', ..] => {
                    if !(is_mysql && mysql::enter_versioned_comment(self)?) {
                        self.block_comment()?;
                    }
                }
                _ => return Ok(()),
            }
        }
    }

    fn line_comment(&mut self) -> Result<(), Error> {
        let comment = self.input.rest_of_line()?;
        if BANNERS.iter().any(|(_, last)| comment.starts_with(last)) {
            self.awaited_comment = None;
        } else if let Some((_, last)) = BANNERS.iter().find(|it| comment.starts_with(it.0)) {
            self.awaited_comment = Some(last);
        }
        Ok(())
    }

    fn block_comment(&mut self) -> Result<(), Error> {
        let (line, mut depth) = (self.input.line(), 0);
        loop {
            let (length, change) = match self.input.ahead()? {
                [] => return Err(self.input.never_closed(line, "a comment")),
                [b'/', b'*', ..] if depth == 0 || self.flavour == Flavour::Postgres => (2, 1),
                [b'*', b'/', ..] => (2, -1),
                _ => (1, 0),
            };
            self.input.advance(length);
            depth += change;
            if depth == 0 {
                return Ok(());
            }
        }
    }

    /// Reads a number, or a name that starts with a digit.
    fn number(&mut self) -> Result<Token, Error> {
        let mut text = self.word()?;
        if text.iter().all(u8::is_ascii_digit) && self.input.ahead()?.starts_with(b".") {
            text.extend_from_slice(self.input.advance(1));
            text.extend(self.word()?);
        }
        if matches!(text.last(), Some(b'e' | b'E'))
            && matches!(self.input.ahead()?, [b'+' | b'-', b'0'..=b'9', ..])
        {
            text.extend_from_slice(self.input.advance(1));
            text.extend(self.word()?);
        }
        let text = String::from_utf8_lossy(&text).into_owned();
        Ok(if text.parse::<f64>().is_ok() { Token::Number(text) } else { Token::Word(text) })
    }

    /// Reads up to the end of a word, or to a delimiter such as `$$` that could be part of it.
    pub fn word(&mut self) -> Result<Vec<u8>, Error> {
        let (mut word, stop) = (Vec::new(), self.delimiter[0]);
        loop {
            self.input.take_while(&mut word, |byte| is_in_word(byte) && byte != stop)?;
            let ahead = self.input.ahead()?;
            if !(is_in_word(stop) && ahead.starts_with(&[stop]))
                || ahead.starts_with(&self.delimiter)
            {
                return Ok(word);
            }
            word.extend_from_slice(self.input.advance(1));
        }
    }
}

pub fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}
