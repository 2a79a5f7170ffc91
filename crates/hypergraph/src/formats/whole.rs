//! Whole numbers, which data frames and NumPy often write as `12.0` or `1.2e+01`.

use std::fmt;
use std::str::FromStr;

use serde::Deserialize;
use serde::de::{self, Unexpected, Visitor};

/// A count or an index.
#[derive(Clone, Copy)]
pub struct Whole(pub u64);

/// The integer that `real` equals, unless it is so large that it may have been rounded.
pub fn exact_integer(real: f64) -> Option<i64> {
    (real.fract() == 0.0 && real.abs() < 2_f64.powi(53)).then_some(real as i64)
}

impl Whole {
    fn from_real(real: f64) -> Option<Self> {
        u64::try_from(exact_integer(real)?).ok().map(Self)
    }
}

impl FromStr for Whole {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        text.parse().ok().map(Self).or_else(|| Self::from_real(text.parse().ok()?)).ok_or(())
    }
}

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: de::Deserializer<'de>>(parser: D) -> Result<Self, D::Error> {
        parser.deserialize_u64(WholeVisitor)
    }
}

struct WholeVisitor;

impl Visitor<'_> for WholeVisitor {
    type Value = Whole;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a whole number from 0")
    }

    fn visit_u64<E>(self, number: u64) -> Result<Whole, E> {
        Ok(Whole(number))
    }

    fn visit_f64<E: de::Error>(self, real: f64) -> Result<Whole, E> {
        Whole::from_real(real).ok_or_else(|| E::invalid_value(Unexpected::Float(real), &self))
    }
}
