//! Temporary copies, for databases that cannot be read where they stand.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use rusqlite::Connection;
use rusqlite::backup::{Backup, StepResult};
use tempfile::TempDir;

use crate::sqlite;

pub(crate) type AnyError = Box<dyn std::error::Error>;

/// A file's size and the time of its last change.
pub(crate) type Stamp = (u64, Option<SystemTime>);

pub(crate) const CHANGED: &str = "it changed while it was read; work on a copy";

const LOGS: [&str; 2] = ["-wal", "-journal"];

/// The committed state of a database, as a single file that is removed with it.
#[derive(Debug)]
pub(crate) struct Snapshot {
    pub file: PathBuf,
    _folder: TempDir,
}

impl Snapshot {
    pub fn of(original: &Path) -> Result<Self, AnyError> {
        sqlite::configure_sqlite();
        let folder = tempfile::tempdir()?;
        let file = std::path::absolute(folder.path())?.join("snapshot.db");
        if beside(original, "-shm").exists() {
            // Another program may have it open, and only SQLite's locks make a copy consistent.
            let source = sqlite::open_read_only(original, "")?;
            source.busy_timeout(Duration::from_secs(10))?;
            if Backup::new(&source, &mut Connection::open(&file)?)?.step(-1)? != StepResult::Done {
                return Err("another program has locked it".into());
            }
        } else {
            // Opening it where it is would make a file beside it, or undo a crashed write in place.
            let before = stamp(original)?;
            for suffix in LOGS.into_iter().chain([""]).filter(|it| beside(original, it).exists()) {
                let mut copy = File::create(beside(&file, suffix))?;
                io::copy(&mut File::open(beside(original, suffix))?, &mut copy)?;
            }
            if stamp(original)? != before {
                return Err(CHANGED.into());
            }
            Connection::open(&file)?.pragma_update(None, "journal_mode", "delete")?;
        }
        Ok(Self { file, _folder: folder })
    }
}

/// Whether the file alone may not be the database. A log that is done with starts with a zero.
pub(crate) fn has_log(file: &Path) -> bool {
    LOGS.iter().any(|suffix| {
        let mut first = [0];
        let read = File::open(beside(file, suffix)).and_then(|mut log| log.read_exact(&mut first));
        read.is_ok() && first != [0]
    })
}

pub(crate) fn stamp(file: &Path) -> io::Result<Stamp> {
    fs::metadata(file).map(|found| (found.len(), found.modified().ok()))
}

fn beside(file: &Path, suffix: &str) -> PathBuf {
    let mut name = file.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
