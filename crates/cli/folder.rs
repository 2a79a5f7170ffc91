//! The folder that `run` or `study` fills.

use std::path::{Path, PathBuf};

use anyhow::Context;
use qprice_study::Report;

/// Options that change no result. The report leaves them out, so that it does not change either.
const INCIDENTAL: [&str; 3] = ["--threads", "--out", "--data"];

/// Creates `folder`, and checks that the report and `files` can go there and replace no input.
pub fn prepare(folder: &Path, files: &[&str], inputs: &[&PathBuf]) -> anyhow::Result<()> {
    create(folder)?;
    for file in files.iter().chain(&Report::FILES) {
        qprice_files::check_output(folder.join(file), inputs)?;
    }
    Ok(())
}

pub fn create(folder: &Path) -> anyhow::Result<()> {
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot create the folder {}", folder.display()))
}

/// Writes the report, quoting the command line, and returns the path of its page.
pub fn write_report(report: &Report, folder: &Path) -> anyhow::Result<PathBuf> {
    let arguments = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    Ok(report.write(folder, &command_line(arguments))?)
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
pub fn quoted(word: &str) -> String {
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
