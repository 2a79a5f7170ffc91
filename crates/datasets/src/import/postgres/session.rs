//! The commands and settings that change how the rest of a PostgreSQL script is read.

use super::boolean;
use super::lexer::unescape;
use crate::Error;
use crate::import::dump::charset::Charset;
use crate::import::dump::lexer::Lexer;
use crate::import::dump::script::Script;
use crate::import::dump::token::{Cursor, Token};

/// Reads the rest of one of psql's backslash commands, if `first` starts one.
pub fn client_command(first: &Token, lexer: &mut Lexer) -> Result<Option<Vec<Token>>, Error> {
    if !first.is("\\") {
        return Ok(None);
    }
    let line = lexer.input.rest_of_line()?;
    let (command, rest) = line.split_once(char::is_whitespace).unwrap_or((&line, ""));
    Ok(Some(match command {
        "i" | "ir" | "include" => vec![Token::Word("source".into()), Token::Name(rest.into())],
        "copy" => vec![Token::Word("copy".into()), Token::Name(rest.into())],
        _ => vec![first.clone(), Token::Word(command.into())],
    }))
}

/// Carries out a SET, as far as it bears on reading.
pub fn set(mut cursor: Cursor<'_>, script: &mut Script) -> Result<(), String> {
    cursor.eat_any(&["session", "local"]);
    let value = cursor.0.last().and_then(Token::name).unwrap_or_default();
    if cursor.at(&["client_encoding", "names"]) {
        script.lexer.declare_charset(charset(&value.to_ascii_lowercase().replace(['_', '-'], "")));
    } else if cursor.at(&["standard_conforming_strings"]) {
        script.lexer.escapes = (boolean(&value) == Some(false)).then_some(unescape);
    }
    Ok(())
}

fn charset(name: &str) -> Charset {
    let label = match name {
        "sqlascii" | "default" => return Charset::Undeclared,
        "unicode" => "utf-8".into(),
        "eucjp" => "euc-jp".into(),
        "euckr" | "uhc" => "euc-kr".into(),
        "euccn" => "gbk".into(),
        "koi8u" => "koi8-u".into(),
        "koi8r" => "koi8-r".into(),
        "latin7" => "iso-8859-13".into(),
        "latin8" => "iso-8859-14".into(),
        "latin9" => "iso-8859-15".into(),
        "latin10" => "iso-8859-16".into(),
        _ => name.replace("win", "cp"),
    };
    let is_narrow = ["latin", "iso", "win", "koi"].iter().any(|family| name.starts_with(family));
    label
        .parse()
        .map_or(Charset::Unsupported, if is_narrow { Charset::Narrow } else { Charset::Exact })
}
