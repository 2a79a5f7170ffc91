//! The dialects of SQL in which a workload may be written.

use std::fmt;
use std::str::FromStr;

/// A dialect of SQL. Queries run in SQLite's, and the crate `qprice-dialect` translates the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// SQLite's.
    #[default]
    Sqlite,
    /// PostgreSQL's, which also covers the standard text of the TPC's benchmarks.
    Postgres,
    /// MySQL's and MariaDB's.
    Mysql,
}

/// Reads `sqlite`, `postgres` or `mysql`, or `postgresql` or `mariadb`, in any case.
impl FromStr for Dialect {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name.to_ascii_lowercase().as_str() {
            "sqlite" => Ok(Self::Sqlite),
            "postgres" | "postgresql" => Ok(Self::Postgres),
            "mysql" | "mariadb" => Ok(Self::Mysql),
            _ => Err(format!("there is no dialect {name}; there are sqlite, postgres and mysql")),
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Sqlite => "sqlite",
            Self::Postgres => "postgres",
            Self::Mysql => "mysql",
        })
    }
}
