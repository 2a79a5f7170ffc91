//! Moving a ledger's buyers to a new database and support.
//!
//! A buyer keeps each query whose answer on the new database is the one that they were delivered, and
//! so holds its conflict set under the new support. Between complete supports they also keep the
//! unchanged cells of their other queries. What they paid stays on record, and buys nothing more.

mod answers;
mod items;
mod successor;

use std::path::Path;

use qprice_conflict::{Engines, Observer, Options};
use qprice_hypergraph::ItemSet;
use serde::Serialize;

use self::items::{Items, carries_cells};
use self::successor::Successor;
use crate::Error;

/// What a carry found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Carried {
    /// How many purchases the history has.
    pub purchases: u64,
    /// What each buyer kept, in the order of their names.
    pub buyers: Vec<Kept>,
    /// The queries that nobody keeps because their answers could not be compared, each with the reason.
    pub warnings: Vec<String>,
}

/// What one buyer held before a carry, and holds after it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Kept {
    /// The buyer.
    pub name: String,
    /// What they have paid in all.
    pub paid: f64,
    /// How many distinct queries they held.
    pub queries_before: u64,
    /// How many of those have the same answer still.
    pub queries: u64,
    /// How many items of the old support they held.
    pub items_before: u64,
    /// How many of the new support they hold.
    pub items: u64,
}

/// Writes to `output` the ledger that continues `ledger`, which belongs to `old`, on `new`.
///
/// `ledger` is left as it is, and `output` appears whole or not at all. A file that is already there is
/// replaced only if it comes from such a carry and has recorded no purchase since.
pub fn carry(
    ledger: &Path,
    [old, new]: [&Engines; 2],
    output: &Path,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Carried, Error> {
    let successor = Successor::start(ledger, old, output)?;
    let (mut queries, mut warnings) = (successor.queries()?, Vec::new());
    queries.retain(|query| query.is_held || carries_cells([old, new]));
    let databases = [&**old.database(), new.database()];
    let compared = answers::compare(&queries, databases, options, observer, &mut warnings)?;
    let (names, mut held) = (successor.buyers()?, ItemSet::new());
    for name in names.iter().filter(|_| carries_cells([old, new])) {
        held |= successor.holdings(name)?.items;
    }
    let mut items = Items::of(&compared, &held, [old, new], options, observer, &mut warnings)?;

    let buyers = names.into_iter().map(|name| move_buyer(name, &successor, &mut items));
    let buyers = buyers.collect::<Result<_, _>>()?;
    databases.iter().try_for_each(|database| database.check_unchanged())?;
    Ok(Carried { purchases: successor.finish(new)?, buyers, warnings })
}

fn move_buyer(name: String, successor: &Successor, items: &mut Items) -> Result<Kept, Error> {
    let before = successor.holdings(&name)?;
    let bought = before.queries.iter().map(|(sql, _)| sql.as_str());
    let (mut holds, mut kept, mut lapsed) = (items.of_others(bought, &before.items), 0, Vec::new());
    for (sql, is_held) in &before.queries {
        if let Some(conflicts) = items.of_kept(sql).filter(|_| *is_held) {
            (holds, kept) = (holds | conflicts, kept + 1);
            continue;
        }
        lapsed.extend(is_held.then_some(sql.as_str()));
        if let Some(cells) = items.of_lost(sql, &before.items) {
            holds |= cells;
        }
    }
    let (items_before, items) = (before.items.len(), holds.len());
    successor.set_holdings(&name, holds, &lapsed)?;
    let queries_before = kept + lapsed.len() as u64;
    Ok(Kept { name, paid: before.paid, queries_before, queries: kept, items_before, items })
}
