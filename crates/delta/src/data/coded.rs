//! A column of few values, as a dictionary and a small code for each row.

use std::sync::Arc;

use hashbrown::HashMap;

use super::{Column, Datum};

/// A position in a dictionary.
pub(crate) type Code = u16;

/// Takes a half to an eighth of the memory of a plain column, and lets a condition be evaluated
/// once for each value.
#[derive(Clone, Debug)]
pub(crate) struct Coded {
    codes: Vec<Code>,
    /// Shared with the columns that are taken from this one, which may not use all of it.
    dictionary: Arc<Dictionary>,
}

#[derive(Debug)]
struct Dictionary {
    values: Vec<Datum>,
    codes: HashMap<(u8, u64), Code>,
    has_reals: bool,
}

impl Coded {
    /// The most values in a dictionary. So many stay in the processor's cache.
    pub const MOST_VALUES: usize = 1 << 12;

    /// Each of `codes` is a position in `values`, which may hold a value twice.
    pub fn new(codes: Vec<Code>, values: Vec<Datum>) -> Self {
        let dictionary = Dictionary {
            codes: values.iter().map(|&value| bits(value)).zip(0..).collect(),
            has_reals: values.iter().any(|value| matches!(value, Datum::Real(_))),
            values,
        };
        Self { codes, dictionary: dictionary.into() }
    }

    pub fn codes(&self) -> &[Code] {
        &self.codes
    }

    /// By code.
    pub fn values(&self) -> &[Datum] {
        &self.dictionary.values
    }

    pub fn has_reals(&self) -> bool {
        self.dictionary.has_reals
    }

    #[inline]
    pub fn gather(&self, rows: impl Iterator<Item = usize>) -> impl Iterator<Item = Datum> {
        let (codes, values) = (self.codes(), self.values());
        rows.map(move |row| values[usize::from(codes[row])])
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Datum> {
        let values = self.values();
        self.codes.iter().map(move |&code| values[usize::from(code)])
    }

    /// Other rows with the same dictionary.
    pub fn with_codes(&self, codes: Vec<Code>) -> Self {
        Self { codes, dictionary: self.dictionary.clone() }
    }

    /// Adds a row, or returns false if the dictionary lacks its value.
    #[inline]
    pub fn try_push(&mut self, datum: Datum) -> bool {
        self.dictionary.codes.get(&bits(datum)).map(|&code| self.codes.push(code)).is_some()
    }

    pub fn swap_remove(&mut self, row: usize) {
        self.codes.swap_remove(row);
    }

    pub fn to_plain(&self) -> Column {
        self.iter().collect()
    }
}

/// Unlike [`Datum::identity`], it tells -0.0 from 0.0, as some functions do.
fn bits(datum: Datum) -> (u8, u64) {
    let (kind, word) = datum.identity();
    (kind, if let Datum::Real(real) = datum { real.to_bits() } else { word })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_stays_coded_until_it_is_given_a_value_that_its_dictionary_lacks() {
        let coded = Column::Coded(Coded::new(vec![0, 1, 0], vec![Datum::Real(0.0), Datum::Null]));
        let mut column = coded.take([2, 1, 0].into_iter());
        column.set(0, Datum::Null);
        assert!(matches!(column, Column::Coded(_)));
        column.set(1, Datum::Real(-0.0));
        assert_eq!(format!("{column:?}"), "Reals([NaN, -0.0, 0.0])");
    }
}
