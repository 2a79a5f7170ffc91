//! The seller's database file, which is only ever read.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rayon::prelude::*;
use rusqlite::{Connection, ErrorCode};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use crate::query::break_ties_in_views;
use crate::schema::Respelling;
use crate::snapshot::{AnyError, CHANGED, Snapshot, Stamp, has_log, stamp};
use crate::sqlite::{self, PrivateCopy};
use crate::{Error, Schema};

/// A SQLite database, as it stood when it was opened.
#[derive(Debug)]
pub struct Database {
    path: PathBuf,
    /// The file that holds all its pages: the seller's own, or the snapshot's.
    file: PathBuf,
    stamp: Stamp,
    /// How many of the file's bytes are pages. Some programs let it grow in larger steps.
    length: u64,
    _snapshot: Option<Snapshot>,
    schema: Schema,
    encoding: Encoding,
    fingerprint: OnceLock<String>,
}

/// How a database stores text, which decides how the `BINARY` collation orders it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// UTF-8, as nearly all do.
    Utf8,
    /// UTF-16, little end first.
    Utf16Le,
    /// UTF-16, big end first.
    Utf16Be,
}

/// The bytes at the start of the file, which hold counters and settings but no data.
const HEADER: u64 = 100;

const REPAIR: &str = "restore it from a backup, or try `.recover` in the sqlite3 shell";

impl Database {
    /// Opens the file and reads its schema. Nothing is written to it or left beside it.
    ///
    /// If it has changes that wait in a write-ahead log, or a crash left it half written, a
    /// temporary copy is brought up to date and read in its place. So it is if some of its names are
    /// not in UTF-8: the copy has them as they read in Latin-1.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::load(path).map_err(|reason| match reason.downcast_ref() {
            Some(error) if is_damage(error) => damaged(path, error),
            _ => unreadable(path, reason),
        })
    }

    fn load(path: &Path) -> Result<Self, AnyError> {
        check_header(path)?;
        // SQLite keeps its logs beside the file that a link leads to.
        let real = fs::canonicalize(path)?;
        let mut snapshot = has_log(&real).then(|| Snapshot::of(&real)).transpose()?;
        let mut file = snapshot.as_ref().map_or(real, |snapshot| snapshot.file.clone());
        let (mut stamp, fingerprint) = (stamp(&file)?, OnceLock::new());
        let mut connection = sqlite::open_immutable(&file)?;
        let length = length_of_pages(&connection, stamp.0)?;
        let respellings = Respelling::all(&connection)?;
        if !respellings.is_empty() {
            fingerprint.get_or_init(|| fingerprint_of(&file, length));
            let copy = snapshot.insert(Snapshot::of(&file)?);
            let writer = Connection::open(&copy.file)?;
            respellings.iter().try_for_each(|respelling| respelling.apply(&writer))?;
            drop(writer);
            file = copy.file.clone();
            (stamp, connection) = (self::stamp(&file)?, sqlite::open_immutable(&file)?);
        }
        let schema = Schema::read(&connection)?;
        let encoding: String = connection.pragma_query_value(None, "encoding", |row| row.get(0))?;
        let encoding = match encoding.as_str() {
            "UTF-16le" => Encoding::Utf16Le,
            "UTF-16be" => Encoding::Utf16Be,
            _ => Encoding::Utf8,
        };
        let path = path.to_owned();
        Ok(Self { path, file, stamp, length, _snapshot: snapshot, schema, encoding, fingerprint })
    }

    /// The path by which it was opened.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its tables and views.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// How it stores text.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// 32 hexadecimal digits that any change to the schema or the data changes.
    ///
    /// It is a hash of the pages, computed in parallel on first use. A copy or a backup of the file
    /// has the same one; a file that `VACUUM` has rearranged does not. If the file can no longer be
    /// read it is `unreadable`, which matches no other.
    pub fn fingerprint(&self) -> &str {
        if let Some(known) = self.fingerprint.get() {
            return known;
        }
        // Not inside `get_or_init`: rayon may hand this thread another task that asks the same.
        let fingerprint = fingerprint_of(&self.file, self.length);
        self.fingerprint.get_or_init(|| fingerprint)
    }

    /// Whether a file that carries `fingerprint` was made for this database.
    ///
    /// Files of format version 1 may carry one that also covers the padding after the last page.
    pub fn has_fingerprint(&self, fingerprint: &str) -> bool {
        let size = self.stamp.0;
        fingerprint == self.fingerprint()
            || size > self.length && fingerprint == fingerprint_of(&self.file, size)
    }

    /// A new read-only connection, with the math functions and exact sums. Each thread needs its own.
    pub fn connect(&self) -> Result<Connection, Error> {
        sqlite::open_immutable(&self.file).map_err(|error| unreadable(&self.path, error))
    }

    /// A connection like [`Database::connect`]'s to a copy that can be changed, and in which no
    /// trigger or cascade fires. This is where queries run: its views break ties as they do.
    ///
    /// On Unix it shares the file's pages until it writes them, so it is cheap at any size.
    pub fn private_copy(&self) -> Result<PrivateCopy, Error> {
        let copy = PrivateCopy::of(&self.file).map_err(|error| unreadable(&self.path, error))?;
        break_ties_in_views(&copy, &self.schema)?;
        Ok(copy)
    }

    /// The error for damage that was found in the file, which `fault` describes.
    pub fn damaged(&self, fault: impl Display) -> Error {
        damaged(&self.path, fault)
    }

    /// The error for a failure of SQLite's on this database. It names the file if that is damaged.
    pub fn blame(&self, error: rusqlite::Error) -> Error {
        if is_damage(&error) { self.damaged(error) } else { error.into() }
    }

    /// Fails if another program has written the file since it was opened. Readers take no lock, so
    /// ask this before trusting the result of long work.
    pub fn check_unchanged(&self) -> Result<(), Error> {
        match stamp(&self.file) {
            Ok(now) if now == self.stamp => Ok(()),
            Ok(_) => Err(unreadable(&self.path, CHANGED)),
            Err(error) => Err(unreadable(&self.path, error)),
        }
    }
}

