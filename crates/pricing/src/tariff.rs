//! A learned book in a seller's words.

use std::fmt::{self, Display};

use qprice_hypergraph::{Hypergraph, ItemSet, Label};
use serde::Serialize;

use crate::cancel::Cancel;
use crate::{Book, Error};

/// What `learned` learnt: a query costs `max(floor, fee + scale * worth ^ exponent)`, where its
/// worth is that of the items that it reveals, and an average item is worth 1.
///
/// It is displayed as that rule, in one sentence.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tariff {
    /// The least that a query costs.
    pub floor: f64,
    /// What every query pays, whatever it reveals.
    pub fee: f64,
    /// What a query of worth 1 pays on top of the fee.
    pub scale: f64,
    /// Below 1, a discount for quantity.
    pub exponent: f64,
    /// What each column costs. There are none if the hypergraph has no labels.
    pub columns: Vec<ColumnPrice>,
}

/// What one column costs, or the existence of one table's rows.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ColumnPrice {
    /// The table's name.
    pub table: String,
    /// The column's name. There is none for the neighbours that insert and delete rows.
    pub column: Option<String>,
    /// The worth of one cell, taken as one neighbour of each kind that changes the column.
    pub worth: f64,
    /// The price of a query that reveals one cell.
    pub cell: f64,
    /// The price of a query that reveals the whole column.
    pub whole: f64,
}

impl Tariff {
    /// There is none for a book without a curve.
    pub(crate) fn of(book: &Book, graph: &Hypergraph) -> Result<Option<Self>, Error> {
        let [curve] = book.curves() else { return Ok(None) };
        let price = |labels: &[Label]| {
            let cell = ItemSet::from_iter(labels.iter().filter_map(|label| label.items.min()));
            let whole = labels.iter().fold(ItemSet::new(), |whole, label| whole | &label.items);
            Ok(ColumnPrice {
                table: labels[0].table.clone(),
                column: labels[0].column.clone(),
                worth: curve.weights.price(&cell, &Cancel::default()),
                cell: book.price(&cell)?,
                whole: book.price(&whole)?,
            })
        };
        let columns =
            graph.labels().chunk_by(|a, b| (&a.table, &a.column) == (&b.table, &b.column));
        let columns = columns.map(price).collect::<Result<_, Error>>()?;
        let (floor, fee, scale, exponent) = (book.floor(), curve.fee, curve.scale, curve.exponent);
        Ok(Some(Self { floor, fee, scale, exponent, columns }))
    }
}

impl Display for Tariff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a query costs ")?;
        if self.fee > 0.0 {
            write!(f, "a fee of {} plus ", rounded(self.fee))?;
        }
        write!(f, "{} times the worth of what it reveals", rounded(self.scale))?;
        if self.exponent < 1.0 {
            write!(f, " to the power {}", rounded(self.exponent))?;
        }
        if self.floor > self.fee {
            write!(f, ", and at least {}", rounded(self.floor))?;
        }
        write!(f, "; an average neighbour is worth 1")
    }
}

/// To four significant digits.
fn rounded(amount: f64) -> String {
    let short: f64 = format!("{amount:.3e}").parse().unwrap_or(amount);
    if (1e-6..1e15).contains(&short) { short.to_string() } else { format!("{short:e}") }
}
