//! A CSV or TSV file as one table.
//!
//! The file is streamed twice, so that a column's type comes from all of its cells: a code such as
//! `00123` on the last line keeps the whole column text.

mod body;
mod date;
mod date_profile;
#[cfg(test)]
mod fault_tests;
mod field;
mod fill;
#[cfg(test)]
mod fill_tests;
mod number_profile;
mod profile;
mod storage;
mod survey;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::path::Path;

pub use date::DateOrder;
pub use fill::{fill, fits};
use qprice_files::{Encoding, Row};
use storage::Storage;
use survey::Survey;

use super::declared::Declared;
use super::{ImportOptions, unused};
use crate::Error;
use crate::new_database::NewDatabase;

/// A column of the new table.
struct Column {
    name: String,
    /// Its place in the file's rows.
    position: usize,
    storage: Storage,
}

/// Adds the file at `path` as the table `name`.
pub fn create(
    path: &Path,
    name: &str,
    options: &ImportOptions,
    database: &NewDatabase,
    remarks: &mut Vec<String>,
) -> Result<(), Error> {
    let refuse = |problem| Error::in_file(path, problem);
    let survey = Survey::take(path, &options.csv, options, &database.cancel, remarks)?;
    let columns = columns(&survey, remarks).map_err(refuse)?;
    let types: Vec<_> =
        columns.iter().map(|it| (it.name.as_str(), it.storage.sqlite_type())).collect();
    let table = Declared::create(path, name, &types, options.key_of(name), database)?;
    let mut filler = table.filler(table.columns.iter().collect(), database)?.map_err(refuse)?;

    let (mut body, mut row) = (survey.reopen(path, &options.csv)?, Row::default());
    while body.read(&mut row)? {
        let values: Vec<_> =
            columns.iter().map(|it| it.storage.value(row.cell(it.position))).collect();
        filler.put(&values)?.map_err(|problem| Error::at(path, row.line(), problem))?;
    }
    Ok(())
}

/// The remark on a file whose encoding was a guess.
pub fn assumed(encoding: Encoding) -> String {
    format!("read as {encoding}, as it is not UTF-8; if that is wrong, use --encoding")
}

fn columns(survey: &Survey, remarks: &mut Vec<String>) -> Result<Vec<Column>, String> {
    let (mut columns, mut taken) = (Vec::new(), HashSet::new());
    for (position, (title, profile)) in survey.header.iter().zip(&survey.profiles).enumerate() {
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
        let storage = profile.decide(&name, None, survey.defaults(), remarks)?;
        columns.push(Column { name, position, storage });
    }
    Ok(columns)
}
