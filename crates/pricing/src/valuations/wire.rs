//! Valuations as a study sends them to its workers, with what their ceiling is computed from.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Valuations;

#[doc(hidden)]
impl Serialize for Valuations {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (&self.values, &self.ideal_prices).serialize(serializer)
    }
}

#[doc(hidden)]
impl<'de> Deserialize<'de> for Valuations {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (values, ideal_prices) = <(Vec<f64>, Option<Vec<f64>>)>::deserialize(deserializer)?;
        let ideal_prices = ideal_prices.filter(|prices| prices.len() == values.len());
        Ok(Self { ideal_prices, ..Self::new(values).map_err(D::Error::custom)? })
    }
}
