//! Hypergraphs that are computed in pieces, each over one range of the items.
//!
//! Whether a neighbour conflicts with a query depends on no other neighbour, so the pieces set side
//! by side are exactly the whole.

mod file;
mod merge;

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::{Error, Hypergraph};

/// One of several even ranges of a support's items, written `2/8` and numbered from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: u32,
    count: u32,
}

/// The conflict sets of a workload over one [`Shard`]. It cannot be priced, only merged.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    shard: Shard,
    graph: Hypergraph,
}

impl Shard {
    /// The shard `number` of `count`.
    pub fn new(number: u32, count: u32) -> Result<Self, Error> {
        match (1..=count).contains(&number) {
            true => Ok(Self { number, count }),
            false => Err(Error::Shard(format!(
                "there is no shard {number} of {count}; shards are numbered from 1"
            ))),
        }
    }

    /// Its share of `items` items. With more shards than items, some are empty.
    pub fn range(self, items: usize) -> Range<usize> {
        let end_of =
            |number| (items as u128 * u128::from(number) / u128::from(self.count)) as usize;
        end_of(self.number - 1)..end_of(self.number)
    }
}

impl Part {
    /// `graph` numbers the items of `shard` from 0, and has the origin of the whole support.
    pub fn new(shard: Shard, graph: Hypergraph) -> Self {
        Self { shard, graph }
    }

    /// Its edges, with the shard's items numbered from 0.
    pub fn graph(&self) -> &Hypergraph {
        &self.graph
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let numbers = text.split_once('/').and_then(|(number, count)| {
            Some((number.trim().parse().ok()?, count.trim().parse().ok()?))
        });
        let malformed = || Error::Shard("write it as I/N, as in 2/8".to_owned());
        numbers.ok_or_else(malformed).and_then(|(number, count)| Self::new(number, count))
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}
