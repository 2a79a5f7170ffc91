//! Decodes SQLite's records into columns.
//!
//! It takes a page at a time, in two passes: first where each field is, then one column after
//! another, each in a loop that knows the column's form.

use std::ops::Range;

use qprice_db::{Affinity, Generated, Table};
use rusqlite::types::ValueRef;

use super::scan::Piece;
use crate::data::{Column, Datum, TextCache, Texts};

/// Where the wanted columns are in a row.
pub(super) struct Layout {
    /// Where each wanted column is read from.
    sources: Vec<Source>,
    /// How many fields of a record it takes to reach the last that is wanted.
    width: usize,
}

#[derive(Clone, Copy)]
enum Source {
    Rowid,
    /// SQLite stores the whole reals of a REAL column as integers.
    Field {
        position: usize,
        is_real: bool,
    },
}

pub(super) struct Records<'a> {
    layout: &'a Layout,
    /// The rows that are decoded.
    pub piece: Piece,
    /// Set when it stops at a record that is sound, but that only SQLite can read.
    pub needs_sqlite: bool,
    cache: TextCache<'a>,
    /// The rows that are located, and the first `layout.width` fields of each.
    rowids: Vec<i64>,
    fields: Vec<Field>,
}

/// A field that is known to lie within its record.
#[derive(Clone, Copy, Default)]
struct Field {
    serial_type: u32,
    start: u32,
}

impl Layout {
    /// `None` if the table's records do not hold all of the `wanted` columns.
    pub fn new(table: &Table, wanted: &[usize]) -> Option<Self> {
        let is_stored = |it: &&qprice_db::Column| it.generated != Some(Generated::Virtual);
        let mut width = 0;
        let source = |&column: &usize| {
            if column == table.columns.len() || Some(column) == table.rowid_alias {
                return Some(Source::Rowid);
            }
            let affinity = table.columns.get(column).filter(is_stored)?.affinity;
            let position = table.columns[..column].iter().filter(is_stored).count();
            width = width.max(position + 1);
            Some(Source::Field { position, is_real: affinity == Affinity::Real })
        };
        let sources = wanted.iter().map(source).collect::<Option<_>>()?;
        (!table.without_rowid).then_some(Self { sources, width })
    }
}

impl<'a> Records<'a> {
    pub fn new(layout: &'a Layout, texts: &'a Texts) -> Self {
        Self {
            layout,
            piece: Piece::new(layout.sources.len()),
            needs_sqlite: false,
            cache: TextCache::new(texts),
            rowids: Vec::new(),
            fields: Vec::new(),
        }
    }

    /// Finds the fields of the record at `range` of `bytes`. `None` if it is malformed, or older
    /// than some wanted column and so lacks it.
    #[inline]
    pub fn locate(&mut self, rowid: i64, bytes: &[u8], range: Range<usize>) -> Option<()> {
        let end = u32::try_from(range.end).ok()? as usize;
        let (record, mut at) = (bytes.get(range.clone())?, 0);
        let header = record.get(..varint(record, &mut at)? as usize)?;
        let (mut start, first) =
            (range.start + header.len(), self.rowids.len() * self.layout.width);
        if self.fields.len() < first + self.layout.width {
            self.fields.resize(first + self.layout.width, Field::default());
        }
        for field in &mut self.fields[first..first + self.layout.width] {
            let (serial_type, size) = match header.get(at) {
                Some(&short @ ..0x80) => {
                    at += 1;
                    (short.into(), SHORT_SIZES[usize::from(short)] as usize)
                }
                Some(_) => {
                    let long = u32::try_from(varint(header, &mut at)?).ok()?;
                    (long, size_of_field(long))
                }
                None => {
                    self.needs_sqlite = at == header.len() && start == end;
                    return None;
                }
            };
            *field = Field { serial_type, start: start as u32 };
            start = start.saturating_add(size);
        }
        self.rowids.push(rowid);
        (start == end || start < end && at < header.len()).then_some(())
    }

    /// Decodes the records that have been located in `bytes`.
    pub fn decode(&mut self, bytes: &[u8]) {
        let Self { layout, piece, cache, rowids, fields, .. } = self;
        let records = &fields[..rowids.len() * layout.width];
        for (column, &source) in piece.columns.iter_mut().zip(&layout.sources) {
            match source {
                Source::Rowid => column.extend(rowids.iter().map(|&rowid| Datum::Int(rowid))),
                Source::Field { position, is_real } => {
                    let fields = records.chunks_exact(layout.width).map(|record| record[position]);
                    append(column, fields, bytes, is_real, cache);
                }
            }
        }
        piece.len += rowids.len();
        rowids.clear();
    }
}

