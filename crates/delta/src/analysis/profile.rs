//! What the values of a column or an expression can be, on the database and on every neighbour.

use qprice_db::{Collation, Value, is_clock_word};

use crate::expr::{Arithmetic, Assumption, Class, Expr, Op, Returns, Risk};
use crate::store::Stats;

/// An upper bound: it may allow values that never occur, but none occurs that it does not allow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Profile {
    kinds: u8,
    /// No number is further from zero.
    magnitude: f64,
    /// Likewise for its integers, which are often just the 0 of a `coalesce`.
    integer_magnitude: f64,
    /// Whether two of its texts may differ in case alone.
    varies_in_case: bool,
}

const INTEGER: u8 = 1;
/// A real that equals some integer.
const WHOLE: u8 = 2;
const FRACTION: u8 = 4;
const TEXT: u8 = 8;
const BLOB: u8 = 16;
/// -0.0, which is also [`WHOLE`].
const NEGATIVE_ZERO: u8 = 32;
/// Text or a blob on which a date function fails.
const CLOCK_WORD: u8 = 64;
const REAL: u8 = WHOLE | FRACTION;
const NUMBER: u8 = INTEGER | REAL;

/// Safely below the greatest integer, whatever rounding the bounds have suffered.
pub(super) const FITS: f64 = (1_u64 << 62) as f64;

impl From<Stats> for Profile {
    fn from(stats: Stats) -> Self {
        let kinds = [
            (stats.has_integer, INTEGER),
            (stats.has_whole, WHOLE),
            (stats.has_fraction, FRACTION),
            (stats.has_negative_zero, NEGATIVE_ZERO),
            (stats.has_text, TEXT),
            (stats.has_blob, BLOB),
            (stats.has_clock_word, CLOCK_WORD),
        ];
        let kinds = kinds.iter().filter(|(is_held, _)| *is_held).map(|(_, kind)| kind).sum();
        Self { kinds, varies_in_case: stats.varies_in_case, ..Self::new(kinds, stats.magnitude) }
    }
}

impl Profile {
    pub const NULL: Self = Self::new(0, 0.0);
    pub const ANY: Self = Self::new(NUMBER | TEXT | BLOB, f64::INFINITY);
    pub const TEXT: Self = Self::new(TEXT, 0.0);
    const TRUTH: Self = Self::integer(1.0);

    /// Allows all values of these types, the special ones among them.
    const fn new(types: u8, magnitude: f64) -> Self {
        let zero = if types & WHOLE != 0 { NEGATIVE_ZERO } else { 0 };
        let word = if types & (TEXT | BLOB) != 0 { CLOCK_WORD } else { 0 };
        let integer_magnitude = if types & INTEGER != 0 { magnitude } else { 0.0 };
        Self {
            kinds: types | zero | word,
            magnitude,
            integer_magnitude,
            varies_in_case: types & TEXT != 0,
        }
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
            integer_magnitude: self.integer_magnitude.max(other.integer_magnitude),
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
        self.integer_magnitude >= FITS
    }

    /// The profile of a sum of at most `rows` of its values.
    pub fn summed(self, rows: f64) -> Self {
        let numbers = self.as_number();
        let kinds = numbers.kinds | if numbers.has(REAL) { REAL } else { 0 };
        let integer_magnitude = times(numbers.integer_magnitude, rows);
        Self { integer_magnitude, ..Self::new(kinds, times(numbers.magnitude, rows)) }
    }

    pub fn magnitude(self) -> f64 {
        self.as_number().magnitude
    }

    pub fn has_blob(self) -> bool {
        self.has(BLOB)
    }

    pub fn has_negative_zero(self) -> bool {
        self.as_number().has(NEGATIVE_ZERO)
    }

    pub fn has_clock_word(self) -> bool {
        self.has(CLOCK_WORD)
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
            Op::Convert(Class::Text) => Self::new(TEXT | BLOB, 0.0).spelt_from(operand(0)),
            Op::Key(_) => Self::ANY,
            Op::Call(function) => match function.returns {
                // Only the format of `strftime` can put a word into a date.
                Returns::Text if function.risk == Risk::Clock && !operands.is_empty() => {
                    Self::TEXT.spelt_from(operand(0))
                }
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
        let bound = |a: f64, b: f64| match how {
            Arithmetic::Add | Arithmetic::Subtract => a + b,
            Arithmetic::Multiply => times(a, b),
            Arithmetic::Divide | Arithmetic::Remainder => a,
        };
        let is_unbounded = how == Arithmetic::Divide && b.has(FRACTION);
        let magnitude = if is_unbounded { f64::INFINITY } else { bound(a.magnitude, b.magnitude) };
        let has_real = a.has(REAL) || b.has(REAL) || magnitude >= FITS;
        let result =
            Self::new(a.kinds & b.kinds & INTEGER | if has_real { REAL } else { 0 }, magnitude);
        let integers = bound(a.integer_magnitude, b.integer_magnitude);
        Self { integer_magnitude: result.integer_magnitude.min(integers), ..result }
    }

    fn of_value(value: &Value) -> Self {
        let has_clock_word = value.as_ref().as_bytes().is_ok_and(is_clock_word);
        let stats = Stats { has_clock_word, ..Stats::default() };
        Self::from(match *value {
            Value::Null => stats,
            Value::Integer(int) => {
                Stats { has_integer: true, magnitude: (int as f64).abs(), ..stats }
            }
            Value::Real(real) => {
                let has_whole = real as i64 as f64 == real;
                // Expressions are merged if they are equal, as those with the two zeros are.
                let (has_negative_zero, magnitude) = (real == 0.0, real.abs());
                Stats { has_whole, has_fraction: !has_whole, has_negative_zero, magnitude, ..stats }
            }
            Value::Text(_) => Stats { has_text: true, ..stats },
            Value::Blob(_) => Stats { has_blob: true, ..stats },
        })
    }

    /// Allows a clock word only if `source` does.
    fn spelt_from(self, source: Self) -> Self {
        Self { kinds: self.kinds & (source.kinds | !CLOCK_WORD), ..self }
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
