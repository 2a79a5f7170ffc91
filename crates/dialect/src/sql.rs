//! SQLite's text for an expression, with brackets exactly where its grammar needs them.

use std::fmt;

use qprice_db::quote_name;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sql {
    pub text: String,
    pub binding: Binding,
}

/// How tightly the outermost operator binds in SQLite, from the loosest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Binding {
    Or,
    And,
    Not,
    /// SQLite has two levels of these, and other systems have others, so they never go unbracketed.
    Comparison,
    Sum,
    Product,
    Concatenation,
    /// A sign or a COLLATE.
    Affix,
    Atom,
}

impl Sql {
    pub fn new(binding: Binding, text: impl Into<String>) -> Self {
        Self { text: text.into(), binding }
    }

    pub fn atom(text: impl Into<String>) -> Self {
        Self::new(Binding::Atom, text)
    }

    pub fn number(number: impl ToString) -> Self {
        let text = number.to_string();
        Self::new(if text.starts_with('-') { Binding::Affix } else { Binding::Atom }, text)
    }

    /// A line break is written as a call, so that indenting the text cannot change the string.
    pub fn string(text: &str) -> Self {
        if !text.contains(['\n', '\r', '\0']) {
            return Self::atom(format!("'{}'", text.replace('\'', "''")));
        }
        let parts = text.split_inclusive(['\n', '\r', '\0']).flat_map(|part| {
            let line = part.trim_end_matches(['\n', '\r', '\0']);
            let end = part[line.len()..].bytes().map(|end| format!("char({end})"));
            (!line.is_empty()).then(|| Self::string(line).text).into_iter().chain(end)
        });
        Self::new(Binding::Concatenation, join(parts, " || "))
    }

    pub fn call(name: &str, arguments: impl IntoIterator<Item = impl fmt::Display>) -> Self {
        Self::atom(format!("{name}({})", join(arguments, ", ")))
    }

    /// `form` with `{0}`, `{1}`, ... replaced. An operand gets brackets unless it is an atom, or
    /// `form` sets it apart as an argument or a branch.
    pub fn form(form: &str, operands: &[&Self]) -> Self {
        let mut parts = form.split('{');
        let mut text = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let (operand, rest) = (operands[usize::from(part.as_bytes()[0] - b'0')], &part[2..]);
            let opens = ["(", ", ", "WHEN ", "THEN ", "ELSE "].iter().any(|it| text.ends_with(it));
            let closes = [")", ",", " WHEN", " THEN", " ELSE", " END", " AS"];
            let is_apart = opens && closes.iter().any(|it| rest.starts_with(it));
            text += &operand.at_least(if is_apart { Binding::Or } else { Binding::Atom });
            text += rest;
        }
        Self::new(binding_of(form), text)
    }

    pub fn infix(&self, operator: &str, right: &Self) -> Self {
        let binding = binding_of_operator(operator).unwrap_or(Binding::Comparison);
        let is_chained = self.binding == binding && binding != Binding::Comparison;
        let left = if is_chained { self.text.clone() } else { self.tighter_than(binding) };
        Self::new(binding, format!("{left} {operator} {}", right.tighter_than(binding)))
    }

    pub fn not(&self) -> Self {
        Self::new(Binding::Not, format!("NOT {}", self.at_least(Binding::Atom)))
    }

    pub fn cast(&self, to: &str) -> Self {
        Self::atom(format!("CAST({self} AS {to})"))
    }

    pub fn collate(&self, collation: &str) -> Self {
        Self::new(Binding::Affix, format!("{} COLLATE {collation}", self.at_least(Binding::Atom)))
    }

    /// Its text as an operand of something that binds like `binding`.
    fn tighter_than(&self, binding: Binding) -> String {
        if self.binding > binding { self.text.clone() } else { format!("({self})") }
    }

    pub fn at_least(&self, binding: Binding) -> String {
        if self.binding >= binding { self.text.clone() } else { format!("({self})") }
    }
}

impl fmt::Display for Sql {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

fn binding_of_operator(operator: &str) -> Option<Binding> {
    Some(match operator {
        "OR" => Binding::Or,
        "AND" => Binding::And,
        "NOT" => Binding::Not,
        "=" | "<>" | "<" | "<=" | ">" | ">=" | "IS" | "IN" | "LIKE" | "GLOB" => Binding::Comparison,
        "+" | "-" => Binding::Sum,
        "*" | "/" | "%" => Binding::Product,
        "||" => Binding::Concatenation,
        _ => return None,
    })
}

/// That of the loosest operator outside the brackets and CASEs of a form. Its operators stand
/// between spaces, and any bracket in one of its strings is matched.
fn binding_of(form: &str) -> Binding {
    let (mut depth, mut loosest) = (0, Binding::Atom);
    for word in form.split(' ') {
        if let Some(binding) = binding_of_operator(word).filter(|_| depth == 0) {
            loosest = loosest.min(binding);
        }
        depth += word.matches('(').count() + word.matches("CASE").count();
        depth -= word.matches(')').count() + word.matches("END").count();
    }
    loosest
}

pub(crate) fn join(items: impl IntoIterator<Item = impl fmt::Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// Lines after the first, moved to the right.
pub(crate) fn indented(text: &str) -> String {
    text.replace('\n', "\n  ")
}

/// A query in brackets, on one line if it is short.
pub(crate) fn bracketed(query: &str) -> String {
    if query.len() <= 60 && !query.contains("\n ") {
        format!("({})", query.replace('\n', " "))
    } else {
        format!("(\n  {}\n)", indented(query))
    }
}

/// The words that SQLite does not take for a name everywhere.
const RESERVED: &str = "add all alter and as autoincrement between by case cast check collate \
    commit constraint create cross current_date current_time current_timestamp default deferrable \
    delete distinct drop else escape except exists false filter foreign from full glob group \
    having in index indexed inner insert intersect into is isnull join left like limit match \
    natural not nothing notnull null nulls on or order outer over primary raise recursive \
    references regexp returning right select set table then to transaction true union unique \
    update using values when where window with \
    current groups partition range rows unbounded";

/// `name` as an identifier, in quotes only if it needs them.
pub(crate) fn name(name: &str) -> String {
    let is_plain = name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
        && !RESERVED.split(' ').any(|word| word.eq_ignore_ascii_case(name));
    if is_plain { name.to_owned() } else { quote_name(&name.replace(['\n', '\r'], " ")) }
}
