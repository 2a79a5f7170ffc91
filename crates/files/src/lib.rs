//! Reading text as people save it, and writing files whole or not at all.
//!
//! Input passes through three layers, each usable alone: [`ByteReader`] undoes gzip, byte-order
//! marks and UTF-16; [`TextReader`] settles the code page; [`CsvReader`] finds the separator and the
//! header. Output goes to a [`StagedFile`], which takes its destination's place once it is complete.
//!
//! ```
//! use qprice_files::{CsvOptions, CsvReader, DecimalMark, Row, write_whole};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("prices.csv");
//! write_whole(&path, |out| out.write_all(b"Price list\r\n\r\nName;Value\r\nS\xe3o Paulo;12,5\r\n"))?;
//!
//! let mut csv = CsvReader::open(&path, &CsvOptions::default())?;
//! let (name, value) = (csv.column("name").unwrap(), csv.column("value").unwrap());
//! let mut row = Row::default();
//! assert!(csv.read(&mut row)?);
//! assert_eq!(row.cell(name), "São Paulo");
//! assert_eq!(DecimalMark::Comma.parse(row.cell(value)), Some(12.5));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bytes;
mod csv;
mod encoding;
mod error;
mod interrupt;
mod number;
mod output;
mod spreadsheet;
mod text;

pub use bytes::ByteReader;
pub use csv::{CsvOptions, CsvReader, Header, Quoting, Row};
pub use encoding::{Encoding, UnknownEncoding};
pub use error::{Error, Setting, Warning};
pub use interrupt::clean_up_on_interrupt;
pub use number::{DecimalEvidence, DecimalMark};
pub use output::{StagedFile, check_output, write_whole};
pub use spreadsheet::{spreadsheet_safe, without_spreadsheet_guard};
pub use text::{TextReader, read_text};
