//! Concave prices: a fee, and a discount for quantity on an item pricing.

use qprice_hypergraph::ItemSet;

use super::Weights;
use crate::cancel::Cancel;

/// The price `fee + scale * weight ^ exponent` of a set of some weight. With an exponent from 0 to
/// 1 that is a rising and concave function of an additive one, hence monotone and subadditive.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Curve {
    pub fee: f64,
    pub scale: f64,
    pub exponent: f64,
    pub weights: Weights,
}

impl Curve {
    pub fn price(&self, items: &ItemSet, cancel: &Cancel) -> f64 {
        self.fee + self.scale * self.weights.price(items, cancel).powf(self.exponent)
    }
}