#[inline]
fn append(
    column: &mut Column,
    fields: impl Iterator<Item = Field> + Clone,
    bytes: &[u8],
    is_real: bool,
    cache: &mut TextCache<'_>,
) {
    let fits = match column {
        Column::Ints(ints) if !is_real => {
            push_all(ints, fields.clone(), Column::NULL_INT, |field| {
                field.integer(bytes).and_then(Column::narrow)
            })
        }
        Column::Reals(reals) => push_all(reals, fields.clone(), f64::NAN, |field| {
            field.real(bytes).or_else(|| Some(field.integer(bytes).filter(|_| is_real)? as f64))
        }),
        Column::Texts(ids) => push_all(ids, fields.clone(), Column::NULL_TEXT, |field| {
            Some(cache.intern_prefix(&bytes[field.start as usize..], field.text(bytes)?.len()))
        }),
        _ => false,
    };
    if !fits {
        column.extend(fields.map(|field| match field.value(bytes) {
            ValueRef::Integer(int) if is_real => Datum::Real(int as f64),
            value => Datum::interned_by(value, |bytes| cache.intern(bytes)),
        }));
    }
}

/// Pushes nothing, and returns false, if some field is neither NULL nor taken by `read`.
#[inline(always)]
fn push_all<T: Copy>(
    values: &mut Vec<T>,
    fields: impl Iterator<Item = Field>,
    null: T,
    mut read: impl FnMut(Field) -> Option<T>,
) -> bool {
    let (len, mut fits) = (values.len(), true);
    // With no early exit, the vector's capacity is checked only once.
    values.extend(fields.map(|field| {
        read(field).unwrap_or_else(|| {
            fits &= field.serial_type == 0;
            null
        })
    }));
    if !fits {
        values.truncate(len);
    }
    fits
}

impl Field {
    fn value(self, bytes: &[u8]) -> ValueRef<'_> {
        let number = self.integer(bytes).map(ValueRef::Integer);
        let number = number.or_else(|| self.real(bytes).map(ValueRef::Real));
        number.unwrap_or_else(|| match self.text(bytes) {
            Some(text) => ValueRef::Text(text),
            None if self.serial_type >= 12 => ValueRef::Blob(self.content(bytes)),
            None => ValueRef::Null,
        })
    }

    #[inline(always)]
    fn integer(self, bytes: &[u8]) -> Option<i64> {
        if !matches!(self.serial_type, 1..=6 | 8 | 9) {
            return None;
        }
        // Shifting a whole word spares a branch on the size, which varies by row.
        let bits = 8 * SHORT_SIZES[self.serial_type as usize];
        let stored = (self.word(bytes) as i64).wrapping_shr(64 - bits);
        Some(if bits == 0 { i64::from(self.serial_type) - 8 } else { stored })
    }

    /// SQLite reads NaN as NULL.
    #[inline(always)]
    fn real(self, bytes: &[u8]) -> Option<f64> {
        (self.serial_type == 7).then(|| f64::from_bits(self.word(bytes))).filter(|it| !it.is_nan())
    }

    #[inline(always)]
    fn text(self, bytes: &[u8]) -> Option<&[u8]> {
        (self.serial_type >= 13 && self.serial_type % 2 == 1).then(|| self.content(bytes))
    }

    /// Of a text or a blob.
    #[inline(always)]
    fn content(self, bytes: &[u8]) -> &[u8] {
        &bytes[self.start as usize..][..(self.serial_type as usize - 12) / 2]
    }

    /// The eight bytes at its start, with zeros for those past the end.
    #[inline(always)]
    fn word(self, bytes: &[u8]) -> u64 {
        let rest = &bytes[self.start as usize..];
        let padded =
            || (0..8).fold(0, |word, at| word << 8 | rest.get(at).map_or(0, |&it| u64::from(it)));
        rest.first_chunk().map_or_else(padded, |word| u64::from_be_bytes(*word))
    }
}

/// By serial type, for those that take one byte of a header. The reserved ones fit in no record.
const SHORT_SIZES: [u32; 0x80] = {
    let (mut sizes, mut at) = ([0; 0x80], 0);
    while at < sizes.len() {
        sizes[at] = match at {
            ..12 => [0, 1, 2, 3, 4, 6, 8, 8, 0, 0, u32::MAX, u32::MAX][at],
            _ => (at as u32 - 12) / 2,
        };
        at += 1;
    }
    sizes
};

fn size_of_field(serial_type: u32) -> usize {
    SHORT_SIZES.get(serial_type as usize).map_or_else(|| (serial_type - 12) / 2, |&it| it) as usize
}

/// Reads the variable-length integer at `at`, and moves past it.
#[inline(always)]
pub(super) fn varint(bytes: &[u8], at: &mut usize) -> Option<u64> {
    let mut value = 0;
    for _ in 0..8 {
        let byte = *bytes.get(*at)?;
        *at += 1;
        value = value << 7 | u64::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(value);
        }
    }
    *at += 1;
    Some(value << 8 | u64::from(*bytes.get(*at - 1)?))
}
