//! What to write instead, for SQL in another dialect or from a word processor that SQLite rejects.

use crate::Schema;
use crate::tokens::{Kind, Token, bracketed_list, find_outside_brackets};
use crate::workload::script::typographic_fault;

/// Ends a remedy for something that can also be translated.
macro_rules! translated {
    ($remedy:literal) => {
        concat!($remedy, "; or pass --dialect postgres or --dialect mysql")
    };
}

/// Runs of tokens that SQLite's grammar lacks, each with its remedy. `'` stands for any string.
const PHRASES: &[(&[&str], &str)] = &[
    (&["#"], translated!("comments start with -- in SQLite, not with #")),
    (&["WITH", "ROLLUP"], TOTALS),
    (&["GROUPING", "SETS"], TOTALS),
    (&["ALL", "(", "SELECT"], QUANTIFIER),
    (&["ANY", "("], QUANTIFIER),
    (&["SOME", "("], QUANTIFIER),
    (&["ALL", "(", "ARRAY"], QUANTIFIER),
    (&["INTERVAL"], translated!("SQLite has no INTERVAL; write date(x, '+1 day')")),
    (
        &["EXTRACT", "("],
        translated!("SQLite has no EXTRACT; write CAST(strftime('%Y', x) AS INTEGER)"),
    ),
    (
        &["SEPARATOR"],
        translated!("write group_concat(x, ', '), with the separator as a second argument"),
    ),
    (
        &["DIV"],
        translated!("SQLite has no DIV; its / already divides integers without a remainder"),
    ),
    (&["<", "=", ">"], translated!("write IS for <=>")),
    (&["&", "&"], translated!("write AND for &&")),
    (&["LEFT", "("], translated!("write substr(x, 1, n) for LEFT(x, n)")),
    (&["RIGHT", "("], translated!("write substr(x, -n) for RIGHT(x, n)")),
    (&["RLIKE"], PATTERNS),
    (&["SELECT", "TOP"], "write LIMIT n at the end for TOP n"),
    (&["DATE", "'"], LITERAL),
    (&["TIMESTAMP", "'"], LITERAL),
    (&[":", ":"], translated!("write CAST(x AS type) for x::type, and date(x) for a date")),
    (&["ILIKE"], translated!("write LIKE, which ignores the case of ASCII letters")),
    (&["FETCH", "FIRST"], translated!("write LIMIT n for FETCH FIRST n ROWS ONLY")),
    (&["FETCH", "NEXT"], translated!("write LIMIT n for FETCH NEXT n ROWS ONLY")),
    (&["UNION", "DISTINCT"], translated!("write UNION, which already removes duplicates")),
];

const QUANTIFIER: &str = translated!(
    "SQLite has no ALL, ANY or SOME before a subquery; \
    compare with the subquery's max() or min(), or use IN or EXISTS"
);
const TOTALS: &str =
    translated!("SQLite has no ROLLUP, CUBE or GROUPING; add the totals with UNION ALL");
const LITERAL: &str =
    translated!("SQLite has no date literals; write the string alone, as in '1995-03-15'");
const PATTERNS: &str = "SQLite has no regular expressions; use LIKE or GLOB";

