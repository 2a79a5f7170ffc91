//! Streaming the tokens of a dump, as the `mysql` client and the server would cut them.

use std::path::Path;

use qprice_files::Encoding;

use super::charset::Charset;
use super::input::Input;
use super::token::{Text, Token};
use crate::Error;

/// Longest first, so that `<=` is not read as `<`.
const SYMBOLS: [&str; 31] = [
    ",", "(", ")", "<=>", "->>", "<=", ">=", "<>", "!=", ":=", "||", "&&", "<<", ">>", "->", ".",
    ";", "=", "<", ">", "+", "-", "*", "/", "%", "&", "|", "^", "~", "!", "\\",
];

/// What the lexer finds next.
#[derive(Debug)]
pub(super) enum Lexeme {
    Token(Token),
    /// The delimiter that ends a statement.
    Delimiter,
    EndOfFile,
}

pub(super) struct Lexer {
    pub input: Input,
    /// The character set that the file marks or the user names, which overrules the dump's word.
    imposed: Option<Charset>,
    charset: Charset,
    pub backslash_escapes: bool,
    /// Whether double quotes hold names, as under `ANSI_QUOTES`, and not strings.
    ansi_quotes: bool,
    delimiter: Vec<u8>,
    /// Inside `/*!50003 ... */`, whose content is SQL.
    in_versioned_comment: bool,
    /// Whether mysqldump's opening comment has been seen, and its closing one has not.
    pub awaits_last_line: bool,
}

impl Lexer {
    pub fn open(path: &Path, encoding: Option<Encoding>) -> Result<Self, Error> {
        let input = Input::open(path)?;
        let imposed = input.is_utf8().then_some(Encoding::UTF_8).or(encoding).map(Charset::Exact);
        Ok(Self {
            input,
            imposed,
            charset: imposed.unwrap_or(Charset::Undeclared),
            backslash_escapes: true,
            ansi_quotes: false,
            delimiter: b";".to_vec(),
            in_versioned_comment: false,
            awaits_last_line: false,
        })
    }

    pub fn declare_charset(&mut self, charset: Charset) {
        self.charset = self.imposed.unwrap_or(charset);
    }

    /// Call before a new table's name. `--compact` leaves out the `SET sql_mode` that declares
    /// `ANSI_QUOTES`, but a name in double quotes always shows it.
    pub fn notice_ansi_quotes(&mut self) -> Result<(), Error> {
        self.skip_blanks()?;
        self.ansi_quotes |= self.input.ahead()?.starts_with(b"\"");
        Ok(())
    }

    /// Reads the rest of a `DELIMITER` line.
    pub fn change_delimiter(&mut self) -> Result<(), Error> {
        if let Some(delimiter) = self.input.rest_of_line()?.split_whitespace().next() {
            self.delimiter = delimiter.into();
        }
        Ok(())
    }

