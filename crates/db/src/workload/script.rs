//! Cuts a file of queries or of templates into statements, each with its comments and tags.

use std::ops::Range;

use super::Dialect;
use super::pieces::piece_at;
pub use super::pieces::{Kind, Piece, pieces};
use super::tags;
pub use super::tags::{Comment, Key, Tag};
use super::warnings::is_odd_space;
pub use super::warnings::typographic_fault;

/// A file's statements.
#[derive(Debug, Default)]
pub struct Script<'a> {
    /// The statements, in order.
    pub entries: Vec<Entry<'a>>,
    /// The comments after the last one.
    pub rest: Vec<Comment<'a>>,
    /// Why the file cannot be used.
    pub faults: Vec<Remark>,
    /// What it may mean otherwise.
    pub warnings: Vec<Remark>,
}

/// A statement. Outside SQLite's dialect it includes any CREATE VIEW before it and DROP VIEW after.
#[derive(Debug)]
pub struct Entry<'a> {
    /// Its text, without the comments around it and the last `;`.
    pub sql: &'a str,
    /// The line on which that starts.
    pub line: usize,
    /// The dialect in force there.
    pub dialect: Dialect,
    /// At most one of each key.
    pub tags: Vec<Tag<'a>>,
    /// The comments between the statement before and this one.
    pub above: Vec<Comment<'a>>,
    /// The comments within it.
    pub(super) inside: Vec<Comment<'a>>,
    /// The tags that end its last line, or stand between its last word and its `;`.
    pub(super) behind: Vec<Tag<'a>>,
    start: usize,
}

/// Something to say of a line.
#[derive(Debug)]
pub struct Remark {
    /// The position of the statement concerned, which may be one past the last.
    pub entry: usize,
    /// The line, from 1.
    pub line: usize,
    /// What is wrong, and the remedy.
    pub text: String,
}

impl<'a> Script<'a> {
    /// Cuts `text`, whose lines end with `\n`. It is in `dialect` until a tag says otherwise.
    pub fn cut(text: &'a str, dialect: Dialect) -> Self {
        let mut cutter = Cutter { text, dialect, line: 1, ..Cutter::default() };
        let mut offset = 0;
        while let Some(piece) = piece_at(text, offset, cutter.dialect) {
            cutter.take(piece);
            offset += piece.text.len();
            cutter.line += lines_in(piece.text);
        }
        cutter.end_statement();
        if let Some((span, line)) = cutter.views.take() {
            cutter.push(span, line);
        }
        tags::assign(&mut cutter.script);
        cutter.script
    }
}

impl<'a> Entry<'a> {
    /// The text of its tag with this key.
    pub fn tag(&self, key: Key) -> Option<&'a str> {
        self.tags.iter().find(|tag| tag.key == key).map(|tag| tag.text)
    }
}

/// A string that spans lines should not depend on the system that saved the file.
pub fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

#[derive(Default)]
struct Cutter<'a> {
    text: &'a str,
    dialect: Dialect,
    line: usize,
    /// Its `rest` holds the comments above the statement that is open or comes next.
    script: Script<'a>,
    /// The open statement, from its first word to its latest, and its first line.
    open: Option<(Range<usize>, usize)>,
    /// Likewise, the statements on views that wait for their query.
    views: Option<(Range<usize>, usize)>,
    inside: Vec<Comment<'a>>,
    /// The comments since the open statement's latest word.
    latest: Vec<Comment<'a>>,
    /// The line of the `;` that ended the last entry.
    last_line: usize,
}

impl<'a> Cutter<'a> {
    fn take(&mut self, piece: Piece<'a>) {
        match piece.kind {
            Kind::Semicolon => self.end_statement(),
            Kind::Comment => self.comment(Comment { text: piece.text, line: self.line }),
            // SQLite would let it swallow the rest of the file without a word.
            Kind::OpenComment => self.refuse("the comment that opens here has no closing */"),
            _ => self.code(piece),
        }
    }

    fn code(&mut self, piece: Piece<'a>) {
        // Between statements, any kind of space is only space.
        let is_blank = |it: char| it.is_whitespace() || is_odd_space(it);
        let words = piece.text.trim_start_matches(is_blank);
        if words.is_empty() {
            return;
        }
        let blank = &piece.text[..piece.text.len() - words.len()];
        let start = piece.offset + blank.len();
        let (span, _) = self.open.get_or_insert((start..start, self.line + lines_in(blank)));
        span.end = start + words.trim_end_matches(is_blank).len();
        self.inside.append(&mut self.latest);
    }

    fn comment(&mut self, comment: Comment<'a>) {
        if self.open.is_some() {
            return self.latest.push(comment);
        }
        let previous = self.script.entries.last_mut();
        let previous = previous.filter(|_| self.last_line == self.line && self.views.is_none());
        match (comment.tag(), previous) {
            (Some(tag), Some(entry)) => return entry.behind.push(tag),
            (Some(Tag { key: Key::Dialect, text, .. }), None) => match text.parse() {
                Ok(dialect) => self.dialect = dialect,
                Err(fault) => self.refuse(&fault),
            },
            _ => {}
        }
        self.script.rest.push(comment);
    }

    fn end_statement(&mut self) {
        let Some((span, line)) = self.open.take() else { return };
        let verb = verb_on_view(&self.text[span.clone()]);
        let verb = verb.filter(|_| self.dialect != Dialect::Sqlite);
        let starts_anew = self.views.is_some() || self.script.rest.iter().any(Comment::is_tag);
        let previous = self.script.entries.last_mut().filter(|_| !starts_anew);
        if let (Some("drop"), Some(entry)) = (verb, previous) {
            entry.sql = &self.text[entry.start..span.end];
            self.last_line = self.line;
            return;
        }
        let (start, line) = self.views.take().map_or((span.start, line), |it| (it.0.start, it.1));
        match verb {
            Some(_) => self.views = Some((start..span.end, line)),
            None => self.push(start..span.end, line),
        }
    }

    fn push(&mut self, span: Range<usize>, line: usize) {
        self.script.entries.push(Entry {
            start: span.start,
            sql: &self.text[span],
            line,
            dialect: self.dialect,
            tags: Vec::new(),
            above: std::mem::take(&mut self.script.rest),
            inside: std::mem::take(&mut self.inside),
            behind: self.latest.drain(..).filter_map(|comment| comment.tag()).collect(),
        });
        self.last_line = self.line;
    }

    fn refuse(&mut self, text: &str) {
        let (entry, line) = (self.script.entries.len(), self.line);
        self.script.faults.push(Remark { entry, line, text: text.to_owned() });
    }
}

/// The first word of a statement that creates or drops a view.
fn verb_on_view(sql: &str) -> Option<&'static str> {
    let mut words = sql.split_whitespace().take(5);
    let first = words.next()?;
    let verb = ["create", "drop"].into_iter().find(|verb| first.eq_ignore_ascii_case(verb))?;
    words.any(|word| word.eq_ignore_ascii_case("view")).then_some(verb)
}

fn lines_in(text: &str) -> usize {
    text.bytes().filter(|&byte| byte == b'\n').count()
}
