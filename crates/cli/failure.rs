//! How a failure ends the command: a message, JSON where that was asked for, and an exit status.

use std::process::ExitCode;

use qprice::{Error, ErrorKind};

use crate::output;

pub fn report(error: anyhow::Error) -> ExitCode {
    let (message, kind) = (message(&error), kind(error));
    output::note(format_args!("error: {message}"));
    as_json(kind, &message);
    ExitCode::from(if kind == ErrorKind::Usage { 2 } else { 1 })
}

/// Prints the failure on standard output if the command line has `--json`. The words are searched, as
/// the failure may be that they do not parse.
pub fn as_json(kind: ErrorKind, message: &str) {
    if std::env::args_os().take_while(|word| word != "--").any(|word| word == "--json") {
        // Standard output may be the very thing that failed, and standard error has said so.
        let _ =
            output::json(&serde_json::json!({"error": {"kind": kind.name(), "message": message}}));
    }
}

/// The error with its causes, leaving out those that its message already quotes.
fn message(error: &anyhow::Error) -> String {
    let mut message = error.to_string();
    for cause in error.chain().skip(1).map(ToString::to_string) {
        if !message.contains(&cause) {
            message = format!("{message}: {cause}");
        }
    }
    message
}

/// A command that calls one of the library's crates directly has that crate's error.
fn kind(error: anyhow::Error) -> ErrorKind {
    let error = error.downcast::<Error>();
    let error = error.or_else(|it| it.downcast().map(Error::Database));
    let error = error.or_else(|it| it.downcast().map(Error::Conflict));
    let error = error.or_else(|it| it.downcast().map(Error::Pricing));
    error.map_or(ErrorKind::Seller, |error| error.kind())
}
