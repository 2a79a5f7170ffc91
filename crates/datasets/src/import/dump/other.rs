//! The statements that are not carried out: ignored, skipped by name, or refused.

use super::USE_THE_SERVER;
use super::catalog::Outcome;
use super::token::{Cursor, Token};

/// The first words of statements that leave no trace in the database.
const WITHOUT_EFFECT: &str = "analyze begin commit deallocate delimiter desc describe do explain \
    flush lock optimize prepare release savepoint select set show start unlock with";

pub fn judge(mut cursor: Cursor<'_>) -> Result<Outcome, String> {
    let words = opening_words(cursor.0);
    let hides_change = cursor.at(&["with"]) && cursor.holds(&["insert", "update", "delete"]);
    let hides_statement =
        cursor.0.windows(2).any(|pair| Cursor(pair).eat_any(&["create table", "insert into"]));
    if hides_change || cursor.at(&["rollback", "merge", "end"]) {
        Err(format!("the rows that `{words} ...` leaves are not known; {USE_THE_SERVER}"))
    } else if cursor.at(&["source", "load", "copy"]) {
        let file =
            cursor.0.iter().filter(|token| !matches!(token, Token::Word(_))).find_map(Token::name);
        let (verb, file) = (cursor.name()?, file.unwrap_or_default());
        Ok(Outcome::Skipped(format!("`{verb} {file}` (import that file with this one)")))
    } else if cursor.at(&["pragma"]) {
        Err("this is a SQLite script; say so with --script-dialect sqlite".into())
    } else if hides_statement {
        // Skipping this would lose a table or its rows.
        Err(format!("`{words}` starts no statement; make it a comment"))
    } else if WITHOUT_EFFECT.split(' ').any(|word| cursor.at(&[word])) && !cursor.holds(&["into"]) {
        Ok(Outcome::Done)
    } else {
        Ok(Outcome::Skipped(format!("`{words} ...`")))
    }
}

pub fn opening_words(tokens: &[Token]) -> String {
    let words: Vec<_> = tokens.iter().filter_map(Token::name).take(2).collect();
    words.join(" ").chars().take(40).collect()
}
