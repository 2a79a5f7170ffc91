//! Turning a cell into a value.

use qprice_db::Value;
use qprice_files::DecimalMark;

use super::date::DateOrder;

/// How all cells of a column are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Storage {
    Integer(DecimalMark),
    Real(DecimalMark),
    /// As ISO text.
    Date(DateOrder),
    /// As the text `true` or `false`.
    Boolean,
    Text,
}

impl Storage {
    pub fn sqlite_type(self) -> &'static str {
        match self {
            Self::Integer(_) => "INTEGER",
            Self::Real(_) => "REAL",
            Self::Boolean => "TEXT COLLATE NOCASE",
            Self::Date(_) | Self::Text => "TEXT",
        }
    }

    /// The value of `cell`. One that does not fit, as when the file has just changed, stays text.
    pub fn value(self, cell: &str) -> Value {
        let trimmed = cell.trim();
        let is_absent = self != Self::Text && (trimmed.is_empty() || is_missing(trimmed));
        if cell.is_empty() || is_null(cell) || is_absent {
            return Value::Null;
        }
        let converted = match self {
            Self::Integer(mark) => {
                mark.normalise(trimmed).and_then(|plain| plain.parse().ok()).map(Value::Integer)
            }
            Self::Real(mark) => mark.parse(trimmed).map(Value::Real),
            Self::Date(order) => order.rewrite(trimmed).map(|iso| Value::Text(iso.into())),
            Self::Boolean => Some(Value::Text(trimmed.to_ascii_lowercase().into())),
            Self::Text => None,
        };
        converted.unwrap_or_else(|| cell.into())
    }
}

/// Whether `cell` is how a database's export writes NULL.
pub(super) fn is_null(cell: &str) -> bool {
    matches!(cell, "NULL" | "\\N")
}

/// Whether `cell` marks a missing value among numbers or dates. Among words it is a word: `NA` is
/// Namibia.
pub(super) fn is_missing(cell: &str) -> bool {
    const MARKERS: [&str; 13] = [
        "na", "n/a", "nan", "null", "none", "-", "?", "#n/a", "#div/0!", "#value!", "#ref!",
        "#num!", "#name?",
    ];
    cell.len() <= 7 && MARKERS.iter().any(|marker| cell.eq_ignore_ascii_case(marker))
}
