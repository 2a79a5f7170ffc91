//! Finding the files to import, and telling their kinds.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use qprice_files::ByteReader;

use crate::Error;

/// After this many files of a folder that are not imported, the rest are only counted.
const MAX_LISTED: usize = 10;

const EXTENSIONS: [(&str, Kind); 11] = [
    ("csv", Kind::Csv),
    ("tsv", Kind::Csv),
    ("tab", Kind::Csv),
    ("psv", Kind::Csv),
    ("tbl", Kind::Dbgen),
    ("parquet", Kind::Parquet),
    ("parq", Kind::Parquet),
    ("sql", Kind::Script),
    ("dump", Kind::Script),
    ("mysql", Kind::Script),
    ("pgsql", Kind::Script),
];

/// How scripts begin, in lower case.
const OPENINGS: &str = "--|/*|\\restrict |\\connect |begin;|begin transaction|create table |\
    create database |drop |insert into |pragma |set client_encoding|set names |\
    set statement_timeout";

/// A file to import.
#[derive(Debug)]
pub struct InputFile {
    pub path: PathBuf,
    pub kind: Kind,
    /// The table that its name suggests.
    pub table: String,
    /// Whether its name shows it to hold only some of that table's rows.
    pub is_part: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Csv,
    /// A `.tbl` or `.dat` file, as the benchmarks' generators write them.
    Dbgen,
    Parquet,
    Script,
}

/// Whether `path` is something to [`import`](crate::import): a folder, or a file that is a table or
/// a script by its name or its first bytes. A SQLite database is not, whatever its name.
pub fn is_importable(path: &Path) -> bool {
    let is_source = || {
        kind_by_name(path).is_some()
            || extension(path) == "txt"
            || kind_by_content(path).is_ok_and(|kind| kind != Kind::Csv)
    };
    path.is_dir() || path.is_file() && !starts_with(path, b"SQLite format 3\0") && is_source()
}

/// The files that `paths` name, with those in folders in order of name.
pub fn find(paths: &[&Path], notes: &mut Vec<String>) -> Result<Vec<InputFile>, Error> {
    let mut sources = Vec::new();
    for &path in paths {
        let found = fs::metadata(path).map_err(Error::reading(path))?;
        if found.is_dir() {
            sources.extend(in_folder(path, notes)?);
        } else if found.is_file() {
            let sniffed = kind_by_content(path)?;
            let named = kind_by_name(path).filter(|_| sniffed != Kind::Parquet);
            sources.push(InputFile::new(path, named.unwrap_or(sniffed)));
        } else {
            return Err(Error::in_file(
                path,
                "a pipe cannot be read twice; save it to a file first",
            ));
        }
    }
    Ok(sources)
}

impl InputFile {
    fn new(path: &Path, kind: Kind) -> Self {
        let whole = without_suffixes(path);
        let is_part = whole.file_name() != without_gz(path).file_name();
        Self { path: path.to_owned(), kind, table: stem(whole), is_part }
    }

    /// Its table, as `declared` spells it if it is among those. A generator's `sales_2_8.dat` is
    /// a part of `sales`.
    pub fn table_among(&self, declared: &[String]) -> String {
        let unnumbered =
            self.table.trim_end_matches(|c: char| c.is_ascii_digit() || "._-".contains(c));
        let find = |name: &str| declared.iter().find(|table| table.eq_ignore_ascii_case(name));
        let part_of = || find(unnumbered).filter(|_| self.kind == Kind::Dbgen);
        find(&self.table).or_else(part_of).unwrap_or(&self.table).clone()
    }
}

