//! What to write instead, for SQL in MySQL's dialect or from a word processor that SQLite rejects.

use crate::Schema;
use crate::tokens::{Kind, Token};

/// Runs of tokens that SQLite's grammar lacks, each with its remedy.
const PHRASES: [(&[&str], &str); 16] = [
    (&["#"], "comments start with -- in SQLite, not with #"),
    (&["WITH", "ROLLUP"], "SQLite has no WITH ROLLUP; add the totals with UNION ALL"),
    (&["ALL", "(", "SELECT"], QUANTIFIER),
    (&["ANY", "(", "SELECT"], QUANTIFIER),
    (&["SOME", "(", "SELECT"], QUANTIFIER),
    (&["INTERVAL"], "SQLite has no INTERVAL; write date(x, '+1 day')"),
    (&["EXTRACT", "("], "SQLite has no EXTRACT; write CAST(strftime('%Y', x) AS INTEGER)"),
    (&["SEPARATOR"], "write group_concat(x, ', '), with the separator as a second argument"),
    (&["DIV"], "SQLite has no DIV; its / already divides integers without a remainder"),
    (&["<", "=", ">"], "write IS for <=>"),
    (&["&", "&"], "write AND for &&"),
    (&["LEFT", "("], "write substr(x, 1, n) for LEFT(x, n)"),
    (&["RIGHT", "("], "write substr(x, -n) for RIGHT(x, n)"),
    (&["RLIKE"], PATTERNS),
    (&["SELECT", "TOP"], "write LIMIT n at the end for TOP n"),
    (&["UNION", "DISTINCT"], "write UNION, which already removes duplicates"),
];

const QUANTIFIER: &str = "SQLite has no ALL, ANY or SOME before a subquery; \
    compare with the subquery's max() or min(), or use IN or EXISTS";
const PATTERNS: &str = "SQLite has no regular expressions; use LIKE or GLOB";

/// Functions that SQLite lacks, each with its remedy.
const FUNCTIONS: [(&[&str], &str); 18] = [
    (&["year"], "write CAST(strftime('%Y', x) AS INTEGER)"),
    (&["month", "monthname", "quarter"], "write CAST(strftime('%m', x) AS INTEGER) for the month"),
    (&["day", "dayofmonth"], "write CAST(strftime('%d', x) AS INTEGER)"),
    (
        &["date_format", "dayname", "dayofweek", "weekday", "week", "hour", "minute", "second"],
        "use strftime(format, x)",
    ),
    (&["datediff", "timestampdiff"], "write julianday(a) - julianday(b) for the days between"),
    (&["date_add", "date_sub", "adddate", "subdate"], "write date(x, '+1 day')"),
    (
        &["now", "curdate", "curtime", "sysdate"],
        "the time is not deterministic; write the date out",
    ),
    (&["rand", "uuid"], "a query with random values has no one answer to price"),
    (&["greatest", "least"], "max(a, b) and min(a, b) take several arguments"),
    (&["char_length", "character_length", "len"], "use length(x)"),
    (&["ucase", "lcase"], "use upper(x) or lower(x)"),
    (&["locate", "position", "substring_index"], "use instr(text, part)"),
    (&["mid"], "use substr(x, start, n)"),
    (&["lpad", "rpad"], "use printf('%5s', x)"),
    (&["truncate"], "write trunc(x * 100) / 100 for two places"),
    (&["convert"], "write CAST(x AS type)"),
    (
        &["std", "stddev", "stddev_pop", "stddev_samp", "variance", "var_pop", "var_samp"],
        "the variance is avg(x * x) - avg(x) * avg(x)",
    ),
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
        ("no such table", name) => Some(missing_table(name, schema)),
        ("no such column", name) => {
            let (database, rest) = name.split_once('.').filter(|(_, rest)| rest.contains('.'))?;
            Some(without_database(database, rest))
        }
        _ => grammar(tokens).map(str::to_owned),
    }
}

/// A remedy for text that SQLite has not been shown, as it does not start as a SELECT does.
pub(super) fn for_start(tokens: &[Token<'_>]) -> Option<&'static str> {
    let starts_oddly = tokens.first().is_some_and(|first| first.kind == Kind::Symbol);
    typography(tokens).or_else(|| grammar(tokens).filter(|_| starts_oddly))
}

/// A remedy for something among `tokens` that SQLite's grammar lacks.
pub(super) fn grammar(tokens: &[Token<'_>]) -> Option<&'static str> {
    let holds = |phrase: &[&str]| {
        let matches =
            |run: &[Token<'_>]| run.iter().zip(phrase).all(|(token, word)| token.is(word));
        tokens.windows(phrase.len()).any(matches)
    };
    let escapes = |token: &Token<'_>| token.kind == Kind::Quoted && token.text.ends_with("\\'");
    if holds(&["UNION", "(", "SELECT"]) || holds(&["UNION", "ALL", "(", "SELECT"]) {
        return Some(
            "SQLite takes no brackets around the parts of a UNION; write SELECT * FROM (...)",
        );
    }
    let phrase = PHRASES.iter().find(|(phrase, _)| holds(phrase)).map(|(_, remedy)| *remedy);
    let escape = "a quote inside a string is doubled in SQLite ('it''s'), not escaped with \\";
    phrase.or_else(|| tokens.iter().any(escapes).then_some(escape))
}

fn typography(tokens: &[Token<'_>]) -> Option<&'static str> {
    let holds = |characters: &[char]| {
        tokens.iter().any(|token| token.kind == Kind::Word && token.text.contains(characters))
    };
    if holds(&['‘', '’', '“', '”']) {
        Some("it has curly quotes; use straight ones")
    } else {
        holds(&['\u{a0}', '\u{202f}']).then_some("it has a no-break space; use a plain one")
    }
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
