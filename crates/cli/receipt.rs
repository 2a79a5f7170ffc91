//! What `qprice quote` prints.

use std::io::{self, Write};

use qprice::market::{Delivery, Line, Source, Unit};

use crate::table::{Table, amount, count};

/// A quote or a purchase, in either form.
#[derive(serde::Serialize)]
pub struct Receipt<'a> {
    pub price: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<Unit>,
    pub conflicts: u64,
    pub list_price: f64,
    pub buyer: Option<&'a str>,
    pub paid_before: f64,
    pub bought: bool,
    pub queries: &'a [Line],
    pub sources: &'a [Source],
    pub warnings: Vec<String>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub answers: &'a [Delivery],
}

impl Receipt<'_> {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut totals = Table::default();
        totals.row([if self.bought { "charged" } else { "price" }, &self.charge(self.price)]);
        if let Some(buyer) = self.buyer {
            totals.row(["price to a new buyer", &self.charge(self.list_price)]);
            totals.row([format!("{buyer} paid before"), self.charge(self.paid_before)]);
        }
        totals.row(["conflicts", &count(self.conflicts)]);
        writeln!(out, "{totals}")?;
        if self.queries.len() > 1 {
            let mut queries = Table::new(["query", "conflicts", "price alone"]);
            for line in self.queries {
                queries.row([&line.name, &count(line.conflicts), &self.charge(line.price)]);
            }
            writeln!(out, "\n{queries}")?;
        }
        if !self.sources.is_empty() {
            let mut sources = Table::new(["source", "conflicts", "part of the price"]);
            for Source { table, column, conflicts, price, .. } in self.sources {
                let name = column
                    .as_ref()
                    .map_or(format!("rows of {table}"), |it| format!("{table}.{it}"));
                sources.row([name, count(*conflicts), amount(*price)]);
            }
            writeln!(out, "\n{sources}")?;
        }
        if !self.answers.is_empty() {
            writeln!(out)?;
        }
        write_csv(out, self.answers)
    }

    /// A rounded price has the digits of its unit, so that what is shown is what is charged.
    fn charge(&self, price: f64) -> String {
        self.unit.map_or_else(|| amount(price), |unit| format!("{price:.*}", unit.decimals()))
    }
}

/// The answers one after another, with a blank line between them.
pub fn write_csv(out: &mut dyn Write, answers: &[Delivery]) -> io::Result<()> {
    for (position, answer) in answers.iter().enumerate() {
        out.write_all(if position > 0 { b"\n" } else { b"" })?;
        answer.write_csv(out)?;
    }
    Ok(())
}
