//! SQL that SQLite runs without complaint, and that almost surely means something else.

use std::cell::LazyCell;
use std::collections::{BTreeMap, HashSet};

use crate::Schema;
use crate::tokens::{Kind, Token, find_outside_brackets, tokens};

const TRANSLATE: &str = "or pass --dialect postgres or --dialect mysql";

/// Each warning for a statement in SQLite's dialect, with its offset.
pub(super) fn of(sql: &str, schema: &Schema) -> Vec<(usize, String)> {
    let tokens = tokens(sql);
    let names = LazyCell::new(|| Names::of(&tokens, schema));
    let warning = |at: usize| {
        cast(&tokens[at..])
            .or_else(|| tokens[at].text.starts_with('"').then(|| names.misspelt(&tokens[at]))?)
            .or_else(|| inexact_sum(sql, &tokens, at))
            .or_else(|| odd_space(&tokens[at]))
    };
    (0..tokens.len()).filter_map(|at| Some((tokens[at].start, warning(at)?))).collect()
}

/// A cast to a type that SQLite lacks, and so takes for NUMERIC.
fn cast(tokens: &[Token<'_>]) -> Option<String> {
    let [first, rest @ ..] = tokens else { return None };
    if !first.is("CAST") {
        return None;
    }
    let keyword = find_outside_brackets(rest.get(1..)?, "AS")?;
    let name = rest.get(keyword + 2)?.text.to_ascii_uppercase();
    let (effect, remedy) = match name.as_str() {
        "DATE" => ("turns '1995-03-15' into the number 1995", "date(x)"),
        "DATETIME" | "TIMESTAMP" | "TIMESTAMPTZ" => {
            ("turns '1995-03-15 10:00:00' into the number 1995", "datetime(x)")
        }
        "TIME" => ("turns '10:30:00' into the number 10", "time(x)"),
        "DECIMAL" | "NUMERIC" if rest.get(keyword + 3)?.is("(") => {
            ("does not round, and leaves an integer to be divided as one", "round(x, places)")
        }
        _ => return None,
    };
    Some(format!("in SQLite a cast to {name} {effect}; write {remedy}, {TRANSLATE}"))
}

/// The names in sight of a statement, in lower case.
struct Names {
    /// The columns of the tables that it reads and its aliases, each with its own spelling.
    columns: BTreeMap<String, String>,
    /// Whatever else a double-quoted word could name.
    others: HashSet<String>,
}

impl Names {
    fn of<'a>(statement: &[Token<'a>], schema: &'a Schema) -> Self {
        let lower = |token: &Token<'_>| token.unquoted().to_ascii_lowercase();
        let named: HashSet<_> = statement.iter().map(lower).collect();
        let views = schema.views.iter().filter(|it| named.contains(&it.name.to_ascii_lowercase()));
        let in_views: Vec<_> = views.flat_map(|view| tokens(&view.sql)).collect();
        let all = [statement, &in_views].concat();

        // A name that is defined stands bare somewhere, or after AS or an operand.
        let may_define = |pair: &&[Token<'_>]| {
            pair[0].is(")") || pair[0].kind == Kind::Quoted || pair[1].kind == Kind::Word
        };
        let mut others: HashSet<_> =
            all.windows(2).filter(may_define).map(|it| lower(&it[1])).collect();
        others.extend(in_views.iter().map(lower));
        let is_read = |name: String| named.contains(&name) || others.contains(&name);
        let tables = schema.tables.iter().filter(|table| is_read(table.name.to_ascii_lowercase()));
        let aliases =
            all.windows(2).filter(|pair| pair[0].is("AS") && pair[1].kind != Kind::Symbol);
        let columns = tables
            .flat_map(|table| table.columns.iter().map(|column| column.name.clone()))
            .chain(aliases.map(|pair| pair[1].unquoted().into_owned()))
            .filter(|name| !name.eq_ignore_ascii_case("SELECT"))
            .map(|name| (name.to_ascii_lowercase(), name))
            .collect();
        others.extend(schema.tables.iter().map(|table| table.name.to_ascii_lowercase()));
        Self { columns, others }
    }

    /// A double-quoted word that is nearly a column's name. As it names nothing, it is a string.
    fn misspelt(&self, token: &Token<'_>) -> Option<String> {
        let name = token.unquoted();
        let lower = name.to_ascii_lowercase();
        if self.columns.contains_key(&lower) || self.others.contains(&lower) {
            return None;
        }
        let column = self.columns.values().find(|column| is_near(&name, column))?;
        Some(format!(
            "\"{name}\" names no column, so SQLite takes it for a string; write \"{column}\" for \
             the column, or '{name}' for the string"
        ))
    }
}

