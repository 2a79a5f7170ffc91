//! How a random support is shared between the tables.

use std::fmt;
use std::str::FromStr;

use qprice_db::Database;

use super::varied_columns;
use crate::complete::count_rows;
use crate::{Error, Kind};

/// What the neighbours of a random support are spread evenly over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spread {
    /// Each table gets as many, whatever its size.
    #[default]
    Tables,
    /// A table's share follows the number of its columns that can vary.
    Columns,
    /// A table's share follows the number of its cells that can vary.
    Cells,
}

impl Spread {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Tables => "tables",
            Self::Columns => "columns",
            Self::Cells => "cells",
        }
    }

    /// The odds of each table of the schema, if it is among the `chosen`. One that is all key, or
    /// empty, counts as having one column or one row, so that it still gets inserts and deletes.
    pub(super) fn odds(self, database: &Database, chosen: &[usize]) -> Result<Vec<f64>, Error> {
        let odds = |(at, table)| {
            let columns = varied_columns(table, Kind::Update).len().max(1) as f64;
            Ok(match self {
                Self::Columns => columns,
                Self::Cells if chosen.contains(&at) => {
                    columns * count_rows(database, table)?.max(1) as f64
                }
                _ => 1.0,
            })
        };
        database.schema().tables.iter().enumerate().map(odds).collect()
    }
}

impl FromStr for Spread {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let mut all = [Self::Tables, Self::Columns, Self::Cells].into_iter();
        all.find(|it| it.name().eq_ignore_ascii_case(name.trim()))
            .ok_or_else(|| format!("there is no spread `{name}`; give tables, columns or cells"))
    }
}

impl fmt::Display for Spread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
