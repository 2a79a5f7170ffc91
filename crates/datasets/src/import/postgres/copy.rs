//! The rows that follow `COPY ... FROM stdin`: a line each, with tabs between the fields.

use std::borrow::Cow;

use super::lexer::unescape_byte;
use crate::Error;
use crate::import::dump::lexer::Lexer;
use crate::import::dump::literal::Literal;
use crate::import::dump::token::{Cursor, Text, Token};

/// Whether rows follow `statement` in the file.
pub fn has_copy_rows(statement: &[Token]) -> Result<bool, String> {
    let mut cursor = Cursor(statement);
    if !cursor.eat("copy") {
        return Ok(false);
    }
    cursor.until(&["from"]);
    let has_rows = cursor.eat("from stdin");
    if has_rows && !cursor.0.is_empty() {
        return Err("COPY has options, and only its default format is read; put the rows in a \
                    CSV file and import that with this one"
            .into());
    }
    Ok(has_rows)
}

/// Reads the next row of the COPY on line `start`, and returns its line.
pub fn copy_row(
    lexer: &mut Lexer,
    start: u64,
    row: &mut Vec<Literal<'_>>,
) -> Result<Option<u64>, Error> {
    let Some(line) = next_line(lexer, start)? else { return Ok(None) };
    let is_end = |byte| byte == b'\t' || is_line_end(byte);
    row.clear();
    loop {
        let is_null = matches!(*lexer.input.ahead()?, [b'\\', b'N', next, ..] if is_end(next));
        let mut bytes = Vec::new();
        lexer.text_until(is_end, Some(unescape_byte), &mut bytes)?;
        let text = Text { bytes, charset: lexer.charset };
        row.push(if is_null { Literal::Null } else { Literal::Text(Cow::Owned(text)) });
        if !lexer.input.ahead()?.starts_with(b"\t") {
            return Ok(Some(line));
        }
        lexer.input.advance(1);
    }
}

pub fn skip_copy_rows(lexer: &mut Lexer, start: u64) -> Result<(), Error> {
    let mut line = Vec::new();
    while next_line(lexer, start)?.is_some() {
        line.clear();
        lexer.input.take_while(&mut line, |byte| !is_line_end(byte))?;
    }
    Ok(())
}

/// Passes over the end of a line. Returns the number of the next, unless that ends the rows.
fn next_line(lexer: &mut Lexer, start: u64) -> Result<Option<u64>, Error> {
    let ahead = lexer.input.ahead()?;
    let ending = if ahead.starts_with(b"\r\n") { 2 } else { ahead.len().min(1) };
    lexer.input.advance(ending);
    match lexer.input.ahead()? {
        [] => {
            let problem =
                "this is a PostgreSQL dump that was cut short: no `\\.` ends the rows of its COPY";
            Err(lexer.input.error(start, problem))
        }
        [b'\\', b'.'] | [b'\\', b'.', b'\r' | b'\n', ..] => {
            lexer.input.rest_of_line().map(|_| None)
        }
        _ => Ok(Some(lexer.input.line())),
    }
}

/// A carriage return in a value is escaped, so a bare one is a Windows editor's.
fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}
