//! The ledger: a SQLite file of what each buyer holds and has paid.
//!
//! A purchase is one transaction, which takes the write lock before it reads the buyer's history.
//! So purchases that race are charged as if made in turn, and one that is cut short leaves no trace.

use std::collections::HashSet;
use std::path::{self, PathBuf};
use std::time::Duration;

use qprice_hypergraph::ItemSet;
use rusqlite::{Connection, OpenFlags, OptionalExtension, TransactionBehavior};

use crate::{Error, Market, Quote};

/// Marks a SQLite file as a ledger. It spells `QPRL`.
const APPLICATION_ID: i32 = 0x5150_524c;
const VERSION: i32 = 1;

/// How long a purchase waits for those ahead of it.
const BUSY_TIMEOUT: Duration = Duration::from_secs(600);

/// One buyer in one ledger.
#[derive(Clone, Debug)]
pub struct Account {
    ledger: PathBuf,
    buyer: String,
}

/// What a buyer has bought so far.
#[derive(Default)]
pub(crate) struct History {
    /// `None` before the first purchase. A book may charge even for the empty set.
    pub holds: Option<ItemSet>,
    pub paid: f64,
    pub queries: HashSet<String>,
}

/// Where a purchase leaves a buyer. Totals are kept, so that rounding cannot build up over charges.
pub(crate) struct Purchase {
    pub holds: ItemSet,
    pub paid_before: f64,
    pub paid: f64,
}

type Fault = Box<dyn std::error::Error>;

impl Account {
    /// The account of `buyer`, spelt just so. The ledger is created by its first purchase.
    pub fn new(ledger: impl Into<PathBuf>, buyer: impl Into<String>) -> Self {
        Self { ledger: ledger.into(), buyer: buyer.into() }
    }

    pub(crate) fn history(&self, market: &Market) -> Result<History, Error> {
        let read = || -> Result<History, Fault> {
            if !self.ledger.try_exists()? {
                return Ok(History::default());
            }
            let mut connection = self.open(OpenFlags::empty())?;
            let ledger = connection.transaction()?;
            if is_blank(&ledger)? { Ok(History::default()) } else { self.read(&ledger, market) }
        };
        read().map_err(|fault| self.error(fault))
    }

    /// Records the purchase that `decide` makes of the buyer's history, unless that fails.
    pub(crate) fn record(
        &self,
        market: &Market,
        quote: &Quote,
        decide: impl FnOnce(&History) -> Result<Purchase, Error>,
    ) -> Result<Purchase, Error> {
        let transact = || -> Result<Result<Purchase, Error>, Fault> {
            let mut connection = self.open(OpenFlags::SQLITE_OPEN_CREATE)?;
            let ledger = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            if is_blank(&ledger)? {
                create(&ledger, market)?;
            }
            let decision = decide(&self.read(&ledger, market)?);
            if let Ok(purchase) = &decision {
                self.write(&ledger, market, quote, purchase)?;
                ledger.commit()?;
            }
            Ok(decision)
        };
        transact().map_err(|fault| self.error(fault))?
    }

    /// Even a reader opens it for writing, to undo what a killed purchase left half done.
    fn open(&self, flags: OpenFlags) -> Result<Connection, Fault> {
        qprice_db::configure_sqlite();
        // SQLite takes some relative names, such as `:memory:`, for something other than a file.
        let path = path::absolute(&self.ledger)?;
        let connection =
            Connection::open_with_flags(path, flags | OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        // Below EXTRA, a power cut just after a commit can still undo it.
        connection.pragma_update(None, "synchronous", "EXTRA")?;
        Ok(connection)
    }

    fn read(&self, ledger: &Connection, market: &Market) -> Result<History, Fault> {
        check(ledger, market)?;
        let account = "SELECT paid, holds FROM buyer WHERE name = ?";
        let account = ledger.query_row(account, [&self.buyer], |row| row.try_into()).optional()?;
        let Some((paid, holds)): Option<(f64, Vec<u8>)> = account else {
            return Ok(History::default());
        };
        let damaged = |_| format!("the holdings of {} are damaged; restore a backup", self.buyer);
        let holds = Some(ItemSet::deserialize_from(&holds[..]).map_err(damaged)?);
        let mut queries = ledger.prepare(
            "SELECT sql FROM purchase JOIN query ON query.purchase = purchase.id WHERE buyer = ?",
        )?;
        let queries =
            queries.query_map([&self.buyer], |row| row.get(0))?.collect::<Result<_, _>>()?;
        Ok(History { holds, paid, queries })
    }

    fn write(
        &self,
        ledger: &Connection,
        market: &Market,
        quote: &Quote,
        purchase: &Purchase,
    ) -> Result<(), Fault> {
        let mut holds = Vec::new();
        purchase.holds.serialize_into(&mut holds)?;
        ledger.execute(
            "INSERT INTO buyer VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET paid = ?2, holds = ?3",
            (&self.buyer, purchase.paid, holds),
        )?;
        ledger.execute(
            "INSERT INTO purchase (buyer, charged, conflicts, algorithm) VALUES (?, ?, ?, ?)",
            (
                &self.buyer,
                purchase.bill().due,
                quote.conflicts.len() as i64,
                market.book.algorithm(),
            ),
        )?;
        let id = ledger.last_insert_rowid();
        let mut insert = ledger.prepare("INSERT INTO query VALUES (?, ?, ?)")?;
        for (position, (_, query)) in (1..).zip(&quote.queries) {
            insert.execute((id, position, query.sql()))?;
        }
        Ok(())
    }

    fn error(&self, fault: Fault) -> Error {
        Error::Ledger { path: self.ledger.clone(), reason: fault.to_string() }
    }
}

fn is_blank(ledger: &Connection) -> rusqlite::Result<bool> {
    ledger.query_row("SELECT count(*) = 0 FROM sqlite_schema", [], |row| row.get(0))
}

fn create(ledger: &Connection, market: &Market) -> rusqlite::Result<()> {
    ledger.pragma_update(None, "application_id", APPLICATION_ID)?;
    ledger.pragma_update(None, "user_version", VERSION)?;
    ledger.execute_batch(include_str!("ledger.sql"))?;
    let fingerprints = [market.database().fingerprint(), market.support().fingerprint()];
    ledger.execute("INSERT INTO market VALUES (?, ?)", fingerprints).map(drop)
}

/// Holdings are item numbers, which mean nothing under another support. Any book will do.
fn check(ledger: &Connection, market: &Market) -> Result<(), Fault> {
    let setting = |name| ledger.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
    if setting("application_id")? != APPLICATION_ID {
        Err("it is some other SQLite database; name a new file to start a ledger")?;
    }
    let version = setting("user_version")?;
    if version > VERSION {
        Err(format!(
            "it is of version {version}, and this qprice reads up to version {VERSION}; upgrade qprice"
        ))?;
    }
    let (database, support): (String, String) =
        ledger.query_row("SELECT database, support FROM market", [], |row| row.try_into())?;
    if !market.database().has_fingerprint(&database) || support != market.support().fingerprint() {
        Err(
            "it records sales under another database or support; use those, or start a new ledger",
        )?;
    }
    Ok(())
}
