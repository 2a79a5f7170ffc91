//! Schemas that are not in UTF-8. SQLite keeps whatever bytes a program gave it.
//!
//! A stray byte in a comment or a string only has to be read without failing. One in a name could
//! not be written in any query, so a snapshot of the database gets those names in UTF-8.

use std::collections::BTreeSet;

use rusqlite::{Connection, Result, Row};

use crate::quote_name;
use crate::tokens::{Kind, Token, tokens, tokens_and_comments};

/// A row of `sqlite_schema` with its names in UTF-8.
pub(crate) struct Respelling {
    rowid: i64,
    /// The columns `name`, `tbl_name` and `sql`.
    texts: [Option<Vec<u8>>; 3],
}

/// The text in a column of `row`, with U+FFFD for whatever is not UTF-8.
pub(super) fn lossy(row: &Row<'_>, column: usize) -> Result<Option<String>> {
    let bytes = row.get_ref(column)?.as_bytes_or_null().unwrap_or_default();
    Ok(bytes.map(|bytes| String::from_utf8_lossy(bytes).into_owned()))
}

/// Whether [`lossy`] changes nothing in `sql` but its comments.
pub(super) fn survives_decoding(sql: &[u8]) -> bool {
    let sql = escape(sql);
    tokens_and_comments(&sql).all(|token| token.kind == Kind::Comment || !has_escapes(token.text))
}

impl Respelling {
    /// The rows that hold a name which is not in UTF-8.
    pub fn all(connection: &Connection) -> Result<Vec<Self>> {
        let mut list =
            connection.prepare("SELECT rowid, name, tbl_name, sql FROM sqlite_schema")?;
        let read = |row: &Row<'_>| {
            let text =
                |at| row.get_ref_unwrap(at).as_bytes_or_null().unwrap_or_default().map(escape);
            Ok((row.get(0)?, [1, 2, 3].map(text)))
        };
        let rows: Vec<(i64, [Option<String>; 3])> =
            list.query_map([], read)?.collect::<Result<_>>()?;
        if !rows.iter().flat_map(|(_, texts)| texts).flatten().any(|text| has_escapes(text)) {
            return Ok(Vec::new());
        }
        // SQLite takes a string for a name where it must.
        let names: BTreeSet<_> = rows.iter().filter_map(|(_, [name, ..])| name.clone()).collect();
        let is_name = |token: &Token<'_>| match token.kind {
            Kind::Quoted => !token.text.starts_with('\'') || names.contains(&*token.unquoted()),
            other => other == Kind::Word,
        };
        let respell = |(rowid, old): &(i64, [Option<String>; 3])| {
            let [name, table, sql] = old.each_ref().map(Option::as_deref);
            let sql = sql.map(|sql| respell(&with_column_list(connection, *rowid, sql), is_name));
            let new = [name.map(latin), table.map(latin), sql];
            (new != *old).then(|| Self { rowid: *rowid, texts: new.map(|it| it.map(unescape)) })
        };
        Ok(rows.iter().filter_map(respell).collect())
    }

    /// Rewrites the row. The connection must not be used for anything else afterwards.
    pub fn apply(&self, snapshot: &Connection) -> Result<()> {
        let update = "UPDATE sqlite_schema SET name = CAST(? AS TEXT), tbl_name = CAST(? AS TEXT),
            sql = CAST(? AS TEXT) WHERE rowid = ?";
        let [name, table, sql] = &self.texts;
        snapshot.pragma_update(None, "writable_schema", true)?;
        snapshot.execute(update, (name, table, sql, self.rowid)).map(drop)
    }
}

/// Names a view's columns outright, if SQLite would name one after text that has a stray byte.
fn with_column_list(connection: &Connection, rowid: i64, sql: &str) -> String {
    let columns = || -> Result<Vec<String>> {
        let mut list = connection.prepare(
            "SELECT own.name FROM sqlite_schema AS view, pragma_table_info(view.name) AS own
             WHERE view.rowid = ? AND view.type = 'view'",
        )?;
        list.query_map([rowid], |row| Ok(escape(row.get_ref(0)?.as_bytes()?)))?.collect()
    };
    // A view that does not compile has no columns.
    let (columns, tokens) = (columns().unwrap_or_default(), tokens(sql));
    let list_start = tokens.iter().find(|token| token.text == "(" || token.is("AS"));
    match (list_start, tokens.iter().find(|token| token.is("AS"))) {
        (Some(start), Some(end)) if columns.iter().any(|name| has_escapes(name)) => {
            let list = Vec::from_iter(columns.iter().map(|name| quote_name(name))).join(", ");
            format!("{}({list}) {}", &sql[..start.start], &sql[end.start..])
        }
        _ => sql.to_owned(),
    }
}

fn respell(sql: &str, is_name: impl Fn(&Token<'_>) -> bool) -> String {
    let (mut respelt, mut done) = (String::new(), 0);
    for name in tokens_and_comments(sql).filter(is_name) {
        respelt.extend([&sql[done..name.start], &latin(name.text)]);
        done = name.end();
    }
    respelt + &sql[done..]
}

/// While the text is a `str`, each stray byte is a character at this offset, in a private plane.
const ESCAPES: u32 = 0x10_fe00;

fn escape(bytes: &[u8]) -> String {
    let stray = |&byte: &u8| char::from_u32(ESCAPES + u32::from(byte));
    let chunks = bytes.utf8_chunks();
    chunks.flat_map(|it| it.valid().chars().chain(it.invalid().iter().filter_map(stray))).collect()
}

fn stray_byte(character: char) -> Option<u8> {
    u32::from(character).checked_sub(ESCAPES)?.try_into().ok()
}

fn has_escapes(text: &str) -> bool {
    text.chars().any(|character| stray_byte(character).is_some())
}

fn unescape(text: String) -> Vec<u8> {
    let bytes = |it: char| stray_byte(it).map_or_else(|| it.to_string().into(), |byte| vec![byte]);
    text.chars().flat_map(bytes).collect()
}

/// Reads the stray bytes as Latin-1.
fn latin(text: &str) -> String {
    text.chars().map(|character| stray_byte(character).map_or(character, char::from)).collect()
}
