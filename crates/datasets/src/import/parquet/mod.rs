//! A Parquet file as a table, read a page of each column at a time.

mod column;
mod guard;
#[cfg(test)]
pub(super) mod tests;
mod types;

use std::collections::HashSet;
use std::fs::File;
use std::path::Path;

use column::Column;
use guard::guarded;
use parquet::basic::Compression;
use parquet::file::reader::{FileReader, RowGroupReader, SerializedFileReader};
use qprice_db::Value;
use types::Meaning;

use super::declared::{Declared, Filler};
use super::{ImportOptions, unused};
use crate::Error;
use crate::new_database::NewDatabase;

/// About how many bytes of rows are decoded at once, and the most rows.
const BATCH_BYTES: i64 = 1 << 22;
const BATCH_ROWS: i64 = 1024;

/// Adds the file's rows to `table` or, without one, to a new table called `name`.
pub fn import(
    path: &Path,
    name: &str,
    table: Option<Declared>,
    options: &ImportOptions,
    database: &NewDatabase,
    remarks: &mut Vec<String>,
) -> Result<(), Error> {
    let refuse = |problem: String| Error::in_file(path, problem);
    let file = File::open(path).map_err(Error::reading(path))?;
    let reader = guarded(path, || SerializedFileReader::new(file))?;
    let mut chunks = reader.metadata().row_groups().iter().flat_map(|group| group.columns());
    if chunks.any(|chunk| matches!(chunk.compression(), Compression::BROTLI(_) | Compression::LZO))
    {
        return Err(refuse(
            "it is compressed with Brotli or LZO; save it with Snappy, Zstandard, gzip or LZ4"
                .into(),
        ));
    }
    let mut columns = columns(&reader, remarks);
    if columns.is_empty() {
        return Err(refuse("it has no column that SQLite could hold".into()));
    }
    let table = match table {
        Some(table) => table,
        None => {
            let types: Vec<_> =
                columns.iter().map(|it| (it.name.as_str(), it.sqlite_type())).collect();
            Declared::create(path, name, &types, options.key_of(name), database)?
        }
    };
    columns.retain(|column| !table.column(&column.name).is_ok_and(|it| it.is_generated));
    let declared = columns.iter().map(|column| table.column(&column.name));
    let declared = declared.collect::<Result<_, _>>().map_err(refuse)?;
    let mut loader = Loader {
        path,
        columns,
        filler: table.filler(declared, database)?.map_err(refuse)?,
        rows: 0,
    };
    for group in 0..reader.num_row_groups() {
        loader.row_group(&*guarded(path, || reader.get_row_group(group))?)?;
    }
    for Column { name, caveats, .. } in &loader.columns {
        remarks.extend(caveats.iter().map(|caveat| format!("in the column `{name}`, {caveat}")));
    }
    remarks.extend(loader.filler.remarks());
    Ok(())
}

/// The file's columns. A struct's fields become columns of their own, and lists are left out.
fn columns(reader: &impl FileReader, remarks: &mut Vec<String>) -> Vec<Column> {
    let (mut columns, mut taken) = (Vec::new(), HashSet::new());
    for (index, leaf) in
        reader.metadata().file_metadata().schema_descr().columns().iter().enumerate()
    {
        let parts = leaf.path().parts();
        let remark = match Meaning::of(leaf) {
            Ok(meaning) => {
                let title = parts.join("_").replace('\0', "");
                let name = unused(
                    if title.is_empty() { format!("column_{}", index + 1) } else { title },
                    &mut taken,
                );
                let remark = format!("the column `{}` is now `{name}`", parts.join("."));
                let is_renamed = parts != [name.as_str()];
                columns.push(Column::new(name, index, leaf.clone(), meaning));
                is_renamed.then_some(remark)
            }
            Err(what) => Some(format!("skipped the column `{}`, which holds {what}", parts[0])),
        };
        let remark = remark.filter(|remark| !remarks.contains(remark));
        remarks.extend(remark);
    }
    columns
}

/// Copies a file's rows into a table.
struct Loader<'a> {
    path: &'a Path,
    columns: Vec<Column>,
    filler: Filler<'a>,
    /// How many rows have been read.
    rows: u64,
}

impl Loader<'_> {
    fn row_group(&mut self, group: &dyn RowGroupReader) -> Result<(), Error> {
        let (mut left, bytes) = (group.metadata().num_rows(), group.metadata().total_byte_size());
        let batch = (BATCH_BYTES.saturating_mul(left) / bytes.max(1)).clamp(1, BATCH_ROWS);
        let readers = self.columns.iter().map(|column| group.get_column_reader(column.index));
        let mut readers = guarded(self.path, || readers.collect::<Result<Vec<_>, _>>())?;
        while left > 0 {
            let count = left.min(batch) as usize;
            let mut rows = vec![Vec::<Value>::new(); count];
            for (column, reader) in self.columns.iter_mut().zip(&mut readers) {
                let values = guarded(self.path, || column.read(reader, count))?;
                rows.iter_mut().zip(values).for_each(|(row, value)| row.push(value));
            }
            for row in &rows {
                self.rows += 1;
                let refuse =
                    |problem| Error::in_file(self.path, format!("row {}: {problem}", self.rows));
                self.filler.put(row)?.map_err(refuse)?;
            }
            left -= count as i64;
        }
        Ok(())
    }
}
