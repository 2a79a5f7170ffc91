//! Rows as bytes, which are equal exactly when the rows are.

use rusqlite::types::ValueRef;
use rusqlite::{Row, Statement};

use super::unsigned_zero;
use crate::sqlite::budget;
use crate::{Budget, Value};

/// A list of rows. It grows a page at a time, since one buffer is held twice while it is moved.
#[derive(Clone, Debug, Default)]
pub(super) struct EncodedRows {
    pages: Vec<Page>,
}

#[derive(Clone, Debug, Default)]
struct Page {
    bytes: Vec<u8>,
    starts: Vec<u32>,
}

/// A row's page and its number there. Addresses are in the order of the rows.
pub(super) type Address = (u32, u32);

/// A page takes no more rows once it is this full.
const PAGE_BYTES: usize = 256 << 10;

const NULL: u8 = 0;
const INTEGER: u8 = 1;
const REAL: u8 = 2;
const TEXT: u8 = 3;
const BLOB: u8 = 4;

impl EncodedRows {
    pub fn read(statement: &mut Statement<'_>) -> rusqlite::Result<Self> {
        let (mut cursor, mut pages, mut page) =
            (statement.raw_query(), Vec::new(), Page::default());
        while let Some(row) = cursor.next()? {
            budget::reserve(&mut page.starts, 1)?;
            page.starts.push(page.bytes.len() as u32);
            encode(row, &mut page.bytes)?;
            if page.bytes.len() >= PAGE_BYTES {
                pages.push(std::mem::take(&mut page));
            }
        }
        pages.push(page);
        Ok(Self { pages })
    }

    pub fn len(&self) -> usize {
        self.pages.iter().map(|page| page.starts.len()).sum()
    }

    pub fn addresses(&self) -> impl Iterator<Item = Address> {
        let rows = |(number, page): (u32, &Page)| {
            (0..page.starts.len() as u32).map(move |row| (number, row))
        };
        (0..).zip(&self.pages).flat_map(rows)
    }

    pub fn get(&self, (page, row): Address) -> &[u8] {
        let (Page { bytes, starts }, row) = (&self.pages[page as usize], row as usize);
        &bytes[starts[row] as usize..starts.get(row + 1).map_or(bytes.len(), |&end| end as usize)]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.addresses().map(|address| self.get(address))
    }
}

/// Appends for each value a type, eight bytes that hold the number or a length, and that many more.
pub(super) fn encode(row: &Row<'_>, bytes: &mut Vec<u8>) -> rusqlite::Result<()> {
    for column in 0..row.as_ref().column_count() {
        let (kind, word, tail): (u8, u64, &[u8]) = match row.get_ref(column)? {
            ValueRef::Null => (NULL, 0, &[]),
            ValueRef::Integer(integer) => (INTEGER, integer as u64, &[]),
            ValueRef::Real(real) => (REAL, unsigned_zero(real).to_bits(), &[]),
            ValueRef::Text(text) => (TEXT, text.len() as u64, text),
            ValueRef::Blob(blob) => (BLOB, blob.len() as u64, blob),
        };
        let size = 1 + size_of_val(&word) + tail.len();
        Budget::charge(size + size_of::<Address>())?;
        budget::reserve(bytes, size)?;
        bytes.push(kind);
        bytes.extend_from_slice(&word.to_le_bytes());
        bytes.extend_from_slice(tail);
    }
    Ok(())
}

pub(super) fn decode(mut bytes: &[u8]) -> Vec<Value> {
    let mut row = Vec::new();
    while let Some((&[kind, word @ ..], rest)) = bytes.split_first_chunk::<9>() {
        let word = u64::from_le_bytes(word);
        let tail;
        (tail, bytes) = rest.split_at(if kind >= TEXT { word as usize } else { 0 });
        row.push(match kind {
            NULL => Value::Null,
            INTEGER => Value::Integer(word as i64),
            REAL => Value::Real(f64::from_bits(word)),
            TEXT => Value::Text(tail.to_vec()),
            _ => Value::Blob(tail.to_vec()),
        });
    }
    row
}
