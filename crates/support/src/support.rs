//! A list of neighbours, with what is known of how it was drawn.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use qprice_db::Database;
use rayon::prelude::*;

use crate::digest::Digest;
use crate::file::{self, Header};
use crate::{Change, Error, Neighbour};

/// The neighbours that prices are computed against. Item `i` is the `i`th of them.
#[derive(Clone, Debug, Default)]
pub struct Support {
    header: Header,
    neighbours: Vec<Neighbour>,
    /// The file that it was read from, for errors to name.
    path: Option<PathBuf>,
    fingerprint: OnceLock<String>,
}

impl Support {
    /// A support of these neighbours, tied to no one database.
    pub fn new(neighbours: Vec<Neighbour>) -> Self {
        Self { neighbours, ..Self::default() }
    }

    pub(crate) fn with_header(header: Header, neighbours: Vec<Neighbour>) -> Self {
        Self { header, ..Self::new(neighbours) }
    }

    /// Reads a `.jsonl` file, with or without its header line.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let (header, neighbours) = file::read(path)?;
        Ok(Self { path: Some(path.into()), ..Self::with_header(header, neighbours) })
    }

    /// Writes a `.jsonl` file, whole or not at all.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        file::write(path.as_ref(), &self.header, &self.neighbours)
    }

    /// The neighbours, in the order of their items.
    pub fn neighbours(&self) -> &[Neighbour] {
        &self.neighbours
    }

    /// The number of neighbours.
    pub fn len(&self) -> usize {
        self.neighbours.len()
    }

    /// Whether it has no neighbours.
    pub fn is_empty(&self) -> bool {
        self.neighbours.is_empty()
    }

    /// The first `size` neighbours, or all of them if there are fewer.
    pub fn prefix(&self, size: usize) -> Self {
        self.with_neighbours(self.neighbours[..size.min(self.len())].to_vec())
    }

    /// A support of other neighbours for the same database and tables.
    pub fn with_neighbours(&self, neighbours: Vec<Neighbour>) -> Self {
        Self::with_header(self.header.clone(), neighbours)
    }

    /// The tables that it covers, in lower case: those that it was drawn from, even if they gave
    /// no neighbour, and any other that a neighbour changes.
    pub fn tables(&self) -> BTreeSet<String> {
        let changes = self.neighbours.iter().flat_map(|neighbour| &neighbour.changes);
        let mut names: BTreeSet<&str> = self.header.tables.iter().map(String::as_str).collect();
        names.extend(changes.map(Change::table));
        names.into_iter().map(str::to_ascii_lowercase).collect()
    }

    /// A digest of the neighbours and their order. The layout of the file does not affect it.
    pub fn fingerprint(&self) -> &str {
        self.fingerprint.get_or_init(|| {
            let parts: Vec<u128> = self.neighbours.par_chunks(4096).map(digest_of).collect();
            let mut digest = Digest::default();
            for part in parts {
                digest.bytes(&part.to_le_bytes());
            }
            format!("{:032x}", digest.finish())
        })
    }

    /// Checks that it was not made for another database, and that its changes name tables, keys
    /// and columns that `database` has. That their rows exist is found out by applying them.
    pub fn check(&self, database: &Database) -> Result<(), Error> {
        let support = || match &self.path {
            Some(path) => path.display().to_string(),
            None => "the support".to_owned(),
        };
        if self.header.database.as_deref().is_some_and(|made| !database.has_fingerprint(made)) {
            let database = database.path().into();
            return Err(Error::OtherDatabase { support: support(), database });
        }
        let schema = database.schema();
        let fault = self.neighbours.par_iter().enumerate().find_map_first(|(item, neighbour)| {
            let problem = neighbour.changes.iter().find_map(|change| change.fit(schema).err())?;
            Some((item, problem))
        });
        let Some((item, problem)) = fault else { return Ok(()) };
        let place = match self.path.as_deref().and_then(|path| file::line_of(path, item)) {
            Some(line) => format!("{}:{line}", support()),
            None => format!("item {item} of {}", support()),
        };
        Err(Error::Misfit { place, database: database.path().into(), problem })
    }
}

fn digest_of(neighbours: &[Neighbour]) -> u128 {
    let mut digest = Digest::default();
    neighbours.iter().fold(&mut digest, Digest::neighbour).finish()
}
