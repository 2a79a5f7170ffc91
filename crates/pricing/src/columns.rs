//! CSV files that give an amount for each key: valuations by name, weights by item.

use std::path::Path;

use qprice_files::{CsvOptions, CsvReader, DecimalEvidence, DecimalMark, Row};

use crate::{Error, amount};

/// One row of such a file.
pub(crate) struct Entry {
    pub key: String,
    pub amount: f64,
    pub line: u64,
}

/// Reads the two columns that `header` names, in any dialect. Every amount is valid.
pub(crate) fn read(path: &Path, header: [&str; 2]) -> Result<Vec<Entry>, Error> {
    let mut csv = CsvReader::open(path, &CsvOptions::with_columns(&header))?;
    let [Some(key_column), Some(amount_column)] = header.map(|name| csv.column(name)) else {
        return Err(fault(path, None, format!("it needs the header `{}`", header.join(","))));
    };
    let (mut rows, mut row, mut evidence) =
        (Vec::new(), Row::default(), DecimalEvidence::default());
    while csv.read(&mut row)? {
        let text = row.cell(amount_column).trim();
        evidence.observe(text);
        rows.push((row.cell(key_column).to_owned(), text.to_owned(), row.line()));
    }
    let mark = evidence.mark(csv.delimiter()).map_err(|cell| {
        let line = rows.iter().find(|(_, text, _)| text == cell).map(|&(.., line)| line);
        let (grouped, decimal) = (cell.replace(',', ""), cell.replace(',', "."));
        fault(
            path,
            line,
            format!("`{cell}` could be {grouped} or {decimal}; write it as one of them"),
        )
    })?;
    let entry = |(key, text, line): (String, String, u64)| match parse(&text, mark) {
        Ok(amount) => Ok(Entry { key, amount, line }),
        Err(problem) => {
            Err(fault(path, Some(line), format!("the {} of {key:?} {problem}", header[1])))
        }
    };
    rows.into_iter().map(entry).collect()
}

fn parse(text: &str, mark: DecimalMark) -> Result<f64, String> {
    let other = if mark == DecimalMark::Point { DecimalMark::Comma } else { DecimalMark::Point };
    match mark.parse(text) {
        Some(number) => amount::valid(number),
        None if text.is_empty() => Err("is missing; write 0 if there is none".to_owned()),
        None if other.parse(text).is_some() => Err(format!(
            "is {text:?}, but other rows have another decimal mark; use one throughout"
        )),
        None => Err(format!("is not a number ({text:?}); write a plain one, such as 12.5")),
    }
}

pub(crate) fn fault(path: &Path, line: Option<u64>, problem: String) -> Error {
    Error::Content { path: path.to_owned(), line, problem }
}
