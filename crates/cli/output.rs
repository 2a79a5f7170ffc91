//! Results go to standard output; notes, warnings and errors to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use anyhow::Context;

use crate::progress;

/// Prints a result and ends its line.
pub fn print(result: impl Display) -> anyhow::Result<()> {
    stream(|out| writeln!(out, "{result}"))
}

/// Prints a result as one line of JSON.
pub fn json(result: &impl serde::Serialize) -> anyhow::Result<()> {
    stream(|out| {
        serde_json::to_writer(&mut *out, result)?;
        writeln!(out)
    })
}

/// Lends out standard output. A reader that has left, as `head` does, is not an error: the
/// command still finishes its files.
pub fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    let written = progress::suspend(|| {
        let mut out = BufWriter::new(io::stdout().lock());
        write(&mut out).and_then(|()| out.flush())
    });
    match written {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

/// Says what is going on.
pub fn note(message: impl Display) {
    // If standard error is closed there is nowhere to say so.
    let _ = progress::suspend(|| writeln!(io::stderr(), "{message}"));
}

/// Says that a result may not be what the user expects.
pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}
