//! A stored column, in the narrowest form that holds its values.

use super::{Coded, Datum, TextId};

/// The values of a column. Each typed form spends one bit pattern on NULL.
#[derive(Clone, Debug)]
pub(crate) enum Column {
    Ints(Vec<i32>),
    Reals(Vec<f64>),
    Texts(Vec<TextId>),
    Mixed(Vec<Datum>),
    Coded(Coded),
}

impl Default for Column {
    fn default() -> Self {
        Self::Ints(Vec::new())
    }
}

impl Column {
    pub const NULL_INT: i32 = i32::MIN;
    pub const NULL_TEXT: TextId = TextId::MAX;

    pub fn len(&self) -> usize {
        match self {
            Self::Ints(ints) => ints.len(),
            Self::Reals(reals) => reals.len(),
            Self::Texts(texts) => texts.len(),
            Self::Mixed(data) => data.len(),
            Self::Coded(coded) => coded.codes().len(),
        }
    }

    /// `int` as [`Column::Ints`] holds it, if that can.
    #[inline]
    pub fn narrow(int: i64) -> Option<i32> {
        fits_narrow(int).then_some(int as i32)
    }

    /// How many bytes its values take.
    pub fn size(&self) -> usize {
        match self {
            Self::Ints(ints) => size_of_val(ints.as_slice()),
            Self::Reals(reals) => size_of_val(reals.as_slice()),
            Self::Texts(texts) => size_of_val(texts.as_slice()),
            Self::Mixed(data) => size_of_val(data.as_slice()),
            Self::Coded(coded) => size_of_val(coded.codes()),
        }
    }

    pub fn get(&self, row: usize) -> Datum {
        match self {
            Self::Ints(ints) => from_int(ints[row]),
            Self::Reals(reals) => Datum::real(reals[row]),
            Self::Texts(texts) => from_text(texts[row]),
            Self::Mixed(data) => data[row],
            Self::Coded(coded) => coded.values()[usize::from(coded.codes()[row])],
        }
    }

    /// The values in the given rows.
    #[inline]
    pub fn gather(&self, rows: impl Iterator<Item = u32>) -> Vec<Datum> {
        let rows = rows.map(|row| row as usize);
        match self {
            Self::Ints(ints) => rows.map(|row| from_int(ints[row])).collect(),
            Self::Reals(reals) => rows.map(|row| Datum::real(reals[row])).collect(),
            Self::Texts(texts) => rows.map(|row| from_text(texts[row])).collect(),
            Self::Mixed(data) => rows.map(|row| data[row]).collect(),
            Self::Coded(coded) => coded.gather(rows).collect(),
        }
    }

    /// A column of the values in the given rows, with room to [`set`](Self::set) them.
    pub fn take(&self, rows: impl ExactSizeIterator<Item = u32>) -> Self {
        fn take<T: Copy>(values: &[T], rows: impl ExactSizeIterator<Item = u32>) -> Vec<T> {
            let mut taken = Vec::with_capacity(rows.len() + 1);
            taken.extend(rows.map(|row| values[row as usize]));
            taken
        }
        match self {
            Self::Ints(ints) => Self::Ints(take(ints, rows)),
            Self::Reals(reals) => Self::Reals(take(reals, rows)),
            Self::Texts(texts) => Self::Texts(take(texts, rows)),
            Self::Mixed(data) => Self::Mixed(take(data, rows)),
            Self::Coded(coded) => Self::Coded(coded.with_codes(take(coded.codes(), rows))),
        }
    }

    pub fn has_null(&self) -> bool {
        match self {
            Self::Ints(ints) => ints.contains(&Self::NULL_INT),
            Self::Reals(reals) => reals.iter().any(|real| real.is_nan()),
            Self::Texts(texts) => texts.contains(&Self::NULL_TEXT),
            Self::Mixed(data) => data.contains(&Datum::Null),
            Self::Coded(coded) => coded.iter().any(Datum::is_null),
        }
    }

