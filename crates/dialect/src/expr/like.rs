//! LIKE and ILIKE. SQLite's LIKE ignores the case of ASCII letters and its GLOB does not.

use sqlparser::ast::Expr;

use crate::fault::{Fault, Result, refuse};
use crate::scope::Scope;
use crate::sql::{Binding, Sql};
use crate::value::Value;

#[derive(Clone, Copy)]
pub(super) struct Form {
    pub negated: bool,
    /// Whether it is ILIKE.
    pub folds: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    AnyText,
    AnyCharacter,
    Literal(char),
}

/// What makes GLOB's pattern of one that is computed. No step can produce `[!]` by accident, since
/// every `[` has become `[[]` by then.
const TO_GLOB: [(&str, &str); 10] = [
    ("[", "[[]"),
    ("*", "[*]"),
    ("?", "[?]"),
    (r"\\", "[!]"),
    ("%", "*"),
    ("_", "?"),
    (r"\*", "%"),
    (r"\?", "_"),
    (r"\", ""),
    ("[!]", r"\"),
];

impl Scope<'_> {
    pub(super) fn like(
        &self,
        text: &Expr,
        pattern: &Expr,
        escape: Option<&Expr>,
        form: Form,
    ) -> Result<Value> {
        self.check_chain([text, pattern])?;
        let (text, pattern) =
            (self.as_text(self.value(text)?)?, self.as_text(self.value(pattern)?)?);
        let folds = form.folds || self.folds_case(&[&text, &pattern]);
        let escape = escape.map_or(Ok(Some('\\')), |escape| self.escape(escape))?;
        let (operator, pattern) = match pattern.as_text() {
            Some(pattern) => constant(&parts(pattern, escape), folds),
            None if folds => ("LIKE", with_escape(pattern.sql, escape)),
            None if escape == Some('\\') => {
                let replace = |sql, (old, new)| {
                    Sql::call("replace", [sql, Sql::string(old), Sql::string(new)])
                };
                ("GLOB", TO_GLOB.into_iter().fold(pattern.sql, replace))
            }
            None => return Err(Fault::inexact("ESCAPE with a pattern that is not a constant")),
        };
        let not = if form.negated { "NOT " } else { "" };
        Ok(Value::truth(text.sql.infix(&format!("{not}{operator}"), &pattern)))
    }

    fn escape(&self, escape: &Expr) -> Result<Option<char>> {
        match self.value(escape)?.as_text().map(|text| Vec::from_iter(text.chars())).as_deref() {
            Some([]) if !self.is_mysql() => Ok(None),
            Some(&[character]) => Ok(Some(character)),
            _ => refuse!("ESCAPE takes one character, not {escape}"),
        }
    }
}

fn parts(pattern: &str, escape: Option<char>) -> Vec<Part> {
    let mut characters = pattern.chars();
    let next = || {
        Some(match characters.next()? {
            it if Some(it) == escape => Part::Literal(characters.next().unwrap_or(it)),
            '%' => Part::AnyText,
            '_' => Part::AnyCharacter,
            it => Part::Literal(it),
        })
    };
    std::iter::from_fn(next).collect()
}

/// The operator and its right side.
fn constant(parts: &[Part], folds: bool) -> (&'static str, Sql) {
    let is_beyond_like =
        |part: &Part| matches!(*part, Part::Literal(it) if !it.is_ascii() && cases(it).len() > 1);
    if folds && !parts.iter().any(is_beyond_like) {
        let escapes = parts.iter().any(|part| matches!(part, Part::Literal('%' | '_')));
        let part = |part: &Part| match *part {
            Part::AnyText => "%".to_owned(),
            Part::AnyCharacter => "_".to_owned(),
            Part::Literal(it @ ('%' | '_' | '\\')) if escapes => format!("\\{it}"),
            Part::Literal(it) => it.to_string(),
        };
        let pattern = Sql::string(&String::from_iter(parts.iter().map(part)));
        return ("LIKE", with_escape(pattern, escapes.then_some('\\')));
    }
    let part = |part: &Part| match *part {
        Part::AnyText => "*".to_owned(),
        Part::AnyCharacter => "?".to_owned(),
        Part::Literal(it @ ('*' | '?' | '[')) => format!("[{it}]"),
        Part::Literal(it) if folds && cases(it).len() > 1 => {
            format!("[{}]", String::from_iter(cases(it)))
        }
        Part::Literal(it) => it.to_string(),
    };
    ("GLOB", Sql::string(&String::from_iter(parts.iter().map(part))))
}

/// The letter in each case in which it is one character.
fn cases(letter: char) -> Vec<char> {
    let (lower, upper) = (letter.to_lowercase(), letter.to_uppercase());
    let others =
        [Vec::from_iter(lower), Vec::from_iter(upper)].into_iter().filter(|it| it.len() == 1);
    [letter].into_iter().chain(others.flatten().filter(|&other| other != letter)).collect()
}

fn with_escape(pattern: Sql, escape: Option<char>) -> Sql {
    let Some(escape) = escape else { return pattern };
    let escape = Sql::string(escape.encode_utf8(&mut [0; 4]));
    Sql::atom(format!("{} ESCAPE {escape}", pattern.at_least(Binding::Sum)))
}
