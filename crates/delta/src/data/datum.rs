//! A value that is cheap to copy, hash and compare.

use std::cmp::Ordering;

use qprice_db::{Collation, Value};
use rusqlite::types::ValueRef;

use super::{TextId, Texts};

/// A value whose bytes, if it has any, live in [`Texts`].
///
/// As with [`Value`], `==` is identity: `1` is not `1.0`. SQL's equality is identity of
/// [`Datum::key`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Datum {
    Null,
    Int(i64),
    Real(f64),
    Text(TextId),
    Blob(TextId),
}

impl Datum {
    pub fn new(value: ValueRef<'_>, texts: &Texts) -> Self {
        Self::interned_by(value, |bytes| texts.intern(bytes))
    }

    #[inline(always)]
    pub fn interned_by(value: ValueRef<'_>, intern: impl FnOnce(&[u8]) -> TextId) -> Self {
        match value {
            ValueRef::Null => Self::Null,
            ValueRef::Integer(int) => Self::Int(int),
            ValueRef::Real(real) => Self::Real(real),
            ValueRef::Text(text) => Self::Text(intern(text)),
            ValueRef::Blob(blob) => Self::Blob(intern(blob)),
        }
    }

    /// A real, or NULL for NaN, as SQLite stores it.
    #[inline]
    pub fn real(real: f64) -> Self {
        if real.is_nan() { Self::Null } else { Self::Real(real) }
    }

    #[inline]
    pub fn truth(truth: bool) -> Self {
        Self::Int(truth.into())
    }

    pub fn view(self, texts: &Texts) -> ValueRef<'_> {
        match self {
            Self::Null => ValueRef::Null,
            Self::Int(int) => ValueRef::Integer(int),
            Self::Real(real) => ValueRef::Real(real),
            Self::Text(id) => ValueRef::Text(texts.bytes(id)),
            Self::Blob(id) => ValueRef::Blob(texts.bytes(id)),
        }
    }

    pub fn to_value(self, texts: &Texts) -> Value {
        self.view(texts).into()
    }

    #[inline]
    pub fn is_null(self) -> bool {
        matches!(self, Self::Null)
    }

    /// The one value that stands for all those that SQL's `IS` finds equal to this one.
    #[inline(always)]
    pub fn key(self, collation: Collation, texts: &Texts) -> Self {
        match self {
            Self::Real(real) if compare_int_real(real as i64, real).is_eq() => {
                Self::Int(real as i64)
            }
            Self::Text(id) if collation != Collation::Binary => {
                Self::Text(texts.key(id, collation))
            }
            other => other,
        }
    }

    /// SQLite's order: NULL, then numbers, then text, then blobs.
    #[inline(always)]
    pub fn compare(self, other: Self, collation: Collation, texts: &Texts) -> Ordering {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a.cmp(&b),
            (Self::Real(a), Self::Real(b)) => a.partial_cmp(&b).unwrap_or(Ordering::Equal),
            (Self::Int(a), Self::Real(b)) => compare_int_real(a, b),
            (Self::Real(a), Self::Int(b)) => compare_int_real(b, a).reverse(),
            (Self::Text(a), Self::Text(b)) => texts.compare(a, b, collation),
            (Self::Blob(a), Self::Blob(b)) => texts.compare(a, b, Collation::Binary),
            _ => self.type_rank().cmp(&other.type_rank()),
        }
    }

    /// An arbitrary total order in which only identical values tie.
    pub fn compare_identity(self, other: Self) -> Ordering {
        self.identity().cmp(&other.identity())
    }

    /// Equal exactly for identical values.
    #[inline]
    pub fn identity(self) -> (u8, u64) {
        (self.type_rank(), self.word())
    }

    /// A word that tells apart the values of one type.
    #[inline]
    pub fn word(self) -> u64 {
        match self {
            Self::Null => 0x9e37_79b9_7f4a_7c15,
            Self::Int(int) => int as u64,
            // Adding zero turns -0.0 into 0.0.
            Self::Real(real) => (real + 0.0).to_bits(),
            Self::Text(id) | Self::Blob(id) => id.into(),
        }
    }

    fn type_rank(self) -> u8 {
        match self {
            Self::Null => 0,
            Self::Int(_) => 1,
            Self::Real(_) => 2,
            Self::Text(_) => 3,
            Self::Blob(_) => 4,
        }
    }
}

/// Compares without rounding the integer to a real.
#[inline]
fn compare_int_real(int: i64, real: f64) -> Ordering {
    match (int as f64).partial_cmp(&real) {
        Some(Ordering::Equal) => i128::from(int).cmp(&(real as i128)),
        unequal => unequal.unwrap_or(Ordering::Equal),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_integers_are_not_rounded_to_meet_reals() {
        let (texts, binary) = (Texts::default(), Collation::Binary);
        let two_to_63 = Datum::Real(2f64.powi(63));
        assert!(Datum::Int(i64::MAX).compare(two_to_63, binary, &texts).is_lt());
        assert_eq!(two_to_63.key(binary, &texts), two_to_63);
        assert_eq!(Datum::Real(-2f64.powi(63)).key(binary, &texts), Datum::Int(i64::MIN));
        assert!(
            Datum::Int((1 << 53) + 1).compare(Datum::Real(2f64.powi(53)), binary, &texts).is_gt()
        );
    }
}