    /// Whether that is known from its form.
    pub fn has_no_reals(&self) -> bool {
        match self {
            Self::Ints(_) | Self::Texts(_) => true,
            Self::Reals(_) | Self::Mixed(_) => false,
            Self::Coded(coded) => !coded.has_reals(),
        }
    }

    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(Datum)) {
        match self {
            Self::Ints(ints) => ints.iter().for_each(|&int| visit(from_int(int))),
            Self::Reals(reals) => reals.iter().for_each(|&real| visit(Datum::real(real))),
            Self::Texts(texts) => texts.iter().for_each(|&text| visit(from_text(text))),
            Self::Mixed(data) => data.iter().copied().for_each(visit),
            Self::Coded(coded) => coded.iter().for_each(visit),
        }
    }

    /// Visits each value at least once, and perhaps others of the column that it was taken from.
    #[inline]
    pub fn for_each_value(&self, visit: impl FnMut(Datum)) {
        match self {
            Self::Coded(coded) => coded.values().iter().copied().for_each(visit),
            plain => plain.for_each(visit),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, datum: Datum) {
        match (&mut *self, datum) {
            (Self::Ints(ints), Datum::Int(int)) if fits_narrow(int) => ints.push(int as i32),
            (Self::Ints(ints), Datum::Null) => ints.push(Self::NULL_INT),
            (Self::Reals(reals), Datum::Real(real)) => reals.push(real),
            (Self::Reals(reals), Datum::Null) => reals.push(f64::NAN),
            (Self::Texts(texts), Datum::Text(text)) => texts.push(text),
            (Self::Texts(texts), Datum::Null) => texts.push(Self::NULL_TEXT),
            (Self::Mixed(data), _) => data.push(datum),
            (Self::Coded(coded), _) => {
                if !coded.try_push(datum) {
                    self.widen_and_push(datum);
                }
            }
            _ => self.widen_and_push(datum),
        }
    }

    #[inline]
    pub fn set(&mut self, row: u32, datum: Datum) {
        // Pushing finds the form that holds it.
        self.push(datum);
        match self {
            Self::Ints(ints) => _ = ints.swap_remove(row as usize),
            Self::Reals(reals) => _ = reals.swap_remove(row as usize),
            Self::Texts(texts) => _ = texts.swap_remove(row as usize),
            Self::Mixed(data) => _ = data.swap_remove(row as usize),
            Self::Coded(coded) => coded.swap_remove(row as usize),
        }
    }

    /// Moves the values of `other` to its end. If it is empty, it first makes room for `expected`.
    pub fn append(&mut self, other: &mut Self, expected: usize) {
        if self.len() == 0 {
            *self = match other {
                Self::Ints(_) => Self::Ints(Vec::with_capacity(expected)),
                Self::Reals(_) => Self::Reals(Vec::with_capacity(expected)),
                Self::Texts(_) => Self::Texts(Vec::with_capacity(expected)),
                Self::Mixed(_) | Self::Coded(_) => Self::Mixed(Vec::with_capacity(expected)),
            };
        }
        match (&mut *self, other) {
            (Self::Ints(ints), Self::Ints(more)) => ints.append(more),
            (Self::Reals(reals), Self::Reals(more)) => reals.append(more),
            (Self::Texts(texts), Self::Texts(more)) => texts.append(more),
            (_, other) => std::mem::take(other).for_each(|datum| self.push(datum)),
        }
    }

    #[cold]
    fn widen_and_push(&mut self, datum: Datum) {
        let len = self.len();
        let all_null =
            matches!(self, Self::Ints(ints) if ints.iter().all(|&int| int == Self::NULL_INT));
        *self = match (&*self, datum) {
            (Self::Coded(coded), _) => coded.to_plain(),
            (_, Datum::Real(_)) if all_null => Self::Reals(vec![f64::NAN; len]),
            (_, Datum::Text(_)) if all_null => Self::Texts(vec![Self::NULL_TEXT; len]),
            _ => Self::Mixed(self.gather(0..len as u32)),
        };
        self.push(datum);
    }
}

impl FromIterator<Datum> for Column {
    fn from_iter<I: IntoIterator<Item = Datum>>(data: I) -> Self {
        let mut column = Self::default();
        column.extend(data);
        column
    }
}

impl Extend<Datum> for Column {
    fn extend<I: IntoIterator<Item = Datum>>(&mut self, data: I) {
        data.into_iter().for_each(|datum| self.push(datum));
    }
}

#[inline]
fn fits_narrow(int: i64) -> bool {
    int.unsigned_abs() <= i32::MAX as u64
}

#[inline]
fn from_int(int: i32) -> Datum {
    if int == Column::NULL_INT { Datum::Null } else { Datum::Int(int.into()) }
}

#[inline]
fn from_text(text: TextId) -> Datum {
    if text == Column::NULL_TEXT { Datum::Null } else { Datum::Text(text) }
}
