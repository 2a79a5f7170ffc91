//! How many cells a support varies. A buyer can learn any other for nothing.

use foldhash::HashSet;
use qprice_db::{Budget, Schema};
use qprice_support::internal::{Neighbours, count_rows, varied_columns};
use qprice_support::{Change, Kind, Neighbour};
use rayon::prelude::*;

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
        let varied = || match subject.neighbours {
            Neighbours::Listed(neighbours) => Ok(updated(schema, neighbours)),
            Neighbours::Complete(layout) => subject.engine().varied_cells(database, layout, budget),
        };
        // A table that SQLite cannot read gives nothing away.
        let rows = schema.tables.par_iter().map(|table| count_rows(database, table).unwrap_or(0));
        let (varied, rows): (_, Vec<u64>) = rayon::join(varied, || rows.collect());
        let count = |((table, rows), varied): ((_, u64), u64)| {
            let cells = rows * varied_columns(table, Kind::Update).len() as u64;
            TableCells { name: table.name.clone(), cells, unvaried: cells.saturating_sub(varied) }
        };
        let is_complete = matches!(subject.neighbours, Neighbours::Complete(_));
        let tables = schema.tables.iter().zip(rows).zip(varied?).map(count).collect();
        Ok(Self { tables, is_complete })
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
fn updated<'a>(schema: &'a Schema, neighbours: &'a [Neighbour]) -> Vec<u64> {
    let cells_of = |change: &'a Change| {
        let Change::Update { table, key, set } = change else { return None };
        let at = schema.table_index(table)?;
        let table = &schema.tables[at];
        let columns = set.iter().filter_map(|(name, _)| table.column_index(name));
        Some(columns.filter(|it| !table.primary_key.contains(it)).map(move |it| (at, it, key)))
    };
    let changes = neighbours.par_iter().flat_map_iter(|neighbour| &neighbour.changes);
    let mut cells: Vec<_> = changes.filter_map(cells_of).flatten_iter().collect();
    cells.par_sort_by_key(|&(table, ..)| table);
    let start = |table: usize| cells.partition_point(|&(other, ..)| other < table);
    let count = |table| HashSet::from_iter(&cells[start(table)..start(table + 1)]).len() as u64;
    (0..schema.tables.len()).into_par_iter().map(count).collect()
}
