//! A writable copy of a database that costs only the pages that are written.

#![allow(unsafe_code)]

use std::ops::Deref;
use std::path::Path;
use std::time::Duration;

use rusqlite::Connection;
use rusqlite::backup::Backup;

use super::{configure_sqlite, map_pages, open_immutable, set_up};

/// A connection to a copy of the database that nobody else sees, and that is gone once dropped.
#[derive(Debug)]
pub struct PrivateCopy {
    // Declared first, so that it is closed before its pages are unmapped.
    pub(crate) connection: Connection,
    _pages: Option<pages::Pages>,
}

impl PrivateCopy {
    pub(crate) fn of(file: &Path) -> rusqlite::Result<Self> {
        Self::over(pages::Pages::map(file), file)
    }

    /// Uses `pages` if the system could map them, and else reads all of `file` into memory.
    fn over(pages: Option<pages::Pages>, file: &Path) -> rusqlite::Result<Self> {
        let counts_memory = configure_sqlite();
        let mut copy = Self { connection: set_up(Connection::open_in_memory()?)?, _pages: pages };
        match &copy._pages {
            // SAFETY: the pages belong to this connection alone, and outlive it.
            Some(pages) => unsafe { pages.lend_to(&copy.connection)? },
            None => Backup::new(&open_immutable(file)?, &mut copy.connection)?.run_to_completion(
                i32::MAX,
                Duration::ZERO,
                None,
            )?,
        }
        map_pages(&copy)?;
        if counts_memory {
            // A runaway sort should meet the memory limit, and not fill the disk.
            copy.pragma_update(None, "temp_store", "memory")?;
        }
        Ok(copy)
    }
}

impl Deref for PrivateCopy {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        &self.connection
    }
}

#[cfg(unix)]
mod pages {
    use std::fs::File;
    use std::os::fd::AsRawFd;
    use std::path::Path;
    use std::ptr;

    use rusqlite::{Connection, ffi};

    /// How far a copy can grow. Until it does, this is only a range of addresses.
    const ROOM: usize = 1 << 30;

    /// A copy-on-write mapping of a database file, followed by `ROOM` bytes.
    #[derive(Debug)]
    pub(super) struct Pages {
        start: *mut u8,
        file_size: usize,
    }

    // SAFETY: the mapping has one owner, and is tied to no thread.
    unsafe impl Send for Pages {}

    impl Pages {
        pub(super) fn map(path: &Path) -> Option<Self> {
            let file = File::open(path).ok()?;
            let file_size = usize::try_from(file.metadata().ok()?.len()).ok()?;
            let total = file_size.checked_add(ROOM).filter(|_| file_size >= 100)?;
            let access = libc::PROT_READ | libc::PROT_WRITE;
            let (blank, over) =
                (libc::MAP_PRIVATE | libc::MAP_ANON, libc::MAP_PRIVATE | libc::MAP_FIXED);
            // SAFETY: the first mapping is placed by the system, and the second replaces its
            // start. Both are private, so no write reaches the file, and the header is in range.
            unsafe {
                let start = libc::mmap(ptr::null_mut(), total, access, blank, -1, 0);
                let pages =
                    (start != libc::MAP_FAILED).then(|| Self { start: start.cast(), file_size })?;
                if libc::mmap(start, file_size, access, over, file.as_raw_fd(), 0) != start {
                    return None;
                }
                // A database in memory cannot be in WAL mode, which these header bytes select.
                pages.start.add(18).write_bytes(1, 2);
                Some(pages)
            }
        }

        /// Makes the pages the main database of `connection`, which must be closed before they are
        /// dropped, and be the only one to get them.
        pub(super) unsafe fn lend_to(&self, connection: &Connection) -> rusqlite::Result<()> {
            let (used, total) = (self.file_size as i64, (self.file_size + ROOM) as i64);
            // SAFETY: `total` bytes are mapped, and without flags SQLite never frees or moves them.
            let code = unsafe {
                let handle = connection.handle();
                ffi::sqlite3_deserialize(handle, c"main".as_ptr(), self.start, used, total, 0)
            };
            match code {
                ffi::SQLITE_OK => Ok(()),
                _ => Err(rusqlite::Error::SqliteFailure(ffi::Error::new(code), None)),
            }
        }
    }

    impl Drop for Pages {
        fn drop(&mut self) {
            // SAFETY: this is the range that `map` made, and its connection is closed.
            unsafe { libc::munmap(self.start.cast(), self.file_size + ROOM) };
        }
    }
}

#[cfg(not(unix))]
mod pages {
    /// This system has no mapping with room to grow, so every copy is a whole one.
    #[derive(Debug)]
    pub(super) enum Pages {}

    impl Pages {
        pub(super) fn map(_: &std::path::Path) -> Option<Self> {
            None
        }

        pub(super) unsafe fn lend_to(&self, _: &rusqlite::Connection) -> rusqlite::Result<()> {
            match *self {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_kinds_of_copy_grow_and_leave_the_file_alone() {
        configure_sqlite();
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("d.db");
        let schema = "PRAGMA page_size = 512; PRAGMA encoding = 'UTF-16be';
            PRAGMA journal_mode = wal; CREATE TABLE t (a); INSERT INTO t VALUES ('é')";
        Connection::open(&file).unwrap().execute_batch(schema).unwrap();
        let before = std::fs::read(&file).unwrap();
        for pages in [pages::Pages::map(&file), None] {
            let copy = PrivateCopy::over(pages, &file).unwrap();
            copy.execute("INSERT INTO t VALUES (zeroblob(1000000))", []).unwrap();
            let summary = "SELECT min(a) || hex(min(a)) || max(length(a)) FROM t";
            let summary: String = copy.query_row(summary, [], |row| row.get(0)).unwrap();
            assert_eq!(summary, "é00E91000000");
        }
        assert_eq!(std::fs::read(&file).unwrap(), before);
    }
}
