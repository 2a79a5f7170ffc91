//! The commands and variables that change how the rest of a MySQL script is read.

use super::unescape;
use crate::Error;
use crate::import::dump::charset::Charset;
use crate::import::dump::lexer::{Lexeme, Lexer};
use crate::import::dump::script::Script;
use crate::import::dump::token::{Cursor, Token};

const CHARSET: &str = "@character_set_client";

/// Reads the rest of a command that the client takes without a semicolon, if `first` starts one.
pub fn client_command(first: &Token, lexer: &mut Lexer) -> Result<Option<Vec<Token>>, Error> {
    let argument = if first.is("delimiter") {
        let line = lexer.input.rest_of_line()?;
        lexer.delimiter = line.split_whitespace().next().unwrap_or(";").into();
        None
    } else if first.is("source") {
        Some(Token::Name(lexer.input.rest_of_line()?.trim_end_matches([';', ' ']).into()))
    } else if first.is("use") {
        if let Lexeme::Token(database) = lexer.next()? { Some(database) } else { None }
    } else {
        return Ok(None);
    };
    Ok(Some([first.clone()].into_iter().chain(argument).collect()))
}

/// Carries out the assignments of a SET.
pub fn set(assignments: Cursor<'_>, script: &mut Script) -> Result<(), String> {
    for mut assignment in assignments.items() {
        assignment.eat_any(&["session", "local"]);
        let name = if assignment.eat_any(&["names", "charset", "character set"]) {
            CHARSET.into()
        } else {
            match assignment.next() {
                Some(Token::Variable(name)) => name.clone(),
                Some(Token::Word(name)) => format!("@{}", name.to_lowercase()),
                _ => continue,
            }
        };
        assignment.eat_any(&["=", ":="]);
        let value = match assignment.0 {
            [Token::Variable(other)] => script.variables.get(other).cloned().unwrap_or_default(),
            tokens => tokens.to_vec(),
        };
        if name == CHARSET {
            let declared = value.first().filter(|name| !name.is("default")).and_then(Token::name);
            let named = |name: String| {
                Charset::named(&name).ok_or(format!("MySQL has no character set `{name}`"))
            };
            script.lexer.declare_charset(declared.map_or(Ok(Charset::Undeclared), named)?);
        }
        script.variables.insert(name, value);
    }
    script.lexer.escapes = (!has_mode(script, "NO_BACKSLASH_ESCAPES")).then_some(unescape);
    Ok(())
}

/// Whether `SET sql_mode` has named `mode`.
pub fn has_mode(script: &Script, mode: &str) -> bool {
    let modes = script.variables.get("@sql_mode").into_iter().flatten().filter_map(Token::name);
    modes.map(|modes| modes.to_ascii_uppercase()).any(|modes| modes.contains(mode))
}
