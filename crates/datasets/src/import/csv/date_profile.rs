//! Whether a column's cells are dates, and in which order.

use super::date::{DateOrder, is_iso, resembles_date, with_century};
use super::profile::Example;
use super::storage::Storage;

const ORDERS: [DateOrder; 2] = [DateOrder::DayFirst, DateOrder::MonthFirst];

#[derive(Clone, Debug, Default)]
pub(super) struct DateProfile {
    cells: u64,
    /// How many cells look like dates, whether or not they can be read.
    resembling: u64,
    /// For each of [`ORDERS`], a cell that is no date in that order.
    misfits: [Example; 2],
    /// A date that is not written as ISO writes it.
    local: Example,
    /// A date whose day and month could be swapped.
    ambiguous: Example,
    short_year: Example,
    /// A cell that does not look like a date.
    pub other: Example,
}

impl DateProfile {
    pub fn observe(&mut self, cell: &str, line: u64) {
        self.cells += 1;
        let resembles = resembles_date(cell);
        self.resembling += u64::from(resembles);
        if !is_iso(cell) {
            if resembles { &mut self.local } else { &mut self.other }.offer(cell, line);
        }
        // Once neither order fits, the rest need not be parsed.
        if self.misfits.iter().all(|misfit| misfit.cell().is_some()) {
            return;
        }
        let expanded = with_century(cell);
        if expanded.is_some() {
            self.short_year.offer(cell, line);
        }
        let readings = ORDERS.map(|order| order.to_iso(expanded.as_deref().unwrap_or(cell)));
        for (misfit, reading) in self.misfits.iter_mut().zip(&readings) {
            match reading {
                None => misfit.offer(cell, line),
                Some(iso) if iso != cell => self.local.offer(cell, line),
                Some(_) => {}
            }
        }
        if matches!(&readings, [Some(a), Some(b)] if a != b) {
            self.ambiguous.offer(cell, line);
        }
    }

    pub fn is_likely(&self) -> bool {
        self.fitting().next().is_some() || 2 * self.resembling >= self.cells
    }

    /// How to store a column of dates, with a note unless they are all in ISO's form already.
    pub fn storage(&self, stated: Option<DateOrder>, notes: &mut Vec<String>) -> Storage {
        let Some(local) = self.local.cell().filter(|_| stated != Some(DateOrder::Unchanged)) else {
            return Storage::Text;
        };
        match self.order(stated) {
            Ok(order) => {
                let iso = order.rewrite(local).unwrap_or_default();
                notes.push(format!(
                    "has its dates rewritten so that they sort: `{local}` is now `{iso}`"
                ));
                Storage::Date(order)
            }
            Err(reason) => {
                notes.push(format!("stays as it is written and will not sort, as {reason}"));
                Storage::Text
            }
        }
    }

    fn order(&self, stated: Option<DateOrder>) -> Result<DateOrder, String> {
        let is_allowed = |order: &DateOrder| stated.is_none_or(|stated| stated == *order);
        let mut fitting = self.fitting().filter(is_allowed);
        let Some(order) = fitting.next() else {
            // The order that held for longest is the likely one.
            let misfits =
                ORDERS.into_iter().zip(&self.misfits).filter(|(order, _)| is_allowed(order));
            let misfit = misfits.map(|(_, misfit)| misfit).max().and_then(Example::cited);
            let misfit = misfit.unwrap_or_default();
            return Err(format!(
                "{misfit} cannot be read as the column's dates; write them as 2024-01-31"
            ));
        };
        if let Some(date) = self.short_year.cited().filter(|_| stated.is_none()) {
            Err(format!(
                "{date} has a year of two digits; if that comes last, name the order with --dates"
            ))
        } else if let Some(date) = self.ambiguous.cited().filter(|_| fitting.next().is_some()) {
            Err(format!("{date} could have its day or its month first; say which with --dates"))
        } else {
            Ok(order)
        }
    }

    fn fitting(&self) -> impl Iterator<Item = DateOrder> {
        ORDERS.into_iter().zip(&self.misfits).filter(|(_, it)| it.cell().is_none()).map(|it| it.0)
    }
}
