//! Finding the separator and the header from a file's first lines.

use std::collections::BTreeMap;

use super::row::{Row, State};
use crate::DecimalMark;

/// Among separators that fit equally well the later wins: commas also occur in text and numbers.
const DELIMITERS: [char; 4] = ['|', ',', ';', '\t'];

/// The separator that a first line such as `sep=;` names for Excel.
pub(super) fn declared_delimiter(line: &str) -> Option<char> {
    let line = line.trim_end_matches(['\r', '\n']).trim_matches('"');
    let mut rest = line.strip_prefix("sep=").or_else(|| line.strip_prefix("SEP="))?.chars();
    rest.next().filter(|_| rest.next().is_none())
}

/// The separator that splits the most rows into the same number of cells.
pub(super) fn find_delimiter(lines: &[String]) -> char {
    let fit = |delimiter: char| {
        let rows = split(lines, delimiter);
        let (width, agreeing) = usual_width(&rows);
        let misquoted = rows.iter().filter(|row| row.misquoted() > 0).count();
        // Rows that stop short of the header are common; so a first row that splits counts too.
        let width = width.max(rows.first().map_or(0, |row| row.cells().len()));
        let splitting = rows.iter().filter(|row| row.cells().len() > 1).count();
        let score = agreeing.min(splitting) as i64 * 2 - misquoted as i64;
        (width > 1).then_some((score, width))
    };
    let fits = DELIMITERS.into_iter().filter_map(|delimiter| Some((fit(delimiter)?, delimiter)));
    fits.max_by_key(|&(fit, _)| fit).map_or(',', |(_, delimiter)| delimiter)
}

/// The rows that are not blank, numbered by their lines.
pub(super) fn split(lines: &[String], delimiter: char) -> Vec<Row> {
    let (mut rows, mut row, mut state) = (Vec::new(), Row::default(), State::Complete);
    for (number, line) in (1..).zip(lines) {
        if state == State::Complete {
            row.line = number;
        }
        state = row.push_line(line, delimiter, state);
        if state != State::InQuotes {
            rows.push(std::mem::take(&mut row));
            state = State::Complete;
        }
    }
    rows.retain(|row| row.extent() > 0);
    rows
}

/// The row that names the columns: the first that is about as full as the table below it. Titles,
/// export details and names for groups of columns fill fewer cells.
pub(super) fn find_header(rows: &[Row]) -> Option<&Row> {
    let (width, _) = usual_width(rows);
    let table = || rows.iter().filter(|row| row.cells().len() == width);
    let (filled, extent) = (table().map(Row::filled).max()?, table().map(Row::extent).max()?);
    let is_full = |row: &Row| {
        // Data frames leave the name of their index blank.
        let names = row.filled() + usize::from(row.cell(0).is_empty());
        row.extent() >= extent && 3 * names >= 2 * filled
    };
    let first_full = rows.iter().position(is_full).unwrap_or(0);
    let is_header = |row: &&Row| data_cell(row).is_none() && row.filled() >= filled.min(2);
    rows[..=first_full].iter().rev().find(is_header).or(Some(&rows[first_full]))
}

/// A cell that makes `row` look like data: a number, unless it could be a year.
pub(super) fn data_cell(row: &Row) -> Option<&str> {
    let is_year = |cell: &str| cell.parse().is_ok_and(|year: u16| (1800..=2200).contains(&year));
    let is_number = |cell: &str| {
        [DecimalMark::Point, DecimalMark::Comma].iter().any(|mark| mark.normalise(cell).is_some())
    };
    row.cells().find(|cell| is_number(cell) && !is_year(cell))
}

/// The commonest number of cells in a row, and how many rows have it.
fn usual_width(rows: &[Row]) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    for row in rows {
        *counts.entry(row.cells().len()).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count).unwrap_or((0, 0))
}
