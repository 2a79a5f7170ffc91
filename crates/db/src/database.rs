//! The seller's database file, which is only ever read.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::{Duration, SystemTime};

use rayon::prelude::*;
use rusqlite::Connection;
use rusqlite::backup::{Backup, StepResult};
use tempfile::TempDir;
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use crate::query::break_ties_in_views;
use crate::sqlite::{self, PrivateCopy};
use crate::{Error, Schema};

/// A SQLite database, as it stood when it was opened.
#[derive(Debug)]
pub struct Database {
    path: PathBuf,
    /// The file that holds all its pages: the seller's own, or one in `_snapshot`.
    file: PathBuf,
    stamp: Stamp,
    _snapshot: Option<TempDir>,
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

/// A file's size and the time of its last change.
type Stamp = (u64, Option<SystemTime>);

type AnyError = Box<dyn std::error::Error>;

/// The bytes at the start of the file, which hold counters and settings but no data.
const HEADER: u64 = 100;

const CHANGED: &str = "it changed while it was read; work on a copy";

impl Database {
    /// Opens the file and reads its schema. Nothing is written to it or left beside it.
    ///
    /// If it has changes that wait in a write-ahead log, or a crash left it half written, a
    /// temporary copy is brought up to date and read in its place.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::load(path).map_err(|reason| unreadable(path, reason))
    }

    fn load(path: &Path) -> Result<Self, AnyError> {
        check_header(path)?;
        // SQLite keeps its logs beside the file that a link leads to.
        let real = fs::canonicalize(path)?;
        let snapshot = has_log(&real).then(tempfile::tempdir).transpose()?;
        let file = match &snapshot {
            Some(folder) => take_snapshot(&real, folder.path())?,
            None => real,
        };
        let stamp = stamp(&file)?;
        let connection = sqlite::open_immutable(&file)?;
        let schema = Schema::read(&connection)?;
        let encoding: String = connection.pragma_query_value(None, "encoding", |row| row.get(0))?;
        let encoding = match encoding.as_str() {
            "UTF-16le" => Encoding::Utf16Le,
            "UTF-16be" => Encoding::Utf16Be,
            _ => Encoding::Utf8,
        };
        let (path, fingerprint) = (path.to_owned(), OnceLock::new());
        Ok(Self { path, file, stamp, _snapshot: snapshot, schema, encoding, fingerprint })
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
        let hash = hash_pages(&self.file, self.stamp.0);
        let text = hash.map_or_else(|_| "unreadable".to_owned(), |hash| format!("{hash:032x}"));
        self.fingerprint.get_or_init(|| text)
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

fn stamp(file: &Path) -> io::Result<Stamp> {
    fs::metadata(file).map(|found| (found.len(), found.modified().ok()))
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
            (`qprice dataset import` makes one from CSV files or a MySQL dump)"
            .into()),
    }
}

const LOGS: [&str; 2] = ["-wal", "-journal"];

fn beside(file: &Path, suffix: &str) -> PathBuf {
    let mut name = file.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Whether the file alone may not be the database. A log that is done with starts with a zero.
fn has_log(file: &Path) -> bool {
    LOGS.iter().any(|suffix| {
        let mut first = [0];
        let read = File::open(beside(file, suffix)).and_then(|mut log| log.read_exact(&mut first));
        read.is_ok() && first != [0]
    })
}

/// Writes the committed state of `file` into `folder`, as a single file.
fn take_snapshot(file: &Path, folder: &Path) -> Result<PathBuf, AnyError> {
    sqlite::configure_sqlite();
    let snapshot = std::path::absolute(folder)?.join("snapshot.db");
    if beside(file, "-shm").exists() {
        // Another program may have it open, and only SQLite's locks make a copy consistent.
        let source = sqlite::open_read_only(file, "")?;
        source.busy_timeout(Duration::from_secs(10))?;
        if Backup::new(&source, &mut Connection::open(&snapshot)?)?.step(-1)? != StepResult::Done {
            return Err("another program has locked it".into());
        }
    } else {
        // Opening it where it is would make a file beside it, or undo a crashed write in place.
        let before = stamp(file)?;
        for suffix in LOGS.into_iter().chain([""]).filter(|it| beside(file, it).exists()) {
            let mut copy = File::create(beside(&snapshot, suffix))?;
            io::copy(&mut File::open(beside(file, suffix))?, &mut copy)?;
        }
        if stamp(file)? != before {
            return Err(CHANGED.into());
        }
        Connection::open(&snapshot)?.pragma_update(None, "journal_mode", "delete")?;
    }
    Ok(snapshot)
}

/// Hashes fixed pieces of the file, then their hashes, so the thread count makes no difference.
fn hash_pages(file: &Path, size: u64) -> io::Result<u128> {
    const PIECE: u64 = 16 << 20;
    let hash_piece = |piece: u64| {
        let mut file = File::open(file)?;
        file.seek(SeekFrom::Start(HEADER + piece * PIECE))?;
        // A small buffer stays in the processor's cache, and a mapping would count as memory used.
        let (mut rest, mut buffer, mut hash) = (file.take(PIECE), vec![0; 1 << 17], Xxh3::new());
        loop {
            match rest.read(&mut buffer)? {
                0 => return Ok(hash.digest128().to_le_bytes()),
                read => hash.update(&buffer[..read]),
            }
        }
    };
    let pieces = (0..size.div_ceil(PIECE)).into_par_iter().map(hash_piece);
    Ok(xxh3_128(pieces.collect::<io::Result<Vec<_>>>()?.as_flattened()))
}
