//! The boundary with SQLite: every connection is set up here, so that all give the same answers.

pub(crate) mod budget;
mod copy;
mod dates;
mod functions;
mod planner;

use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};

pub use budget::configure_sqlite;
pub use copy::PrivateCopy;
pub use dates::is_clock_word;
pub(crate) use dates::{DATE_FUNCTIONS, names_the_clock};

use crate::Error;

/// An empty in-memory database with the settings and functions of [`crate::Database::connect`].
pub fn scratch_connection() -> Result<Connection, Error> {
    configure_sqlite();
    Ok(set_up(Connection::open_in_memory()?)?)
}

/// Opens a file that nobody is writing. SQLite then takes no locks and makes no files beside it.
pub(crate) fn open_immutable(file: &Path) -> rusqlite::Result<Connection> {
    let connection = set_up(open_read_only(file, "?immutable=1")?)?;
    map_pages(&connection)?;
    Ok(connection)
}

/// Opens `file`, which must be an absolute path, with the given URI parameters.
pub(crate) fn open_read_only(file: &Path, parameters: &str) -> rusqlite::Result<Connection> {
    configure_sqlite();
    let escape = |&byte: &u8| match byte {
        b'/' | b':' | b'.' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    let path: String = file.as_os_str().as_encoded_bytes().iter().map(escape).collect();
    let authority = if path.starts_with('/') { "//" } else { "///" };
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
        | OpenFlags::SQLITE_OPEN_URI
        | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    Connection::open_with_flags(format!("file:{authority}{path}{parameters}"), flags)
}

fn set_up(mut connection: Connection) -> rusqlite::Result<Connection> {
    // A neighbour is its listed changes and no others.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY, false)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER, false)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, true)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DDL, true)?;
    connection.set_prepared_statement_cache_capacity(256);
    connection.progress_handler(budget::TICK.into(), Some(budget::is_spent))?;
    planner::plan_stars_by_cost(&connection);
    functions::register(&connection)?;
    dates::register(&connection)?;
    Ok(connection)
}

/// Has SQLite read pages in place rather than copy them into its cache.
fn map_pages(connection: &Connection) -> rusqlite::Result<()> {
    connection.pragma_update(None, "mmap_size", 1_i64 << 40)
}

/// The error with which an SQL function fails.
fn sql_error(message: impl ToString) -> rusqlite::Error {
    rusqlite::Error::UserFunctionError(message.to_string().into())
}
