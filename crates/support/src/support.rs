//! Neighbours, listed or by rule, with what is known of how they were drawn.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use qprice_db::Database;
use rayon::prelude::*;

use crate::complete::{Extent, Layout, Neighbours};
use crate::digest::Digest;
use crate::file::{self, Header};
use crate::{Change, Error, Kind, Neighbour};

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

    /// Writes an ordinary support for the same database and tables, a batch of neighbours at a time.
    #[doc(hidden)]
    pub fn write_listing<E: From<Error>>(
        &self,
        path: &Path,
        batches: impl Iterator<Item = Result<Vec<Neighbour>, E>>,
    ) -> Result<(), E> {
        let mut failure = None;
        let written = qprice_files::write_whole(path, |out| {
            file::write_header(out, &self.listed_header())?;
            for batch in batches {
                let batch = batch.map_err(|error| failure = Some(error));
                file::write_lines(out, &batch.or(Err(std::io::ErrorKind::Other))?)?;
            }
            Ok(())
        });
        failure.map_or_else(|| written.map_err(|error| Error::from(error).into()), Err)
    }

    /// The neighbours that it lists, in the order of their items. A complete support lists none.
    pub fn neighbours(&self) -> &[Neighbour] {
        &self.neighbours
    }

    /// Whether [`complete`](crate::complete) made it, so that its neighbours follow from the data.
    pub fn is_complete(&self) -> bool {
        self.header.complete.is_some()
    }

    /// The file that it was read from, if it was.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The number of neighbours.
    pub fn len(&self) -> usize {
        self.header.complete.as_ref().map_or(self.neighbours.len(), |it| it.positions().len())
    }

    /// Whether it has no neighbours.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The first `size` neighbours, or all of them if there are fewer.
    pub fn prefix(&self, size: usize) -> Self {
        self.slice(0..size)
    }

    /// Those of the neighbours `items` that it has, numbered from 0.
    pub fn slice(&self, items: Range<usize>) -> Self {
        let end = items.end.min(self.len());
        let items = items.start.min(end)..end;
        let Some(extent) = &self.header.complete else {
            return self.with_neighbours(self.neighbours[items].to_vec());
        };
        let first = extent.positions().start;
        let part = first + items.start as u32..first + items.end as u32;
        let part = (part != (0..extent.items)).then_some(part);
        let complete = Some(Extent { part, ..extent.clone() });
        Self::with_header(Header { complete, ..self.header.clone() }, Vec::new())
    }

    /// A support of other neighbours for the same database and tables.
    pub fn with_neighbours(&self, neighbours: Vec<Neighbour>) -> Self {
        Self::with_header(self.listed_header(), neighbours)
    }

    /// The positions of a complete support in `database`, which must be the one that it is for.
    #[doc(hidden)]
    pub fn layout(&self, database: &Database) -> Result<Option<Layout>, Error> {
        let layout = |extent| {
            Layout::of(&self.header, extent, database.schema()).ok_or_else(|| Error::Malformed {
                path: self.name().into(),
                line: 1,
                problem:
                    "the header's counts do not fit the database; make the support again with \
                          `qprice support --complete`"
                        .into(),
            })
        };
        self.header.complete.as_ref().map(layout).transpose()
    }

    /// Its neighbours as the engines take them, given its [`layout`](Self::layout).
    #[doc(hidden)]
    pub fn as_neighbours<'a>(&'a self, layout: Option<&'a Layout>) -> Neighbours<'a> {
        layout.map_or(Neighbours::Listed(&self.neighbours), Neighbours::Complete)
    }

    fn listed_header(&self) -> Header {
        Header { complete: None, ..self.header.clone() }
    }

    fn name(&self) -> String {
        self.path().map_or_else(|| "the support".to_owned(), |it| it.display().to_string())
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
            if let Some(extent) = &self.header.complete {
                describe(&self.header, extent, &mut digest);
            }
            for part in parts {
                digest.bytes(&part.to_le_bytes());
            }
            format!("{:032x}", digest.finish())
        })
    }

    /// Checks that it was not made for another database, and that its changes name tables, keys
    /// and columns that `database` has. That their rows exist is found out by applying them.
    pub fn check(&self, database: &Database) -> Result<(), Error> {
        if self.header.database.as_deref().is_some_and(|made| !database.has_fingerprint(made)) {
            let database = database.path().into();
            return Err(Error::OtherDatabase { support: self.name(), database });
        }
        self.layout(database)?;
        let schema = database.schema();
        let fault = self.neighbours.par_iter().enumerate().find_map_first(|(item, neighbour)| {
            let problem = neighbour.changes.iter().find_map(|change| change.fit(schema).err())?;
            Some((item, problem))
        });
        let Some((item, problem)) = fault else { return Ok(()) };
        let place = match self.path.as_deref().and_then(|path| file::line_of(path, item)) {
            Some(line) => format!("{}:{line}", self.name()),
            None => format!("item {item} of {}", self.name()),
        };
        Err(Error::Misfit { place, database: database.path().into(), problem })
    }
}

fn digest_of(neighbours: &[Neighbour]) -> u128 {
    let mut digest = Digest::default();
    neighbours.iter().fold(&mut digest, Digest::neighbour).finish()
}

/// All that the neighbours of a complete support depend on.
fn describe(header: &Header, extent: &Extent, digest: &mut Digest) {
    let Range { start, end } = extent.positions();
    digest.bytes(header.database.as_deref().unwrap_or_default().as_bytes());
    digest.number(header.seed.unwrap_or_default()).number(start.into()).number(end.into());
    for kind in Kind::ALL {
        digest.number((header.mix.unwrap_or_default().weight(kind) > 0.0).into());
    }
    header.tables.iter().fold(digest, |digest, table| digest.bytes(table.as_bytes()));
}
