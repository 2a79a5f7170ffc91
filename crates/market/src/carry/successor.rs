//! The ledger that a carry writes: a copy of the old one, changed in a staged file.
//!
//! The old ledger is only read, and the staged file takes its name in one step at the end. So a kill
//! or a full disk leaves the old ledger as it was, and the new one whole or absent.

use std::path::{Path, PathBuf};
use std::time::Duration;

use qprice_conflict::Engines;
use qprice_files::StagedFile;
use qprice_hypergraph::ItemSet;
use rusqlite::backup::Backup;
use rusqlite::{Connection, OpenFlags, OptionalExtension};

use super::answers::Past;
use crate::Error;
use crate::ledger::file::{self, Fault, Version, blame};

pub(super) struct Successor<'a> {
    /// Before `staged`, so that it is closed first.
    ledger: Connection,
    staged: StagedFile,
    old: &'a Path,
    output: &'a Path,
}

/// One buyer's, as the old ledger has them.
pub(super) struct Holdings {
    pub paid: f64,
    pub items: ItemSet,
    /// The distinct queries that they have bought, each with whether they hold its answer.
    pub queries: Vec<(String, bool)>,
}

impl<'a> Successor<'a> {
    /// Copies the ledger `old`, which must belong to `market`.
    pub fn start(old: &'a Path, market: &Engines, output: &'a Path) -> Result<Self, Error> {
        qprice_files::check_output(output, [old])?;
        let source = open_existing(old, market).map_err(blame(old))?;
        let staged = StagedFile::new(output)?;
        let ledger = copy(&source, staged.path()).map_err(blame(output))?;
        let successor = Self { ledger, staged, old, output };
        successor.check_replaceable().map_err(blame(output))?;
        Ok(successor)
    }

    /// The distinct queries, in the order of their first purchases.
    pub fn queries(&self) -> Result<Vec<Past>, Error> {
        self.read(|ledger| {
            // With a single min(), SQLite takes `position` from the row that has the minimum.
            let mut distinct = ledger.prepare(
                "SELECT sql, position || ' of purchase ' || min(purchase), sum(held)
                 FROM query GROUP BY sql ORDER BY min(purchase), position",
            )?;
            let past = |row: &rusqlite::Row| {
                let (sql, name, is_held) = row.try_into()?;
                Ok(Past { sql, name, is_held })
            };
            Ok(distinct.query_map([], past)?.collect::<Result<_, _>>()?)
        })
    }

    pub fn buyers(&self) -> Result<Vec<String>, Error> {
        self.read(|ledger| {
            let mut names = ledger.prepare("SELECT name FROM buyer ORDER BY name")?;
            Ok(names.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?)
        })
    }

    pub fn holdings(&self, buyer: &str) -> Result<Holdings, Error> {
        self.read(|ledger| {
            let mut account =
                ledger.prepare_cached("SELECT paid, holds FROM buyer WHERE name = ?")?;
            let (paid, holds): (f64, Vec<u8>) = account.query_row([buyer], |row| row.try_into())?;
            let mut queries = ledger.prepare_cached(
                "SELECT sql, max(held) FROM purchase JOIN query ON query.purchase = purchase.id
                 WHERE buyer = ? GROUP BY sql",
            )?;
            let queries =
                queries.query_map([buyer], |row| row.try_into())?.collect::<Result<_, _>>()?;
            Ok(Holdings { paid, items: file::decode(&holds, buyer)?, queries })
        })
    }

    /// Gives `buyer` these items of the new support, and takes the `lapsed` queries from them.
    pub fn set_holdings(&self, buyer: &str, items: ItemSet, lapsed: &[&str]) -> Result<(), Error> {
        let write = || -> Result<(), Fault> {
            let account = "UPDATE buyer SET holds = ?, paid_earlier = paid WHERE name = ?";
            self.ledger.prepare_cached(account)?.execute((file::encode(items)?, buyer))?;
            let mut lapse = self.ledger.prepare_cached(
                "UPDATE query SET held = 0
                 WHERE purchase IN (SELECT id FROM purchase WHERE buyer = ?)
                   AND sql IN (SELECT value FROM json_each(?))",
            )?;
            lapse.execute((buyer, serde_json::to_string(lapsed)?))?;
            Ok(())
        };
        write().map_err(blame(self.output))
    }

