//! Finished work, kept so that an interrupted study resumes.
//!
//! A file is named by a hash of all that its contents depend on. So work is shared between studies
//! where it can be, and is never reused for other inputs. A file that cannot be read is done again.

use std::fmt::Debug;
use std::fs;
use std::path::{Path, PathBuf};

use qprice_hypergraph::{Hypergraph, Label};
use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::Xxh3;

use crate::Error;
use crate::cell::Cell;
use crate::tasks::Timed;

/// Names a piece of work.
pub struct Key(Xxh3);

impl Key {
    pub fn of(inputs: &impl Debug) -> Self {
        let mut hash = Xxh3::new();
        hash.update(format!("{} {inputs:?}", env!("CARGO_PKG_VERSION")).as_bytes());
        Self(hash)
    }

    /// Also depends on the items of each edge and label, which `Debug` abbreviates.
    pub fn and_edges(mut self, graph: &Hypergraph) -> Self {
        self.0.update(&graph.items().to_le_bytes());
        for Label { table, column, kind, .. } in graph.labels() {
            self.0.update(format!("{:?}", (table, column, kind)).as_bytes());
        }
        let edges = graph.edges().iter().map(|edge| &edge.items);
        for items in edges.chain(graph.labels().iter().map(|label| &label.items)) {
            let mut items = items.iter();
            let runs =
                std::iter::from_fn(|| items.next_range().map(|run| [*run.start(), *run.end()]));
            let bytes = Vec::from_iter(runs.flatten().flat_map(u32::to_le_bytes));
            self.0.update(&bytes.len().to_le_bytes());
            self.0.update(&bytes);
        }
        self
    }
}

/// A folder of finished work, or nowhere.
#[derive(Default)]
pub struct Store(pub Option<PathBuf>);

impl Store {
    pub fn cell(&self, key: &Key) -> Option<Cell> {
        read_json(&self.path(key, "json")?)
    }

    pub fn keep_cell(&self, key: &Key, cell: &Cell) -> Result<(), Error> {
        Ok(self.path(key, "json").map_or(Ok(()), |path| write_json(&path, cell))?)
    }

    pub fn hypergraph(&self, key: &Key) -> Option<Timed> {
        Hypergraph::read(self.path(key, "qph")?).ok().zip(read_json(&self.path(key, "json")?))
    }

    pub fn keep_hypergraph(&self, key: &Key, (graph, seconds): &Timed) -> Result<(), Error> {
        let Some(path) = self.path(key, "qph") else { return Ok(()) };
        graph.write(&path)?;
        Ok(write_json(&path.with_extension("json"), seconds)?)
    }

    /// Creates the folder, if there is to be one.
    pub fn create(&self) -> Result<(), qprice_files::Error> {
        self.0.as_deref().map_or(Ok(()), create_folder)
    }

    fn path(&self, key: &Key, extension: &str) -> Option<PathBuf> {
        Some(self.0.as_ref()?.join(format!("{:032x}.{extension}", key.0.digest128())))
    }
}

pub fn create_folder(path: &Path) -> Result<(), qprice_files::Error> {
    fs::create_dir_all(path)
        .map_err(|cause| qprice_files::Error::Write { path: path.into(), cause })
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Option<T> {
    serde_json::from_slice(&fs::read(path).ok()?).ok()
}

fn write_json(path: &Path, record: &impl Serialize) -> Result<(), qprice_files::Error> {
    qprice_files::write_whole(path, |out| Ok(serde_json::to_writer(out, record)?))
}
