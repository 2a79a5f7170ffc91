//! SQL cut into tokens where SQLite would cut it, as far as quotes, comments and words go.

use std::borrow::Cow;

/// A piece of SQL. Numbers and operators may come in several pieces.
#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    /// What it is.
    pub kind: Kind,
    /// All of it, with any quotes.
    pub text: &'a str,
    /// Its offset in the SQL, in bytes.
    pub start: usize,
}

/// The kinds of token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword, a bare name or some digits.
    Word,
    /// A string or a quoted name. SQLite takes either for the other where it must.
    Quoted,
    /// A comment of either form. One of two dashes includes its line's end.
    Comment,
    /// Any other character.
    Symbol,
}

impl<'a> Token<'a> {
    /// Whether it is the given keyword or symbol.
    pub fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    /// The offset of the byte after it.
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// Its text without any quotes.
    pub fn unquoted(&self) -> Cow<'a, str> {
        if self.kind != Kind::Quoted {
            return self.text.into();
        }
        let (quote, rest) = self.text.split_at(1);
        if quote == "[" {
            return rest.strip_suffix(']').unwrap_or(rest).into();
        }
        rest.strip_suffix(quote).unwrap_or(rest).replace(&quote.repeat(2), quote).into()
    }
}

/// The tokens of `sql`, without its comments.
pub fn tokens(sql: &str) -> Vec<Token<'_>> {
    tokens_and_comments(sql).filter(|token| token.kind != Kind::Comment).collect()
}

/// The tokens of `sql`. A quote or a comment that is not closed runs to the end.
pub fn tokens_and_comments(sql: &str) -> impl Iterator<Item = Token<'_>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        // SQLite takes a byte-order mark for white space, unless it is inside a word.
        let rest = sql[end..].trim_start_matches([' ', '\t', '\n', '\x0c', '\r', '\u{feff}']);
        let (kind, length) = first_token(rest)?;
        let start = sql.len() - rest.len();
        end = start + length;
        Some(Token { kind, text: &rest[..length], start })
    })
}

fn first_token(sql: &str) -> Option<(Kind, usize)> {
    let through = |from: usize, close: &str| {
        sql[from..].find(close).map_or(sql.len(), |at| from + at + close.len())
    };
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 128..);
    Some(match sql.as_bytes() {
        [] => return None,
        [b'-', b'-', ..] => (Kind::Comment, through(2, "\n")),
        [b'/', b'*', ..] => (Kind::Comment, through(2, "*/")),
        [b'[', ..] => (Kind::Quoted, through(1, "]")),
        [b'\'' | b'"' | b'`', ..] => {
            let quote = &sql[..1];
            let mut end = through(1, quote);
            while sql[end..].starts_with(quote) {
                end = through(end + 1, quote);
            }
            (Kind::Quoted, end)
        }
        [first, ..] if in_word(first) => (Kind::Word, sql.bytes().take_while(in_word).count()),
        _ => (Kind::Symbol, 1),
    })
}

/// The comma-separated items inside the bracket with which `tokens` starts.
pub fn bracketed_list<'t, 'a>(tokens: &'t [Token<'a>]) -> Vec<&'t [Token<'a>]> {
    let (mut items, mut start, mut depth) = (Vec::new(), 1, 0);
    for (at, token) in tokens.iter().enumerate() {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        if at > start && (depth == 0 || depth == 1 && token.is(",")) {
            items.push(&tokens[start..at]);
            start = at + 1;
        }
        if depth <= 0 {
            break;
        }
    }
    items
}

/// The position of the first `word` that stands outside all brackets.
pub fn find_outside_brackets(tokens: &[Token<'_>], word: &str) -> Option<usize> {
    let mut depth = 0;
    tokens.iter().position(|token| {
        let found = depth == 0 && token.is(word);
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        found
    })
}
