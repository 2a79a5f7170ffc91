//! Matching data files with tables, and handing each to its reader.

use std::collections::HashMap;

use super::declared::{Declarations, Declared};
use super::sources::{InputFile, Kind};
use super::{ImportOptions, csv, parquet};
use crate::Error;
use crate::new_database::NewDatabase;

/// Puts each of `files` into the table of its name, which it makes unless a script has.
pub fn load(
    files: &[InputFile],
    options: &ImportOptions,
    database: &NewDatabase,
    declarations: &Declarations,
    notes: &mut Vec<String>,
) -> Result<(), Error> {
    let declared = database.tables()?;
    let names: Vec<_> = files.iter().map(|file| file.table_among(&declared)).collect();
    check_names(files, &names, &declared, options, database)?;
    let empty_before = database.empty_tables()?;
    for (file, name) in files.iter().zip(&names) {
        let table = Declared::find(&database.connection, name, declarations);
        let table = table.map_err(|cause| database.failure(&cause))?;
        let mut remarks = Vec::new();
        if declared.contains(name) && !empty_before.contains(name) {
            remarks.push(format!("added its rows to those that the script puts into `{name}`"));
        }
        match (file.kind, table) {
            (Kind::Parquet, table) => {
                parquet::import(&file.path, name, table, options, database, &mut remarks)?
            }
            (_, Some(table)) => csv::fill(file, &table, options, database, &mut remarks)?,
            (_, None) => csv::create(&file.path, name, options, database, &mut remarks)?,
        }
        notes.extend(remarks.iter().map(|remark| format!("{}: {remark}", file.path.display())));
    }
    if !files.is_empty() && empty_before.len() == declared.len() {
        let unfilled = declared.iter().filter(|table| !names.contains(table));
        notes.extend(
            unfilled.map(|table| format!("`{table}` is empty, as no file is named after it")),
        );
    }
    Ok(())
}

/// Checks, before any file is read, that only parts share a table and that each key has its table.
fn check_names(
    files: &[InputFile],
    names: &[String],
    declared: &[String],
    options: &ImportOptions,
    database: &NewDatabase,
) -> Result<(), Error> {
    let mut taken = HashMap::new();
    for (file, name) in files.iter().zip(names) {
        let is_part = file.is_part || !file.table.eq_ignore_ascii_case(name);
        let may_share = is_part && (file.kind == Kind::Parquet || declared.contains(name));
        if let Some((other, shares)) =
            taken.insert(name.to_ascii_lowercase(), (&file.path, may_share))
            && !(shares && may_share)
        {
            let problem = format!("{} also gives a table `{name}`; rename one", other.display());
            return Err(Error::in_file(&file.path, problem));
        }
    }
    for (name, _) in &options.keys {
        let problem = if declared.iter().any(|table| table.eq_ignore_ascii_case(name)) {
            format!("--key names `{name}`, which a script declares; put the key there")
        } else if !taken.contains_key(&name.to_ascii_lowercase()) {
            format!("--key names `{name}`, but no CSV file gives that table")
        } else {
            continue;
        };
        return Err(Error::in_file(&database.destination, problem));
    }
    Ok(())
}