fn in_folder(folder: &Path, notes: &mut Vec<String>) -> Result<Vec<InputFile>, Error> {
    let paths = entries(folder)?;
    if let Some(parts) = parquet_parts(folder, &paths) {
        return Ok(parts);
    }
    let (mut sources, mut skipped) = (Vec::new(), Vec::new());
    for path in paths {
        let found = if path.is_dir() {
            entries(&path).ok().and_then(|inner| parquet_parts(&path, &inner))
        } else {
            let is_dbgen = extension(&path) == "dat"
                && kind_by_content(&path).is_ok_and(|it| it == Kind::Dbgen);
            kind_by_name(&path)
                .or(is_dbgen.then_some(Kind::Dbgen))
                .map(|kind| vec![InputFile::new(&path, kind)])
        };
        match found {
            Some(found) => sources.extend(found),
            None => skipped.push(path),
        }
    }
    let kinds = ".csv, .tsv, .tbl, .parquet or .sql file";
    if sources.is_empty() {
        let is_partitioned = skipped.iter().any(|path| path.is_dir() && stem(path).contains('='));
        let remedy = if is_partitioned {
            "; folders such as `year=2024` are not read, so save the table as one file"
        } else {
            ""
        };
        return Err(Error::in_file(folder, format!("the folder holds no {kinds}{remedy}")));
    }
    let listed = skipped.iter().take(MAX_LISTED);
    notes.extend(listed.map(|path| format!("skipped {}, which is no {kinds}", path.display())));
    if skipped.len() > MAX_LISTED {
        notes.push(format!(
            "skipped {} more files in {}",
            skipped.len() - MAX_LISTED,
            folder.display()
        ));
    }
    Ok(sources)
}

/// What a folder holds, without hidden files and the locks that Office leaves beside an open one.
fn entries(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let entries = fs::read_dir(folder).and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(Error::reading(folder))?;
    paths.sort();
    paths.retain(|path| {
        !path.file_name().unwrap_or_default().to_string_lossy().starts_with(['.', '~'])
    });
    Ok(paths)
}

/// The files of one table, if `folder` holds only its parts, as Spark or DuckDB name them.
fn parquet_parts(folder: &Path, paths: &[PathBuf]) -> Option<Vec<InputFile>> {
    let table = stem(&folder.canonicalize().ok()?);
    let is_numbered = |path: &Path| {
        let name = stem(path);
        let number =
            ["part-", "part.", "data_"].iter().find_map(|prefix| name.strip_prefix(prefix));
        number.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    let part = |path: &PathBuf| {
        let is_part =
            extension(path) == "parquet" && (is_numbered(path) || extension(folder) == "parquet");
        is_part.then(|| InputFile {
            path: path.clone(),
            kind: Kind::Parquet,
            table: table.clone(),
            is_part,
        })
    };
    // Spark leaves `_SUCCESS`.
    let parts: Vec<_> = paths
        .iter()
        .filter(|path| !stem(path).starts_with('_'))
        .map(part)
        .collect::<Option<_>>()?;
    (!parts.is_empty() && !table.contains('=')).then_some(parts)
}

fn kind_by_name(path: &Path) -> Option<Kind> {
    EXTENSIONS.iter().find(|(known, _)| *known == extension(path)).map(|&(_, kind)| kind)
}

fn kind_by_content(path: &Path) -> Result<Kind, Error> {
    if starts_with(path, b"PAR1\x15") {
        return Ok(Kind::Parquet);
    }
    let mut head = Vec::new();
    ByteReader::open(path, None)?
        .take(4096)
        .read_to_end(&mut head)
        .map_err(Error::reading(path))?;
    let head = head.trim_ascii_start().to_ascii_lowercase();
    let first_line = head.split(|&byte| byte == b'\n').next().unwrap_or_default();
    Ok(if OPENINGS.split('|').any(|opening| head.starts_with(opening.as_bytes())) {
        Kind::Script
    } else if extension(path) == "dat" && first_line.trim_ascii_end().ends_with(b"|") {
        Kind::Dbgen
    } else {
        Kind::Csv
    })
}

fn starts_with(path: &Path, magic: &[u8]) -> bool {
    let mut head = vec![0; magic.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok() && head == magic
}

/// The extension that tells a file's kind, in lower case.
fn extension(path: &Path) -> String {
    without_suffixes(path).extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// Drops `.gz`, and the number of a part as in `lineitem.tbl.3`.
fn without_suffixes(path: &Path) -> &Path {
    let path = without_gz(path);
    let is_number = path.extension().is_some_and(|it| it.to_string_lossy().parse::<u32>().is_ok());
    let whole = path.file_stem().map(Path::new);
    whole
        .filter(|whole| is_number && whole.extension().is_some_and(|it| it == "tbl"))
        .unwrap_or(path)
}

fn without_gz(path: &Path) -> &Path {
    let is_gzip = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    path.file_stem().filter(|_| is_gzip).map_or(path, Path::new)
}
