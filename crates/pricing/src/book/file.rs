//! A book as a JSON file. Reading checks everything that prices rely on, so even a book that was
//! edited by hand is arbitrage-free.

use std::path::Path;

use foldhash::HashMap;
use qprice_hypergraph::{ItemSet, Origin};
use serde::{Deserialize, Serialize};

use super::build::list;
use super::{Book, Offers, Weights};
use crate::cancel::Cancel;
use crate::columns::fault;
use crate::lp::Matrix;
use crate::merge::Merged;
use crate::{Error, amount};

const FORMAT: &str = "qprice-book";
const VERSION: u64 = 1;

impl Book {
    /// Reads a book that [`write`](Self::write) saved.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = qprice_files::read_text(path)?;
        decode(&text).map_err(|problem| fault(path, None, problem))
    }

    /// Saves the book, whole or not at all. Read back, it gives exactly the same prices.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Ok(qprice_files::write_whole(path, |out| {
            serde_json::to_writer(&mut *out, &Stored::from(self))?;
            writeln!(out)
        })?)
    }
}

/// What every version starts with.
#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format: String,
    version: u64,
    algorithm: String,
    items: u32,
    origin: Option<StoredOrigin>,
    floor: f64,
    weights: Vec<StoredWeights>,
    cover: Option<StoredCover>,
}

#[derive(Deserialize, Serialize)]
struct StoredOrigin {
    database: String,
    support: String,
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum StoredWeights {
    Even(f64),
    Listed(Vec<(u32, f64)>),
}

#[derive(Deserialize, Serialize)]
struct StoredCover {
    reserve: f64,
    offers: Vec<StoredOffer>,
    groups: Vec<Vec<u32>>,
}

#[derive(Deserialize, Serialize)]
struct StoredOffer {
    name: String,
    price: f64,
    groups: Vec<u32>,
}

fn decode(text: &str) -> Result<Book, String> {
    const REMEDY: &str = "save one with `qprice price -o`";
    let damaged = |cause: String| format!("the price book is damaged ({cause}); {REMEDY}");
    match serde_json::from_str::<Header>(text) {
        Ok(Header { format, version }) if format == FORMAT && version > VERSION => Err(format!(
            "the price book has version {version} and this qprice reads up to {VERSION}; upgrade it"
        )),
        Ok(Header { format, .. }) if format == FORMAT => {
            let stored = serde_json::from_str::<Stored>(text).map_err(|cause| cause.to_string());
            stored.and_then(Book::try_from).map_err(damaged)
        }
        Err(cause) if text.contains(FORMAT) => Err(damaged(cause.to_string())),
        _ => Err(format!("it is not a price book; {REMEDY}")),
    }
}

impl From<&Book> for Stored {
    fn from(book: &Book) -> Self {
        let origin = book.origin.clone();
        Self {
            format: FORMAT.to_owned(),
            version: VERSION,
            algorithm: book.algorithm.clone(),
            items: book.items,
            origin: origin.map(|Origin { database, support }| StoredOrigin { database, support }),
            floor: book.floor,
            weights: book.weights.iter().map(StoredWeights::from).collect(),
            cover: book.offers.as_ref().map(StoredCover::from),
        }
    }
}

impl TryFrom<Stored> for Book {
    type Error = String;

    fn try_from(stored: Stored) -> Result<Self, String> {
        let Stored { algorithm, items, origin, floor, weights, cover, .. } = stored;
        Ok(Self {
            algorithm,
            items,
            origin: origin.map(|StoredOrigin { database, support }| Origin { database, support }),
            floor: price(floor)?,
            weights: weights
                .into_iter()
                .map(|each| each.checked(items))
                .collect::<Result<_, _>>()?,
            offers: cover.map(|cover| cover.checked(items)).transpose()?,
        })
    }
}

impl From<&Weights> for StoredWeights {
    fn from(weights: &Weights) -> Self {
        match weights {
            Weights::Even(weight) => Self::Even(*weight),
            Weights::Listed(weights) => {
                let mut pairs =
                    Vec::from_iter(weights.iter().map(|(&item, &weight)| (item, weight)));
                pairs.sort_unstable_by_key(|&(item, _)| item);
                Self::Listed(pairs)
            }
        }
    }
}

impl StoredWeights {
    fn checked(self, items: u32) -> Result<Weights, String> {
        match self {
            Self::Even(weight) => price(weight).map(Weights::Even),
            Self::Listed(pairs) => {
                let mut listed = HashMap::default();
                for (item, weight) in pairs {
                    list(&mut listed, items, item, weight)?;
                }
                Ok(Weights::Listed(listed))
            }
        }
    }
}

impl From<&Offers> for StoredCover {
    fn from(offers: &Offers) -> Self {
        let Merged { matrix, groups } = &offers.merged;
        let listed = offers.listed.iter().cloned().zip(matrix.rows.iter());
        let offer = |((name, price), groups): (_, &[u32])| StoredOffer {
            name,
            price,
            groups: groups.into(),
        };
        Self {
            reserve: offers.reserve,
            offers: listed.map(offer).collect(),
            groups: groups.iter().map(Vec::from).collect(),
        }
    }
}

impl StoredCover {
    fn checked(mut self, items: u32) -> Result<Offers, String> {
        let mut seen = ItemSet::new();
        if let Some(item) =
            self.groups.iter().flatten().find(|&&item| item >= items || !seen.insert(item))
        {
            return Err(format!("item {item} is out of range or in two groups"));
        }
        self.offers.sort_by(|a, b| a.price.total_cmp(&b.price));
        let (mut listed, mut rows) = (Vec::new(), Vec::new());
        for StoredOffer { name, price: asked, groups } in self.offers {
            let in_range = groups.last().is_none_or(|&last| (last as usize) < self.groups.len());
            if !in_range || !groups.is_sorted_by(|a, b| a < b) {
                return Err(format!("the groups of {name:?} are out of range or out of order"));
            }
            listed.push((name, price(asked)?));
            rows.push(groups);
        }
        let matrix = Matrix::from_rows(rows.into_iter().collect(), self.groups.len());
        if let Some(group) = matrix.columns.iter().position(<[u32]>::is_empty) {
            return Err(format!("group {group} is in no offer"));
        }
        let merged = Merged { matrix, groups: self.groups.into_iter().collect() };
        Ok(Offers::new(listed, merged, price(self.reserve)?, &Cancel::default()))
    }
}

fn price(price: f64) -> Result<f64, String> {
    amount::valid(price).map_err(|problem| format!("a price {problem}"))
}
