//! From text to sqlparser's tree.

use qprice_db::Dialect;
use qprice_db::script::typographic_fault;
use sqlparser::ast::Statement;
use sqlparser::dialect::{MySqlDialect, PostgreSqlDialect};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer};

use crate::fault::{Fault, Result, at_most, shortened};

/// A chain of operators makes a tree as deep as it is long, which even dropping it must descend.
/// Lists of constants do not count.
const MOST_TOKENS: usize = 20_000;
const DEEPEST: usize = 200;

pub(crate) fn statements(dialect: Dialect, sql: &str) -> Result<Vec<Statement>> {
    let grammar: &dyn sqlparser::dialect::Dialect =
        if dialect == Dialect::Mysql { &MySqlDialect {} } else { &PostgreSqlDialect {} };
    let tokens = Tokenizer::new(grammar, sql).tokenize_with_location().map_err(|error| Fault {
        line: error.location.line as usize,
        reason: format!("syntax error: {}", error.message),
    })?;
    check(&tokens)?;
    let parser = Parser::new(grammar).with_recursion_limit(DEEPEST);
    let mut parser = parser.with_tokens_with_locations(respelt(dialect, tokens));
    parser.parse_statements().map_err(|error| syntax_error(error, dialect))
}

fn check(tokens: &[TokenWithSpan]) -> Result<()> {
    for token in tokens {
        let fault = match &token.token {
            Token::Word(word) if word.quote_style.is_none() => {
                word.value.chars().find_map(typographic_fault)
            }
            _ => None,
        };
        if let Some(fault) = fault {
            return Err(Fault::new(fault).at(|| token.span));
        }
    }
    let counts = |token: &&TokenWithSpan| {
        use Token::{Comma, Number, SingleQuotedString, Whitespace};
        !matches!(token.token, Whitespace(_) | Comma | Number(..) | SingleQuotedString(_))
    };
    at_most(MOST_TOKENS, tokens.iter().filter(counts).count(), "words and operators")
}

/// Replaces the operators that sqlparser would misread with others of the same meaning.
fn respelt(dialect: Dialect, mut tokens: Vec<TokenWithSpan>) -> Vec<TokenWithSpan> {
    let mut respelt = Vec::with_capacity(tokens.len());
    tokens.reverse();
    while let Some(TokenWithSpan { token, span }) = tokens.pop() {
        let is_call = tokens.last().is_some_and(|next| next.token == Token::LParen);
        let is = |name: &str| matches!(&token, Token::Word(it) if it.quote_style.is_none() && it.value.eq_ignore_ascii_case(name));
        let mut push = |token| respelt.push(TokenWithSpan { token, span });
        match dialect {
            Dialect::Mysql if token == Token::StringConcat => push(Token::make_keyword("OR")),
            Dialect::Mysql if token == Token::Overlap => push(Token::make_keyword("AND")),
            Dialect::Mysql if is("MOD") && !is_call => push(Token::Mod),
            Dialect::Postgres if is("ISNULL") => {
                ["IS", "NULL"].map(Token::make_keyword).into_iter().for_each(push);
            }
            // sqlparser takes these for the start of a clause of some other system.
            _ => match token {
                Token::Word(mut word) if matches!(word.keyword, Keyword::TOP | Keyword::PRIOR) => {
                    word.keyword = Keyword::NoKeyword;
                    push(Token::Word(word));
                }
                other => push(other),
            },
        }
    }
    respelt
}

fn syntax_error(error: ParserError, dialect: Dialect) -> Fault {
    let (ParserError::ParserError(message) | ParserError::TokenizerError(message)) = error else {
        return Fault::new("it is nested too deeply");
    };
    // The place is only given as part of the message.
    let (message, place) = message.rsplit_once(" at Line: ").unwrap_or((&message, ""));
    let line = place.split(',').next().and_then(|line| line.parse().ok()).unwrap_or(0);
    let message = message.replacen("Expected:", "expected", 1).replace("found: ", "found ");
    let message = shortened(message.replace("found EOF", "found the end"));
    Fault { line, reason: format!("syntax error in the dialect {dialect}: {message}") }
}
