//! Which statement each tag belongs to. Where a reader could think otherwise, it says so.

use std::fmt;

use qprice_files::DecimalMark;

use super::script::{Entry, Remark, Script};

/// A comment, with its `--` or `/*`.
#[derive(Clone, Copy, Debug)]
pub struct Comment<'a> {
    /// Its text.
    pub text: &'a str,
    /// The line on which it starts.
    pub line: usize,
}

/// A comment such as `-- value: 12.5`.
#[derive(Clone, Copy, Debug)]
pub struct Tag<'a> {
    /// What stands before the colon.
    pub key: Key,
    /// What stands after it. Never empty.
    pub text: &'a str,
    /// Its line.
    pub line: usize,
}

/// What a tag sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    /// The statement's name.
    Name,
    /// The buyer's valuation.
    Value,
    /// The edge that the statement joins.
    Bundle,
    /// The dialect of the statements that follow.
    Dialect,
}

impl Key {
    fn named(name: &str) -> Option<Self> {
        let keys = [Self::Name, Self::Value, Self::Bundle, Self::Dialect];
        keys.into_iter().find(|key| key.name().eq_ignore_ascii_case(name))
    }

    /// The key as it is written.
    pub fn name(self) -> &'static str {
        match self {
            Self::Name => "name",
            Self::Value => "value",
            Self::Bundle => "bundle",
            Self::Dialect => "dialect",
        }
    }
}

impl fmt::Display for Tag<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "-- {}: {}", self.key.name(), self.text)
    }
}

impl<'a> Comment<'a> {
    /// The tag that it is.
    pub fn tag(&self) -> Option<Tag<'a>> {
        let body = self.text.strip_prefix("--").or_else(|| self.text.strip_prefix('#'))?;
        let (key, text) = body.split_once(':')?;
        let tag = Tag { key: Key::named(key.trim())?, text: text.trim(), line: self.line };
        Some(tag).filter(|tag| !tag.text.is_empty())
    }

    /// Whether it is a tag.
    pub fn is_tag(&self) -> bool {
        self.tag().is_some()
    }

    /// The tag that it is, or looks like: `/* value: 5 */`, `-- name = x`, `-- value 5`.
    fn likeness(&self) -> Option<Tag<'a>> {
        let body = self.text.trim_matches(|it: char| it.is_whitespace() || "-/*#@".contains(it));
        let (key, rest) = body.split_at(body.find(|it: char| !it.is_alphabetic())?);
        let marked = rest.trim_start().strip_prefix([':', '=', '：']);
        let (key, text) = (Key::named(key)?, marked.unwrap_or(rest).trim());
        let is_plausible = match key {
            Key::Value => {
                DecimalMark::Point.parse(text).or(DecimalMark::Comma.parse(text)).is_some()
            }
            Key::Dialect => text.parse::<super::Dialect>().is_ok(),
            _ => marked.is_some() && !text.is_empty() && !text.contains(char::is_whitespace),
        };
        is_plausible.then_some(Tag { key, text, line: self.line })
    }
}

/// Gives each statement the tags above it and behind it.
pub(super) fn assign(script: &mut Script<'_>) {
    hand_on_lone_bundle(script);
    for (position, entry) in script.entries.iter_mut().enumerate() {
        let remark = |(line, text)| Remark { entry: position, line, text };
        script.warnings.extend(take_tags_above(entry).into_iter().map(remark));
        script.faults.extend(take_tags_behind(entry).into_iter().map(remark));
        script.warnings.extend(unread_tags(entry).map(remark));
    }
    let Some(first) = script.entries.first() else { return };
    // Any other comment there may be the query that the tags were for.
    let ends_with_tag = script.rest.last().is_some_and(Comment::is_tag);
    for tag in script.rest.iter().filter_map(Comment::tag).filter(|tag| tag.key != Key::Dialect) {
        // If the first statement goes without, each tag was written below its statement.
        let is_shifted = ends_with_tag && first.tags.iter().all(|it| it.key != tag.key);
        let text = format!("no statement follows `{tag}`; a tag stands above its statement");
        let remarks = if is_shifted { &mut script.faults } else { &mut script.warnings };
        remarks.push(Remark { entry: script.entries.len() - 1, line: tag.line, text });
    }
}

/// A `bundle` tag behind a `;` heads the tags directly below it, in a file that has no other tag
/// in such a place. Files like that were valid before a tag could follow its statement.
fn hand_on_lone_bundle(script: &mut Script<'_>) {
    let all = script.entries.iter().enumerate();
    let mut behind = all.flat_map(|(at, entry)| entry.behind.iter().map(move |tag| (at, *tag)));
    let (Some((at, tag)), None) = (behind.next(), behind.next()) else { return };
    let Some([own, next]) = script.entries.get_mut(at..at + 2) else { return };
    let is_below = |comment: &Comment<'_>| comment.line == tag.line + 1 && comment.is_tag();
    if tag.key == Key::Bundle && next.above.first().is_some_and(is_below) {
        next.tags = std::mem::take(&mut own.behind);
        let text = format!(
            "`{tag}` is taken for one of the tags below it; \
             put it on a line of its own, above the statement that it is for"
        );
        script.warnings.push(Remark { entry: at + 1, line: tag.line, text });
    }
}

/// The last of a key counts. Returns a warning for each that it overrides.
fn take_tags_above(entry: &mut Entry<'_>) -> Vec<(usize, String)> {
    let mut warnings = Vec::new();
    for tag in entry.above.iter().filter_map(Comment::tag).filter(|tag| tag.key != Key::Dialect) {
        match entry.tags.iter_mut().find(|it| it.key == tag.key) {
            Some(old) if old.text == tag.text => {}
            Some(old) => {
                let text = format!(
                    "`{old}` gives way to `{tag}` on line {}; all the tags since the last \
                     statement go to this one, so remove any that are left over",
                    tag.line
                );
                warnings.push((old.line, text));
                *old = tag;
            }
            None => entry.tags.push(tag),
        }
    }
    warnings
}

/// Returns a fault for each that contradicts another.
fn take_tags_behind(entry: &mut Entry<'_>) -> Vec<(usize, String)> {
    let mut faults = Vec::new();
    for tag in std::mem::take(&mut entry.behind) {
        match entry.tags.iter().find(|it| it.key == tag.key) {
            _ if tag.key == Key::Dialect => {
                faults.push((tag.line, format!("`{tag}` must stand above the statement")));
            }
            Some(old) if old.text == tag.text => {}
            Some(old) => {
                let text = format!("it has both `{old}` (line {}) and `{tag}`; keep one", old.line);
                faults.push((tag.line, text));
            }
            None => entry.tags.push(tag),
        }
    }
    faults
}

/// A warning for each comment that was likely meant as a tag, and is none.
fn unread_tags(entry: &Entry<'_>) -> impl Iterator<Item = (usize, String)> {
    let misspelt = entry.above.iter().filter(|comment| !comment.is_tag());
    misspelt.chain(&entry.inside).filter_map(Comment::likeness).map(|tag| {
        (tag.line, format!("the comment is not read as a tag; write `{tag}` above the statement"))
    })
}
