//! What the values of a column or an expression can be, on the database and on every neighbour.

use std::sync::OnceLock;

use hashbrown::HashSet;
use qprice_db::{Collation, Table, Value};

use crate::data::{Column, Datum, Texts};
use crate::expr::{Arithmetic, Assumption, Class, Expr, Op, Returns};
use crate::store::StoredTable;

/// An upper bound: it may allow values that never occur, but none occurs that it does not allow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Profile {
    kinds: u8,
    /// No number is further from zero.
    magnitude: f64,
    /// Whether two of its texts may differ in case alone.
    varies_in_case: bool,
}

const INTEGER: u8 = 1;
/// A real that equals some integer.
const WHOLE: u8 = 2;
const FRACTION: u8 = 4;
const TEXT: u8 = 8;
const BLOB: u8 = 16;
const REAL: u8 = WHOLE | FRACTION;
const NUMBER: u8 = INTEGER | REAL;

/// Safely below the greatest integer, whatever rounding the bounds have suffered.
pub(super) const FITS: f64 = (1_u64 << 62) as f64;

/// The profiles of a stored table's columns, each worked out when it is first asked for.
pub(crate) struct Profiles(Vec<(Collation, OnceLock<Profile>)>);

impl Profiles {
    pub fn new(table: &Table) -> Self {
        let collations =
            table.columns.iter().map(|column| column.collation).chain([Collation::Binary]);
        Self(collations.map(|collation| (collation, OnceLock::new())).collect())
    }
}

impl StoredTable {
    pub(super) fn profile(&self, column: usize, texts: &Texts) -> Profile {
        let (collation, profile) = &self.profiles.0[column];
        *profile.get_or_init(|| {
            let relations = [&self.base, &self.changes.relation];
            let mut profile = relations
                .map(|it| Profile::of_column(it.column(column)))
                .into_iter()
                .fold(Profile::NULL, Profile::or);
            if *collation == Collation::NoCase {
                let words: HashSet<u64> = relations
                    .iter()
                    .flat_map(|it| Vec::clone(&it.vocabulary(column)))
                    .map(Datum::word)
                    .collect();
                let folded: HashSet<_> =
                    words.iter().map(|&word| texts.key(word as u32, Collation::NoCase)).collect();
                profile.varies_in_case = folded.len() < words.len();
            }
            profile
        })
    }
}

impl Profile {
    pub const NULL: Self = Self::new(0, 0.0);
    pub const ANY: Self = Self::new(NUMBER | TEXT | BLOB, f64::INFINITY);
    pub const TEXT: Self = Self::new(TEXT, 0.0);
    const TRUTH: Self = Self::integer(1.0);

    const fn new(kinds: u8, magnitude: f64) -> Self {
        Self { kinds, magnitude, varies_in_case: kinds & TEXT != 0 }
    }

    pub const fn integer(magnitude: f64) -> Self {
        Self::new(INTEGER, magnitude)
    }

    pub const fn real(magnitude: f64) -> Self {
        Self::new(REAL, magnitude)
    }

    /// Allows what either does.
    pub fn or(self, other: Self) -> Self {
        let varies_in_case =
            self.varies_in_case || other.varies_in_case || self.kinds & other.kinds & TEXT != 0;
        Self {
            kinds: self.kinds | other.kinds,
            magnitude: self.magnitude.max(other.magnitude),
            varies_in_case,
        }
    }

    /// Whether two values can be equal under `collation` and yet show differently in an answer.
    pub fn is_ambiguous(self, collation: Collation) -> bool {
        let texts_are = match collation {
            Collation::Binary => false,
            Collation::NoCase => self.varies_in_case,
            Collation::RTrim | Collation::Unknown => true,
        };
        (self.has(INTEGER) && self.has(WHOLE)) || (self.has(TEXT) && texts_are)
    }

    pub fn satisfies(self, assumption: Assumption) -> bool {
        !self.has(match assumption {
            Assumption::NoText => TEXT,
            Assumption::NoNumber => NUMBER,
            Assumption::RealsOnly => TEXT | INTEGER,
        })
    }

    /// Whether it may hold an integer that is close to overflowing.
    pub fn has_huge_integer(self) -> bool {
        self.has(INTEGER) && self.magnitude >= FITS
    }

    /// The profile of a sum of at most `rows` of its values.
    pub fn summed(self, rows: f64) -> Self {
        let numbers = self.as_number();
        Self::new(
            numbers.kinds | if numbers.has(REAL) { REAL } else { 0 },
            times(numbers.magnitude, rows),
        )
    }

    pub fn magnitude(self) -> f64 {
        self.as_number().magnitude
    }

