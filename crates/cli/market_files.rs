//! The files of a market: those of a run's folder, unless flags name others.

use std::path::PathBuf;

use qprice::Error;
use qprice::market::Folder;

pub struct MarketFiles {
    pub database: PathBuf,
    pub support: PathBuf,
    /// The folder's, if one was named.
    pub book: Option<PathBuf>,
}

impl MarketFiles {
    /// The flags are `--market`, `--db` and `--support`, each with `prefix` after its dashes.
    pub fn find(
        prefix: &str,
        [folder, database, support]: [&Option<PathBuf>; 3],
    ) -> Result<Self, Error> {
        let folder = folder.as_ref().map(Folder::read).transpose()?;
        let database = database.clone().or_else(|| folder.as_ref()?.database.clone());
        let support = support.clone().or_else(|| Some(folder.as_ref()?.support.clone()));
        let Some((database, support)) = database.zip(support) else {
            return Err(Error::Usage(format!(
                "the folder does not say which database it was made for; add --{prefix}db"
            )));
        };
        Ok(Self { database, support, book: folder.map(|folder| folder.book) })
    }
}
