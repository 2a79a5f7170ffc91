//! The queries that show a seller what the data costs: each table, each column, and a few rows.

use qprice_db::{Database, Table, Value, Workload, quote_name};
use qprice_hypergraph::Hypergraph;
use qprice_pricing::Book;
use qprice_support::Support;

use crate::Error;

/// A typical row costs the median of this many, which are evenly spaced in their table.
const ROWS: u64 = 9;

/// What the parts of one table cost a buyer who holds nothing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TablePrices {
    /// The table.
    pub name: String,
    /// How many rows it has.
    pub rows: u64,
    /// The price of all of it, with the rowid if it has no primary key.
    pub price: f64,
    /// The price of a typical row, if it has any.
    pub row: Option<f64>,
    /// The price of each column outside the key, together with the key.
    pub columns: Vec<(String, f64)>,
}

pub(super) struct Samples {
    /// With their prices yet to be filled in.
    tables: Vec<TablePrices>,
    /// For each table in turn: its key, its other columns, and some rows. The whole table is the bundle
    /// of the first two kinds, which takes far less to compute than `SELECT *`.
    queries: Vec<String>,
}

impl Samples {
    pub fn of(database: &Database, support: &Support) -> Result<Self, Error> {
        let (covered, mut samples) = (support.tables(), Self { tables: vec![], queries: vec![] });
        for table in &database.schema().tables {
            if covered.contains(&table.name.to_ascii_lowercase()) {
                samples.add(table, database)?;
            }
        }
        Ok(samples)
    }

    pub fn workload(&self) -> Result<Workload, Error> {
        Ok(Workload::parse("the price list", &self.queries.join(";\n"))?)
    }

    /// The tables at the prices of `book`, given the hypergraph of the workload.
    pub fn priced(mut self, graph: &Hypergraph, book: &Book) -> Result<Vec<TablePrices>, Error> {
        let mut edges = graph.edges().iter().map(|edge| &edge.items);
        for table in &mut self.tables {
            let mut whole = edges.next().cloned().unwrap_or_default();
            for ((_, price), items) in table.columns.iter_mut().zip(&mut edges) {
                *price = book.price(items)?;
                whole |= items;
            }
            table.price = book.price(&whole)?;
            let rows = edges.by_ref().take(table.rows.min(ROWS) as usize);
            let mut rows: Vec<f64> =
                rows.map(|items| book.price(items)).collect::<Result<_, _>>()?;
            rows.sort_by(f64::total_cmp);
            table.row = rows.get(rows.len() / 2).copied();
        }
        Ok(self.tables)
    }

    fn add(&mut self, table: &Table, database: &Database) -> Result<(), qprice_db::Error> {
        let (name, key_columns) = (quote_name(&table.name), key_columns(table));
        let key = key_columns.join(", ");
        self.queries.push(format!("SELECT {key} FROM {name}"));
        let mut columns = Vec::new();
        for (_, column) in
            (0..).zip(&table.columns).filter(|(at, _)| !table.primary_key.contains(at))
        {
            self.queries.push(format!("SELECT {key}, {} FROM {name}", quote_name(&column.name)));
            columns.push((column.name.clone(), 0.0));
        }

        let (connection, blame) = (database.connect()?, |error| database.blame(error));
        let count = format!("SELECT count(*) FROM {name}");
        let rows =
            connection.query_row(&count, [], |row| row.get::<_, i64>(0)).map_err(blame)? as u64;
        let samples = rows.min(ROWS);
        for offset in (0..samples).map(|sample| (2 * sample + 1) * rows / (2 * samples)) {
            let at = format!("SELECT {key} FROM {name} LIMIT 1 OFFSET {offset}");
            let values = connection.query_row(&at, [], |row| {
                let literal = |column| Ok(row.get::<_, Value>(column)?.to_string());
                (0..row.as_ref().column_count()).map(literal).collect::<Result<Vec<_>, _>>()
            });
            let equal = key_columns.iter().zip(values.map_err(blame)?);
            let equal = Vec::from_iter(equal.map(|(column, value)| format!("{column} IS {value}")));
            self.queries.push(format!("SELECT * FROM {name} WHERE {}", equal.join(" AND ")));
        }
        self.tables.push(TablePrices {
            name: table.name.clone(),
            rows,
            price: 0.0,
            row: None,
            columns,
        });
        Ok(())
    }
}

/// What tells the rows of `table` apart, as SQL: its primary key, or the rowid, or failing both, every column.
fn key_columns(table: &Table) -> Vec<String> {
    let quoted = |at: usize| quote_name(&table.columns[at].name);
    match (&table.primary_key[..], table.rowid_name()) {
        ([], Some(rowid)) => vec![rowid.to_owned()],
        ([], None) => (0..table.columns.len()).map(quoted).collect(),
        (key, _) => key.iter().copied().map(quoted).collect(),
    }
}