    /// Ties the ledger to `market`, and puts it in its place. Returns the number of its purchases.
    pub fn finish(self, market: &Engines) -> Result<u64, Error> {
        self.check_nothing_was_sold().map_err(blame(self.old))?;
        let write = || -> Result<u64, Fault> {
            self.check_replaceable()?;
            self.ledger.execute(
                "INSERT INTO earlier_market (database, support, last_purchase)
                 SELECT database, support, ? FROM market",
                [file::last_purchase(&self.ledger)?],
            )?;
            let retie = "UPDATE market SET database = ?, support = ?";
            self.ledger.execute(retie, file::fingerprints(market))?;
            self.ledger.execute_batch("COMMIT")?;
            let count = "SELECT count(*) FROM purchase";
            Ok(self.ledger.query_row(count, [], |row| row.get::<_, i64>(0))? as u64)
        };
        let purchases = write().map_err(blame(self.output))?;
        drop(self.ledger);
        self.staged.commit()?;
        Ok(purchases)
    }

    /// What the copy holds came from the old ledger, which is therefore the one to name.
    fn read<T>(&self, read: impl FnOnce(&Connection) -> Result<T, Fault>) -> Result<T, Error> {
        read(&self.ledger).map_err(blame(self.old))
    }

    fn check_nothing_was_sold(&self) -> Result<(), Fault> {
        let now = file::last_purchase(&file::open(self.old, OpenFlags::empty())?)?;
        if now != file::last_purchase(&self.ledger)? {
            Err("it recorded a purchase during the carry, which the new ledger would lack; stop \
                 selling from it, and carry it again")?;
        }
        Ok(())
    }

    /// Nothing is lost by replacing an earlier carry of the same ledger that has sold nothing since.
    fn check_replaceable(&self) -> Result<(), Fault> {
        const TAKEN: &str = "the file exists, and may hold what a carry would lose; name a new one";
        if !self.output.metadata().is_ok_and(|found| found.len() > 0) {
            // SQLite would roll the journal of a deleted ledger back into the new one.
            let mut journal = PathBuf::from(self.output);
            journal.as_mut_os_string().push("-journal");
            return match journal.exists() {
                true => Err(format!("{} is in the way; name a new file", journal.display()))?,
                false => Ok(()),
            };
        }
        let other = file::open(self.output, OpenFlags::empty()).or(Err(TAKEN))?;
        if !matches!(file::version(&other), Ok(Version::Two)) {
            Err(TAKEN)?;
        }
        let last = file::last_purchase(&other)?;
        let carried_from = "SELECT database, support FROM earlier_market
                            WHERE id = (SELECT max(id) FROM earlier_market) AND last_purchase = ?";
        let from: Option<(String, String)> =
            other.query_row(carried_from, [last], |row| row.try_into()).optional()?;
        let ours = file::origin(&self.ledger)?;
        let is_ours = from == Some((ours.database, ours.support))
            && history(&other, last)? == history(&self.ledger, last)?;
        if is_ours { Ok(()) } else { Err(TAKEN)? }
    }
}

/// Who was charged what and when, up to the purchase `last`.
fn history(ledger: &Connection, last: i64) -> rusqlite::Result<Vec<(String, String, f64)>> {
    let mut purchases =
        ledger.prepare("SELECT buyer, at, charged FROM purchase WHERE id <= ? ORDER BY id")?;
    purchases.query_map([last], |row| row.try_into())?.collect()
}

fn open_existing(path: &Path, market: &Engines) -> Result<Connection, Fault> {
    if !path.try_exists()? {
        Err("there is no such file")?;
    }
    let ledger = file::open(path, OpenFlags::empty())?;
    // The lock that the first read takes is kept, so the copy is of the ledger that was checked.
    ledger.execute_batch("BEGIN")?;
    if file::is_blank(&ledger)? {
        Err("it records no purchase, so there is nothing to carry")?;
    }
    file::check(&ledger, market)?;
    Ok(ledger)
}

/// A copy of `source` at version 2, in an open transaction.
fn copy(source: &Connection, path: &Path) -> Result<Connection, Fault> {
    let mut ledger = file::open(path, OpenFlags::empty())?;
    // A staged file is thrown away on any failure and flushed at the end, so it needs no journal.
    let unjournalled = "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;";
    ledger.execute_batch(unjournalled)?;
    Backup::new(source, &mut ledger)?.run_to_completion(i32::MAX, Duration::ZERO, None)?;
    // The copy has brought the journal mode of its source.
    ledger.execute_batch(&format!("SELECT 1 FROM market; {unjournalled} BEGIN"))?;
    file::upgrade(&ledger)?;
    Ok(ledger)
}
