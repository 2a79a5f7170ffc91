//! SUM, TOTAL and AVG that do not depend on the order of their inputs.

use rusqlite::types::ValueRef;

/// The exact sum of a multiset of numbers, from which numbers can also be taken away.
///
/// Both engines use it, so they round alike: once, at the end.
#[derive(Clone, Debug, Default)]
pub struct ExactSum {
    count: i64,
    integers: i128,
    real_count: i64,
    /// The sum of the reals of everyday size, in units of 2^-[`NEAR_BITS`].
    near: i128,
    /// The other reals, and what `near` has no room for. Most sums never allocate it.
    far: Option<Box<Far>>,
}

#[derive(Clone, Debug, Default)]
struct Far {
    /// How many inputs are positive and negative infinity.
    infinities: [i64; 2],
    reals: Fixed,
}

/// With these, every real from 2^-20 up is a whole number of units, and sums up to 2^55 fit.
const NEAR_BITS: usize = 72;
const NEAR_UNIT_BIT: usize = Fixed::UNIT_BIT - NEAR_BITS;

/// A SUM of integers does not fit in 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("integer overflow")]
pub struct SumOverflow;

impl ExactSum {
    /// Adds `copies` of any value, as SQL's SUM does; a negative number of copies takes them away.
    ///
    /// NULL is skipped. Text that spells an integer counts as one. Other text, and any blob, counts
    /// as the real that it starts with, or as `0.0`.
    #[inline]
    pub fn add(&mut self, value: ValueRef<'_>, copies: i64) {
        match value {
            ValueRef::Null => {}
            ValueRef::Integer(integer) => self.add_integer(integer, copies),
            ValueRef::Real(real) => self.add_real(real, copies),
            ValueRef::Text(text) => match whole_integer(text) {
                Some(integer) => self.add_integer(integer, copies),
                None => self.add_real(leading_real(text), copies),
            },
            ValueRef::Blob(blob) => self.add_real(leading_real(blob), copies),
        }
    }

    /// Adds `copies` of an integer; a negative number of copies takes them away.
    #[inline]
    pub fn add_integer(&mut self, integer: i64, copies: i64) {
        self.count += copies;
        self.integers += i128::from(integer) * i128::from(copies);
    }

    /// Adds `copies` of a real; a negative number of copies takes them away.
    #[inline]
    pub fn add_real(&mut self, real: f64, copies: i64) {
        self.count += copies;
        self.real_count += copies;
        let (mantissa, bit) = parts(real);
        match bit.checked_sub(NEAR_UNIT_BIT) {
            Some(shift @ ..64) if copies.unsigned_abs() < 1 << 10 => {
                self.add_near(i128::from(mantissa * copies) << shift)
            }
            _ if mantissa == 0 => {}
            _ if real.is_finite() => {
                self.far().reals.add_scaled(i128::from(mantissa) * i128::from(copies), bit)
            }
            _ => self.far().infinities[usize::from(real < 0.0)] += copies,
        }
    }

    /// Adds everything that `other` holds.
    pub fn merge(&mut self, other: &Self) {
        self.count += other.count;
        self.integers += other.integers;
        self.real_count += other.real_count;
        self.add_near(other.near);
        if let Some(other) = &other.far {
            let far = self.far();
            far.infinities = [0, 1].map(|sign| far.infinities[sign] + other.infinities[sign]);
            for (index, &limb) in other.reals.limbs.iter().enumerate() {
                far.reals.add_limb(other.reals.first + index, limb);
            }
        }
    }

    #[inline]
    fn add_near(&mut self, units: i128) {
        match self.near.checked_add(units) {
            Some(sum) => self.near = sum,
            None => self.far().reals.add_scaled(units, NEAR_UNIT_BIT),
        }
    }

    fn far(&mut self) -> &mut Far {
        self.far.get_or_insert_default()
    }

    fn infinities(&self) -> [i64; 2] {
        self.far.as_ref().map_or([0, 0], |far| far.infinities)
    }

    /// How many numbers were added, less those taken away.
    pub fn count(&self) -> i64 {
        self.count
    }

    /// What the finite numbers come to, rounded once: how far merging it would move another sum.
    pub fn shift(&self) -> f64 {
        match (&self.far, self.near, self.integers) {
            (None, 0, integers) => return integers as f64,
            // The conversion rounds to nearest, and scaling by a power of two is exact.
            (None, near, 0) => return near as f64 / (1_u128 << NEAR_BITS) as f64,
            _ => {}
        }
        let mut exact = self.far.as_ref().map(|far| far.reals.clone()).unwrap_or_default();
        exact.add_scaled(self.near, NEAR_UNIT_BIT);
        exact.add_scaled(self.integers, Fixed::UNIT_BIT);
        exact.round()
    }

    /// Whether merging it would leave any other sum as it was.
    pub fn is_nothing(&self) -> bool {
        (self.count, self.real_count, self.infinities()) == (0, 0, [0, 0])
            && self.integers == 0
            && self.shift() == 0.0
    }

