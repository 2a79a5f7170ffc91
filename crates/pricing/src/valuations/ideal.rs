//! The price that earns most, on average, from a buyer whose valuation has a known distribution.

use std::f64::consts::{SQRT_2, TAU};

/// For a normal valuation.
pub(super) fn normal(mean: f64, deviation: f64) -> f64 {
    mean + deviation * deviations(|z| (mean / deviation + z).max(0.0))
}

/// For a valuation whose logarithm is normal, with mean 0.
pub(super) fn log_normal(deviation: f64) -> f64 {
    (deviation * deviations(|_| 1.0 / deviation)).exp()
}

/// The `z` at which `price(z) * P(Z >= z)` peaks, for a standard normal `Z`, by bisection on its
/// derivative. `over_slope` gives the price over its own derivative.
fn deviations(over_slope: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (-30.0, 30.0);
    for _ in 0..60 {
        let z: f64 = (low + high) / 2.0;
        let (survival, density) = (libm::erfc(z / SQRT_2) / 2.0, (-z * z / 2.0).exp() / TAU.sqrt());
        *(if survival > over_slope(z) * density { &mut low } else { &mut high }) = z;
    }
    low
}
