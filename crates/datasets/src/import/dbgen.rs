//! The output of the benchmarks' generators: `|` between fields, no header and no quotes.

use qprice_files::{CsvOptions, CsvReader, Header, Quoting, Row, TextReader};
use rusqlite::Connection;

use super::declared::{Declarations, Declared};
use super::sources::{InputFile, Kind};
use super::{ImportOptions, csv};
use crate::new_database::NewDatabase;
use crate::{Ddl, Error};

/// How to read `file` if it is such output, and neither its first line nor the user says otherwise.
pub fn layout(file: &InputFile, stated: &CsvOptions) -> Result<Option<CsvOptions>, Error> {
    if file.kind != Kind::Dbgen
        || stated.delimiter.is_some_and(|it| it != '|')
        || stated.quoting.is_some()
    {
        return Ok(None);
    }
    let mut text = TextReader::open(&file.path, stated.encoding)?;
    let is_plain =
        |line: &str| line.contains('|') && !line.starts_with('"') && !line.contains("|\"");
    let mut options = stated.clone();
    (options.delimiter, options.quoting) = (Some('|'), Some(Quoting::None));
    Ok(text.next_line()?.is_some_and(is_plain).then_some(options))
}

/// Declares the first of the options' benchmarks that fits all such files, unless a script has
/// declared any table.
pub fn declare_benchmark(
    files: &[InputFile],
    options: &ImportOptions,
    database: &NewDatabase,
    declarations: &mut Declarations,
    notes: &mut Vec<String>,
) -> Result<(), Error> {
    let mut samples = Vec::new();
    for file in files.iter().filter(|file| file.kind == Kind::Dbgen) {
        let mut layout = layout(file, &options.csv)?.unwrap_or_else(|| options.csv.clone());
        layout.header = Header::Absent;
        let mut row = Row::default();
        // A file that cannot be read is reported when its turn comes.
        if CsvReader::open(&file.path, &layout)
            .and_then(|mut it| it.read(&mut row))
            .unwrap_or(false)
        {
            samples.push((file, row));
        }
    }
    if samples.is_empty() || !database.tables()?.is_empty() {
        return Ok(());
    }
    for ddl in &options.benchmarks {
        let fitting = fitting_tables(ddl, &samples).map_err(|cause| database.failure(&cause))?;
        // With only some of the files, `--no-header` asks for numbered columns.
        let is_wanted =
            |&(filled, all): &(usize, usize)| filled == all || options.csv.header == Header::Detect;
        if fitting.filter(is_wanted).is_some() {
            database.execute(ddl.tables)?;
            declarations.indexes.push(ddl.indexes.into());
            // At small scales dbgen gives a part the same supplier twice.
            declarations.lenient.extend(database.tables()?);
            notes.push(
                "the files have no header, and fit a benchmark's schema, which names their columns"
                    .into(),
            );
            break;
        }
    }
    Ok(())
}

/// How many tables of `ddl` have files, and how many it has, if each file's first row fits.
fn fitting_tables(
    ddl: &Ddl<'_>,
    samples: &[(&InputFile, Row)],
) -> rusqlite::Result<Option<(usize, usize)>> {
    let connection = Connection::open_in_memory()?;
    connection.execute_batch(ddl.tables)?;
    let (tables, mut filled) = (crate::new_database::names(&connection, "table")?, Vec::new());
    for (file, row) in samples {
        let name = file.table_among(&tables);
        let table = Declared::find(&connection, &name, &Declarations::default())?;
        if !table.is_some_and(|table| csv::fits(row, &table)) {
            return Ok(None);
        } else if !filled.contains(&name) {
            filled.push(name);
        }
    }
    Ok(Some((filled.len(), tables.len())))
}
