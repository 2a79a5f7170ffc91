//! Finding the files to import, and telling tables from dumps.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use qprice_files::ByteReader;

use crate::Error;

/// A file to import.
#[derive(Debug)]
pub(super) struct Source {
    pub path: PathBuf,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Table,
    Dump,
}

/// Whether `path` is something to [`import`](crate::import): a folder, or a file that is a table or
/// a dump by its name or its first words. A SQLite database is not, whatever its name.
pub fn is_importable(path: &Path) -> bool {
    let mut magic = [0; 16];
    let is_database = File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
        && magic == *b"SQLite format 3\0";
    let is_text = || kind_by_name(path).is_some() || has_extension(path, &["txt"]);
    path.is_dir()
        || path.is_file()
            && !is_database
            && (is_text() || starts_like_a_dump(path).unwrap_or(false))
}

/// The files that `paths` name, with those in folders in order of name.
pub(super) fn find(paths: &[&Path], notes: &mut Vec<String>) -> Result<Vec<Source>, Error> {
    let mut sources = Vec::new();
    for &path in paths {
        let found = fs::metadata(path).map_err(Error::reading(path))?;
        if found.is_dir() {
            sources.extend(in_folder(path, notes)?);
        } else if found.is_file() {
            let sniffed = if starts_like_a_dump(path)? { Kind::Dump } else { Kind::Table };
            sources.push(Source {
                path: path.to_owned(),
                kind: kind_by_name(path).unwrap_or(sniffed),
            });
        } else {
            return Err(Error::in_file(
                path,
                "a pipe cannot be read twice; save it to a file first",
            ));
        }
    }
    Ok(sources)
}

impl Source {
    /// The file's name without its extensions.
    pub fn table_name(&self) -> String {
        without_gz(&self.path).file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }
}

fn in_folder(folder: &Path, notes: &mut Vec<String>) -> Result<Vec<Source>, Error> {
    let entries = fs::read_dir(folder).and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(Error::reading(folder))?;
    paths.sort();
    // Hidden files, and the locks that Office leaves beside an open file.
    paths.retain(|path| {
        !path.file_name().unwrap_or_default().to_string_lossy().starts_with(['.', '~'])
    });
    let mut sources = Vec::new();
    for path in paths {
        match kind_by_name(&path).filter(|_| !path.is_dir()) {
            Some(kind) => sources.push(Source { path, kind }),
            None => notes
                .push(format!("skipped {}, which is no .csv, .tsv or .sql file", path.display())),
        }
    }
    if sources.is_empty() {
        return Err(Error::in_file(folder, "the folder holds no .csv, .tsv or .sql file"));
    }
    Ok(sources)
}

fn kind_by_name(path: &Path) -> Option<Kind> {
    let table = has_extension(path, &["csv", "tsv", "tab", "psv"]).then_some(Kind::Table);
    table.or_else(|| has_extension(path, &["sql", "dump", "mysql"]).then_some(Kind::Dump))
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    without_gz(path)
        .extension()
        .is_some_and(|found| extensions.iter().any(|it| found.eq_ignore_ascii_case(it)))
}

fn without_gz(path: &Path) -> &Path {
    let is_gzip = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    path.file_stem().filter(|_| is_gzip).map_or(path, Path::new)
}

fn starts_like_a_dump(path: &Path) -> Result<bool, Error> {
    let mut head = Vec::new();
    ByteReader::open(path, None)?
        .take(1024)
        .read_to_end(&mut head)
        .map_err(Error::reading(path))?;
    let head = head.trim_ascii_start().to_ascii_lowercase();
    let openings =
        ["--", "/*", "create table ", "create database ", "drop ", "insert into ", "set names "];
    Ok(openings.iter().any(|opening| head.starts_with(opening.as_bytes())))
}