fn unreadable(path: &Path, reason: impl ToString) -> Error {
    Error::Database { path: path.to_owned(), reason: reason.to_string() }
}

fn damaged(path: &Path, fault: impl Display) -> Error {
    unreadable(path, format!("it is damaged or cut short ({fault}); {REPAIR}"))
}

fn is_damage(error: &rusqlite::Error) -> bool {
    matches!(error.sqlite_error_code(), Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase))
}

/// SQLite itself reads what is missing of the last page as zeros.
fn length_of_pages(connection: &Connection, file_size: u64) -> Result<u64, AnyError> {
    let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, u32>(0));
    let length = u64::from(pragma("page_count")?) * u64::from(pragma("page_size")?);
    if file_size < length {
        return Err(format!("it is cut short, at {file_size} of {length} bytes; {REPAIR}").into());
    }
    Ok(length)
}

fn check_header(path: &Path) -> Result<(), AnyError> {
    let mut header = Vec::new();
    match File::open(path).and_then(|file| file.take(16).read_to_end(&mut header)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            Err("there is no such file".into())
        }
        Err(error) => Err(error.into()),
        Ok(0) => Err("the file is empty".into()),
        Ok(_) if header == b"SQLite format 3\0" => Ok(()),
        Ok(_) => Err("it is not a SQLite database \
            (`qprice dataset import` makes one from CSV or Parquet files or a dump)"
            .into()),
    }
}

fn fingerprint_of(file: &Path, length: u64) -> String {
    hash_pages(file, length).map_or_else(|_| "unreadable".to_owned(), |hash| format!("{hash:032x}"))
}

/// Hashes fixed pieces of the file, then their hashes, so the thread count makes no difference.
fn hash_pages(file: &Path, length: u64) -> io::Result<u128> {
    const PIECE: u64 = 16 << 20;
    let hash_piece = |piece: u64| {
        let (mut file, start) = (File::open(file)?, HEADER + piece * PIECE);
        file.seek(SeekFrom::Start(start))?;
        let mut rest = file.take(PIECE.min(length.saturating_sub(start)));
        // A small buffer stays in the processor's cache, and a mapping would count as memory used.
        let (mut buffer, mut hash) = (vec![0; 1 << 17], Xxh3::new());
        loop {
            match rest.read(&mut buffer)? {
                0 => return Ok(hash.digest128().to_le_bytes()),
                read => hash.update(&buffer[..read]),
            }
        }
    };
    let pieces = (0..length.div_ceil(PIECE)).into_par_iter().map(hash_piece);
    Ok(xxh3_128(pieces.collect::<io::Result<Vec<_>>>()?.as_flattened()))
}
