//! Reading a file of templates.

use super::lex::{Kind, Piece, pieces};

/// A statement with the loops and tags in the comments above it.
#[derive(Debug, Default)]
pub(super) struct Template<'a> {
    pub loops: Vec<Loop>,
    /// Each tag's key and text.
    pub tags: Vec<(&'static str, &'a str)>,
    pub sql: &'a str,
    pub line: usize,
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
pub(super) fn templates(text: &str) -> Vec<Template<'_>> {
    let (mut templates, mut template) = (Vec::new(), Template::default());
    let (mut line, mut start, mut last_loop_line) = (1, None, 0);
    for piece in pieces(text) {
        if piece.kind == Kind::Semicolon {
            if start.take().is_some() {
                templates.push(std::mem::take(&mut template));
            }
        } else if piece.is_sql() {
            if start.is_none() {
                let blank = &piece.text[..piece.text.len() - piece.text.trim_start().len()];
                template.line = line + blank.matches('\n').count();
            }
            let start = *start.get_or_insert(piece.offset);
            template.sql = text[start..piece.offset + piece.text.len()].trim();
        } else if start.is_none() && template.take_comment(piece, line, last_loop_line) {
            last_loop_line = line;
        }
        line += piece.text.matches('\n').count();
    }
    if start.is_some() || !template.loops.is_empty() {
        templates.push(template);
    }
    templates
}

impl<'a> Template<'a> {
    /// Takes in a comment above the statement, and says whether it belongs to a loop.
    fn take_comment(&mut self, piece: Piece<'a>, line: usize, last_loop_line: usize) -> bool {
        let Some(comment) = piece.text.strip_prefix("--") else { return false };
        let (key, text) = comment.split_once(':').unwrap_or_default();
        let is = |wanted: &str| key.trim().eq_ignore_ascii_case(wanted);
        if is("for") {
            self.loops.push(Loop { text: text.trim().to_owned(), line });
            return true;
        }
        if let Some(key) = ["name", "value", "bundle"].into_iter().find(|key| is(key)) {
            self.tags.push((key, text.trim()));
            return false;
        }
        let is_indented = comment.starts_with("  ") || comment.starts_with('\t');
        let continued = self.loops.last_mut().filter(|_| is_indented && line == last_loop_line + 1);
        continued.map(|last| last.text.extend([" ", comment.trim()])).is_some()
    }
}
