//! The curve of prices with the highest expected revenue, by a pattern search.

use super::TILT;
use super::forecast::Forecast;
use crate::algorithms::best;
use crate::cancel::Cancel;

/// The search halves its step this often, and takes at most `MOVES` steps of each length.
const HALVINGS: i32 = 14;
const MOVES: usize = 6;

/// Prices are first tried a shade lower, lest rounding put one above what many buyers would pay.
const SHADE: f64 = 1.0 - 1e-6;

/// A curve, in terms that can each change without much upsetting the others.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Shape {
    pub anchor: f64,
    /// The price at the anchor, and the share of it that is a fee.
    pub price: f64,
    pub fee: f64,
    pub exponent: f64,
    pub floor: f64,
}

impl Shape {
    /// The best that charges at least `minimum`. It starts from curves through some of the `known`
    /// buyers, each a worth with a valuation.
    pub fn best(
        forecast: &Forecast,
        known: Vec<(f64, f64)>,
        minimum: f64,
        cancel: &Cancel,
    ) -> Self {
        let richest = |start: Self, others: Vec<Self>| {
            let revenue = |shape: Self| (forecast.revenue(|worth| shape.price(worth)), shape);
            let allowed = others.into_iter().map(|shape| shape.within_limits(minimum));
            best(cancel.watch([start].into_iter().chain(allowed)).map(revenue))
                .map_or(start, |it| it.1)
        };
        let (fee, exponent) =
            forecast.trend.map_or((1.0, 1.0), |(fee, exponent)| (fee.min(1.0 - TILT), exponent));
        let start = Self { anchor: forecast.anchor, price: 0.0, fee, exponent, floor: 0.0 }
            .within_limits(minimum);
        let (known, unit) = (spread_out(known), Self { price: 1.0, floor: 0.0, ..start });
        let through = |&(worth, value): &(f64, f64)| Self {
            price: SHADE * value / unit.price(worth),
            ..start
        };
        let mut shape =
            richest(start, known.iter().map(through).filter(|it| it.price.is_finite()).collect());
        if forecast.trend.is_some() {
            let floors = known.iter().map(|&(_, value)| Self { floor: SHADE * value, ..shape });
            shape = richest(shape, floors.collect());
        }
        for step in (1..=HALVINGS).map(|halvings| 0.5f64.powi(halvings)) {
            for _ in 0..MOVES {
                let before = shape;
                shape = richest(
                    shape,
                    [step, -step].into_iter().flat_map(|by| before.moves(by)).collect(),
                );
                if shape == before {
                    break;
                }
            }
        }
        shape
    }

    pub fn price(&self, worth: f64) -> f64 {
        let rest = (1.0 - self.fee) * (worth / self.anchor).powf(self.exponent);
        self.floor.max(self.price * (self.fee + rest))
    }

    /// A flat price has only itself to change.
    fn moves(self, by: f64) -> impl Iterator<Item = Self> {
        let moves = [
            Self { price: self.price * by.exp(), ..self },
            Self { exponent: self.exponent + by, ..self },
            Self { floor: self.floor * by.exp(), ..self },
            Self { fee: (self.fee + by).min(1.0 - TILT), ..self },
            Self { fee: (self.fee + by).min(1.0 - TILT), exponent: self.exponent + by, ..self },
        ];
        moves.into_iter().take(if self.fee == 1.0 { 1 } else { usize::MAX })
    }

    fn within_limits(self, minimum: f64) -> Self {
        let (fee, exponent) = (self.fee.max(0.0), self.exponent.clamp(0.05, 1.0));
        Self { fee, exponent, floor: self.floor.max(minimum), ..self }
    }
}

/// Buyers of all valuations, and each of the richest, who hold much of the revenue.
fn spread_out(mut known: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    known.sort_by(|a, b| a.1.total_cmp(&b.1));
    let (others, richest) = known.split_at(known.len().saturating_sub(20));
    others.iter().step_by(others.len() / 50 + 1).chain(richest).copied().collect()
}
