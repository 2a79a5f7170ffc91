//! Tables and numbers as qprice shows them, on a terminal and in reports.

use std::fmt::{self, Display};

use qprice_conflict::CellCounts;
use qprice_hypergraph::Stats;

/// Rows in aligned columns. Columns of numbers are aligned to the right, others to the left.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub(crate) header: Option<Vec<String>>,
    pub(crate) rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with a header. [`Table::default`] has none.
    pub fn new(header: impl IntoIterator<Item = impl Display>) -> Self {
        Self { header: Some(cells(header)), rows: Vec::new() }
    }

    /// The statistics of hypergraphs, with a column for each.
    pub fn of_stats(graphs: &[Stats]) -> Self {
        let mut table = Self::default();
        let mut row = |name: &str, show: fn(&Stats) -> String| {
            table.row([name.to_owned()].into_iter().chain(graphs.iter().map(show)));
        };
        row("edges", |stats| count(stats.edges));
        row("items", |stats| count(stats.items));
        row("items in some edge", |stats| count(stats.used_items));
        row("max degree", |stats| count(stats.max_degree));
        row("mean edge size", |stats| amount(stats.mean_edge_size));
        row("max edge size", |stats| count(stats.max_edge_size));
        row("empty edges", |stats| count(stats.empty_edges));
        row("edges with a unique item", |stats| count(stats.edges_with_unique_item));
        table
    }

    /// Adds a row.
    pub fn row(&mut self, row: impl IntoIterator<Item = impl Display>) {
        self.rows.push(cells(row));
    }

    pub(crate) fn holds_numbers(&self, column: usize) -> bool {
        let mut cells = self.rows.iter().filter_map(|row| row.get(column));
        let starts_a_number = |first: char| first.is_ascii_digit() || "-<".contains(first);
        column > 0 && cells.all(|cell| cell.is_empty() || cell.starts_with(starts_a_number))
    }
}

/// The cells of a row. Control characters become spaces, so that a name cannot break the layout or
/// drive the terminal.
fn cells(row: impl IntoIterator<Item = impl Display>) -> Vec<String> {
    row.into_iter().map(|cell| cell.to_string().replace(char::is_control, " ")).collect()
}

/// For each table that has cells, the share of them that no neighbour varies.
impl From<&CellCounts> for Table {
    fn from(counts: &CellCounts) -> Self {
        let mut table = Self::new(["table", "cells", "not varied"]);
        for it in counts.tables.iter().filter(|table| table.cells > 0) {
            table.row([&it.name, &count(it.cells), &share(it.unvaried as f64, it.cells as f64)]);
        }
        table
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = || self.header.iter().chain(&self.rows);
        let columns = rows().map(Vec::len).max().unwrap_or(0);
        let width = |column: usize| {
            rows().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max()
        };
        let layout: Vec<_> = (0..columns)
            .map(|column| (width(column).unwrap_or(0), self.holds_numbers(column)))
            .collect();
        for (index, row) in rows().enumerate() {
            let padded = row.iter().zip(&layout).map(|(cell, &(width, numbers))| match numbers {
                true => format!("{cell:>width$}"),
                false => format!("{cell:<width$}"),
            });
            let line = padded.collect::<Vec<_>>().join("  ");
            write!(f, "{}{}", if index == 0 { "" } else { "\n" }, line.trim_end())?;
        }
        Ok(())
    }
}

/// A whole number with its thousands marked: `15,000`.
pub fn count(count: impl TryInto<u64>) -> String {
    let mut digits = count.try_into().unwrap_or(u64::MAX).to_string();
    for at in (1..digits.len().saturating_sub(2)).rev().step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

/// A price, a revenue or a mean: two decimals, or three significant digits where that is more.
pub fn amount(amount: f64) -> String {
    let size = amount.abs();
    if size == 0.0 || (1.0..1e15).contains(&size) {
        let cents = format!("{size:.2}");
        let (whole, decimals) = cents.split_at(cents.len() - 3);
        let sign = if amount < 0.0 { "-" } else { "" };
        format!("{sign}{}{decimals}", count(whole.parse::<u64>().unwrap_or(0)))
    } else if (1e-4..1.0).contains(&size) {
        format!("{amount:.*}", (2.0 - size.log10().floor()) as usize)
    } else {
        format!("{amount:.2e}")
    }
}

/// A size or a model's parameter, with all the digits that it has.
pub(crate) fn parameter(value: f64) -> String {
    match value.abs() {
        _ if (0.0..1e9).contains(&value) && value.fract() == 0.0 => count(value as u64),
        1e-4..1e9 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

/// `part` as a percentage of `whole`, or a dash when the whole is nothing.
pub fn share(part: f64, whole: f64) -> String {
    if whole > 0.0 { format!("{:.1}%", 100.0 * part / whole) } else { "-".to_owned() }
}

/// A duration in seconds.
pub fn seconds(seconds: f64) -> String {
    if seconds < 0.005 { "<0.01 s".to_owned() } else { format!("{seconds:.2} s") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_go_right_and_words_left() {
        let mut table = Table::new(["name", "rows", "note"]);
        table.row(["São\nPaulo", "7", "big"]);
        table.row(["x", "15,000", ""]);
        assert_eq!(
            table.to_string(),
            "name         rows  note\nSão Paulo       7  big\nx          15,000"
        );
    }

    #[test]
    fn amounts_keep_their_leading_digits() {
        let shown = [0.0, 999.999, 1234567.891, 0.5, 0.00123, 1e-6, 1e20].map(amount);
        assert_eq!(
            shown,
            ["0.00", "1,000.00", "1,234,567.89", "0.500", "0.00123", "1.00e-6", "1.00e20"]
        );
    }
}