    /// SQL's SUM: NULL for no inputs, an integer when all inputs are integers, else a real.
    pub fn sum(&self) -> Result<crate::Value, SumOverflow> {
        use crate::Value::{Integer, Null, Real};
        match (self.count, self.real_count) {
            (0, _) => Ok(Null),
            (_, 0) => i64::try_from(self.integers).map(Integer).map_err(|_| SumOverflow),
            _ => Ok(self.total().map_or(Null, Real)),
        }
    }

    /// SQL's TOTAL. `None` is NULL, which opposite infinities give.
    pub fn total(&self) -> Option<f64> {
        match self.infinities() {
            [0, 0] => Some(self.shift()),
            [_, 0] => Some(f64::INFINITY),
            [0, _] => Some(f64::NEG_INFINITY),
            _ => None,
        }
    }

    /// SQL's AVG: the total divided by the count. `None` is NULL.
    pub fn average(&self) -> Option<f64> {
        let total = self.total().filter(|_| self.count != 0)?;
        Some(total / self.count as f64)
    }
}

/// The integer `m` and the position `bit` for which a finite real is m * 2^(bit - 1074).
#[inline]
fn parts(real: f64) -> (i64, usize) {
    let bits = real.to_bits();
    let (exponent, fraction) = ((bits >> 52) as usize & 0x7ff, bits as i64 & ((1 << 52) - 1));
    let mantissa = if exponent == 0 { fraction } else { fraction | 1 << 52 };
    (if real < 0.0 { -mantissa } else { mantissa }, exponent.saturating_sub(1))
}

/// `text` without what SQLite skips around a number: white space, and all that follows a NUL.
fn trimmed(text: &[u8]) -> &[u8] {
    let text = text.split(|&byte| byte == 0).next().unwrap_or_default();
    let solid = |byte: &u8| !matches!(byte, b' ' | b'\t'..=b'\r');
    match (text.iter().position(solid), text.iter().rposition(solid)) {
        (Some(first), Some(last)) => &text[first..=last],
        _ => &[],
    }
}

fn whole_integer(text: &[u8]) -> Option<i64> {
    str::from_utf8(trimmed(text)).ok()?.parse().ok()
}

fn leading_real(text: &[u8]) -> f64 {
    let text = trimmed(text);
    let one_of = |at, set: &[u8]| at + usize::from(text.get(at).is_some_and(|it| set.contains(it)));
    let digits = |at: usize| at + text[at..].iter().take_while(|it| it.is_ascii_digit()).count();
    let mantissa = digits(one_of(digits(one_of(0, b"+-")), b"."));
    let exponent = digits(one_of(one_of(mantissa, b"eE"), b"+-"));
    let parse = |end: usize| str::from_utf8(&text[..end]).ok()?.parse().ok();
    parse(exponent).or_else(|| parse(mantissa)).unwrap_or(0.0)
}

/// A fixed-point number in units of the smallest real, 2^-1074.
///
/// Limb `i` weighs 2^(32 * (first + i)). Limbs are much wider than 32 bits, so that carries can
/// wait until the number is rounded; only the span of limbs in use is stored.
#[derive(Clone, Debug, Default)]
struct Fixed {
    first: usize,
    limbs: Vec<i128>,
}

impl Fixed {
    /// The bit that weighs 1.
    const UNIT_BIT: usize = 1074;

    /// Adds `value * 2^bit`.
    fn add_scaled(&mut self, value: i128, bit: usize) {
        let (high, low) = (value >> 64, value & i128::from(u64::MAX));
        self.add_limb(bit / 32, (low & 0xffff_ffff) << (bit % 32));
        self.add_limb(bit / 32 + 1, (low >> 32) << (bit % 32));
        self.add_limb(bit / 32 + 2, (high & 0xffff_ffff) << (bit % 32));
        self.add_limb(bit / 32 + 3, (high >> 32) << (bit % 32));
    }

    #[inline]
    fn add_limb(&mut self, position: usize, value: i128) {
        match self.limbs.get_mut(position.wrapping_sub(self.first)) {
            Some(limb) => *limb += value,
            None if value == 0 => {}
            None => self.grow_to(position, value),
        }
    }

    #[cold]
    fn grow_to(&mut self, position: usize, value: i128) {
        if self.limbs.is_empty() {
            self.first = position;
        }
        if position < self.first {
            self.limbs.splice(0..0, std::iter::repeat_n(0, self.first - position));
            self.first = position;
        } else {
            self.limbs.resize(position - self.first + 1, 0);
        }
        self.limbs[position - self.first] = value;
    }

    /// Brings every limb into 0..2^32. Returns false, leaving the value undefined, if it is negative.
    fn carry(limbs: &mut Vec<i128>) -> bool {
        let mut carry = 0;
        for limb in limbs.iter_mut() {
            let sum = *limb + carry;
            (*limb, carry) = (sum & 0xffff_ffff, sum >> 32);
        }
        while carry > 0 {
            limbs.push(carry & 0xffff_ffff);
            carry >>= 32;
        }
        carry == 0
    }

