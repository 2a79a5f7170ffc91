//! The ledger: a SQLite file of what each buyer holds and has paid.
//!
//! A purchase is one transaction, which takes the write lock before it reads the buyer's history.
//! So purchases that race are charged as if made in turn, and one that is cut short leaves no trace.

pub(crate) mod file;

use std::collections::HashSet;
use std::path::PathBuf;

use rusqlite::{Connection, OpenFlags, OptionalExtension, TransactionBehavior};

use self::file::{Fault, Version, blame};
use crate::bill::{History, Purchase};
use crate::{Bill, Error, Market, Quote};

/// One buyer in one ledger.
#[derive(Clone, Debug)]
pub struct Account {
    ledger: PathBuf,
    buyer: String,
}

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
            let mut connection = file::open(&self.ledger, OpenFlags::empty())?;
            let ledger = connection.transaction()?;
            if file::is_blank(&ledger)? {
                Ok(History::default())
            } else {
                self.read(&ledger, market)
            }
        };
        read().map_err(blame(&self.ledger))
    }

    /// Records the purchase that `decide` makes of the buyer's history, unless that fails.
    pub(crate) fn record(
        &self,
        market: &Market,
        quote: &Quote,
        decide: impl FnOnce(&History) -> Result<Purchase, Error>,
    ) -> Result<Bill, Error> {
        let transact = || -> Result<Result<Bill, Error>, Fault> {
            let mut connection = file::open(&self.ledger, OpenFlags::SQLITE_OPEN_CREATE)?;
            let ledger = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            if file::is_blank(&ledger)? {
                file::create(&ledger, &market.engines)?;
            }
            let purchase = match decide(&self.read(&ledger, market)?) {
                Ok(purchase) => purchase,
                Err(refusal) => return Ok(Err(refusal)),
            };
            let bill = purchase.bill;
            self.write(&ledger, market, quote, purchase)?;
            ledger.commit()?;
            Ok(Ok(bill))
        };
        transact().map_err(blame(&self.ledger))?
    }

    fn read(&self, ledger: &Connection, market: &Market) -> Result<History, Fault> {
        let (paid_earlier, held) = match file::check(ledger, &market.engines)? {
            Version::One => ("0.0", "true"),
            Version::Two => ("paid_earlier", "held"),
        };
        let account = format!("SELECT paid, {paid_earlier}, holds FROM buyer WHERE name = ?");
        let account = ledger.query_row(&account, [&self.buyer], |row| row.try_into()).optional()?;
        let Some((paid, paid_earlier, holds)): Option<(f64, f64, Vec<u8>)> = account else {
            return Ok(History::default());
        };
        let mut queries = ledger.prepare(&format!(
            "SELECT sql FROM purchase JOIN query ON query.purchase = purchase.id
             WHERE buyer = ? AND {held}"
        ))?;
        let queries: HashSet<String> =
            queries.query_map([&self.buyer], |row| row.get(0))?.collect::<Result<_, _>>()?;
        let holds = file::decode(&holds, &self.buyer)?;
        let holds = (!holds.is_empty() || !queries.is_empty()).then_some(holds);
        Ok(History { holds, paid, paid_earlier, queries })
    }

    fn write(
        &self,
        ledger: &Connection,
        market: &Market,
        quote: &Quote,
        Purchase { holds, bill, paid }: Purchase,
    ) -> Result<(), Fault> {
        ledger.execute(
            "INSERT INTO buyer (name, paid, holds) VALUES (?1, ?2, ?3)
             ON CONFLICT DO UPDATE SET paid = ?2, holds = ?3",
            (&self.buyer, paid, file::encode(holds)?),
        )?;
        ledger.execute(
            "INSERT INTO purchase (buyer, charged, conflicts, algorithm) VALUES (?, ?, ?, ?)",
            (&self.buyer, bill.due, quote.conflicts.len() as i64, market.book.algorithm()),
        )?;
        let id = ledger.last_insert_rowid();
        let mut insert =
            ledger.prepare("INSERT INTO query (purchase, position, sql) VALUES (?, ?, ?)")?;
        for (position, (_, query)) in (1..).zip(&quote.queries) {
            insert.execute((id, position, query.sql()))?;
        }
        if let Some((units, unit)) = bill.units.zip(market.unit) {
            file::upgrade(ledger)?;
            let exactly = "UPDATE purchase SET units = ?, unit = ? WHERE id = ?";
            ledger.execute(exactly, (i64::try_from(units)?, unit.to_string(), id))?;
        }
        Ok(())
    }
}
