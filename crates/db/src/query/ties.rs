//! Breaks ties by appending every output column to an ORDER BY.
//!
//! ORDER and LIMIT are reserved words, and a SELECT inside another always stands in brackets, so
//! tokens are enough to find the places. The text is otherwise left for SQLite alone to interpret.

use std::fmt::Write;

use rusqlite::Connection;

use crate::sqlite::budget;
use crate::tokens::{Token, find_outside_brackets, tokens};
use crate::{Failure, Schema, quote_name};

/// Where the ORDER BY of one SELECT ends, or would end if it had one.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    offset: usize,
    has_order: bool,
    pub(super) is_outermost: bool,
    has_limit: bool,
}

/// The endings of each SELECT with a LIMIT, and of the outermost if it has an ORDER BY, in order.
pub(super) fn endings(tokens: &[Token<'_>]) -> Vec<Ending> {
    let (mut endings, mut has_order, mut outer) = (Vec::<Ending>::new(), false, Vec::new());
    for token in tokens {
        if token.is("(") {
            outer.push(std::mem::take(&mut has_order));
        } else if token.is(")") {
            has_order = outer.pop().unwrap_or_default();
        } else if token.is("ORDER") {
            has_order = true;
        } else if token.is("LIMIT") {
            let (offset, is_outermost) = (token.start, outer.is_empty());
            endings.push(Ending { offset, has_order, is_outermost, has_limit: true });
        }
    }
    if let Some(last) = tokens.last().filter(|_| has_order)
        && !endings.iter().any(|ending| ending.is_outermost)
    {
        endings.push(Ending {
            offset: last.end(),
            has_order,
            is_outermost: true,
            has_limit: false,
        });
    }
    endings
}

/// Rewrites `sql` so that rows which tie at any of `endings` are ordered by all their columns.
pub(super) fn break_ties(
    connection: &Connection,
    sql: &str,
    endings: &[Ending],
) -> rusqlite::Result<String> {
    let (mut rewritten, mut done) = (String::new(), 0);
    for ending in endings {
        // Each ending costs a compilation, and there may be thousands.
        if budget::is_spent() {
            return Err(budget::stopped());
        }
        rewritten.push_str(&sql[done..ending.offset]);
        done = ending.offset;
        for column in 1..=width(connection, sql, ending)? {
            let joint = if column == 1 { ending.joint() } else { ", " };
            // Writing to a string cannot fail.
            let _ = write!(rewritten, "{joint}{column} COLLATE BINARY ");
        }
    }
    Ok(rewritten + &sql[done..])
}

impl Ending {
    fn joint(&self) -> &'static str {
        if self.has_order { ", " } else { " ORDER BY " }
    }
}

/// How many columns the SELECT has, or 0 if SQLite never uses it.
///
/// Only SQLite can expand every `*` in its scope, and it tells the count when asked to order by a
/// column that is out of range.
fn width(connection: &Connection, sql: &str, ending: &Ending) -> rusqlite::Result<usize> {
    let (head, tail) = sql.split_at(ending.offset);
    let Err(error) = connection.prepare(&format!("{head}{}1000000 {tail}", ending.joint())) else {
        return Ok(0);
    };
    let message = match &error {
        rusqlite::Error::SqlInputError { msg, .. } => msg.clone(),
        other => other.to_string(),
    };
    let count = message.rsplit_once("ORDER BY term out of range - should be between 1 and ");
    count.and_then(|(_, count)| count.parse().ok()).ok_or(error)
}

/// Redefines each view of a private copy that has a LIMIT, with its ties broken.
pub(crate) fn break_ties_in_views(copy: &Connection, schema: &Schema) -> rusqlite::Result<()> {
    for view in schema.views.iter().filter(|view| view.is_verbatim) {
        let whole = tokens(&view.sql);
        let Some(keyword) = find_outside_brackets(&whole, "AS") else { continue };
        let (head, select) = view.sql.split_at(whole[keyword].end());
        let mut endings = endings(&tokens(select));
        endings.retain(|ending| ending.has_limit);
        if endings.is_empty() {
            continue;
        }
        match break_ties(copy, select, &endings).map_err(Failure::from) {
            Ok(select) => {
                copy.execute(&format!("DROP VIEW {}", quote_name(&view.name)), [])?;
                copy.execute(&format!("{head}{select}"), [])?;
            }
            Err(Failure::Sqlite(error)) => return Err(error),
            // The view does not compile, so no query that uses it will be accepted.
            Err(_) => {}
        }
    }
    Ok(())
}
