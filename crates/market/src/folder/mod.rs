//! The folder that a run writes, as a market to sell from.

mod earlier;

use std::fs;
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use self::earlier::Earlier;
pub(crate) use self::earlier::whereabouts;
use crate::Error;

const FORMAT: &str = "qprice-market";
const VERSION: u64 = 1;

/// The files in which a run leaves a market.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Folder {
    /// The database, unless the folder is too old to say where that is.
    pub database: Option<PathBuf>,
    /// The support.
    pub support: PathBuf,
    /// The book to sell from.
    pub book: PathBuf,
}

/// Its paths start from the folder, so that the two can be moved together.
#[derive(Deserialize, Serialize)]
struct Manifest {
    format: String,
    version: u64,
    database: String,
    book: String,
}

impl Folder {
    /// The file that says which database and book the folder sells from.
    pub const MANIFEST: &str = "market.json";
    /// The support.
    pub const SUPPORT: &str = "support.jsonl";
    /// The book that earns most from the workload's own buyers, or the only one.
    pub const BOOK: &str = "prices.book";
    /// The book for buyers who were not in the workload.
    pub const NEW_BUYERS_BOOK: &str = "new-buyers.book";

    /// Finds the files of the market in `folder`, and opens none of them.
    pub fn read(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = folder.as_ref();
        let support = folder.join(Self::SUPPORT);
        if !support.is_file() {
            let reason = format!("it has no {}; name one that a run has filled", Self::SUPPORT);
            return Err(Error::Folder { path: folder.into(), reason });
        }
        Ok(match Manifest::read(folder)? {
            Some(Manifest { database, book, .. }) => {
                Self { database: Some(folder.join(database)), support, book: folder.join(book) }
            }
            None => Self { database: None, support, book: folder.join(Self::BOOK) },
        })
    }

    /// Records that `folder` sells answers from `database`, at the prices of its file called `book`.
    pub fn record(folder: &Path, database: &Path, book: &str) -> Result<(), Error> {
        let database = relative(folder, database).map_err(unusable(folder))?;
        let database = database.to_string_lossy().into_owned();
        Manifest { format: FORMAT.into(), version: VERSION, database, book: book.into() }
            .write(folder)
    }
}

impl Manifest {
    fn read(folder: &Path) -> Result<Option<Self>, Error> {
        let path = folder.join(Folder::MANIFEST);
        if !path.exists() {
            return Ok(None);
        }
        let json: serde_json::Value =
            serde_json::from_str(&qprice_files::read_text(&path)?).unwrap_or_default();
        let problem = match (json["version"].as_u64(), Self::deserialize(&json)) {
            (Some(version), _) if version > VERSION => format!(
                "is of version {version}, and this qprice reads up to version {VERSION}; upgrade qprice"
            ),
            (_, Ok(manifest)) if manifest.format == FORMAT => return Ok(Some(manifest)),
            _ => "is damaged; delete it, and give --db".to_owned(),
        };
        let reason = format!("its {} {problem}", Folder::MANIFEST);
        Err(Error::Folder { path: folder.into(), reason })
    }

    fn write(&self, folder: &Path) -> Result<(), Error> {
        Ok(qprice_files::write_whole(folder.join(Folder::MANIFEST), |out| {
            serde_json::to_writer(&mut *out, self)?;
            writeln!(out)
        })?)
    }
}

fn unusable(folder: &Path) -> impl Fn(std::io::Error) -> Error {
    move |cause| Error::Folder { path: folder.into(), reason: cause.to_string() }
}

/// The way from `folder` to `file`; an absolute path if they have no more than the root in common.
fn relative(folder: &Path, file: &Path) -> std::io::Result<PathBuf> {
    let (folder, file) = (fs::canonicalize(folder)?, fs::canonicalize(file)?);
    let common = || folder.components().zip(file.components()).take_while(|(a, b)| a == b);
    if !common().any(|(part, _)| matches!(part, Component::Normal(_))) {
        return Ok(file);
    }
    let up = folder.components().skip(common().count()).map(|_| Component::ParentDir);
    Ok(up.chain(file.components().skip(common().count())).collect())
}
