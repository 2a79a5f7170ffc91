//! A dump as a stream of statements, with the settings that change how it is read.

use std::collections::HashMap;
use std::path::Path;

use qprice_files::Encoding;

use super::charset::Charset;
use super::lexer::{Lexeme, Lexer};
use super::token::{Cursor, Token};
use crate::Error;

/// A longer statement, other than an INSERT's rows, is not SQL, and must not fill the memory.
const MOST_TOKENS: usize = 2_000_000;

/// Code that the server stores. Its body may hold semicolons.
pub(super) const ROUTINES: [&str; 5] = ["trigger", "procedure", "function", "event", "package"];

/// Reads statements, and acts itself on `SET` and `DELIMITER`.
pub(super) struct Script {
    lexer: Lexer,
    /// The values of variables, by [`Token::Variable`]'s names.
    variables: HashMap<String, Vec<Token>>,
    /// Whether the current statement has tokens left.
    is_open: bool,
    statement_line: u64,
}

impl Script {
    pub fn open(path: &Path, encoding: Option<Encoding>) -> Result<Self, Error> {
        let lexer = Lexer::open(path, encoding)?;
        Ok(Self { lexer, variables: HashMap::new(), is_open: false, statement_line: 1 })
    }

    /// The next statement. An INSERT stops after VALUES, and [`next_row`](Self::next_row) goes on.
    pub fn next_statement(&mut self) -> Result<Option<Vec<Token>>, Error> {
        loop {
            while self.next_token()?.is_some() {}
            self.lexer.skip_blanks()?;
            self.statement_line = self.line();
            let first = match self.lexer.next()? {
                Lexeme::EndOfFile => return Ok(None),
                Lexeme::Token(token) if !token.is(";") => token,
                _ => continue,
            };
            if first.is("delimiter") {
                self.lexer.change_delimiter()?;
            } else if first.is("source") {
                return Ok(Some(vec![first, Token::Name(self.lexer.input.rest_of_line()?)]));
            } else if first.is("use") {
                // The client lets this one go without a semicolon.
                let Lexeme::Token(database) = self.lexer.next()? else { continue };
                return Ok(Some(vec![first, database]));
            } else {
                let statement = self.read_statement(first)?;
                if !statement[0].is("set") {
                    return Ok(Some(statement));
                }
                Cursor(&statement[1..]).items().try_for_each(|assignment| self.set(assignment))?;
            }
        }
    }

    /// Reads the next row of an INSERT, without its brackets, and returns its line.
    ///
    /// When the rows end, `tokens` holds whatever follows them in the statement.
    pub fn next_row(&mut self, tokens: &mut Vec<Token>) -> Result<Option<u64>, Error> {
        tokens.clear();
        let mut is_promised = false;
        loop {
            match self.next_token()? {
                None if is_promised => {
                    let problem = "no row follows the last comma; the file may have been cut short";
                    return Err(self.error_at(self.line(), problem));
                }
                None => return Ok(None),
                Some(token) if token.is("(") => break,
                Some(token) if token.is_any(&[",", "row"]) => is_promised = true,
                Some(token) => {
                    *tokens = self.read_statement(token)?;
                    return Ok(None);
                }
            }
        }
        let (line, mut depth) = (self.line(), 1);
        while let Some(token) = self.next_token()?.filter(|_| tokens.len() < MOST_TOKENS) {
            depth += token.nesting();
            if depth == 0 {
                return Ok(Some(line));
            }
            tokens.push(token);
        }
        Err(self
            .error_at(line, "a row's bracket is never closed; the file may have been cut short"))
    }

    /// Whether `SET sql_mode` has named `mode`.
    pub fn has_mode(&self, mode: &str) -> bool {
        let modes = self.variables.get("@sql_mode").into_iter().flatten().filter_map(Token::name);
        modes.map(|modes| modes.to_ascii_uppercase()).any(|modes| modes.contains(mode))
    }

