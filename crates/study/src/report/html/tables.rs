//! Tables that fit a screen of any width, and price lists.

use std::fmt::{self, Write};

use super::Text;
use crate::report::PricedQuery;
use crate::table::{self, Table};

/// The room between two columns, in characters.
const GUTTER: usize = 2;

/// `--width` tells the style sheet how many characters the table needs. Where there is less room,
/// each row becomes a block in which the cells are named by their `data-label`.
pub fn write_table(f: &mut impl Write, caption: &str, table: &Table) -> fmt::Result {
    let columns = table.header.iter().chain(&table.rows).map(Vec::len).max().unwrap_or(0);
    let width: usize = (0..columns).map(|column| least_width(table, column) + GUTTER).sum();
    let classes = Vec::from_iter((0..columns).map(|column| match table.holds_numbers(column) {
        true => " class=\"number\"",
        false => "",
    }));
    writeln!(f, "<p class=\"caption\">{}</p>", Text(caption))?;
    writeln!(f, "<div class=\"fit\" style=\"--width:{width}\"><table class=\"plain\">")?;
    if let Some(header) = &table.header {
        write!(f, "<thead><tr>")?;
        for (title, class) in header.iter().zip(&classes) {
            write!(f, "<th{class}>{}</th>", Text(title))?;
        }
        writeln!(f, "</tr></thead>")?;
    }
    for row in &table.rows {
        write!(f, "<tr>")?;
        for (column, (cell, class)) in row.iter().zip(&classes).enumerate() {
            let title = table.header.as_ref().and_then(|header| header.get(column));
            let label = Text(title.map_or("", String::as_str));
            write!(f, "<td{class} data-label=\"{label}\">{}</td>", Text(cell))?;
        }
        writeln!(f, "</tr>")?;
    }
    writeln!(f, "</table></div>")
}

/// The longest stretch of a column that cannot wrap, in characters: a word, or a number with its unit.
fn least_width(table: &Table, column: usize) -> usize {
    let wraps = !table.holds_numbers(column);
    let title =
        table.header.iter().filter_map(|row| row.get(column)).flat_map(|cell| cell.split(' '));
    let cells = table.rows.iter().filter_map(|row| row.get(column));
    let stretches = cells.flat_map(|cell| cell.split(move |at| wraps && at == ' ')).chain(title);
    stretches.map(|text| text.chars().count()).max().unwrap_or(0)
}

/// Whether a price list is long enough for sorting and filtering to be of use.
pub fn is_sortable(queries: &[PricedQuery]) -> bool {
    queries.len() > 2
}

/// The SQL has a row to itself, under the numbers, so that it stays legible on a narrow screen.
/// The style sheet shows one line of it until it is opened.
pub fn write_price_list(f: &mut impl Write, queries: &[PricedQuery]) -> fmt::Result {
    let sortable = if is_sortable(queries) { " sortable" } else { "" };
    write!(f, "<div class=\"long\"><table class=\"queries{sortable}\">")?;
    write!(f, "<thead><tr><th data-key=\"name\">query</th>")?;
    for (key, title) in
        [("items", "items"), ("value", "valuation"), ("price", "price"), ("sold", "sold")]
    {
        write!(f, "<th class=\"number\" data-key=\"{key}\">{title}</th>")?;
    }
    writeln!(f, "</tr></thead>")?;
    for query in queries {
        let &PricedQuery { items, value, price, .. } = query;
        write!(
            f,
            "<tbody data-items=\"{items}\" data-value=\"{value:?}\" data-price=\"{price:?}\">"
        )?;
        write!(f, "<tr><td class=\"name\">{}</td>", Text(&query.name))?;
        let sold = if query.is_sold() { "yes" } else { "no" };
        for cell in [&table::count(items), &table::amount(value), &table::amount(price), sold] {
            write!(f, "<td class=\"number\">{cell}</td>")?;
        }
        write!(f, "</tr>")?;
        if !query.sql.is_empty() {
            let (class, sql) = ("class=\"sql\" colspan=\"5\"", Text(&query.sql));
            write!(f, "<tr><td {class}><details><summary>{sql}</summary></details></td></tr>")?;
        }
        writeln!(f, "</tbody>")?;
    }
    writeln!(f, "</table></div>")
}
