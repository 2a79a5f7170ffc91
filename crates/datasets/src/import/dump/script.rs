//! A dump as a stream of statements and rows.

use std::collections::HashMap;
use std::path::Path;

use qprice_files::Encoding;

use super::Flavour;
use super::input::Input;
use super::lexer::{Lexeme, Lexer};
use super::literal::Literal;
use super::token::{Cursor, Token};
use crate::Error;
use crate::cancel::Cancel;
use crate::import::{mysql, postgres};

/// A longer statement, other than an INSERT's rows, is not SQL, and must not fill the memory.
const MAX_TOKENS: usize = 2_000_000;

/// Code that the server stores. Its body may hold semicolons.
pub const ROUTINES: [&str; 5] = ["trigger", "procedure", "function", "event", "package"];

pub struct Script {
    pub lexer: Lexer,
    /// The values of MySQL's variables, by [`Token::Variable`]'s names.
    pub variables: HashMap<String, Vec<Token>>,
    pub statement_line: u64,
    /// What the current statement has left to read.
    pending: Pending,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pending {
    Nothing,
    Tokens,
    CopyRows,
}

impl Script {
    pub fn open(
        path: &Path,
        flavour: Flavour,
        encoding: Option<Encoding>,
        cancel: Cancel,
    ) -> Result<Self, Error> {
        let lexer = Lexer::new(Input::open(path, cancel)?, flavour, encoding);
        Ok(Self { lexer, variables: HashMap::new(), statement_line: 1, pending: Pending::Nothing })
    }

    /// The next statement, which is never empty. An INSERT stops after VALUES, and
    /// [`next_row`](Self::next_row) goes on. Settings that change how the file is read take effect.
    pub fn next_statement(&mut self) -> Result<Option<Vec<Token>>, Error> {
        let is_postgres = self.lexer.flavour == Flavour::Postgres;
        while self.next_token()?.is_some() {}
        if self.has_copy_rows() {
            postgres::skip_copy_rows(&mut self.lexer, self.statement_line)?;
            self.pending = Pending::Nothing;
        }
        let first = loop {
            self.lexer.skip_blanks()?;
            self.statement_line = self.line();
            match self.lexer.next()? {
                Lexeme::EndOfFile => return Ok(None),
                Lexeme::Token(token) if !token.is(";") => break token,
                _ => {}
            }
        };
        let command = if is_postgres { postgres::client_command } else { mysql::client_command };
        let statement = match command(&first, &mut self.lexer)? {
            Some(statement) => statement,
            None => self.read_statement(first)?,
        };
        if statement[0].is("set") {
            let set = if is_postgres { postgres::set } else { mysql::set };
            set(Cursor(&statement[1..]), self).map_err(|problem| self.error(problem))?;
        } else if is_postgres && postgres::has_copy_rows(&statement).map_err(|it| self.error(it))? {
            self.lexer.input.rest_of_line()?;
            self.pending = Pending::CopyRows;
        }
        Ok(Some(statement))
    }

    /// Reads the next row of an INSERT, without its brackets, and returns its line.
    ///
    /// When the rows end, `tokens` holds whatever follows them in the statement.
    pub fn next_row(&mut self, tokens: &mut Vec<Token>) -> Result<Option<u64>, Error> {
        tokens.clear();
        let mut follows_comma = false;
        loop {
            match self.next_token()? {
                None if follows_comma => {
                    let problem = "no row follows the last comma; the file may have been cut short";
                    return Err(self.error_at(self.line(), problem));
                }
                None => return Ok(None),
                Some(token) if token.is("(") => break,
                Some(token) if token.is_any(&[",", "row"]) => follows_comma = true,
                Some(token) => {
                    *tokens = self.read_statement(token)?;
                    return Ok(None);
                }
            }
        }
        let (line, mut depth) = (self.line(), 1);
        while let Some(token) = self.next_token()?.filter(|_| tokens.len() < MAX_TOKENS) {
            depth += token.nesting();
            if depth == 0 {
                return Ok(Some(line));
            }
            tokens.push(token);
        }
        Err(self.lexer.input.never_closed(line, "a row's bracket"))
    }

    /// Whether the current statement is a COPY whose rows follow it.
    pub fn has_copy_rows(&self) -> bool {
        self.pending == Pending::CopyRows
    }

