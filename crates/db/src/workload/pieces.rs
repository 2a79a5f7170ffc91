//! Tells code from quotes, comments and semicolons, by the rules of each dialect.

use super::Dialect;

/// A stretch of SQL text.
#[derive(Clone, Copy, Debug)]
pub struct Piece<'a> {
    /// What it is.
    pub kind: Kind,
    /// Its text, with any quotes.
    pub text: &'a str,
    /// Where it starts in the text that was cut, in bytes.
    pub offset: usize,
}

/// What a piece is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Anything else, white space included.
    Code,
    /// A string or a name in which this quote is doubled.
    Quoted(char),
    /// Likewise, and a backslash escapes the next character.
    Escaped(char),
    /// Quotes that have no escapes: SQLite's `[...]` and PostgreSQL's `$$...$$`.
    Verbatim,
    /// A comment, without the end of its line.
    Comment,
    /// A `/*` that is never closed.
    OpenComment,
    /// `;`
    Semicolon,
}

/// The pieces of `sql`. A quote or a comment that is not closed runs to the end.
pub fn pieces(sql: &str, dialect: Dialect) -> impl Iterator<Item = Piece<'_>> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        piece_at(sql, offset, dialect).inspect(|piece| offset += piece.text.len())
    })
}

pub(super) fn piece_at(sql: &str, offset: usize, dialect: Dialect) -> Option<Piece<'_>> {
    let bytes = sql.as_bytes();
    let special = |at: usize| special(&bytes[..at], &bytes[at..], dialect);
    let (kind, end) = match special(offset) {
        _ if offset == sql.len() => return None,
        Some((kind, length)) => (kind, offset + length),
        None => {
            let end = (offset + 1..sql.len()).find(|&at| special(at).is_some());
            (Kind::Code, end.unwrap_or(sql.len()))
        }
    };
    Some(Piece { kind, text: &sql[offset..end], offset })
}

/// The kind and length of the piece with which `rest` starts, unless that is code.
fn special(before: &[u8], rest: &[u8], dialect: Dialect) -> Option<(Kind, usize)> {
    use Dialect::{Mysql, Postgres, Sqlite};
    let line = || (Kind::Comment, find(rest, b"\n").unwrap_or(rest.len()));
    let verbatim = |opening: usize, closing: &[u8]| {
        let end = find(&rest[opening..], closing).map(|at| opening + at + closing.len());
        (Kind::Verbatim, end.unwrap_or(rest.len()))
    };
    Some(match (rest, dialect) {
        ([b';', ..], _) => (Kind::Semicolon, 1),
        // To MySQL, 5--3 is 8.
        ([b'-', b'-', next, ..], Mysql) if !next.is_ascii_whitespace() && follows_code(before) => {
            return None;
        }
        ([b'-', b'-', ..], _) | ([b'#', ..], Mysql) => line(),
        ([b'/', b'*', ..], _) => block_comment(rest, dialect),
        ([b'[', ..], Sqlite) => verbatim(1, b"]"),
        ([b'$', tag @ ..], Postgres) if !before.last().is_some_and(is_in_word) => {
            let length = tag.iter().position(|byte| *byte == b'$' || !is_in_word(byte))?;
            (tag[length] == b'$').then(|| verbatim(length + 2, &rest[..length + 2]))?
        }
        ([b'\'', ..], Postgres) if ends_with_e(before) => quoted(rest, Kind::Escaped('\'')),
        (&[quote @ (b'\'' | b'"'), ..], Mysql) => quoted(rest, Kind::Escaped(quote.into())),
        (&[quote @ (b'\'' | b'"' | b'`'), ..], _) => quoted(rest, Kind::Quoted(quote.into())),
        _ => return None,
    })
}

fn quoted(rest: &[u8], kind: Kind) -> (Kind, usize) {
    let mut at = 1;
    while let Some(&byte) = rest.get(at) {
        let is_quote = byte == rest[0];
        if is_quote && rest.get(at + 1) != Some(&byte) {
            return (kind, at + 1);
        }
        at += if is_quote || byte == b'\\' && matches!(kind, Kind::Escaped(_)) { 2 } else { 1 };
    }
    (kind, rest.len())
}

/// Only PostgreSQL's comments nest.
fn block_comment(rest: &[u8], dialect: Dialect) -> (Kind, usize) {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 {
        match rest[at..] {
            [] => return (Kind::OpenComment, at),
            [b'*', b'/', ..] => (at, depth) = (at + 2, depth - 1),
            [b'/', b'*', ..] if dialect == Dialect::Postgres => (at, depth) = (at + 2, depth + 1),
            _ => at += 1,
        }
    }
    (Kind::Comment, at)
}

fn find(bytes: &[u8], part: &[u8]) -> Option<usize> {
    bytes.windows(part.len()).position(|window| window == part)
}

fn is_in_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 128..)
}

/// Whether the last word is the `E` of PostgreSQL's `E'\n'`.
fn ends_with_e(before: &[u8]) -> bool {
    matches!(before, [head @ .., b'e' | b'E'] if !head.last().is_some_and(is_in_word))
}

/// Whether the line so far holds part of a statement that has not ended.
fn follows_code(before: &[u8]) -> bool {
    let last = before.iter().rfind(|byte| !matches!(byte, b' ' | b'\t'));
    last.is_some_and(|byte| !matches!(byte, b'\n' | b';'))
}