    /// Whether it opened as mysqldump does, and has not closed as mysqldump does.
    pub fn seems_cut_short(&self) -> bool {
        self.lexer.awaits_last_line
    }

    pub fn statement_line(&self) -> u64 {
        self.statement_line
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
        self.is_open = true;
        while let Some(token) = self.next_token()? {
            depth += token.nesting();
            // `value` may also be the table's name.
            let is_table = tokens.last().is_some_and(|last| last.is_any(&["into", "."]));
            let starts_rows =
                is_insert && depth == 0 && !is_table && token.is_any(&["values", "value"]);
            tokens.push(token);
            if starts_rows && !tokens.iter().any(|token| token.is_any(&["select", "set"])) {
                return Ok(tokens);
            }
            if is_create && depth == 0 && tokens[tokens.len() - 1].is_any(&["table", "exists"]) {
                self.lexer.notice_ansi_quotes()?;
            }
            if is_create && tokens.len() < 12 && is_routine(&tokens) {
                tokens.extend(self.routine_name()?);
            }
            if tokens.len() > MOST_TOKENS {
                return Err(self.error("the statement does not end; is this a MySQL dump?"));
            }
        }
        Ok(tokens)
    }

    /// Passes over the rest of a routine, semicolons and all, and keeps its first few tokens.
    fn routine_name(&mut self) -> Result<Vec<Token>, Error> {
        let mut head = Vec::new();
        while let Lexeme::Token(token) = self.lexer.next()? {
            head.extend(Some(token).filter(|_| head.len() < 6));
        }
        self.is_open = false;
        Ok(head)
    }

    /// The next token of the current statement.
    fn next_token(&mut self) -> Result<Option<Token>, Error> {
        if self.is_open
            && let Lexeme::Token(token) = self.lexer.next()?
            && !token.is(";")
        {
            return Ok(Some(token));
        }
        self.is_open = false;
        Ok(None)
    }

    /// The tokens that a variable was last set to.
    pub fn variable(&self, name: &str) -> Option<&[Token]> {
        self.variables.get(&plain_variable(name)).map(Vec::as_slice)
    }

    fn set(&mut self, mut assignment: Cursor<'_>) -> Result<(), Error> {
        assignment.eat_any(&["session", "local"]);
        let name = match assignment.next() {
            Some(Token::Variable(name)) => plain_variable(name),
            Some(word) if word.is_any(&["names", "charset"]) => "@character_set_client".into(),
            Some(word) if word.is("character") && assignment.eat("set") => {
                "@character_set_client".into()
            }
            Some(Token::Word(name)) => format!("@{}", name.to_lowercase()),
            _ => return Ok(()),
        };
        assignment.eat_any(&["=", ":="]);
        let value = match assignment.0 {
            [Token::Variable(other)] => self.variable(other).unwrap_or_default().to_vec(),
            tokens => tokens.to_vec(),
        };
        if name == "@character_set_client" {
            let declared = value.first().and_then(Token::name);
            let declared = declared.filter(|name| !name.eq_ignore_ascii_case("default"));
            let unknown = |name| self.error(format!("MySQL has no character set `{name}`"));
            let charset = declared.map(|name| Charset::named(&name).ok_or_else(|| unknown(name)));
            self.lexer.declare_charset(charset.transpose()?.unwrap_or(Charset::Undeclared));
        }
        self.variables.insert(name, value);
        self.lexer.backslash_escapes = !self.has_mode("NO_BACKSLASH_ESCAPES");
        Ok(())
    }
}

fn plain_variable(name: &str) -> String {
    name.replace("@session.", "@").replace("@local.", "@")
}

/// Whether a CREATE statement's last token so far shows it to make a routine.
fn is_routine(tokens: &[Token]) -> bool {
    let is_other_object =
        |token: &Token| token.is_any(&["table", "view", "index", "database", "schema"]);
    tokens.last().is_some_and(|last| last.is_any(&ROUTINES)) && !tokens.iter().any(is_other_object)
}
