//! One value of a record, in SQLite's serial format.

use rusqlite::types::ValueRef;

use crate::data::{Datum, TextCache};

/// A field that is known to lie within its record.
#[derive(Clone, Copy, Default)]
pub(super) struct Field {
    pub serial_type: u32,
    pub start: u32,
}

impl Field {
    /// SQLite stores the whole reals of a REAL column as integers, which `is_real` undoes.
    pub fn datum(self, bytes: &[u8], is_real: bool, cache: &mut TextCache<'_>) -> Datum {
        match self.value(bytes) {
            ValueRef::Integer(int) if is_real => Datum::Real(int as f64),
            value => Datum::interned_by(value, |bytes| cache.intern(bytes)),
        }
    }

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
    pub fn integer(self, bytes: &[u8]) -> Option<i64> {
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
    pub fn real(self, bytes: &[u8]) -> Option<f64> {
        (self.serial_type == 7).then(|| f64::from_bits(self.word(bytes))).filter(|it| !it.is_nan())
    }

    #[inline(always)]
    pub fn text(self, bytes: &[u8]) -> Option<&[u8]> {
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

/// By a byte of a header, the size of its field. A reserved type, or the start of a longer one, has
/// a size that fits in no record.
pub(super) const SHORT_SIZES: [u32; 0x100] = {
    let (mut sizes, mut at) = ([u32::MAX; 0x100], 0);
    while at < 0x80 {
        sizes[at] = match at {
            ..12 => [0, 1, 2, 3, 4, 6, 8, 8, 0, 0, u32::MAX, u32::MAX][at],
            _ => (at as u32 - 12) / 2,
        };
        at += 1;
    }
    sizes
};

pub(super) fn size_of_field(serial_type: u32) -> usize {
    (if serial_type < 12 { SHORT_SIZES[serial_type as usize] } else { (serial_type - 12) / 2 })
        as usize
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
