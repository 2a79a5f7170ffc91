//! Date functions that fail rather than read the clock or the time zone.
//!
//! `date(x)` is deterministic unless `x` turns out to be `'now'`, and only the data can tell. So
//! each function is replaced by one that looks at its arguments, and then has the built-in one do
//! the work on another connection.

use std::cell::OnceCell;

use rusqlite::functions::Context;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, Result};

use super::functions::PURE;
use super::sql_error;
use crate::Value;

/// Each date function, with the position of its first argument that is a time.
pub(crate) const DATE_FUNCTIONS: [(&str, usize); 7] = [
    ("date", 0),
    ("datetime", 0),
    ("julianday", 0),
    ("strftime", 1),
    ("time", 0),
    ("timediff", 0),
    ("unixepoch", 0),
];

/// The words that ask for the current time, and the modifiers that ask for the time zone.
const TIME_WORDS: [&str; 3] = ["now", "subsec", "subsecond"];
const ZONE_WORDS: [&str; 2] = ["localtime", "utc"];

/// Whether `text`, as some argument of some date function, makes the result depend on when or where
/// it is computed. Such a call fails.
pub fn is_clock_word(text: &[u8]) -> bool {
    is_among(&TIME_WORDS, text) || is_among(&ZONE_WORDS, text)
}

/// Whether it does so as argument number `position` from the first time of `function`.
pub(crate) fn names_the_clock(function: &str, position: usize, text: &[u8]) -> bool {
    let is_time = position == 0 || function == "timediff";
    is_among(if is_time { &TIME_WORDS } else { &ZONE_WORDS }, text)
}

/// SQLite reads no further than a NUL.
fn is_among(words: &[&str], text: &[u8]) -> bool {
    words.iter().any(|word| match text.split_at_checked(word.len()) {
        Some((start, [] | [0, ..])) => start.eq_ignore_ascii_case(word.as_bytes()),
        _ => false,
    })
}

pub(super) fn register(connection: &Connection) -> Result<()> {
    for (name, first_time) in DATE_FUNCTIONS {
        let arguments = if name == "timediff" { 2 } else { -1 };
        connection.create_scalar_function(name, arguments, PURE, move |call| {
            if reads_the_clock(name, first_time, call) {
                let reason = "was given the current time or time zone, which is not deterministic";
                return Err(sql_error(format!("{name}() {reason}")));
            }
            call_built_in(name, call)
        })?;
    }
    Ok(())
}

fn reads_the_clock(name: &str, first_time: usize, call: &Context<'_>) -> bool {
    let names_it = |index| match call.get_raw(index) {
        ValueRef::Text(text) | ValueRef::Blob(text) => {
            names_the_clock(name, index - first_time, text)
        }
        _ => false,
    };
    call.len() == first_time || (first_time..call.len()).any(names_it)
}

fn call_built_in(name: &str, call: &Context<'_>) -> Result<Value> {
    thread_local! {
        static PLAIN: OnceCell<Connection> = const { OnceCell::new() };
    }
    PLAIN.with(|plain| {
        let plain = match plain.get() {
            Some(plain) => plain,
            None => Connection::open_in_memory().map(|opened| plain.get_or_init(|| opened))?,
        };
        let marks = ",?".repeat(call.len());
        let sql = ["SELECT ", name, "(", marks.trim_start_matches(','), ")"].concat();
        let arguments = rusqlite::params_from_iter((0..call.len()).map(|at| call.get_raw(at)));
        plain.prepare_cached(&sql)?.query_row(arguments, |row| row.get(0))
    })
}
