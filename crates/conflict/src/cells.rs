//! How many cells a support varies. A buyer can learn any other for nothing.

use std::collections::HashSet;

use qprice_db::{Budget, Schema};
use qprice_support::internal::{Neighbours, count_rows, varied_columns};
use qprice_support::{Change, Kind, Neighbour};

use crate::Error;
use crate::loaded::Subject;

/// The cells of a database that lie outside primary keys and generated columns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CellCounts {
    /// For each table, in the order of the schema.
    pub tables: Vec<TableCells>,
    is_complete: bool,
}

/// Those of one table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableCells {
    /// The table's name.
    pub name: String,
    /// How many it has.
    pub cells: u64,
    /// How many of them no update and no swap changes.
    pub unvaried: u64,
}

impl CellCounts {
    pub(crate) fn of(subject: Subject<'_>, budget: &Budget<'_>) -> Result<Self, Error> {
        let (database, schema) = (subject.database, subject.database.schema());
        let varied = match subject.neighbours {
            Neighbours::Listed(neighbours) => updated(schema, neighbours),
            Neighbours::Complete(layout) => {
                subject.engine().varied_cells(database, layout, budget)?
            }
        };
        let count = |(table, varied): (_, u64)| {
            // A table that SQLite cannot read gives nothing away.
            let rows = count_rows(database, table).unwrap_or(0);
            let cells = rows * varied_columns(table, Kind::Update).len() as u64;
            TableCells { name: table.name.clone(), cells, unvaried: cells.saturating_sub(varied) }
        };
        let is_complete = matches!(subject.neighbours, Neighbours::Complete(_));
        Ok(Self { tables: schema.tables.iter().zip(varied).map(count).collect(), is_complete })
    }

    /// How many there are in all.
    pub fn cells(&self) -> u64 {
        self.tables.iter().map(|table| table.cells).sum()
    }

    /// How many of them no update and no swap changes.
    pub fn unvaried(&self) -> u64 {
        self.tables.iter().map(|table| table.unvaried).sum()
    }

    /// What to tell a seller about the cells that are not varied, if there are any.
    pub fn remedy(&self) -> Option<String> {
        let (unvaried, cells) = (self.unvaried(), self.cells());
        (unvaried > 0).then(|| match self.is_complete {
            true => format!(
                "no neighbour varies {unvaried} of the {cells} cells: constraints hold them in \
                 place, or --tables or --mix leaves them out"
            ),
            false => format!(
                "no neighbour varies {:.1}% of the cells, so buyers can read those for nothing; \
                 --complete gives every cell a price",
                (100.0 * unvaried as f64 / cells as f64).max(0.1)
            ),
        })
    }
}

/// For each table, how many different cells `neighbours` update.
fn updated(schema: &Schema, neighbours: &[Neighbour]) -> Vec<u64> {
    let mut cells = vec![HashSet::new(); schema.tables.len()];
    for change in neighbours.iter().flat_map(|neighbour| &neighbour.changes) {
        if let (Change::Update { key, set, .. }, Some(at)) =
            (change, schema.table_index(change.table()))
        {
            let table = &schema.tables[at];
            let columns = set.iter().filter_map(|(name, _)| table.column_index(name));
            cells[at]
                .extend(columns.filter(|it| !table.primary_key.contains(it)).map(|it| (key, it)));
        }
    }
    cells.iter().map(|cells| cells.len() as u64).collect()
}
