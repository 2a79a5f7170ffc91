//! A report's CSV files. People open them in spreadsheets, so no text may read as a formula.

use std::io::{self, Write};

use qprice_files::spreadsheet_safe;

use super::PricedQuery;
use crate::Measurement;

/// A column's name, and how a row fills it.
type Column<T> = (&'static str, fn(&T) -> String);

/// The columns that say which measurement a row is.
const SETTING: [Column<Measurement>; 8] = [
    ("experiment", |row| row.experiment.into()),
    ("workload", |row| text(&row.workload)),
    ("support", |row| row.support.into()),
    ("size", |row| row.size.to_string()),
    ("model", |row| optional(row.model.map(|model| model.name()))),
    ("parameter", |row| optional(row.model.map(|model| model.parameter()))),
    ("seed", |row| row.seed.to_string()),
    ("algorithm", |row| text(&row.algorithm)),
];

pub fn results(rows: &[Measurement], out: &mut dyn Write) -> io::Result<()> {
    let measured: [Column<Measurement>; _] = [
        ("revenue", |row| row.revenue.to_string()),
        ("share", |row| row.share.to_string()),
        ("sold", |row| row.sold.to_string()),
        ("sum_of_valuations", |row| row.sum_of_valuations.to_string()),
        ("upper_bound", |row| row.upper_bound.to_string()),
        ("subadditive_lp", |row| row.subadditive_lp.to_string()),
        ("ceiling", |row| optional(row.ceiling)),
        ("holdout_revenue", |row| optional(row.holdout_revenue)),
        ("holdout_share", |row| optional(row.holdout_share)),
        ("holdout_sum_of_valuations", |row| optional(row.holdout_sum_of_valuations)),
        ("holdout_ceiling", |row| optional(row.holdout_ceiling)),
        ("notes", |row| text(&row.notes.join(". "))),
    ];
    write(&[&SETTING[..], &measured].concat(), rows, out)
}

pub fn timings(rows: &[Measurement], out: &mut dyn Write) -> io::Result<()> {
    let seconds: Column<Measurement> = ("seconds", |row| format!("{:.6}", row.seconds));
    write(&[&SETTING[..], &[seconds]].concat(), rows, out)
}

pub fn prices(rows: &[PricedQuery], out: &mut dyn Write) -> io::Result<()> {
    let columns: [Column<PricedQuery>; _] = [
        ("workload", |row| text(&row.workload)),
        ("algorithm", |row| text(&row.algorithm)),
        ("name", |row| text(&row.name)),
        ("items", |row| row.items.to_string()),
        ("value", |row| row.value.to_string()),
        ("price", |row| row.price.to_string()),
        ("sold", |row| row.is_sold().to_string()),
        ("sql", |row| text(&row.sql)),
    ];
    write(&columns, rows, out)
}

fn write<T>(columns: &[Column<T>], rows: &[T], out: &mut dyn Write) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(columns.iter().map(|(name, _)| name))?;
    for row in rows {
        csv.write_record(columns.iter().map(|(_, fill)| fill(row)))?;
    }
    csv.flush()
}

fn text(text: &str) -> String {
    spreadsheet_safe(text).into_owned()
}

fn optional(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}
