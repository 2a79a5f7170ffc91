//! The ledger as a file: opening it, its versions, and which market it belongs to.
//!
//! A ledger stays at version 1 until it needs more, so that an earlier qprice can go on sharing it.

use std::path::{self, Path};
use std::time::Duration;

use qprice_conflict::Engines;
use qprice_hypergraph::{ItemSet, Origin};
use rusqlite::{Connection, OpenFlags};

use crate::folder::whereabouts;
use crate::{Error, Folder};

/// Marks a SQLite file as a ledger. It spells `QPRL`.
const APPLICATION_ID: i32 = 0x5150_524c;

/// How long a purchase waits for those ahead of it.
const BUSY_TIMEOUT: Duration = Duration::from_secs(600);

/// Why a ledger cannot be used. [`blame`] adds its name.
pub(crate) type Fault = Box<dyn std::error::Error + Send + Sync>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Version {
    One,
    Two,
}

/// Turns a fault into the error that names the ledger at `path`.
pub(crate) fn blame(path: &Path) -> impl Fn(Fault) -> Error {
    move |fault| Error::Ledger { path: path.into(), reason: fault.to_string() }
}

/// Even a reader opens it for writing, to undo what a killed purchase left half done.
pub(crate) fn open(path: &Path, flags: OpenFlags) -> Result<Connection, Fault> {
    qprice_db::configure_sqlite();
    // SQLite takes some relative names, such as `:memory:`, for something other than a file.
    let path = path::absolute(path)?;
    let connection = Connection::open_with_flags(path, flags | OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    connection.busy_timeout(BUSY_TIMEOUT)?;
    // Below EXTRA, a power cut just after a commit can still undo it.
    connection.pragma_update(None, "synchronous", "EXTRA")?;
    Ok(connection)
}

pub(crate) fn is_blank(ledger: &Connection) -> rusqlite::Result<bool> {
    ledger.query_row("SELECT count(*) = 0 FROM sqlite_schema", [], |row| row.get(0))
}

pub(crate) fn create(ledger: &Connection, market: &Engines) -> rusqlite::Result<()> {
    ledger.pragma_update(None, "application_id", APPLICATION_ID)?;
    ledger.pragma_update(None, "user_version", 1)?;
    ledger.execute_batch(include_str!("version-1.sql"))?;
    ledger.execute("INSERT INTO market VALUES (?, ?)", fingerprints(market)).map(drop)
}

/// Brings a ledger to version 2, as part of the transaction that is open.
pub(crate) fn upgrade(ledger: &Connection) -> Result<(), Fault> {
    if version(ledger)? == Version::One {
        ledger.execute_batch(include_str!("version-2.sql"))?;
    }
    Ok(())
}

pub(crate) fn version(ledger: &Connection) -> Result<Version, Fault> {
    let setting = |name| ledger.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
    if setting("application_id")? != APPLICATION_ID {
        Err("it is some other SQLite database; name a new file to start a ledger")?;
    }
    match setting("user_version")? {
        ..=1 => Ok(Version::One),
        2 if ledger.table_exists(None, "earlier_market")? => Ok(Version::Two),
        2 => Err("it claims version 2 and lacks its tables; restore a backup, or upgrade qprice")?,
        later => Err(format!(
            "it is of version {later}, and this qprice reads up to version 2; upgrade qprice"
        ))?,
    }
}

/// The database and the support that its holdings refer to.
pub(crate) fn origin(ledger: &Connection) -> rusqlite::Result<Origin> {
    let origin = |row: &rusqlite::Row| Ok(Origin { database: row.get(0)?, support: row.get(1)? });
    ledger.query_row("SELECT database, support FROM market", [], origin)
}

/// Holdings are item numbers, which mean nothing under another support. Any book will do.
pub(crate) fn check(ledger: &Connection, market: &Engines) -> Result<Version, Fault> {
    let (version, origin, support) = (version(ledger)?, origin(ledger)?, market.support());
    if market.database().has_fingerprint(&origin.database)
        && origin.support == support.fingerprint()
    {
        return Ok(version);
    }
    let beside = support.path().into_iter().chain(ledger.path().map(Path::new));
    let those = whereabouts(&origin, beside).map_or(String::new(), |(folder, book)| {
        let support = folder.join(Folder::SUPPORT);
        format!(
            " (its support is kept as {} and its book as {})",
            support.display(),
            book.display()
        )
    });
    Err(format!(
        "it records sales under another database or support{those}; use those, or move its buyers \
         from those to new ones with `qprice ledger carry`"
    ))?
}

pub(crate) fn fingerprints(market: &Engines) -> [&str; 2] {
    [market.database().fingerprint(), market.support().fingerprint()]
}

pub(crate) fn last_purchase(ledger: &Connection) -> rusqlite::Result<i64> {
    ledger.query_row("SELECT coalesce(max(id), 0) FROM purchase", [], |row| row.get(0))
}

/// Adjacent items are stored as runs, so a whole column of a complete support takes a few bytes.
pub(crate) fn encode(mut holds: ItemSet) -> Result<Vec<u8>, Fault> {
    holds.optimize();
    let mut bytes = Vec::with_capacity(holds.serialized_size());
    holds.serialize_into(&mut bytes)?;
    Ok(bytes)
}

pub(crate) fn decode(holds: &[u8], buyer: &str) -> Result<ItemSet, Fault> {
    let damaged = |_| format!("the holdings of {buyer} are damaged; restore a backup");
    Ok(ItemSet::deserialize_from(holds).map_err(damaged)?)
}
