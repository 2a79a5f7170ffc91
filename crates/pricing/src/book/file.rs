//! A book as a JSON file. Reading checks everything that prices rely on, so even a book that was
//! edited by hand is arbitrage-free.

use std::path::Path;

use serde::Deserialize;

use super::Book;
use super::stored::{FORMAT, Stored, VERSION};
use crate::Error;
use crate::columns::fault;

impl Book {
    /// Reads a book that [`write`](Self::write) saved.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = qprice_files::read_text(path)?;
        decode(&text).map_err(|problem| fault(path, None, problem))
    }

    /// Saves the book, whole or not at all. Read back, it gives exactly the same prices.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Ok(qprice_files::write_whole(path, |out| {
            serde_json::to_writer(&mut *out, &Stored::from(self))?;
            writeln!(out)
        })?)
    }
}

/// What every version starts with.
#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

fn decode(text: &str) -> Result<Book, String> {
    const REMEDY: &str = "save one with `qprice price -o`";
    match serde_json::from_str::<Header>(text) {
        Ok(Header { format, version }) if format == FORMAT && version > VERSION => Err(format!(
            "the price book has version {version} and this qprice reads up to {VERSION}; upgrade it"
        )),
        Ok(Header { format, version }) if format == FORMAT => {
            let stored = serde_json::from_str::<Stored>(text).map_err(|cause| cause.to_string());
            stored.and_then(Book::try_from).map_err(|cause| {
                format!("the price book has version {version} and is damaged ({cause}); {REMEDY}")
            })
        }
        Err(cause) if text.contains(FORMAT) => {
            Err(format!("the price book is damaged ({cause}); {REMEDY}"))
        }
        _ => Err(format!("it is not a price book; {REMEDY}")),
    }
}
