//! Decodes SQLite's records into columns.
//!
//! It takes a few pages at a time, in two passes: first where each field is, then one column after
//! another, each in a loop that knows the column's form.

use std::ops::Range;

use qprice_db::{Affinity, Generated, Table};

use super::coding::{Codebook, Coder, Part};
use super::field::{Field, SHORT_SIZES, size_of_field, varint};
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
    Field { position: usize, is_real: bool },
}

pub(super) struct Records<'a> {
    layout: &'a Layout,
    /// The rows that are decoded.
    pub piece: Piece<Part>,
    /// Set when it stops at a record that is sound, but that only SQLite can read.
    pub needs_sqlite: bool,
    cache: TextCache<'a>,
    /// For each column, until it has too many values.
    coders: Vec<Option<Coder<'a>>>,
    /// The rows that are located, and the first `layout.width` fields of each.
    rowids: Vec<i64>,
    fields: Vec<Field>,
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
    pub fn new(layout: &'a Layout, books: &'a [Codebook], texts: &'a Texts) -> Self {
        Self {
            layout,
            piece: Piece::new(layout.sources.len()),
            needs_sqlite: false,
            cache: TextCache::new(texts),
            coders: books.iter().map(|book| Some(Coder::new(book))).collect(),
            rowids: Vec::new(),
            fields: Vec::new(),
        }
    }

    /// Finds the fields of the record at `range` of `bytes`. `None` if it is malformed, or older
    /// than some wanted column and so lacks it.
    #[inline(always)]
    pub fn locate(&mut self, rowid: i64, bytes: &[u8], range: Range<usize>) -> Option<()> {
        let (width, end) = (self.layout.width, u64::from(u32::try_from(range.end).ok()?));
        let (record, mut at) = (bytes.get(range.clone())?, 0);
        let header = record.get(..varint(record, &mut at)? as usize)?;
        let (body, first) = ((range.start + header.len()) as u64, self.rowids.len() * width);
        if self.fields.len() < first + width {
            self.fields.resize(first + width, Field::default());
        }
        let fields = &mut self.fields[first..first + width];
        self.rowids.push(rowid);
        // Nearly always each type takes one byte. If one does not, the fields seem not to fit.
        if let Some((types, later)) = header.get(at..).and_then(|it| it.split_at_checked(width)) {
            let mut start = body;
            for (field, &short) in fields.iter_mut().zip(types) {
                *field = Field { serial_type: short.into(), start: start as u32 };
                start += u64::from(SHORT_SIZES[usize::from(short)]);
            }
            if start == end || start < end && !later.is_empty() {
                return Some(());
            }
        }
        let mut start = body;
        for field in fields {
            if at >= header.len() {
                self.needs_sqlite = at == header.len() && start == end;
                return None;
            }
            let serial_type = u32::try_from(varint(header, &mut at)?).ok()?;
            *field = Field { serial_type, start: start as u32 };
            start += size_of_field(serial_type) as u64;
        }
        (start == end || start < end && at < header.len()).then_some(())
    }

    /// Decodes the records that have been located in `bytes`.
    pub fn decode(&mut self, bytes: &[u8]) {
        let Self { layout, piece, cache, coders, rowids, fields, .. } = self;
        let records = &fields[..rowids.len() * layout.width];
        for ((part, coder), &source) in piece.columns.iter_mut().zip(coders).zip(&layout.sources) {
            let Source::Field { position, is_real } = source else {
                part.plain.extend(rowids.iter().map(|&rowid| Datum::Int(rowid)));
                continue;
            };
            let fields = records.chunks_exact(layout.width).map(move |record| record[position]);
            let encode = |coder: &mut Coder<'_>| {
                coder.encode(fields.clone(), bytes, is_real, cache, &mut part.codes)
            };
            let coded = coder.as_mut().map_or(0, encode);
            if coded < rowids.len() {
                *coder = None;
                let rest = records[coded * layout.width..].chunks_exact(layout.width);
                append(&mut part.plain, rest.map(|record| record[position]), bytes, is_real, cache);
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
        column.extend(fields.map(|field| field.datum(bytes, is_real, cache)));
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
