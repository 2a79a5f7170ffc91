//! What a column's cells say about its type.

use qprice_files::DecimalMark;

use super::date::DateOrder;
use super::date_profile::DateProfile;
use super::number_profile::NumberProfile;
use super::storage::{Storage, is_missing, is_null};
use crate::import::declared::Class;

/// The first cell of some kind, and its line.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Example(Option<(u64, String)>);

/// The cells of one column so far, without those that are empty or mark a missing value.
#[derive(Clone, Debug, Default)]
pub(super) struct Profile {
    cells: u64,
    pub numbers: NumberProfile,
    dates: DateProfile,
    booleans: u64,
    /// How many cells stand in apostrophes.
    single_quoted: u64,
    /// `NULL` or its like.
    null: Example,
    /// `n/a` or its like.
    missing: Example,
}

/// How a file's columns are to be read where their own cells do not say.
#[derive(Clone, Copy, Debug)]
pub(super) struct Defaults {
    pub delimiter: char,
    pub stated_mark: Option<DecimalMark>,
    /// The mark that the file's other columns prove.
    pub file_mark: Option<DecimalMark>,
    pub stated_order: Option<DateOrder>,
}

impl Example {
    pub fn offer(&mut self, cell: &str, line: u64) {
        self.0.get_or_insert_with(|| (line, cell.chars().take(40).collect()));
    }

    pub fn cell(&self) -> Option<&str> {
        self.0.as_ref().map(|(_, cell)| cell.as_str())
    }

    /// The cell and its line, for a message.
    pub fn cited(&self) -> Option<String> {
        self.0.as_ref().map(|(line, cell)| format!("`{cell}` on line {line}"))
    }
}

impl Profile {
    pub fn observe(&mut self, cell: &str, line: u64) {
        let trimmed = cell.trim();
        match trimmed {
            "" => return,
            _ if is_null(cell) => return self.null.offer(cell, line),
            _ if is_missing(trimmed) => return self.missing.offer(cell, line),
            _ => {}
        }
        self.cells += 1;
        self.booleans +=
            u64::from(["true", "false"].iter().any(|it| trimmed.eq_ignore_ascii_case(it)));
        self.single_quoted += u64::from(trimmed.starts_with('\'') && trimmed.ends_with('\''));
        self.dates.observe(trimmed, line);
        self.numbers.observe(trimmed, line);
    }

    pub fn is_empty(&self) -> bool {
        self.cells == 0 && self.null.cell().or(self.missing.cell()).is_none()
    }

    /// How to store the column called `name`, within the class that a script may have `declared`.
    /// Fails on a number that can be read in two ways.
    pub fn decide(
        &self,
        name: &str,
        declared: Option<Class>,
        defaults: Defaults,
        remarks: &mut Vec<String>,
    ) -> Result<Storage, String> {
        let mark = || {
            self.numbers.mark(defaults).map_err(|cell| {
                format!(
                    "`{cell}` in the column `{name}` could hold a decimal comma or a thousands \
                     comma; say which with `--decimal comma` or `--decimal point`"
                )
            })
        };
        let mut notes = Vec::new();
        let storage = match declared {
            Some(Class::Integer) => Storage::Integer(mark()?),
            Some(Class::Number) => Storage::Real(mark()?),
            Some(Class::Date) => {
                notes.extend(self.dates.other.cited().map(|cell| {
                    format!("keeps {cell}, which is no date; write dates as 2024-01-31")
                }));
                self.dates.storage(defaults.stated_order, &mut notes)
            }
            Some(Class::Text | Class::Blob) => Storage::Text,
            None if self.cells == 0 => Storage::Text,
            None if self.booleans == self.cells => Storage::Boolean,
            None if self.dates.is_likely() => self.dates.storage(defaults.stated_order, &mut notes),
            None => self.numbers.storage(name, mark()?, defaults, &mut notes),
        };
        if let Storage::Real(mark) = storage {
            notes.extend(self.numbers.lost_digits(mark));
        }
        if let Storage::Integer(mark) | Storage::Real(mark) = storage {
            notes.extend(self.numbers.doubt_about(mark, defaults));
        } else if self.cells > 0 && self.single_quoted == self.cells {
            notes.push(
                "keeps the apostrophes round its cells, as only double quotes enclose values"
                    .into(),
            );
        }
        let missing = self.missing.cited().filter(|_| storage != Storage::Text);
        notes.extend(
            missing.or(self.null.cited()).map(|cell| format!("has NULL for cells such as {cell}")),
        );
        remarks.extend(notes.iter().map(|note| format!("the column `{name}` {note}")));
        Ok(storage)
    }
}
