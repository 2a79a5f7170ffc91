//! A CSV or `.tbl` file as the rows of a table that a script has declared.

use std::path::Path;

use qprice_files::{CsvOptions, CsvReader, Header, Row};

use super::body::Body;
use super::field::Field;
use super::survey::Survey;
use crate::Error;
use crate::import::declared::{Class, Declared};
use crate::import::sources::InputFile;
use crate::import::{ImportOptions, dbgen};
use crate::new_database::NewDatabase;

/// Adds the rows of `file` to `table`.
pub fn fill(
    file: &InputFile,
    table: &Declared,
    options: &ImportOptions,
    database: &NewDatabase,
    remarks: &mut Vec<String>,
) -> Result<(), Error> {
    if file.path.metadata().is_ok_and(|it| it.len() == 0) {
        remarks.push("it is empty".into());
        return Ok(());
    }
    let (path, generated) = (file.path.as_path(), dbgen::layout(file, &options.csv)?);
    let refuse = |problem| Error::in_file(path, problem);
    let mut layout = generated.clone().unwrap_or_else(|| options.csv.clone());
    if layout.header == Header::Detect {
        layout.header = find_header(path, &layout, table, generated.is_some())?;
    }
    let header = CsvReader::open(path, &layout)?.header().to_vec();
    let (mut fields, width) = fields(&header, table, &layout.header, remarks).map_err(refuse)?;
    // A generator's output has nothing to detect, so it is read once.
    let is_plain = options.decimal_mark.is_none() && options.date_order.is_none();
    let mut body = if generated.is_some() && is_plain {
        Body::open(path, &layout, true)?
    } else {
        let survey = Survey::take(path, &layout, options, &database.cancel, remarks)?;
        apply_survey(&survey, &mut fields, remarks).map_err(refuse)?;
        survey.reopen(path, &layout)?
    };

    let columns = fields.iter().map(|field| field.column).collect();
    let (mut filler, mut row) = (table.filler(columns, database)?.map_err(refuse)?, Row::default());
    let mut first_length = None;
    while body.read(&mut row)? {
        let (length, refuse) = (row.cells().len(), |problem| Error::at(path, row.line(), problem));
        // A generator ends each line with a separator, so one field too few would pass for a NULL.
        let is_uneven = generated.is_some() && length != *first_length.get_or_insert(length);
        if let Some(width) = width.filter(|&width| is_uneven || !has_width(&row, width)) {
            let found = length - usize::from(row.cell(length - 1).is_empty());
            let name = &table.name;
            return Err(refuse(format!(
                "the row has {found} fields, and `{name}` has {width} columns"
            )));
        }
        let values: Result<Vec<_>, _> = fields.iter().map(|field| field.value(&row)).collect();
        filler.put(&values.map_err(refuse)?)?.map_err(refuse)?;
    }
    remarks.extend(filler.remarks());
    Ok(())
}

/// Whether `row` has a value of the right class for each column of `table`.
pub fn fits(row: &Row, table: &Declared) -> bool {
    let fields = by_position(table);
    has_width(row, fields.len()) && fields.iter().all(|field| field.value(row).is_ok())
}

/// Settles how each field's cells are written, and names any field that no column takes.
fn apply_survey(
    survey: &Survey,
    fields: &mut [Field<'_>],
    remarks: &mut Vec<String>,
) -> Result<(), String> {
    for (position, profile) in survey.profiles.iter().enumerate() {
        match fields.iter_mut().find(|field| field.position == position) {
            Some(Field { column, .. }) if column.class == Class::Text && column.is_required => {}
            Some(Field { column, storage, .. }) => {
                let declared = Some(column.class);
                *storage =
                    Some(profile.decide(&column.name, declared, survey.defaults(), remarks)?);
            }
            None if profile.is_empty() || !survey.header[position].is_empty() => {}
            None => remarks.push(format!("skipped field {}, which has no name", position + 1)),
        }
    }
    Ok(())
}

/// A header names some of the table's columns. Without one, the first row must be seen to be data.
fn find_header(
    path: &Path,
    layout: &CsvOptions,
    table: &Declared,
    is_generated: bool,
) -> Result<Header, Error> {
    let mut headless = layout.clone();
    headless.header = Header::Absent;
    let (mut reader, mut first) = (CsvReader::open(path, &headless)?, Row::default());
    reader.read(&mut first)?;
    let known = |names: &[&str]| names.iter().filter(|name| table.column(name).is_ok()).count();
    let is_header = |names: Vec<&str>| {
        known(&names) > 0 && 2 * known(&names) >= names.iter().filter(|it| !it.is_empty()).count()
    };
    if is_header(first.cells().collect()) {
        return Ok(Header::Line(first.line()));
    } else if CsvReader::open(path, layout)
        .is_ok_and(|it| is_header(it.header().iter().map(String::as_str).collect()))
    {
        return Ok(Header::Detect);
    }
    let is_value = |field: &Field<'_>| {
        let is_typed = matches!(field.column.class, Class::Integer | Class::Number | Class::Date);
        is_typed && first.cell(field.position).trim_start_matches('-').starts_with(char::is_numeric)
    };
    if is_generated || by_position(table).iter().any(is_value) {
        return Ok(Header::Absent);
    }
    let problem = format!(
        "the first row does not name the columns of `{}`, and may or may not be data; say which \
         with --no-header or --header-line",
        table.name
    );
    Err(Error::at(path, first.line(), problem))
}

/// The fields by their names in `header` or else by position, and in that case their number.
fn fields<'a>(
    header: &[String],
    table: &'a Declared,
    stated: &Header,
    remarks: &mut Vec<String>,
) -> Result<(Vec<Field<'a>>, Option<usize>), String> {
    let named = || header.iter().enumerate().filter(|(_, name)| !name.is_empty());
    if named().all(|(_, name)| table.column(name).is_err()) {
        if *stated != Header::Absent {
            remarks.push(format!(
                "its header names no column of `{}`, so its fields fill them in order",
                table.name
            ));
        }
        let fields = by_position(table);
        let width = fields.len();
        return Ok((fields, Some(width)));
    }
    let field = |(position, name): (usize, &String)| {
        let column =
            table.column(name).map_err(|problem| format!("{problem}; rename it or declare it"))?;
        Ok(Field::new(position, column))
    };
    let mut fields = named().map(field).collect::<Result<Vec<_>, String>>()?;
    fields.retain(|field| !field.column.is_generated);
    Ok((fields, None))
}

fn by_position(table: &Declared) -> Vec<Field<'_>> {
    let stored = table.columns.iter().filter(|column| !column.is_generated);
    stored.enumerate().map(|(position, column)| Field::new(position, column)).collect()
}

fn has_width(row: &Row, width: usize) -> bool {
    row.cells().len() >= width && row.cells().skip(width).all(|cell| cell.trim().is_empty())
}