/// Functions that SQLite lacks, each with its remedy.
const FUNCTIONS: &[(&[&str], &str)] = &[
    (&["year"], translated!("write CAST(strftime('%Y', x) AS INTEGER)")),
    (
        &["month", "monthname", "quarter"],
        translated!("write CAST(strftime('%m', x) AS INTEGER) for the month"),
    ),
    (&["day", "dayofmonth"], translated!("write CAST(strftime('%d', x) AS INTEGER)")),
    (
        &["date_format", "dayname", "dayofweek", "weekday", "week", "hour", "minute", "second"],
        translated!("use strftime(format, x)"),
    ),
    (
        &["datediff", "timestampdiff"],
        translated!("write julianday(a) - julianday(b) for the days between"),
    ),
    (&["date_add", "date_sub", "adddate", "subdate"], translated!("write date(x, '+1 day')")),
    (
        &["now", "curdate", "curtime", "sysdate"],
        "the time is not deterministic; write the date out",
    ),
    (&["rand", "uuid"], "a query with random values has no one answer to price"),
    (&["greatest", "least"], translated!("max(a, b) and min(a, b) take several arguments")),
    (&["char_length", "character_length", "len"], translated!("use length(x)")),
    (&["ucase", "lcase"], translated!("use upper(x) or lower(x)")),
    (&["locate", "position", "substring_index"], translated!("use instr(text, part)")),
    (&["mid"], translated!("use substr(x, start, n)")),
    (&["lpad", "rpad"], translated!("use printf('%5s', x)")),
    (&["truncate"], translated!("write trunc(x * 100) / 100 for two places")),
    (&["convert"], translated!("write CAST(x AS type)")),
    (
        &["std", "stddev", "stddev_pop", "stddev_samp", "variance", "var_pop", "var_samp"],
        translated!("the variance is avg(x * x) - avg(x) * avg(x)"),
    ),
    (&["rollup", "cube", "grouping"], TOTALS),
    (&["any", "some"], QUANTIFIER),
    (&["date_trunc", "date_part", "to_char"], translated!("use strftime(format, x)")),
    (&["strpos", "split_part"], translated!("use instr(text, part)")),
    (
        &["corr", "covar_pop", "covar_samp"],
        translated!("the covariance is avg(x * y) - avg(x) * avg(y)"),
    ),
    (&["bool_and", "bool_or", "every"], translated!("use min(x) or max(x)")),
    (&["regexp", "regexp_like", "regexp_replace", "regexp_substr"], PATTERNS),
];

