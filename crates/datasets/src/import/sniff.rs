//! Telling a script's dialect from its first megabyte.

use std::io::Read;
use std::path::Path;

use qprice_db::Dialect::{self, Mysql, Postgres, Sqlite};
use qprice_files::ByteReader;

use super::dump::lexer::is_in_word;
use crate::Error;

const SAMPLE_BYTES: u64 = 1 << 20;

/// Phrases between `|` that only one system takes, or that its dump programs write. In a phrase,
/// `;` also matches the start of the file and `*` any name.
const PROOFS: [(Option<Dialect>, &str); 4] = [
    (
        Some(Mysql),
        "/*!|-- mysql dump|-- mariadb dump|-- phpmyadmin sql|) engine|auto_increment|; delimiter|\
         ; lock tables|default charset|insert ignore|; rename table|sql_mode|foreign_key_checks|\
         , key * ( *|, key ( *|, index * ( *|, index ( *|unique key",
    ),
    (
        Some(Postgres),
        "-- postgresql database|pg_catalog|standard_conforming_strings|client_encoding|search_path|\
         from stdin|: :|owner to|table only|* bytea|* jsonb|* timestamptz|* bigserial|time zone|\
         ; create type|; create extension|; create domain|as identity|; \\|* [ ]",
    ),
    (
        Some(Sqlite),
        "; pragma|autoincrement|without rowid|sqlite_sequence|insert or|) strict|\
         create virtual|; .",
    ),
    // SQL Server.
    (None, "; go|) go|identity (|dbo .|[ dbo|ansi_nulls|identity_insert|( max )"),
];

/// Phrases that are evidence where there is no proof, strongest first, with the reason to give
/// for leaving MySQL.
const HINTS: [(Dialect, &str, &str); 6] = [
    (Mysql, "; use|; set names|* unsigned|* enum (", ""),
    (
        Sqlite,
        "table [|exists [|into [",
        "its names in brackets show a SQLite or SQL Server script, not a MySQL dump",
    ),
    (Postgres, "table public .|into public .|exists public .", "it uses the schema `public`"),
    (Postgres, "* serial|nextval (|character varying", "its types are usual there"),
    (Sqlite, "; begin transaction|collate nocase", "MySQL has no BEGIN TRANSACTION or NOCASE"),
    (Mysql, "`", ""),
];

pub struct Sniffed {
    pub dialect: Option<Dialect>,
    pub has_rows: bool,
}

pub fn script(path: &Path, notes: &mut Vec<String>) -> Result<Sniffed, Error> {
    let mut head = Vec::new();
    ByteReader::open(path, None)?
        .take(SAMPLE_BYTES)
        .read_to_end(&mut head)
        .map_err(Error::reading(path))?;
    head.make_ascii_lowercase();
    let words = words(&head);
    let has_rows = find(&words, "; insert|; replace").is_some();
    let proofs =
        PROOFS.iter().filter_map(|(dialect, phrases)| Some((find(&words, phrases)?, *dialect)));
    if let Some((_, dialect)) = proofs.min_by_key(|&(position, _)| position) {
        let problem = "this is a SQL Server script, not a MySQL, PostgreSQL or SQLite one; export \
                       its tables as CSV, or name its dialect with --script-dialect";
        return Ok(Sniffed {
            dialect: Some(dialect.ok_or_else(|| Error::in_file(path, problem))?),
            has_rows,
        });
    }
    let hint = HINTS.iter().find(|(_, phrases, _)| find(&words, phrases).is_some());
    if let Some((dialect, _, reason)) = hint.filter(|(.., reason)| !reason.is_empty()) {
        let system = if *dialect == Sqlite { "SQLite" } else { "PostgreSQL" };
        notes.push(format!(
            "{} is read as {system}'s, as {reason}; if that is wrong, use --script-dialect",
            path.display()
        ));
    }
    Ok(Sniffed { dialect: hint.map(|&(dialect, ..)| dialect), has_rows })
}

/// Where the first of any of `phrases` starts.
fn find(words: &[&[u8]], phrases: &str) -> Option<usize> {
    let matches = |(wanted, word): (&&str, &&[u8])| match *wanted {
        "*" => word.first().is_some_and(u8::is_ascii_alphabetic),
        _ => wanted.as_bytes() == *word,
    };
    let position = |phrase: &str| {
        let phrase: Vec<_> = phrase.split(' ').collect();
        words.windows(phrase.len()).position(|found| phrase.iter().zip(found).all(matches))
    };
    phrases.split('|').filter_map(position).min()
}

