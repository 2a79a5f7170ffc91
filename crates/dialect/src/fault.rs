//! Why a statement is refused.

use std::fmt::Display;

use sqlparser::tokenizer::Span;

pub(crate) type Result<T> = std::result::Result<T, Fault>;

#[derive(Clone, Debug)]
pub(crate) struct Fault {
    /// The line within the statement, from 1, or 0 until it is known.
    pub line: usize,
    pub reason: String,
}

impl Fault {
    pub fn new(reason: impl Into<String>) -> Self {
        Self { line: 0, reason: reason.into() }
    }

    /// Refuses a form that may well be valid where it comes from.
    pub fn inexact(form: impl Display) -> Self {
        Self::new(format!("{} has no exact translation into SQLite's dialect", shortened(form)))
    }

    pub fn hint(self, remedy: &str) -> Self {
        Self { reason: format!("{} (hint: {remedy})", self.reason), ..self }
    }

    /// Places it at the start of `span`, unless a part of that has placed it already.
    pub fn at(self, span: impl FnOnce() -> Span) -> Self {
        let line = if self.line == 0 { span().start.line as usize } else { self.line };
        Self { line, ..self }
    }
}

/// Refuses the first of the named forms that is present.
pub(crate) fn refuse_any<const N: usize>(forms: [(bool, &str); N]) -> Result<()> {
    match forms.into_iter().find(|(is_present, _)| *is_present) {
        Some((_, form)) => Err(Fault::inexact(form)),
        None => Ok(()),
    }
}

/// Refuses what is too large, before much work is spent on it.
pub(crate) fn at_most(limit: usize, count: usize, what: &str) -> Result<()> {
    if count > limit { Err(Fault::new(format!("it has more than {limit} {what}"))) } else { Ok(()) }
}

/// The start of some SQL, on one line.
pub(crate) fn shortened(sql: impl Display) -> String {
    let sql = sql.to_string().split_ascii_whitespace().collect::<Vec<_>>().join(" ");
    match sql.char_indices().nth(80) {
        Some((end, _)) => format!("{}...", &sql[..end]),
        None => sql,
    }
}

/// Returns a fault with a formatted reason.
macro_rules! refuse {
    ($($reason:tt)*) => {
        return Err($crate::fault::Fault::new(format!($($reason)*)))
    };
}
pub(crate) use refuse;
