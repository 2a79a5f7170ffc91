//! A database near the seller's, as the changes that lead to it.

use std::fmt;
use std::sync::Arc;

use qprice_db::Value;

/// Column names with a value for each. Names are shared, as a support repeats a few of them often.
pub type Cells = Vec<(Arc<str>, Value)>;

/// A database that differs from the seller's by some changes, applied in order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Neighbour {
    /// The changes. Triggers and cascades do not fire.
    pub changes: Vec<Change>,
}

/// A change to one row. A `key` is the row's primary key, or its `rowid` where the table has none.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    /// Gives some columns of a row new values.
    Update {
        /// The table's name.
        table: Arc<str>,
        /// Which row.
        key: Cells,
        /// The new values.
        set: Cells,
    },
    /// Adds a row.
    Insert {
        /// The table's name.
        table: Arc<str>,
        /// Its values. Columns left out take their defaults.
        row: Cells,
    },
    /// Takes a row away.
    Delete {
        /// The table's name.
        table: Arc<str>,
        /// Which row.
        key: Cells,
    },
}

impl Change {
    /// The name of the table that it changes.
    pub fn table(&self) -> &str {
        let (Self::Update { table, .. } | Self::Insert { table, .. } | Self::Delete { table, .. }) =
            self;
        table
    }
}

/// Describes the change as `update city (ID = 3) to (Population = 5)`.
impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |cells: &Cells| {
            let cells = cells.iter().map(|(name, value)| format!("{name} = {value}"));
            cells.collect::<Vec<_>>().join(", ")
        };
        match self {
            Self::Update { table, key, set } => {
                write!(f, "update {table} ({}) to ({})", list(key), list(set))
            }
            Self::Insert { table, row } => write!(f, "insert into {table} ({})", list(row)),
            Self::Delete { table, key } => write!(f, "delete from {table} ({})", list(key)),
        }
    }
}