    pub fn has_blob(self) -> bool {
        self.has(BLOB)
    }

    pub fn has_real(self) -> bool {
        self.as_number().has(REAL)
    }

    /// The profile of `expr`, given those of the columns and parameters that it reads.
    pub fn of(expr: &Expr, leaf: &dyn Fn(&Expr) -> Self) -> Self {
        let (op, operands) = match expr {
            Expr::Constant(value) => return Self::of_value(value),
            Expr::Column(_) | Expr::Param(_) => return leaf(expr),
            Expr::Op(op, operands) => (op, operands),
        };
        let operand = |position: usize| Self::of(&operands[position], leaf);
        let any_of = |positions: &mut dyn Iterator<Item = usize>| {
            positions.map(operand).fold(Self::NULL, Self::or)
        };
        match op {
            Op::Compare(..) | Op::And | Op::Or | Op::Not | Op::In(_) => Self::TRUTH,
            Op::Arithmetic(how) => {
                Self::of_arithmetic(*how, operand(0).as_number(), operand(1).as_number())
            }
            Op::Case => any_of(&mut (1..operands.len()).step_by(2).chain([operands.len() - 1])),
            Op::Coalesce => any_of(&mut (0..operands.len())),
            Op::Assume(_) => operand(0),
            Op::Convert(Class::Numeric) => operand(0).or(operand(0).as_number()),
            Op::Convert(Class::Text) => Self::new(TEXT | BLOB, 0.0),
            Op::Key(_) => Self::ANY,
            Op::Call(function) => match function.returns {
                Returns::Text => Self::TEXT,
                Returns::Blob => Self::new(BLOB, 0.0),
                Returns::TextOrBlob => Self::new(TEXT | operand(0).kinds & BLOB, 0.0),
                Returns::Real => Self::real(f64::INFINITY),
                Returns::SmallInteger => Self::integer((1_u64 << 40) as f64),
                Returns::Rounded => {
                    Self::new(operand(0).summed(1.0).kinds, operand(0).magnitude() + 1.0)
                }
                Returns::RoundedInteger => Self::integer(operand(0).magnitude() + 1.0),
                Returns::Number => Self::new(NUMBER, f64::INFINITY),
                Returns::Operand => any_of(&mut (0..operands.len())),
                Returns::Anything => Self::ANY,
            },
        }
    }

    fn of_arithmetic(how: Arithmetic, a: Self, b: Self) -> Self {
        let magnitude = match how {
            Arithmetic::Add | Arithmetic::Subtract => a.magnitude + b.magnitude,
            Arithmetic::Multiply => times(a.magnitude, b.magnitude),
            Arithmetic::Divide if b.has(FRACTION) => f64::INFINITY,
            Arithmetic::Divide | Arithmetic::Remainder => a.magnitude,
        };
        let integers = a.kinds & b.kinds & INTEGER;
        let has_real = a.has(REAL) || b.has(REAL) || magnitude >= FITS;
        Self::new(integers | if has_real { REAL } else { 0 }, magnitude)
    }

    fn of_value(value: &Value) -> Self {
        match *value {
            Value::Null => Self::NULL,
            Value::Integer(int) => Self::of_datum(Datum::Int(int)),
            Value::Real(real) => Self::of_datum(Datum::Real(real)),
            Value::Text(_) => Self { varies_in_case: false, ..Self::TEXT },
            Value::Blob(_) => Self::new(BLOB, 0.0),
        }
    }

    fn of_column(column: &Column) -> Self {
        let (mut kinds, mut magnitude) = (0, 0.0_f64);
        column.for_each(|datum| {
            let one = Self::of_datum(datum);
            kinds |= one.kinds;
            if one.magnitude > magnitude {
                magnitude = one.magnitude;
            }
        });
        Self::new(kinds, magnitude)
    }

    #[inline]
    fn of_datum(datum: Datum) -> Self {
        match datum {
            Datum::Null => Self::NULL,
            Datum::Int(int) => Self::integer((int as f64).abs()),
            Datum::Real(real) => {
                Self::new(if real as i64 as f64 == real { WHOLE } else { FRACTION }, real.abs())
            }
            Datum::Text(_) => Self::TEXT,
            Datum::Blob(_) => Self::new(BLOB, 0.0),
        }
    }

    /// As arithmetic sees it: text and blobs may spell any number.
    fn as_number(self) -> Self {
        if self.has(TEXT | BLOB) { Self::new(NUMBER, f64::INFINITY) } else { self }
    }

    fn has(self, kinds: u8) -> bool {
        self.kinds & kinds != 0
    }
}

/// A product of bounds, in which zero times infinity is zero.
pub(super) fn times(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}