/// Whether two names differ only in spaces and punctuation, or by one slip of the finger.
fn is_near(one: &str, other: &str) -> bool {
    let letters = |name: &str| -> Vec<char> {
        name.to_lowercase().chars().filter(|it| it.is_alphanumeric()).collect()
    };
    let (one, other) = (letters(one), letters(other));
    let head = one.iter().zip(&other).take_while(|(a, b)| a == b).count();
    let (left, right) = (&one[head..], &other[head..]);
    let tail = left.iter().rev().zip(right.iter().rev()).take_while(|(a, b)| a == b).count();
    match (&left[..left.len() - tail], &right[..right.len() - tail]) {
        ([], []) => !one.is_empty(),
        _ if one.len().max(other.len()) < 4 => false,
        ([] | [_], [] | [_]) => true,
        ([a, b], [c, d]) => a == d && b == c,
        _ => false,
    }
}

/// A sum or difference of two decimal constants that floating point misses, such as `.06 + 0.01`.
fn inexact_sum(sql: &str, tokens: &[Token<'_>], at: usize) -> Option<String> {
    let sign = if tokens[at].is("+") { 1.0 } else { tokens[at].is("-").then_some(-1.0)? };
    let is_in_word = |it: char| it.is_alphanumeric() || "._".contains(it);
    let (before, after) =
        (sql[..tokens[at].start].trim_end(), sql[tokens[at].end()..].trim_start());
    let (head, tail) = (before.trim_end_matches(is_in_word), after.trim_start_matches(is_in_word));
    let (left, right) = (&before[head.len()..], &after[..after.len() - tail.len()]);
    let is_operand_of_other = head.trim_end().ends_with(['+', '-', '*', '/'])
        || tail.trim_start().starts_with(['*', '/']);
    // Only a bound is sensitive to the last digit.
    let is_bound = head.trim_end().ends_with(['=', '<', '>'])
        || ["BETWEEN", "AND"].iter().any(|word| {
            tokens[..at].iter().rfind(|it| it.start < head.len()).is_some_and(|it| it.is(word))
        });
    let places = |number: &str| number.split_once('.').map_or(0, |(_, digits)| digits.len());
    let sum = left.parse::<f64>().ok()? + sign * right.parse::<f64>().ok()?;
    let exact = format!("{sum:.*}", places(left).max(places(right)).min(17));
    (is_bound && !is_operand_of_other && exact.parse() != Ok(sum)).then(|| {
        let operator = tokens[at].text;
        format!("in SQLite {left} {operator} {right} is {sum}; write {exact}, {TRANSLATE}")
    })
}

/// A space that is not the plain one, which SQLite takes for a letter.
fn odd_space(token: &Token<'_>) -> Option<String> {
    let fault = typographic_fault(token.text.chars().find(|&it| is_odd_space(it))?)?;
    let place = if token.kind == Kind::Word { "a name" } else { "what is quoted" };
    Some(format!("{fault}, or it counts as part of {place}"))
}

pub(super) fn is_odd_space(character: char) -> bool {
    character.is_whitespace() && !character.is_ascii()
        || matches!(character, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

/// What is wrong with a character that a word processor or a web page put into SQL.
pub fn typographic_fault(character: char) -> Option<&'static str> {
    Some(match character {
        '‘' | '’' | '“' | '”' => "it has curly quotes; use straight ones",
        '–' | '—' | '−' => "it has a long dash; use - for a minus and -- for a comment",
        '\u{a0}' | '\u{202f}' | '\u{2007}' => "it has a no-break space; use a plain one",
        _ if is_odd_space(character) => "it has a thin, wide or invisible space; use a plain one",
        _ => return None,
    })
}
