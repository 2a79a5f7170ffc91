//! Prices in whole units of a currency.
//!
//! Rounding up keeps a pricing free of arbitrage: ⌈x⌉ rises with x, and ⌈x + y⌉ ≤ ⌈x⌉ + ⌈y⌉.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A decimal of up to 15 digits is given back exactly by the `f64` nearest to it.
const MOST_DIGITS: u32 = 15;

/// A price this close to a whole number of units differs from it by floating point alone. Without
/// the allowance, items at 0.10 and 0.20 would together cost 0.31, and be cheaper apart.
const NOISE: f64 = 1e-12;

/// The smallest amount that is charged, as an exact decimal: `0.01`, `0.05` or `100`.
///
/// ```
/// let cent: qprice_market::Unit = "0.01".parse()?;
/// assert_eq!(cent.to_string(), "0.01");
/// assert!("0".parse::<qprice_market::Unit>().is_err());
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit {
    /// The unit without its decimal point.
    digits: u64,
    decimals: u32,
}

impl Unit {
    /// How many digits it has after the point.
    pub fn decimals(self) -> usize {
        self.decimals as usize
    }

    /// The fewest units that pay `price`.
    pub(crate) fn count(self, price: f64) -> Result<u64, Error> {
        let units = price * self.scale() / self.digits as f64;
        let whole = whole(units).unwrap_or(units.ceil());
        match whole * (self.digits as f64) < 10f64.powi(MOST_DIGITS as i32) {
            true => Ok(whole as u64),
            false => Err(Error::UnitTooSmall { unit: self, price }),
        }
    }

    /// The `f64` nearest to so many units, which prints as their exact decimal.
    pub(crate) fn amount(self, units: u64) -> f64 {
        (units * self.digits) as f64 / self.scale()
    }

    /// `a + b`, added as decimals unless one of them has more digits after the point than the unit.
    pub(crate) fn add(self, a: f64, b: f64) -> f64 {
        let scale = self.scale();
        whole(a * scale).zip(whole(b * scale)).map_or(a + b, |(a, b)| (a + b) / scale)
    }

    fn scale(self) -> f64 {
        10u64.pow(self.decimals) as f64
    }
}

/// The whole number that `number` stands for, if there is one.
fn whole(number: f64) -> Option<f64> {
    Some(number.round()).filter(|whole| (number - whole).abs() <= NOISE * whole.abs())
}

impl FromStr for Unit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (whole, fraction) = text.trim().split_once('.').unwrap_or((text.trim(), ""));
        let all = format!("{whole}{fraction}");
        let is_plain =
            all.len() <= MOST_DIGITS as usize && all.bytes().all(|it| it.is_ascii_digit());
        match all.parse() {
            Ok(digits @ 1..) if is_plain => Ok(Self { digits, decimals: fraction.len() as u32 }),
            _ => Err(format!("{text:?} is no unit; write a decimal above 0, such as 0.01 or 5")),
        }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.*}", self.decimals(), self.amount(1))
    }
}

/// As text, which keeps it exact.
impl serde::Serialize for Unit {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unit(text: &str) -> Unit {
        text.parse().unwrap()
    }

    #[test]
    fn prices_go_up_to_a_unit_but_not_for_noise() {
        for (text, price, rounded) in [
            ("0.01", 0.1 + 0.2, 0.3),
            ("0.01", 1.1, 1.1),
            ("0.01", 0.300001, 0.31),
            ("0.01", 1e-300, 0.01),
            ("0.01", 0.0, 0.0),
            ("0.01", 9_876_543_210.98, 9_876_543_210.98),
            (".05", 1.01, 1.05),
            ("100", 101.0, 200.0),
        ] {
            assert_eq!(unit(text).amount(unit(text).count(price).unwrap()), rounded, "{price}");
        }
        assert!(matches!(unit("0.01").count(1e13), Err(Error::UnitTooSmall { .. })));
    }

    #[test]
    fn sums_are_those_of_the_decimals() {
        let cent = unit("0.01");
        assert_eq!((0..1000).fold(0.0, |sum, _| cent.add(sum, 0.1)), 100.0);
        assert_eq!((cent.add(0.3, -0.1), cent.add(0.125, 0.25)), (0.2, 0.375));
    }

    #[test]
    fn only_a_plain_positive_decimal_is_a_unit() {
        for text in ["", ".", "0.00", "-1", "+1", "1e-2", "0,01", "1.2.3", "0.0000000000000001"] {
            assert!(text.parse::<Unit>().is_err(), "{text}");
        }
        assert_eq!(["0.50", " 5 ", ".1"].map(|text| unit(text).to_string()), ["0.50", "5", "0.1"]);
    }
}
