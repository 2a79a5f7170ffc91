//! The tokens of a dump, and a cursor over those of one statement.

use std::borrow::Cow;

use qprice_files::Encoding;

use super::charset::Charset;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    /// A keyword or a bare name.
    Word(String),
    /// A quoted name.
    Name(String),
    Text(Text),
    Number(String),
    /// A hexadecimal or bit literal, with the character set that introduces it, if any.
    Bytes(Vec<u8>, Option<Charset>),
    /// `@name` or `@@name`, in lower case and without the first `@`.
    Variable(String),
    Symbol(&'static str),
}

/// A string literal, not yet decoded: it may be bound for a binary column.
#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    pub bytes: Vec<u8>,
    pub charset: Charset,
}

impl Text {
    /// Its text in its own character set, else in its `column`'s, else in one that can be guessed.
    pub fn decode(&self, column: Option<Charset>) -> Option<Cow<'_, str>> {
        let declared = self.charset.decode(&self.bytes);
        if ![Charset::Undeclared, Charset::Exact(Encoding::UTF_8)].contains(&self.charset) {
            return declared;
        }
        declared.or_else(|| column?.decode(&self.bytes)).or_else(|| Encoding::guess(&self.bytes))
    }

    /// Whether neither its own character set nor its `column`'s can read it.
    pub fn is_guessed(&self, column: Option<Charset>) -> bool {
        let reads = |charset: Charset| charset.decode(&self.bytes).is_some();
        !(self.bytes.is_ascii() || reads(self.charset) || column.is_some_and(reads))
    }

    /// Its text, for a name or a label.
    pub fn lossy(&self) -> String {
        self.decode(None).unwrap_or_else(|| String::from_utf8_lossy(&self.bytes)).into_owned()
    }
}

impl Token {
    /// Whether it is the given keyword, in any case, number or symbol.
    pub fn is(&self, wanted: &str) -> bool {
        match self {
            Self::Word(word) | Self::Number(word) => word.eq_ignore_ascii_case(wanted),
            Self::Symbol(symbol) => *symbol == wanted,
            _ => false,
        }
    }

    pub fn is_any(&self, wanted: &[&str]) -> bool {
        wanted.iter().any(|word| self.is(word))
    }

    /// The name that it spells. A string counts, as `ANSI_QUOTES` puts names in double quotes.
    pub fn name(&self) -> Option<String> {
        match self {
            Self::Word(name) | Self::Name(name) => Some(name.clone()),
            Self::Text(text) => Some(text.lossy()),
            _ => None,
        }
    }

    /// How it changes the depth of brackets.
    pub fn nesting(&self) -> isize {
        match self {
            Self::Symbol("(" | "[") => 1,
            Self::Symbol(")" | "]") => -1,
            _ => 0,
        }
    }
}

/// A table's or a view's name, with that of its MySQL database or PostgreSQL schema, if known.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct QualifiedName {
    pub database: Option<String>,
    pub name: String,
}

/// The tokens of a statement that are still to be parsed.
#[derive(Clone, Copy, Debug)]
pub struct Cursor<'a>(pub &'a [Token]);

impl<'a> Cursor<'a> {
    pub fn next(&mut self) -> Option<&'a Token> {
        self.0.split_off_first()
    }

    pub fn at(&self, wanted: &[&str]) -> bool {
        self.0.first().is_some_and(|token| token.is_any(wanted))
    }

    /// Passes over `phrase`, words and symbols between spaces, if all of it comes next.
    pub fn eat(&mut self, phrase: &str) -> bool {
        let mut ahead = *self;
        let found = phrase.split(' ').all(|word| ahead.next().is_some_and(|token| token.is(word)));
        if found {
            *self = ahead;
        }
        found
    }

    pub fn eat_any(&mut self, phrases: &[&str]) -> bool {
        phrases.iter().any(|phrase| self.eat(phrase))
    }

    /// Whether any of `words` is among the tokens that are left.
    pub fn holds(&self, words: &[&str]) -> bool {
        self.0.iter().any(|token| token.is_any(words))
    }

    /// Passes over everything up to the first of `words` outside brackets, and returns it.
    pub fn until(&mut self, words: &[&str]) -> &'a [Token] {
        let start = *self;
        while !self.0.is_empty() && !self.at(words) {
            self.skip();
        }
        self.since(start)
    }

    /// The numbers in the brackets that come next, as in `DECIMAL(8, 2)`.
    pub fn numbers(&mut self) -> Vec<u16> {
        let number = |item: Self| match item.0 {
            [Token::Number(digits)] => digits.parse().ok(),
            _ => None,
        };
        self.brackets().into_iter().flat_map(Self::items).filter_map(number).collect()
    }

    pub fn name(&mut self) -> Result<String, String> {
        self.next().and_then(Token::name).ok_or_else(|| "a name is missing".into())
    }

    /// `name` in the `current` database, or `database.name`.
    pub fn qualified_name(&mut self, current: &Option<String>) -> Result<QualifiedName, String> {
        let first = self.name()?;
        if self.eat(".") {
            return Ok(QualifiedName { database: Some(first), name: self.name()? });
        }
        Ok(QualifiedName { database: current.clone(), name: first })
    }

    /// What stands in the brackets that come next, if they do and are closed.
    pub fn brackets(&mut self) -> Option<Self> {
        if !self.at(&["("]) {
            return None;
        }
        let mut depth = 0;
        let close = self.0.iter().position(|token| {
            depth += token.nesting();
            depth == 0
        })?;
        let inside = &self.0[1..close];
        self.0 = &self.0[close + 1..];
        Some(Self(inside))
    }

    /// Passes over one token, or a pair of brackets with all that they hold.
    pub fn skip(&mut self) {
        if self.brackets().is_none() {
            self.next();
        }
    }

    /// What has been passed over since the cursor was `earlier`.
    pub fn since(&self, earlier: Self) -> &'a [Token] {
        &earlier.0[..earlier.0.len() - self.0.len()]
    }

    /// The rest, split at the commas outside brackets.
    pub fn items(self) -> impl Iterator<Item = Self> {
        let mut depth = 0;
        let items = self.0.split(move |token| {
            depth += token.nesting();
            depth == 0 && token.is(",")
        });
        items.filter(|item| !item.is_empty()).map(Self)
    }
}