/// A remedy for the statement that SQLite rejected with `message`.
pub(super) fn hint(message: &str, tokens: &[Token<'_>], schema: &Schema) -> Option<String> {
    let function = message.strip_prefix("no such function: ").map(str::to_ascii_lowercase);
    let known = |name: String| FUNCTIONS.iter().find(|(names, _)| names.contains(&name.as_str()));
    if let Some((_, remedy)) = function.and_then(known) {
        return Some((*remedy).to_owned());
    }
    if let Some(remedy) = typography(tokens) {
        return Some(remedy.to_owned());
    }
    match message.split_once(": ")? {
        // SQLite reads `position('a' IN name)` as a search of a table.
        ("no such table", _) if starts(tokens, is_call_with_keywords) => {
            grammar(tokens).map(str::to_owned)
        }
        ("no such table", name) => Some(missing_table(name, schema)),
        // SQLite takes the string of a literal for an alias.
        ("no such column", name) if is_any(name, &["DATE", "TIMESTAMP", "INTERVAL"]) => {
            grammar(tokens).map(str::to_owned)
        }
        ("no such column", name) => {
            let (database, rest) = name.split_once('.').filter(|(_, rest)| rest.contains('.'))?;
            Some(without_database(database, rest))
        }
        _ => grammar(tokens).map(str::to_owned),
    }
}

/// A remedy for text that SQLite has not been shown, as it does not start as a SELECT does.
pub(super) fn for_start(tokens: &[Token<'_>]) -> Option<&'static str> {
    typography(tokens).or_else(|| match tokens {
        [first, ..] if first.kind == Kind::Symbol => grammar(tokens),
        [first, ..] if first.is("LIMIT") => Some("take away the ; before it"),
        [first, second, ..] if first.is("CREATE") && second.is("VIEW") => {
            Some(translated!("write the view as a WITH clause of the query"))
        }
        _ => None,
    })
}

/// A remedy for something among `tokens` that SQLite's grammar lacks.
pub(super) fn grammar(tokens: &[Token<'_>]) -> Option<&'static str> {
    let holds = |phrase: &[&str]| {
        let is = |(token, word): (&Token<'_>, &&str)| {
            token.is(word) || *word == "'" && token.text.starts_with('\'')
        };
        tokens.windows(phrase.len()).any(|run| run.iter().zip(phrase).all(is))
    };
    let escapes = |token: &Token<'_>| token.kind == Kind::Quoted && token.text.ends_with("\\'");
    if starts(tokens, is_bracketed_part) {
        Some(translated!(
            "SQLite takes no brackets around the parts of a UNION; write SELECT * FROM (...)"
        ))
    } else if let Some((_, remedy)) = PHRASES.iter().find(|(phrase, _)| holds(phrase)) {
        Some(remedy)
    } else if starts(tokens, is_call_with_keywords) {
        Some(translated!("write substr(x, start, n), trim(x, characters) or instr(text, part)"))
    } else if starts(tokens, is_alias_with_columns) {
        Some(translated!("an alias has no list of columns in SQLite; name them with AS inside"))
    } else {
        let remedy = translated!(
            "a quote inside a string is doubled in SQLite ('it''s'), not escaped with \\"
        );
        tokens.iter().any(escapes).then_some(remedy)
    }
}

/// Whether a form starts at any of `tokens`.
fn starts(tokens: &[Token<'_>], is_form: fn(&[Token<'_>]) -> bool) -> bool {
    (0..tokens.len()).any(|at| is_form(&tokens[at..]))
}

/// `UNION (SELECT`
fn is_bracketed_part(tokens: &[Token<'_>]) -> bool {
    let mut rest = tokens.iter().skip(1).skip_while(|token| token.is("ALL"));
    is_any(tokens[0].text, &["UNION", "INTERSECT", "EXCEPT"])
        && rest.next().is_some_and(|token| token.is("("))
}

/// `substring(x FROM 2)`
fn is_call_with_keywords(tokens: &[Token<'_>]) -> bool {
    let has_keyword = |argument: &&[Token<'_>]| {
        ["FROM", "FOR", "IN"].iter().any(|word| find_outside_brackets(argument, word).is_some())
    };
    is_any(tokens[0].text, &["substring", "trim", "position"])
        && bracketed_list(&tokens[1..]).iter().any(has_keyword)
}

/// `AS t (a, b)`, or the same without AS after a subquery or the first table.
fn is_alias_with_columns(tokens: &[Token<'_>]) -> bool {
    let from_alias = match tokens {
        [keyword, rest @ ..] if keyword.is("AS") || keyword.is(")") => rest,
        [keyword, _, rest @ ..] if keyword.is("FROM") || keyword.is("JOIN") => rest,
        _ => return false,
    };
    let [alias, list @ ..] = from_alias else { return false };
    let starts_constant = |it: char| it.is_ascii_digit() || it == '\'';
    let is_name =
        |item: &&[Token<'_>]| matches!(item, [name] if !name.text.starts_with(starts_constant));
    let is_keyword = is_any(alias.text, &["AND", "OR", "IN", "USING", "ON", "WHERE", "OVER"]);
    alias.kind != Kind::Symbol
        && !is_keyword
        && list.first().is_some_and(|first| first.is("("))
        && bracketed_list(list).iter().all(is_name)
}

fn is_any(word: &str, words: &[&str]) -> bool {
    words.iter().any(|it| it.eq_ignore_ascii_case(word))
}

fn typography(tokens: &[Token<'_>]) -> Option<&'static str> {
    let words = tokens.iter().filter(|token| token.kind == Kind::Word);
    words.flat_map(|word| word.text.chars()).find_map(typographic_fault)
}

fn missing_table(name: &str, schema: &Schema) -> String {
    const SHOWN: usize = 12;
    match name.split_once('.') {
        Some((database, table)) if database != "main" => without_database(database, table),
        _ if name.eq_ignore_ascii_case("dual") => "leave out FROM DUAL".to_owned(),
        _ if schema.tables.is_empty() => "the database has no tables".to_owned(),
        _ => {
            let names: Vec<_> = schema.tables.iter().take(SHOWN).map(|it| &*it.name).collect();
            let more = if schema.tables.len() > SHOWN { ", ..." } else { "" };
            format!("the tables are {}{more}", names.join(", "))
        }
    }
}

fn without_database(database: &str, rest: &str) -> String {
    format!("leave out the database's name: write {rest}, not {database}.{rest}")
}