    /// Reads the next row of a COPY, and returns its line.
    pub fn next_copy_row(&mut self, row: &mut Vec<Literal<'_>>) -> Result<Option<u64>, Error> {
        let line = postgres::copy_row(&mut self.lexer, self.statement_line, row)?;
        if line.is_none() {
            self.pending = Pending::Nothing;
        }
        Ok(line)
    }

    pub fn error(&self, problem: impl Into<String>) -> Error {
        self.error_at(self.statement_line, problem)
    }

    pub fn error_at(&self, line: u64, problem: impl Into<String>) -> Error {
        self.lexer.input.error(line, problem)
    }

    fn line(&self) -> u64 {
        self.lexer.input.line()
    }

    fn read_statement(&mut self, first: Token) -> Result<Vec<Token>, Error> {
        let (is_insert, is_create) = (first.is_any(&["insert", "replace"]), first.is("create"));
        let (mut tokens, mut depth) = (vec![first], 0);
        self.pending = Pending::Tokens;
        while let Some(token) = self.next_token()? {
            depth += token.nesting();
            // `value` may also be the table's name, or end `OVERRIDING SYSTEM VALUE`.
            let is_other = tokens.last().is_some_and(|last| last.is_any(&["into", "."]))
                || token.is("value") && self.lexer.flavour == Flavour::Postgres;
            let starts_rows =
                is_insert && depth == 0 && !is_other && token.is_any(&["values", "value"]);
            let precedes_name = is_create && depth == 0 && token.is_any(&["table", "exists"]);
            tokens.push(token);
            if starts_rows && !tokens.iter().any(|token| token.is_any(&["select", "set"])) {
                break;
            } else if precedes_name {
                // `--compact` leaves out the `SET sql_mode` that declares `ANSI_QUOTES`.
                self.lexer.skip_blanks()?;
                self.lexer.ansi_quotes |= self.lexer.input.ahead()?.starts_with(b"\"");
            } else if is_create && tokens.len() < 12 && is_routine(&tokens) {
                tokens.extend(self.skip_routine()?);
            } else if tokens.len() > MAX_TOKENS {
                return Err(self.error("the statement does not end; is this an SQL script?"));
            }
        }
        Ok(tokens)
    }

    /// Passes over the rest of a routine, and returns its first few tokens, which name it.
    ///
    /// MySQL's scripts change the delimiter so that a body may hold semicolons. PostgreSQL's put
    /// the body in a string, in brackets, or between BEGIN ATOMIC and END.
    fn skip_routine(&mut self) -> Result<Vec<Token>, Error> {
        let (mut head, mut depth, mut is_atomic) = (Vec::new(), 0, false);
        loop {
            match self.lexer.next()? {
                Lexeme::Token(token) => {
                    is_atomic |= token.is("atomic");
                    let opens = is_atomic && token.is_any(&["atomic", "case"]);
                    let closes = is_atomic && token.is("end");
                    depth += token.nesting() + isize::from(opens) - isize::from(closes);
                    head.extend(Some(token).filter(|_| head.len() < 6));
                }
                Lexeme::Delimiter if depth > 0 && self.lexer.flavour == Flavour::Postgres => {}
                Lexeme::EndOfFile if depth > 0 => {
                    return Err(self.lexer.input.never_closed(self.statement_line, "a routine"));
                }
                _ => break,
            }
        }
        self.pending = Pending::Nothing;
        Ok(head)
    }

    /// The next token of the current statement.
    fn next_token(&mut self) -> Result<Option<Token>, Error> {
        if self.pending != Pending::Tokens {
            return Ok(None);
        }
        match self.lexer.next()? {
            Lexeme::Token(token) if !token.is(";") => return Ok(Some(token)),
            _ => self.pending = Pending::Nothing,
        }
        Ok(None)
    }
}

/// Whether a CREATE statement's last token so far shows it to make a routine or a rule.
fn is_routine(tokens: &[Token]) -> bool {
    let other_objects = ["table", "view", "index", "database", "schema", "type", "domain"];
    tokens.last().is_some_and(|last| last.is_any(&ROUTINES) || last.is("rule"))
        && !tokens.iter().any(|token| token.is_any(&other_objects))
}
