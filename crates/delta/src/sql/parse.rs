//! Parses with `sqlite3_parser`, which is built from SQLite's own grammar and so groups operators
//! and compound SELECTs as SQLite does.

use std::ops::Range;

use sqlite3_parser::ast::{Cmd, Stmt};
use sqlite3_parser::lexer::Scanner;
use sqlite3_parser::lexer::sql::{Parser, TokenType, Tokenizer};
use sqlite3_parser::{Bump, FallibleIterator};

use super::Result;
use crate::halt::decline;

pub(super) fn parse<'a>(arena: &'a Bump, sql: &str) -> Result<Stmt<'a>> {
    // The parser gives `LIMIT a, b` the tree of `LIMIT a OFFSET b`, though it means the reverse.
    let mut sql = sql.to_owned();
    while let Some([offset, count]) = limit_with_comma(&sql) {
        let respelt = format!(" {} OFFSET {} ", &sql[count.clone()], &sql[offset.clone()]);
        sql.replace_range(offset.start..count.end, &respelt);
    }
    match Parser::new(arena, arena.alloc_str(&sql).as_bytes()).next() {
        Ok(Some(Cmd::Stmt(statement))) => Ok(statement),
        Ok(_) => decline!("it is not a SELECT"),
        Err(error) => decline!("its syntax is not understood: {error}"),
    }
}

/// Where the two operands of some `LIMIT a, b` are.
fn limit_with_comma(sql: &str) -> Option<[Range<usize>; 2]> {
    let mut scanner = Scanner::new(Tokenizer::new());
    // For each open bracket: where its LIMIT's operands start, and where the comma is.
    let mut open: Vec<(Option<usize>, Option<Range<usize>>)> = vec![(None, None)];
    let mut last_end = 0;
    loop {
        let (_, token, end) = scanner.scan(sql.as_bytes()).ok()?;
        match token.map(|(_, kind)| kind) {
            Some(TokenType::TK_LP) => open.push((None, None)),
            Some(TokenType::TK_LIMIT) => *open.last_mut()? = (Some(end), None),
            Some(TokenType::TK_COMMA) => open.last_mut()?.1 = Some(last_end..end),
            Some(TokenType::TK_RP | TokenType::TK_SEMI) | None => {
                if let (Some(first), Some(comma)) = open.pop()? {
                    return Some([first..comma.start, comma.end..last_end]);
                }
            }
            Some(_) => {}
        }
        last_end = end;
    }
}
