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

/// As [`read_rows`], and refuses a file without any, which would stand for zeros throughout.
pub(crate) fn read(path: &Path, header: [&str; 2]) -> Result<Vec<Entry>, Error> {
    let entries = read_rows(path, header)?;
    if entries.is_empty() {
        let [key, amount] = header;
        let problem = format!("it has only a header; add a row for each {key} that has a {amount}");
        return Err(fault(path, None, problem));
    }
    Ok(entries)
}

/// Reads the two columns that `header` names, in any dialect. Every amount is valid.
pub(crate) fn read_rows(path: &Path, header: [&str; 2]) -> Result<Vec<Entry>, Error> {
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
    let doubtful = evidence.doubtful_point(csv.delimiter());
    let mark = doubtful.map_or(evidence.mark(csv.delimiter()), Err).map_err(|cell| {
        let line = rows.iter().find(|(_, text, _)| text == cell).map(|&(.., line)| line);
        let (grouped, decimal) = (cell.replace([',', '.'], ""), cell.replace(',', "."));
        fault(
            path,
            line,
            format!(
                "`{cell}` could be {grouped} or {decimal}; write it as {grouped} or {decimal}0"
            ),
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

#[cfg(test)]
mod tests {
    use super::*;

    fn weights(text: &str) -> Result<Vec<f64>, String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), text).unwrap();
        let entries = read(file.path(), ["item", "weight"]).map_err(|error| error.to_string())?;
        Ok(entries.iter().map(|entry| entry.amount).collect())
    }

    #[test]
    fn a_header_alone_is_refused() {
        assert!(weights("item,weight\n\n").unwrap_err().contains("it has only a header"));
    }

    #[test]
    fn a_point_that_may_group_thousands_is_refused() {
        for text in
            ["item;weight\n0;2.750\n", "item\tweight\n0\t2.750\n", "item,weight\n0,2.750\n1,80\n"]
        {
            assert!(weights(text).unwrap_err().contains("line 2: `2.750` could be 2750 or 2.750"));
        }
        assert_eq!(weights("item;weight\n0;2.7500\n1;1.125\n"), Ok(vec![2.75, 1.125]));
        assert_eq!(weights("item,weight\n0,2.750\n1,80.000\n"), Ok(vec![2.75, 80.0]));
        assert_eq!(weights("item,weight\n0,2.755\n1,80\n"), Ok(vec![2.755, 80.0]));
    }
}
