//! A CSV or TSV file as one table.
//!
//! The file is streamed twice, so that a column's type comes from all of its cells: a code such as
//! `00123` on the last line keeps the whole column text.

mod date;
mod profile;
mod storage;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::path::Path;

pub use date::DateOrder;
use profile::{Defaults, Profile};
use qprice_db::{Value, quote_name};
use qprice_files::{CsvReader, Row};
use storage::Storage;

use super::{ImportOptions, unused};
use crate::Error;
use crate::new_database::{NewDatabase, create_table_sql, insert_sql};

/// The labels under which a spreadsheet sums its columns.
const TOTALS: [&str; 6] = ["total", "totals", "grand total", "sum", "summe", "gesamt"];

/// Adds the file at `path` as the table `name`.
pub(super) fn import(
    path: &Path,
    name: &str,
    options: &ImportOptions,
    database: &NewDatabase,
    notes: &mut Vec<String>,
) -> Result<(), Error> {
    let mut remarks = Vec::new();
    let survey = Survey::take(path, options, &mut remarks)?;
    let columns = survey.columns(options, &mut remarks).map_err(|it| Error::in_file(path, it))?;
    let create = create_table(name, &columns, options.key_of(name))
        .map_err(|it| Error::in_file(path, it))?;
    let created = database.sort_out(database.connection.execute(&create, []))?;
    created.map_err(|problem| Error::in_file(path, problem))?;

    let insert = database.connection.prepare(&insert_sql("INSERT", name, columns.len()));
    let mut insert = insert.map_err(|cause| database.failure(&cause))?;
    let (mut reader, mut row) = (CsvReader::open(path, &options.csv)?, Row::default());
    let key = columns.iter().filter(|it| options.key_of(name).iter().any(|key| it.is_called(key)));
    let key: Vec<_> = key.collect();
    while reader.read(&mut row)? && Some(row.line()) != survey.totals_line {
        // SQLite would make up a value for an empty integer key.
        if let Some(empty) = key.iter().find(|column| column.value(&row) == Value::Null) {
            return Err(Error::at(
                path,
                row.line(),
                format!("the key `{}` has no value", empty.name),
            ));
        }
        let values = columns.iter().map(|column| column.value(&row));
        let inserted = database.sort_out(insert.execute(rusqlite::params_from_iter(values)))?;
        inserted.map_err(|problem| Error::at(path, row.line(), problem))?;
    }
    notes.extend(remarks.iter().map(|remark| format!("{}: {remark}", path.display())));
    Ok(())
}

/// What a first reading of the file finds.
struct Survey {
    header: Vec<String>,
    delimiter: char,
    profiles: Vec<Profile>,
    /// The last line, if it sums the others.
    totals_line: Option<u64>,
}

/// A column of the new table.
struct Column {
    name: String,
    /// Its place in the file's rows.
    position: usize,
    storage: Storage,
}

impl Survey {
    fn take(
        path: &Path,
        options: &ImportOptions,
        remarks: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let mut reader = CsvReader::open(path, &options.csv)?;
        let (header, delimiter) = (reader.header().to_vec(), reader.delimiter());
        let profiles = vec![Profile::default(); header.len()];
        let mut survey = Self { header, delimiter, profiles, totals_line: None };
        // Each row is held back until another follows, as the last may be a row of totals.
        let (mut row, mut held) = (Row::default(), Row::default());
        while reader.read(&mut row)? {
            survey.observe(&held);
            std::mem::swap(&mut row, &mut held);
        }
        if survey.is_totals(&held) {
            survey.totals_line = Some(held.line());
            remarks.push(format!("skipped line {}, which holds the columns' totals", held.line()));
        } else {
            survey.observe(&held);
        }
        if reader.title_lines() > 0 {
            remarks.push(format!(
                "skipped the text above the header `{}`; if that is wrong, use `dataset import \
                 --header-line`",
                survey.header.join(",").chars().take(60).collect::<String>()
            ));
        }
        if let Some(encoding) = reader.assumed_encoding() {
            remarks.push(format!(
                "read as {encoding}, as it is not UTF-8; if that is wrong, use `dataset import --encoding`"
            ));
        }
        Ok(survey)
    }

    fn observe(&mut self, row: &Row) {
        self.profiles
            .iter_mut()
            .zip(row.cells())
            .for_each(|(it, cell)| it.observe(cell, row.line()));
    }

    /// A label alone is not enough, since there are firms called Total.
    fn is_totals(&self, row: &Row) -> bool {
        let is_label =
            |cell: &str| TOTALS.contains(&cell.trim_end_matches(':').to_lowercase().as_str());
        row.cells().any(is_label)
            && self.profiles.iter().zip(row.cells()).any(|(it, cell)| it.sums_to(cell))
    }

    fn columns(
        &self,
        options: &ImportOptions,
        remarks: &mut Vec<String>,
    ) -> Result<Vec<Column>, String> {
        let mut proven = self.profiles.iter().filter_map(Profile::proven_mark);
        let defaults = Defaults {
            delimiter: self.delimiter,
            stated_mark: options.decimal_mark,
            file_mark: proven.next().filter(|&first| proven.all(|mark| mark == first)),
            stated_order: options.date_order,
        };
        let (mut columns, mut taken) = (Vec::new(), HashSet::new());
        for (position, (title, profile)) in self.header.iter().zip(&self.profiles).enumerate() {
            // A separator at the end of each line makes a column of nothing.
            if title.is_empty() && profile.is_empty() {
                continue;
            }
            let wanted = if title.is_empty() {
                format!("column_{}", position + 1)
            } else {
                title.replace('\0', "")
            };
            let name = unused(wanted, &mut taken);
            if name != *title && !title.is_empty() {
                remarks.push(format!("a second column called `{title}` is now `{name}`"));
            }
            let (storage, notes) = profile.decide(&name, defaults).map_err(|cell| {
                format!(
                    "`{cell}` in the column `{name}` could hold a decimal comma or a thousands \
                     comma; say which with `dataset import --decimal comma` or `--decimal point`"
                )
            })?;
            remarks.extend(notes.iter().map(|note| format!("the column `{name}` {note}")));
            columns.push(Column { name, position, storage });
        }
        Ok(columns)
    }
}

impl Column {
    fn is_called(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    fn value(&self, row: &Row) -> Value {
        self.storage.value(row.cell(self.position))
    }
}

fn create_table(name: &str, columns: &[Column], key: &[String]) -> Result<String, String> {
    if let Some(unknown) = key.iter().find(|key| !columns.iter().any(|it| it.is_called(key))) {
        return Err(format!("--key names the column `{unknown}`, which is not in its header"));
    }
    let define = |column: &Column| {
        let required = if key.iter().any(|key| column.is_called(key)) { " NOT NULL" } else { "" };
        format!("{} {}{required}", quote_name(&column.name), column.storage.sqlite_type())
    };
    let mut definitions: Vec<_> = columns.iter().map(define).collect();
    if !key.is_empty() {
        let names: Vec<_> = key.iter().map(|name| quote_name(name)).collect();
        definitions.push(format!("PRIMARY KEY ({})", names.join(", ")));
    }
    Ok(create_table_sql(name, &definitions))
}
