//! Keeping what a run would replace, since a ledger is of no use without its database and support.
//!
//! The files are linked into `earlier/N` before the run starts, so even one that is killed loses nothing.
//! A run replaces a file by renaming another over it, which leaves the link with the old contents.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use qprice_hypergraph::Origin;
use qprice_pricing::Book;
use qprice_support::Support;

use super::{Folder, Manifest, unusable};
use crate::Error;

const EARLIER: &str = "earlier";
const BOOKS: [&str; 2] = [Folder::BOOK, Folder::NEW_BUYERS_BOOK];

/// The market that a folder held when a run began.
#[derive(Debug)]
pub struct Earlier {
    folder: PathBuf,
    kept: PathBuf,
    files: Vec<&'static str>,
}

impl Earlier {
    /// Sets aside the support and the books in `folder`, if it has any, and those of `databases` that
    /// are there: the names under which a run may write one.
    pub fn set_aside(folder: &Path, databases: &[&'static str]) -> Result<Option<Self>, Error> {
        let is_there = |name: &&str| folder.join(name).is_file();
        let mut files: Vec<_> =
            BOOKS.into_iter().chain([Folder::SUPPORT]).filter(is_there).collect();
        if files.is_empty() {
            return Ok(None);
        }
        files.extend(databases.iter().copied().filter(is_there));
        let number = numbers(folder).first().map_or(1, |last| last.saturating_add(1));
        let earlier = Self { folder: folder.into(), kept: place(folder, number), files };
        fs::create_dir_all(folder.join(EARLIER)).map_err(unusable(folder))?;
        fs::create_dir(&earlier.kept).map_err(unusable(&earlier.kept))?;
        earlier.fill().inspect_err(|_| earlier.discard())?;
        Ok(Some(earlier))
    }

    /// The folder that holds the earlier market, unless the run has left all its files as they were.
    /// No market is kept twice.
    pub fn settle(self) -> Option<PathBuf> {
        let holds_all = |other: &Path| {
            let is_same = |name| is_same(&self.kept.join(name), &other.join(name));
            self.files.iter().all(|name| is_same(name).unwrap_or(false))
        };
        if holds_all(&self.folder) {
            self.discard();
            return None;
        }
        let twin = kept_in(&self.folder).find(|other| *other != self.kept && holds_all(other));
        Some(twin.inspect(|_| self.discard()).unwrap_or(self.kept))
    }

    fn fill(&self) -> Result<(), Error> {
        for name in &self.files {
            let keep = || {
                let (from, to) = (fs::canonicalize(self.folder.join(name))?, self.kept.join(name));
                fs::hard_link(&from, &to).or_else(|_| fs::copy(&from, &to).map(drop))
            };
            keep().map_err(unusable(&self.kept))?;
        }
        // A manifest that cannot be read is about to be replaced, and holds nothing that --db cannot say.
        let Ok(Some(mut manifest)) = Manifest::read(&self.folder) else { return Ok(()) };
        if !self.files.contains(&manifest.database.as_str()) {
            manifest.database = Path::new("../..").join(manifest.database).display().to_string();
        }
        manifest.write(&self.kept)
    }

    /// What cannot be removed only takes room.
    fn discard(&self) {
        let _ = fs::remove_dir_all(&self.kept);
        let _ = fs::remove_dir(self.folder.join(EARLIER));
    }
}

/// The folder that has the support of `origin` and a book for it: one that holds a file of `beside`, or
/// an earlier market of such a folder. With it comes the book.
pub(crate) fn whereabouts<'a>(
    origin: &Origin,
    beside: impl Iterator<Item = &'a Path>,
) -> Option<(PathBuf, PathBuf)> {
    let folders = beside.filter_map(Path::parent);
    folders.flat_map(|folder| kept_in(folder).chain([folder.into()])).find_map(|folder| {
        let is_its = |book: &PathBuf| Book::read(book).is_ok_and(|it| it.origin() == Some(origin));
        let book = BOOKS.iter().map(|name| folder.join(name)).find(is_its)?;
        let support = Support::read(folder.join(Folder::SUPPORT)).ok()?;
        (support.fingerprint() == origin.support).then_some((folder, book))
    })
}

/// The earlier markets of `folder`, latest first.
fn kept_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    numbers(folder).into_iter().map(|number| place(folder, number))
}

fn numbers(folder: &Path) -> Vec<u64> {
    let entries = fs::read_dir(folder.join(EARLIER)).into_iter().flatten().flatten();
    let mut numbers: Vec<u64> =
        entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
    numbers.sort_unstable_by(|a, b| b.cmp(a));
    numbers
}

fn place(folder: &Path, number: u64) -> PathBuf {
    folder.join(EARLIER).join(number.to_string())
}

fn is_same(a: &Path, b: &Path) -> io::Result<bool> {
    if fs::metadata(a)?.len() != fs::metadata(b)?.len() {
        return Ok(false);
    }
    let open = |path| File::open(path).map(|file| BufReader::with_capacity(1 << 16, file));
    let (mut a, mut b) = (open(a)?, open(b)?);
    loop {
        let (left, right) = (a.fill_buf()?, b.fill_buf()?);
        let length = left.len().min(right.len());
        if length == 0 || left[..length] != right[..length] {
            return Ok(left.is_empty() && right.is_empty());
        }
        a.consume(length);
        b.consume(length);
    }
}
