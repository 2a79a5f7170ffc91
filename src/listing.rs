//! Writing out some neighbours of a support, which may be a complete one.

use std::path::Path;
use std::sync::Arc;

use qprice_conflict::Engines;
use qprice_db::Database;
use qprice_support::{Neighbour, Support};

use crate::threads::observed;
use crate::{Error, Listener};

/// How many neighbours are held at a time.
const BATCH: usize = 1 << 16;

/// Gives the neighbours of a support by their items. It keeps the columns that it loads for them.
#[derive(Debug)]
pub struct Lister(Engines);

impl Lister {
    /// Nothing is read until it is needed.
    pub fn new(database: impl Into<Arc<Database>>, support: impl Into<Arc<Support>>) -> Self {
        Self(Engines::new(database.into(), support.into()))
    }

    /// The neighbours that are `items`, in that order. One that changes nothing has no changes.
    pub fn neighbours(
        &self,
        items: &[u32],
        listener: &dyn Listener,
    ) -> Result<Vec<Neighbour>, Error> {
        observed(listener, || Ok(self.0.neighbours(items, listener)?))
    }

    /// Writes the neighbours that are `items` as an ordinary support, whole or not at all.
    pub fn write(
        &self,
        mut items: impl Iterator<Item = u32> + Send,
        output: impl AsRef<Path>,
        listener: &dyn Listener,
    ) -> Result<(), Error> {
        listener.working("listing neighbours");
        let batches = std::iter::from_fn(|| Some(Vec::from_iter(items.by_ref().take(BATCH))));
        let batches = batches.take_while(|batch| !batch.is_empty());
        let (output, lists) =
            (output.as_ref(), batches.map(|batch| self.neighbours(&batch, listener)));
        // The first call checks the support, and should even if there is nothing to list.
        self.neighbours(&[], listener)?;
        observed(listener, || self.0.support().write_listing(output, lists))
    }

    /// Reads a file with one item of the support on each line. Blank lines are passed over.
    pub fn read_items(&self, path: impl AsRef<Path>) -> Result<Vec<u32>, Error> {
        let (path, len) = (path.as_ref(), self.0.support().len());
        let text = qprice_files::read_text(path)?;
        let item = |(number, line): (usize, &str)| {
            // Programs that hold every number as a real write item 3 as `3.0` or `3e+00`.
            let real = line.trim_matches('"').parse::<f64>().ok();
            let problem = match real.filter(|&real| f64::from(real as u32) == real) {
                Some(item) if (item as usize) < len => return Ok(item as u32),
                Some(item) => {
                    format!("there is no item {item}; the support's {len} are numbered from 0")
                }
                None => format!(
                    "{:?} is not an item; write one whole number on each line",
                    shortened(line)
                ),
            };
            Err(Error::Input(format!("{}:{number}: {problem}", path.display())))
        };
        (1..)
            .zip(text.lines().map(str::trim))
            .filter(|(_, line)| !line.is_empty())
            .map(item)
            .collect()
    }
}

fn shortened(line: &str) -> String {
    line.chars().take(40).collect()
}
