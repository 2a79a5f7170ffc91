//! Finding the header among a file's first rows, and telling it from data.

use super::Header;
use super::row::{Row, usual_width};
use crate::number::is_number;

/// The header among `rows`, or the line and description of what stands in the way.
pub(super) fn locate<'a>(
    rows: &'a [Row],
    header: &Header,
) -> Result<Option<&'a Row>, (u64, String)> {
    let Some(first) = rows.first() else { return Err((1, "no whole row was found".into())) };
    match header {
        Header::Absent => Ok(None),
        Header::Line(_) => Ok(Some(first)),
        Header::Naming(names) => {
            let holds = |row: &Row, name| row.cells().any(|c| c.trim().eq_ignore_ascii_case(name));
            let found = rows.iter().find(|row| names.iter().all(|name| holds(row, name.as_str())));
            let problem = || format!("expected a header with the columns `{}`", names.join(","));
            found.map(Some).ok_or_else(|| (first.line, problem()))
        }
        Header::Detect => {
            let found = detect(rows).unwrap_or(first);
            let evidence =
                number(found).map(|number| format!("the number {number}")).or_else(|| {
                    let cell = find_cell(found, rows, is_value_like)?;
                    Some(format!("`{cell}`, like the cells below it"))
                });
            let Some(evidence) = evidence else { return Ok(Some(found)) };
            let problem = format!(
                "the first row holds {evidence}, so it may be data and not a header; \
                 add a row that names the columns"
            );
            Err((found.line, problem))
        }
    }
}

/// A cell of `header` that could be a name, but recurs in its column or is a code like those there.
pub(super) fn doubtful_name<'a>(header: &'a Row, rows: &[Row]) -> Option<&'a str> {
    find_cell(header, rows, |name, below| {
        let is_code = |cell: &str| {
            cell.len() == name.len() && cell.bytes().all(|byte| byte.is_ascii_uppercase())
        };
        below.contains(&name) || is_code(name) && below.iter().all(|cell| is_code(cell))
    })
}

/// The row that names the columns: the first that is about as full as the table below it. Titles,
/// export details and names for groups of columns fill fewer cells.
fn detect(rows: &[Row]) -> Option<&Row> {
    // Comments come before the header, unless the last of them is the header, as NumPy has it.
    let comments = rows.iter().take_while(|row| row.cell(0).starts_with("# ")).count();
    let has_own_header = rows.get(comments).is_some_and(|row| number(row).is_none());
    let rows = &rows[if has_own_header { comments } else { comments.saturating_sub(1) }..];
    let width = usual_width(rows);
    let table = || rows.iter().filter(|row| row.cells().len() == width);
    let (filled, extent) = (table().map(Row::filled).max()?, table().map(Row::extent).max()?);
    let is_full = |row: &Row| {
        // Data frames leave the name of their index blank.
        let names = row.filled() + usize::from(row.cell(0).is_empty());
        row.extent() >= extent && 3 * names >= 2 * filled
    };
    let first_full = rows.iter().position(is_full).unwrap_or(0);
    let is_header = |row: &&Row| number(row).is_none() && row.filled() >= filled.min(2);
    rows[..=first_full].iter().rev().find(is_header).or(Some(&rows[first_full]))
}

/// A number in `row`, other than a year: years often head the columns of a wide table.
fn number(row: &Row) -> Option<&str> {
    row.cells().find(|cell| is_number(cell) && !is_year(cell))
}

fn is_year(cell: &str) -> bool {
    cell.parse().is_ok_and(|year: u16| (1800..=2200).contains(&year))
}

/// The first cell of `header` that passes `test` together with the filled cells of its column.
fn find_cell<'a>(
    header: &'a Row,
    rows: &[Row],
    test: impl Fn(&str, &[&str]) -> bool,
) -> Option<&'a str> {
    // Files that were joined repeat their header.
    let is_data = |row: &&Row| row.line > header.line && !row.cells().eq(header.cells());
    let data: Vec<_> = rows.iter().filter(is_data).collect();
    let passes = |&(column, cell): &(usize, &str)| {
        let below = data.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
        let below: Vec<_> = below.collect();
        !below.is_empty() && test(cell, &below)
    };
    header.cells().enumerate().find(passes).map(|(_, cell)| cell)
}

/// Whether `cell` is a date, an amount, an address or a code of the same form as most cells `below`.
fn is_value_like(cell: &str, below: &[&str]) -> bool {
    let most = |is_alike: &dyn Fn(&str) -> bool| {
        2 * below.iter().filter(|other| is_alike(other)).count() > below.len()
    };
    let is_truth = |cell: &str| ["true", "false"].iter().any(|it| cell.eq_ignore_ascii_case(it));
    let is_address = |cell: &str| cell.contains("://") || cell.contains('@') && cell.contains('.');
    let is_hex = |cell: &str| {
        cell.len() >= 16 && cell.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-')
    };
    let forms: [&dyn Fn(&str) -> bool; 4] = [&is_year, &is_truth, &is_address, &is_hex];
    if let Some(form) = forms.into_iter().find(|form| form(cell)) {
        return most(form);
    }
    // A name may hold a digit or two, as `q1` and `col10` do.
    let digits = cell.bytes().filter(u8::is_ascii_digit).count();
    let starts_with_digit = shape(cell).iter().find(|c| c.is_alphanumeric()) == Some(&'9');
    (starts_with_digit || digits >= 3) && most(&|other| shape(other) == shape(cell))
}

/// `cell` with each run of digits as `9` and each run of letters as `a`.
fn shape(cell: &str) -> Vec<char> {
    let class = |c: char| match c {
        '0'..='9' => '9',
        _ if c.is_alphabetic() => 'a',
        _ => c,
    };
    let mut shape: Vec<_> = cell.chars().map(class).collect();
    shape.dedup();
    shape
}
