//! Parses with `sqlite3_parser`, which is built from SQLite's own grammar and so groups operators
//! and compound SELECTs as SQLite does.
//!
//! Its tree loses two things that SQLite reads, so the text is first respelt to do without them.

use std::ops::Range;

use qprice_db::Affinity;
use qprice_db::tokens::{Kind, Token, bracketed_list, find_outside_brackets, tokens};
use sqlite3_parser::ast::{Cmd, Stmt};
use sqlite3_parser::lexer::sql::Parser;
use sqlite3_parser::{Bump, FallibleIterator};

use super::Result;
use crate::abort::decline;

pub(super) fn parse<'a>(arena: &'a Bump, sql: &str) -> Result<Stmt<'a>> {
    let sql = respell_limits(respell_casts(sql));
    match Parser::new(arena, arena.alloc_str(&sql).as_bytes()).next() {
        Ok(Some(Cmd::Stmt(statement))) => Ok(statement),
        Ok(_) => decline!("it is not a SELECT"),
        Err(error) => decline!("its syntax is not understood: {error}"),
    }
}

/// Replaces the type of each CAST by the name of its affinity. SQLite looks for `INT` and the other
/// marks in all the text of a type, comments and sizes included.
fn respell_casts(sql: &str) -> String {
    let tokens = tokens(sql);
    let type_of = |at: usize| {
        let is_cast = tokens[at].is("CAST") && tokens.get(at + 1)?.is("(");
        let &inside = is_cast.then(|| bracketed_list(&tokens[at + 1..]))?.first()?;
        let name = &inside[find_outside_brackets(inside, "AS")? + 1..];
        Some((span(name)?, name[0]))
    };
    let mut types = Vec::from_iter((0..tokens.len()).filter_map(type_of));
    types.sort_by_key(|(span, _)| span.start);
    let (mut respelt, mut done) = (String::new(), 0);
    for (span, first) in types {
        // Of a name that starts with a quote, it reads only the quoted part.
        let name =
            if first.kind == Kind::Quoted { first.unquoted() } else { sql[span.clone()].into() };
        let affinity = if name.is_empty() { Affinity::Numeric } else { Affinity::of(&name) };
        respelt += &format!("{} {affinity:?}", &sql[done.min(span.start)..span.start]);
        done = span.end;
    }
    respelt + &sql[done..]
}

/// The parser gives `LIMIT a, b` the tree of `LIMIT a OFFSET b`, though it means the reverse.
fn respell_limits(mut sql: String) -> String {
    while let Some([offset, count]) = limit_with_comma(&tokens(&sql)) {
        let respelt = format!(" {} OFFSET {} ", &sql[count.clone()], &sql[offset.clone()]);
        sql.replace_range(offset.start..count.end, &respelt);
    }
    sql
}

/// Where the two operands of some `LIMIT a, b` are.
fn limit_with_comma(tokens: &[Token<'_>]) -> Option<[Range<usize>; 2]> {
    (0..tokens.len()).filter(|&at| tokens[at].is("LIMIT")).find_map(|at| {
        let rest = &tokens[at + 1..];
        let operands = &rest[..find_outside_brackets(rest, ")").unwrap_or(rest.len())];
        let comma = find_outside_brackets(operands, ",")?;
        Some([span(&operands[..comma])?, span(&operands[comma + 1..])?])
    })
}

fn span(tokens: &[Token<'_>]) -> Option<Range<usize>> {
    Some(tokens.first()?.start..tokens.last()?.end())
}
