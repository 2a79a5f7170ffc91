//! A field of a data file as a value of a declared column.

use qprice_db::Value;
use qprice_files::{DecimalMark, Row};

use super::date::is_iso;
use super::storage::{Storage, is_missing, is_null};
use crate::import::declared::{Class, DeclaredColumn};
use crate::import::{decimal, postgres};

/// One of the file's fields, and where it goes.
pub(super) struct Field<'a> {
    pub position: usize,
    pub column: &'a DeclaredColumn,
    /// How a survey found its cells to be written. Without one, only plain forms are taken.
    pub storage: Option<Storage>,
}

impl<'a> Field<'a> {
    pub fn new(position: usize, column: &'a DeclaredColumn) -> Self {
        Self { position, column, storage: None }
    }

    pub fn value(&self, row: &Row) -> Result<Value, String> {
        let (cell, class) = (row.cell(self.position), self.column.class);
        // An export quotes the empty string, and a column that takes no NULL has only text.
        let is_verbatim = row.is_quoted(self.position) || self.column.is_required;
        let value = match (class, self.storage) {
            (Class::Text, _) if is_verbatim && cell != "\\N" => Some(cell.into()),
            _ if cell.is_empty() || is_null(cell) => Some(Value::Null),
            (Class::Text, _) => Some(cell.into()),
            (Class::Blob, _) => postgres::bytea(cell.as_bytes()).map(Value::Blob),
            (Class::Date, Some(storage)) => Some(storage.value(cell)),
            (Class::Date, None) => is_iso(cell).then(|| cell.into()),
            (_, Some(Storage::Integer(mark) | Storage::Real(mark))) => number(cell, mark, class),
            _ => number(cell, DecimalMark::Point, class).filter(|_| !cell.contains(',')),
        };
        value.ok_or_else(|| {
            let (wanted, flag) = match class {
                Class::Integer => ("whole numbers", "--decimal"),
                Class::Date => ("dates", "--dates"),
                Class::Blob => ("bytes such as \\x00ff", "--quotes"),
                _ => ("numbers", "--decimal"),
            };
            let (cell, name) = (cell.chars().take(40).collect::<String>(), &self.column.name);
            format!(
                "`{name}` is declared to hold {wanted}, not `{cell}`; correct either, or see \
                 {flag} and --header-line"
            )
        })
    }
}

fn number(cell: &str, mark: DecimalMark, class: Class) -> Option<Value> {
    let cell = cell.trim();
    if cell.is_empty() || is_missing(cell) {
        return Some(Value::Null);
    }
    let Some(plain) = mark.normalise(cell) else {
        let truth = postgres::boolean(cell).filter(|_| class == Class::Integer)?;
        return Some(Value::Integer(truth.into()));
    };
    let real =
        || plain.parse().ok().filter(|real: &f64| real.is_finite() && class == Class::Number);
    decimal::integer(&plain).map(Value::Integer).or_else(|| real().map(Value::Real))
}
