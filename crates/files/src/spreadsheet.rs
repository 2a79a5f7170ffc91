//! Text that stays text when a CSV file is opened in a spreadsheet.

use std::borrow::Cow;

/// `text` with an apostrophe in front if a spreadsheet would take it for a formula.
///
/// Use it for names and SQL, not for numbers. Quoting is still the CSV writer's job.
///
/// ```
/// use qprice_files::{spreadsheet_safe, without_spreadsheet_guard};
///
/// assert_eq!(spreadsheet_safe("=1+1"), "'=1+1");
/// assert_eq!(spreadsheet_safe("asia"), "asia");
/// for name in ["=1+1", "'=1+1", "'quoted'", "-- a comment", " @x"] {
///     assert_eq!(without_spreadsheet_guard(&spreadsheet_safe(name)), name);
/// }
/// ```
pub fn spreadsheet_safe(text: &str) -> Cow<'_, str> {
    if needs_guard(text) { format!("'{text}").into() } else { text.into() }
}

/// The text that [`spreadsheet_safe`] turned into `cell`.
pub fn without_spreadsheet_guard(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| needs_guard(text)).unwrap_or(cell)
}

/// Text that already looks guarded is guarded again, so that the guard can always be undone.
fn needs_guard(text: &str) -> bool {
    text.trim_start_matches(['\'', ' ']).starts_with(['=', '+', '-', '@', '\t', '\r', '\n'])
}