/// The words and symbols of `text`, with each quoted stretch as its opening quote.
///
/// Queries are left out, as a workload says nothing of the scripts beside it. So are comments, but
/// for the first two words of a banner, and an INSERT's rows, where quoting depends on the dialect.
fn words(mut text: &[u8]) -> Vec<&[u8]> {
    let (mut words, mut is_skipping): (Vec<&[u8]>, _) = (vec![b";"], false);
    let through = |text: &[u8], end: &[u8], from: usize| {
        let found = text[from..].windows(end.len()).position(|window| window == end);
        found.map_or(text.len(), |at| from + at + end.len())
    };
    loop {
        text = text.trim_ascii_start();
        let (length, shown) = match *text {
            [] => return words,
            [b'/', b'*', b'!', ..] => (3, 3),
            [b'/', b'*', ..] => (through(text, b"*/", 2), 0),
            [b'-', b'-', ..] | [b'#', ..] => {
                let length = text.iter().take_while(|byte| !b"\r\n".contains(byte)).count();
                let banner: Vec<_> =
                    text[..length].split(u8::is_ascii_whitespace).take(3).collect();
                if find(&banner, "-- mysql|-- mariadb|-- phpmyadmin|-- postgresql").is_some() {
                    words.extend(
                        banner.into_iter().filter(|word| !word.is_empty()).chain([&b";"[..]]),
                    );
                }
                (length, 0)
            }
            [b'`', b'`', b'`', ..] => (through(text, b"\n", 1), 0),
            [b'\'', ..] => (string_length(text), 1),
            [quote @ (b'"' | b'`'), ..] => (through(text, &[quote], 1), 1),
            _ => {
                let length = text.iter().take_while(|&&byte| is_in_word(byte)).count().max(1);
                (length, length)
            }
        };
        let word = &text[..shown];
        is_skipping &= word != b";";
        is_skipping |= matches!(word, b"select" | b"with") && words.last() == Some(&&b";"[..]);
        words.extend((!is_skipping && shown > 0).then_some(word));
        is_skipping |= word == b"values";
        text = &text[length..];
    }
}

/// The length of the string that starts `text`. After a backslash, a quote only ends the string if
/// what follows could follow one.
fn string_length(text: &[u8]) -> usize {
    let is_end = |&at: &usize| {
        text[at] == b'\''
            && (text[at - 1] != b'\\' || matches!(text.get(at + 1), Some(b',' | b')' | b';')))
    };
    (1..text.len()).find(is_end).map_or(text.len(), |at| at + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dialect(text: &str) -> Result<Option<Dialect>, Error> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), text).unwrap();
        script(file.path(), &mut Vec::new()).map(|sniffed| sniffed.dialect)
    }

    #[test]
    fn a_dialect_shows_in_the_code_and_not_in_its_strings_or_queries() {
        let cases = [
            ("--\n-- PostgreSQL database dump\n--\nSET x = 0;", Some(Postgres)),
            ("create table t (at timestamp with time zone);", Some(Postgres)),
            ("create table t (id serial, key varchar(9));", Some(Postgres)),
            ("create table t (id serial, key by_id (id));", Some(Mysql)),
            ("create table `t` (a int);", Some(Mysql)),
            ("create table `t` (a integer primary key autoincrement);", Some(Sqlite)),
            ("PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;", Some(Sqlite)),
            (
                "begin transaction; create table `t` (engine text check (engine = 'a'));",
                Some(Sqlite),
            ),
            ("create table [t] (a);", Some(Sqlite)),
            ("-- not for pg_catalog\ncreate table t (a text default 'engine = x');", None),
            ("insert into t values ('it\\'s; pragma', 'a\\'); select a::date from t;", None),
        ];
        for (text, expected) in cases {
            assert_eq!(dialect(text).unwrap(), expected, "{text}");
        }
        let refusal = dialect("CREATE TABLE [dbo].[t] (a int)\nGO\n").unwrap_err();
        assert!(refusal.to_string().contains("SQL Server"));
    }
}
