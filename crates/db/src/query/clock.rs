//! Finds the calls of date functions that plainly ask for the current time or the time zone.
//!
//! Those that only the data gives away fail when they run.

use crate::sqlite::{DATE_FUNCTIONS, names_the_clock};
use crate::tokens::{Kind, Token, bracketed_list};

/// The offset of the first such call, and how to show it. `is_called` says whether SQLite took a
/// name for a function anywhere, as `date(...)` may also head a common table expression.
pub(super) fn first_call(
    tokens: &[Token<'_>],
    is_called: impl Fn(&str) -> bool,
) -> Option<(usize, String)> {
    let called: Vec<_> = DATE_FUNCTIONS.into_iter().filter(|(name, _)| is_called(name)).collect();
    tokens.windows(2).enumerate().filter(|(_, pair)| pair[1].is("(")).find_map(|(at, pair)| {
        let spelt = pair[0].unquoted();
        let &(name, first_time) = called.iter().find(|it| spelt.eq_ignore_ascii_case(it.0))?;
        let arguments = bracketed_list(&tokens[at + 1..]);
        if arguments.len() == first_time {
            return Some((pair[0].start, format!("{name}() with no time, which means 'now',")));
        }
        let mut times = arguments.iter().skip(first_time).enumerate();
        times.find_map(|(position, argument)| match argument {
            [word]
                if is_string(word)
                    && names_the_clock(name, position, word.unquoted().as_bytes()) =>
            {
                Some((word.start, format!("{name}() with {}", word.text)))
            }
            _ => None,
        })
    })
}

fn is_string(token: &Token<'_>) -> bool {
    token.kind == Kind::Quoted && token.text.starts_with('\'')
}
