//! Reading a file of templates.

use qprice_db::Dialect;
use qprice_db::script::{Comment, Entry, Script, Tag};

/// A statement with the loops and tags in the comments above it.
#[derive(Debug, Default)]
pub(super) struct Template<'a> {
    pub loops: Vec<Loop>,
    pub tags: Vec<Tag<'a>>,
    pub sql: &'a str,
    pub line: usize,
    pub dialect: Dialect,
}

/// A `-- for:` line, with those that continue it.
#[derive(Debug)]
pub(super) struct Loop {
    pub text: String,
    pub line: usize,
}

impl Loop {
    /// The parameters' names, and the text that gives their values.
    pub fn parts(&self) -> Option<(Vec<&str>, &str)> {
        let at = self.text.to_ascii_lowercase().find(" in ")?;
        let names: Vec<_> = self.text[..at].split(',').map(str::trim).collect();
        let source = self.text[at + " in ".len()..].trim().trim_end_matches(';');
        names.iter().all(|name| is_name(name)).then_some((names, source))
    }
}

pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}

/// The templates of a file. Loops that no statement follows come last, with empty SQL.
pub(super) fn templates<'a>(script: &Script<'a>) -> Vec<Template<'a>> {
    let template = |entry: &Entry<'a>| Template {
        loops: loops(&entry.above),
        tags: entry.tags.clone(),
        sql: entry.sql,
        line: entry.line,
        dialect: entry.dialect,
    };
    let last = Template { loops: loops(&script.rest), ..Template::default() };
    script
        .entries
        .iter()
        .map(template)
        .chain(Some(last).filter(|it| !it.loops.is_empty()))
        .collect()
}

/// The loops among the comments above a statement.
fn loops(comments: &[Comment<'_>]) -> Vec<Loop> {
    let (mut loops, mut last_line) = (Vec::<Loop>::new(), 0);
    for comment in comments.iter().filter(|comment| !comment.is_tag()) {
        let Some(body) = comment.text.strip_prefix("--") else { continue };
        let (key, text) = body.split_once(':').unwrap_or_default();
        let continues =
            (body.starts_with("  ") || body.starts_with('\t')) && comment.line == last_line + 1;
        match loops.last_mut() {
            _ if key.trim().eq_ignore_ascii_case("for") => {
                loops.push(Loop { text: text.trim().to_owned(), line: comment.line });
            }
            Some(last) if continues => last.text.extend([" ", body.trim()]),
            _ => continue,
        }
        last_line = comment.line;
    }
    loops
}
