//! The command line, as a report quotes it.

/// Options that change no result. The report leaves them out, so that it does not change either.
const INCIDENTAL: [&str; 3] = ["--threads", "--out", "--data"];

/// The command that is running, in a form that can be pasted into a shell.
pub fn current() -> String {
    command_line(std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()))
}

fn command_line(mut arguments: impl Iterator<Item = String>) -> String {
    let mut line = "qprice".to_owned();
    while let Some(word) = arguments.next() {
        if INCIDENTAL.contains(&word.as_str()) {
            arguments.next();
        } else if !word.split_once('=').is_some_and(|(flag, _)| INCIDENTAL.contains(&flag)) {
            line = format!("{line} {}", quoted(&word));
        }
    }
    line
}

/// `word` as a POSIX shell takes it.
fn quoted(word: &str) -> String {
    let is_plain = |character: char| character.is_alphanumeric() || "-_=:,./+".contains(character);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_command_line_can_be_pasted_and_leaves_out_what_changes_nothing() {
        let words =
            ["--threads", "2", "run", "--db", "Bob's $1.db", "--out=x", "--model", "zipf:a=2"];
        assert_eq!(
            command_line(words.into_iter().map(str::to_owned)),
            r"qprice run --db 'Bob'\''s $1.db' --model zipf:a=2"
        );
    }
}
