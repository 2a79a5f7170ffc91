//! Reading strings and quoted names.

use super::lexer::Lexer;
use super::token::Text;
use crate::Error;

/// Reads the escape that follows a backslash into a string, and returns the escape's length.
pub type Unescape = fn(&[u8], &mut Vec<u8>) -> usize;

impl Lexer {
    /// Reads a string, joined with any that follow it directly.
    pub fn string(&mut self, escapes: Option<Unescape>) -> Result<Text, Error> {
        let mut text = self.quoted(escapes)?;
        loop {
            self.skip_blanks()?;
            match self.input.ahead()? {
                [b'"', ..] if self.ansi_quotes => return Ok(text),
                [b'\'' | b'"', ..] => text.bytes.extend(self.quoted(escapes)?.bytes),
                _ => return Ok(text),
            }
        }
    }

    /// Reads a string or a name, from its opening quote.
    pub fn quoted(&mut self, escapes: Option<Unescape>) -> Result<Text, Error> {
        let (line, quote) = (self.input.line(), self.input.advance(1)[0]);
        let mut bytes = Vec::new();
        loop {
            self.text_until(|byte| byte == quote, escapes, &mut bytes)?;
            match *self.input.ahead()? {
                [] => return Err(self.input.never_closed(line, "a string")),
                [_, second, ..] if second == quote => bytes.push(self.input.advance(2)[0]),
                _ => break,
            }
        }
        self.input.advance(1);
        Ok(Text { bytes, charset: self.charset })
    }

    /// Moves text to `bytes`, up to the first byte that `is_end` and is no part of an escape or of
    /// a double-byte character.
    pub fn text_until(
        &mut self,
        is_end: impl Fn(u8) -> bool,
        escapes: Option<Unescape>,
        bytes: &mut Vec<u8>,
    ) -> Result<(), Error> {
        loop {
            self.input.take_while(bytes, |byte| !is_end(byte) && byte != b'\\' && byte < 0x80)?;
            let line = self.input.line();
            let length = match (self.input.ahead()?, escapes) {
                ([], _) => return Ok(()),
                (&[first, ..], _) if is_end(first) => return Ok(()),
                ([b'\\', escape @ ..], Some(unescape)) if !escape.is_empty() => {
                    self.first_escape = self.first_escape.or((escape[0] != b'\'').then_some(line));
                    1 + unescape(escape, bytes)
                }
                (&[first, second @ 0x40..=0xFE, ..], _) if self.charset.is_lead_byte(first) => {
                    bytes.extend([first, second]);
                    2
                }
                (&[first, ..], _) => {
                    bytes.push(first);
                    1
                }
            };
            self.input.advance(length);
        }
    }
}
