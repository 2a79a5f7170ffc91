//! The fields of a book's file, and their checks. Version 2 adds to those of version 1.

use foldhash::HashMap;
use qprice_hypergraph::{ItemSet, Origin};
use serde::{Deserialize, Serialize};

use super::build::list;
use super::items::StoredItems;
use super::{Book, Curve, Offers, Weights, WholeCovers, Workload};
use crate::cancel::Cancel;
use crate::lp::Matrix;
use crate::merge::Merged;
use crate::{Algorithm, amount};

pub(super) const FORMAT: &str = "qprice-book";
pub(super) const VERSION: u64 = 2;

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Stored {
    format: String,
    version: u64,
    algorithm: String,
    items: u32,
    origin: Option<StoredOrigin>,
    floor: f64,
    weights: Vec<StoredWeights>,
    #[serde(default)]
    curves: Vec<StoredCurve>,
    cover: Option<StoredCover>,
    fitted: Option<bool>,
    workload: Option<Vec<String>>,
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
    Grouped(Vec<(StoredItems, f64)>),
}

#[derive(Deserialize, Serialize)]
struct StoredCurve {
    fee: f64,
    scale: f64,
    exponent: f64,
    weights: StoredWeights,
}

#[derive(Deserialize, Serialize)]
struct StoredCover {
    reserve: f64,
    #[serde(default)]
    depth: u32,
    offers: Vec<StoredOffer>,
    groups: Vec<Vec<u32>>,
}

#[derive(Deserialize, Serialize)]
struct StoredOffer {
    name: String,
    price: f64,
    groups: Vec<u32>,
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
            curves: book.curves.iter().map(StoredCurve::from).collect(),
            cover: book.offers.as_ref().map(StoredCover::from),
            fitted: Some(book.is_fitted()),
            workload: match &book.workload {
                Workload::Edges(edges) => {
                    Some(edges.iter().map(|edge| format!("{edge:016x}")).collect())
                }
                _ => None,
            },
        }
    }
}

impl TryFrom<Stored> for Book {
    type Error = String;

    fn try_from(stored: Stored) -> Result<Self, String> {
        let workload = stored.workload()?;
        let Stored { algorithm, items, origin, floor, weights, curves, cover, .. } = stored;
        Ok(Self {
            algorithm,
            items,
            origin: origin.map(|StoredOrigin { database, support }| Origin { database, support }),
            floor: price(floor)?,
            weights: weights
                .into_iter()
                .map(|each| each.checked(items))
                .collect::<Result<_, _>>()?,
            curves: curves.into_iter().map(|each| each.checked(items)).collect::<Result<_, _>>()?,
            offers: cover.map(|cover| cover.checked(items)).transpose()?,
            workload,
        })
    }
}

impl Stored {
    fn workload(&self) -> Result<Workload, String> {
        let is_fitted = match self.fitted {
            Some(is_fitted) => is_fitted,
            None if self.version < 2 => self.algorithm.parse().is_ok_and(Algorithm::fits_buyers),
            None => return Err("missing field `fitted`".to_owned()),
        };
        let fingerprint = |text: &String| {
            u64::from_str_radix(text, 16).map_err(|_| format!("{text:?} is not a fingerprint"))
        };
        match &self.workload {
            _ if !is_fitted => Ok(Workload::Any),
            None => Ok(Workload::Unrecorded),
            Some(edges) => {
                edges.iter().map(fingerprint).collect::<Result<_, _>>().map(Workload::new)
            }
        }
    }
}

impl From<&Curve> for StoredCurve {
    fn from(&Curve { fee, scale, exponent, ref weights }: &Curve) -> Self {
        Self { fee, scale, exponent, weights: weights.into() }
    }
}

impl StoredCurve {
    fn checked(self, items: u32) -> Result<Curve, String> {
        let Self { fee, scale, exponent, weights } = self;
        if !(0.0..=1.0).contains(&exponent) {
            return Err(format!("an exponent is {exponent}; it must be from 0 to 1"));
        }
        Ok(Curve {
            fee: price(fee)?,
            scale: price(scale)?,
            exponent,
            weights: weights.checked(items)?,
        })
    }
}

impl From<&Weights> for StoredWeights {
    fn from(weights: &Weights) -> Self {
        match weights {
            Weights::Even(weight) => Self::Even(*weight),
            Weights::Listed(weights, items) => {
                Self::Listed(items.iter().map(|item| (item, weights[&item])).collect())
            }
            Weights::Grouped(groups) => Self::Grouped(
                groups.iter().map(|(group, weight)| (group.into(), *weight)).collect(),
            ),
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
                Ok(Weights::listed(listed))
            }
            Self::Grouped(groups) => {
                let check =
                    |(group, weight): (StoredItems, _)| Ok((group.checked(items)?, price(weight)?));
                groups.into_iter().map(check).collect::<Result<_, _>>().map(Weights::Grouped)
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
            depth: offers.whole.as_ref().map_or(0, WholeCovers::depth),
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
        if self.depth > WholeCovers::deepest(&matrix) {
            return Err(format!("covers of depth {} would take too long to find", self.depth));
        }
        let merged = Merged { matrix, groups: self.groups.into_iter().collect() };
        Ok(Offers::new(listed, merged, price(self.reserve)?, &Cancel::default())
            .with_depth(self.depth))
    }
}

fn price(price: f64) -> Result<f64, String> {
    amount::valid(price).map_err(|problem| format!("a price {problem}"))
}