    /// The nearest real, ties to even.
    fn round(self) -> f64 {
        let (mut sign, mut limbs) = (1.0, self.limbs.clone());
        if !Self::carry(&mut limbs) {
            (sign, limbs) = (-1.0, self.limbs.iter().map(|limb| -limb).collect());
            Self::carry(&mut limbs);
        }
        let Some(top) = limbs.iter().rposition(|&limb| limb != 0) else {
            return 0.0;
        };
        // Three limbs hold at least 65 bits, so a sticky bit below them settles ties.
        let low = top.saturating_sub(2);
        let head = limbs[low..=top].iter().rfold(0, |head, &limb| head << 32 | limb);
        let sticky = i128::from(limbs[..low].iter().any(|&limb| limb != 0));
        let exponent = 32 * (self.first + low) as i32 - Self::UNIT_BIT as i32;
        // Scaling is exact: a subnormal result has fewer than 53 bits, so nothing was rounded.
        // It takes two steps because 2^exponent itself may be out of range.
        let power = |exponent: i32| f64::from_bits(((1023 + exponent) as u64) << 52);
        sign * (head | sticky) as f64 * power(exponent / 2) * power(exponent - exponent / 2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Value;

    fn of(reals: &[f64]) -> ExactSum {
        let mut sum = ExactSum::default();
        reals.iter().for_each(|&real| sum.add_real(real, 1));
        sum
    }

    #[test]
    fn rounds_once() {
        assert_eq!(of(&[0.1; 10]).total(), Some(1.0));
        assert_eq!(of(&[1e100, 1.0, -1e100, 1e-100]).total(), Some(1.0));
        assert_eq!(of(&[-0.1, -0.2, -0.3]).total(), Some(-0.6));
        assert_eq!(of(&[5e-324, 5e-324]).total(), Some(1e-323));
        assert_eq!(of(&[f64::MAX, f64::MAX, -f64::MAX]).total(), Some(f64::MAX));
        assert_eq!(of(&[f64::MAX, f64::MAX]).total(), Some(f64::INFINITY));
    }

    #[test]
    fn everyday_reals_sum_as_all_others_do() {
        // Scaling by a power of two changes no digit, but takes the reals out of the everyday range.
        let scale = 2f64.powi(200);
        let reals = (1..4000_i64)
            .map(|i| ((i * 7919 % 1013) as f64 - 400.0) * 10f64.powi((i % 24) as i32 - 9));
        let (mut plain, mut scaled) = (ExactSum::default(), ExactSum::default());
        for (real, copies) in reals.zip([1, 1, -1, 3, 1023, 1024, -5000].into_iter().cycle()) {
            let mut one = ExactSum::default();
            one.add_real(real, copies);
            plain.merge(&one);
            scaled.add_real(real * scale, copies);
            assert_eq!(plain.total(), scaled.total().map(|total| total / scale));
        }
    }

    #[test]
    fn a_distant_bit_breaks_a_tie() {
        let big = 2f64.powi(53);
        assert_eq!(of(&[big, 1.0]).total(), Some(big));
        assert_eq!(of(&[big, 1.0, 1e-200]).total(), Some(big + 2.0));
    }

    #[test]
    fn large_integers_are_not_rounded_before_they_meet_reals() {
        let mut sum = of(&[0.5]);
        sum.add_integer((1 << 53) + 1, 1);
        sum.add_integer(-(1 << 53), 1);
        assert_eq!(sum.sum(), Ok(Value::Real(1.5)));
    }

    #[test]
    fn taking_the_last_real_away_leaves_an_integer() {
        let mut sum = of(&[0.25]);
        sum.add_integer(3, 2);
        assert_eq!(sum.sum(), Ok(Value::Real(6.25)));
        sum.add_real(0.25, -1);
        assert_eq!(sum.sum(), Ok(Value::Integer(6)));
        sum.add_integer(3, -2);
        assert_eq!((sum.sum(), sum.total(), sum.average()), (Ok(Value::Null), Some(0.0), None));
    }

    #[test]
    fn only_the_final_sum_can_overflow() {
        let mut sum = ExactSum::default();
        sum.add_integer(i64::MAX, 2);
        assert_eq!(sum.sum(), Err(SumOverflow));
        assert_eq!(sum.average(), Some(i64::MAX as f64));
        sum.add_integer(-i64::MAX, 1);
        assert_eq!(sum.sum(), Ok(Value::Integer(i64::MAX)));
    }

    #[test]
    fn opposite_infinities_are_null() {
        let mut sum = of(&[f64::INFINITY, 1.0]);
        assert_eq!(sum.total(), Some(f64::INFINITY));
        sum.merge(&of(&[f64::NEG_INFINITY]));
        assert_eq!(sum.sum(), Ok(Value::Null));
    }
}