    pub fn next(&mut self) -> Result<Lexeme, Error> {
        self.skip_blanks()?;
        let ahead = self.input.ahead()?;
        if ahead.starts_with(&self.delimiter) {
            self.input.advance(self.delimiter.len());
            return Ok(Lexeme::Delimiter);
        }
        Ok(Lexeme::Token(match *ahead {
            [] => return Ok(Lexeme::EndOfFile),
            [b'"', ..] if self.ansi_quotes => Token::Name(self.text()?.lossy()),
            [b'\'' | b'"', ..] => Token::Text(self.text()?),
            [b'`', ..] => Token::Name(self.text()?.lossy()),
            [b'x' | b'X' | b'b' | b'B', b'\'', ..] => self.quoted_digits()?,
            [b'n' | b'N', b'\'', ..] => {
                self.input.advance(1);
                Token::Text(self.text()?)
            }
            [b'@', ..] => self.variable()?,
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number()?,
            [first, ..] if is_in_word(first) => self.word_or_introduced()?,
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
        loop {
            match *self.input.ahead()? {
                [0..=b' ', ..] => drop(self.input.advance(1)),
                // Dumps that were joined together have byte-order marks in the middle.
                [0xEF, 0xBB, 0xBF, ..] => drop(self.input.advance(3)),
                [b'#', ..] | [b'-', b'-', ..] | [b'`', b'`', b'`', b's' | b'\r' | b'\n', ..] => {
                    self.line_comment()?;
                }
                [b'*', b'/', ..] if self.in_versioned_comment => {
                    self.input.advance(2);
                    self.in_versioned_comment = false;
                }
                [b'/', b'*', ..] => self.block_comment()?,
                _ => return Ok(()),
            }
        }
    }

    fn line_comment(&mut self) -> Result<(), Error> {
        let comment = self.input.rest_of_line()?;
        if comment.starts_with("-- MySQL dump ") || comment.starts_with("-- MariaDB dump ") {
            self.awaits_last_line = true;
        } else if comment.starts_with("-- Dump completed") {
            self.awaits_last_line = false;
        }
        Ok(())
    }

    fn block_comment(&mut self) -> Result<(), Error> {
        let line = self.input.line();
        self.input.advance(2);
        let ahead = self.input.ahead()?;
        if let Some(versioned) = ahead.strip_prefix(b"!").or_else(|| ahead.strip_prefix(b"M!"))
            // MariaDB hides a command for its client behind a version that no server has.
            && !versioned.starts_with(b"999999")
        {
            let digits = versioned.iter().take(6).take_while(|byte| byte.is_ascii_digit()).count();
            let length = ahead.len() - versioned.len() + digits;
            self.input.advance(length);
            self.in_versioned_comment = true;
            return Ok(());
        }
        loop {
            match self.input.ahead()? {
                [] => return Err(self.input.error(line, "a comment is never closed")),
                [b'*', b'/', ..] => break,
                _ => self.input.advance(1),
            };
        }
        self.input.advance(2);
        Ok(())
    }

    /// Reads a string or a name, from its opening quote.
    fn text(&mut self) -> Result<Text, Error> {
        let (line, quote) = (self.input.line(), self.input.advance(1)[0]);
        let escapes =
            self.backslash_escapes && quote != b'`' && !(quote == b'"' && self.ansi_quotes);
        let (mut bytes, leads_a_pair) = (Vec::new(), self.charset.leads_a_pair());
        loop {
            let is_plain = |byte| byte != quote && byte != b'\\' && byte < 0x80;
            self.input.take_while(&mut bytes, is_plain)?;
            let length = match *self.input.ahead()? {
                [] => {
                    let problem = "a string is never closed; the file may have been cut short";
                    return Err(self.input.error(line, problem));
                }
                [first, second, ..] if first == quote && second == quote => {
                    bytes.push(quote);
                    2
                }
                [first, ..] if first == quote => break,
                [b'\\', escaped, ..] if escapes => {
                    unescape(escaped, &mut bytes);
                    2
                }
                [first, second @ 0x40..=0xFE, ..] if leads_a_pair(first) => {
                    bytes.extend([first, second]);
                    2
                }
                [first, ..] => {
                    bytes.push(first);
                    1
                }
            };
            self.input.advance(length);
        }
        self.input.advance(1);
        Ok(Text { bytes, charset: self.charset })
    }

    /// Reads `x'1F'` or `b'101'`.
    fn quoted_digits(&mut self) -> Result<Token, Error> {
        let base = self.input.advance(1)[0].to_ascii_lowercase();
        let digits = self.text()?.bytes;
        let problem = "a hexadecimal or bit string holds something other than its digits";
        bytes_literal(base, &digits).ok_or_else(|| self.input.error(self.input.line(), problem))
    }

    fn variable(&mut self) -> Result<Token, Error> {
        self.input.advance(1);
        let mut name = Vec::new();
        self.input.take_while(&mut name, |byte| is_in_word(byte) || b"@.".contains(&byte))?;
        Ok(Token::Variable(String::from_utf8_lossy(&name).to_lowercase()))
    }

    /// Reads a number, `0x1F`, `0b101`, or a name that starts with a digit.
    fn number(&mut self) -> Result<Token, Error> {
        let mut text = self.word()?;
        if text.iter().all(u8::is_ascii_digit) && self.input.ahead()?.starts_with(b".") {
            text.extend_from_slice(self.input.advance(1));
            text.extend(self.word()?);
        }
        if let [b'0', base @ (b'x' | b'b'), digits @ ..] = &text[..]
            && let Some(literal) = bytes_literal(*base, digits)
        {
            return Ok(literal);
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

    /// Reads a word, or a literal after its character set, as in `_binary 'abc'`.
    fn word_or_introduced(&mut self) -> Result<Token, Error> {
        let word = Text { bytes: self.word()?, charset: self.charset }.lossy();
        let Some(charset) = word.strip_prefix('_').and_then(Charset::named) else {
            return Ok(Token::Word(word));
        };
        self.skip_blanks()?;
        let literal = match self.input.ahead()? {
            [b'\'' | b'"', ..] => Token::Text(self.text()?),
            [b'x' | b'X' | b'b' | b'B', b'\'', ..] => self.quoted_digits()?,
            [b'0', b'x' | b'b', ..] => self.number()?,
            _ => Token::Word(word),
        };
        Ok(match literal {
            Token::Text(Text { bytes, .. }) => {
                Token::Text(Text { bytes, charset: self.imposed.unwrap_or(charset) })
            }
            Token::Bytes(bytes, _) => Token::Bytes(bytes, Some(charset)),
            other => other,
        })
    }

    /// Reads up to the end of a word, or to a delimiter such as `$$` that could be part of it.
    fn word(&mut self) -> Result<Vec<u8>, Error> {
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

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

fn unescape(escaped: u8, bytes: &mut Vec<u8>) {
    // These two keep their backslash, for LIKE.
    if matches!(escaped, b'%' | b'_') {
        bytes.push(b'\\');
    }
    bytes.push(match escaped {
        b'0' => 0,
        b'b' => 8,
        b't' => b'\t',
        b'n' => b'\n',
        b'r' => b'\r',
        b'Z' => 26,
        other => other,
    });
}

/// The bytes that hexadecimal (`base` is `x`) or binary `digits` spell, padded on the left.
fn bytes_literal(base: u8, digits: &[u8]) -> Option<Token> {
    let (radix, per_byte) = if base == b'x' { (16, 2) } else { (2, 8) };
    let byte = |digits: &[u8]| {
        let add = |sum, &digit| Some(sum * radix + char::from(digit).to_digit(radix)?);
        digits.iter().try_fold(0, add).map(|sum| sum as u8)
    };
    let bytes = digits.rchunks(per_byte).rev().map(byte).collect::<Option<_>>()?;
    Some(Token::Bytes(bytes, None))
}
