//! The curve of prices with the highest expected revenue, by a pattern search.

use super::TILT;
use super::forecast::Forecast;
use crate::algorithms::best;
use crate::cancel::Cancel;

/// The search halves its step this often, and takes at most `MOVES` steps of each length.
const HALVINGS: i32 = 14;
const MOVES: usize = 6;

/// A curve, in terms that can each change without much upsetting the others.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Shape {
    anchor: f64,
    /// The price at the anchor, and the share of it that is a fee.
    pub price: f64,
    pub fee: f64,
    pub exponent: f64,
    pub floor: f64,
}

impl Shape {
    /// The best that charges at least `minimum`.
    pub fn best(forecast: &Forecast, minimum: f64, cancel: &Cancel) -> Self {
        let richest = |start: Self, others: Vec<Self>| {
            let revenue = |shape: Self| (forecast.revenue(|worth| shape.price(worth)), shape);
            let allowed = others.into_iter().map(|shape| shape.within_limits(minimum));
            best(cancel.watch([start].into_iter().chain(allowed)).map(revenue))
                .map_or(start, |it| it.1)
        };
        let (fee, exponent) = forecast.exponent.map_or((1.0, 1.0), |it| (0.0, it.clamp(0.05, 1.0)));
        let start = Self { anchor: forecast.anchor, price: 0.0, fee, exponent, floor: minimum };
        let prices = forecast.prices.iter().map(|log| Self { price: log.exp(), ..start });
        let mut shape = richest(start, prices.collect());
        if forecast.exponent.is_some() {
            let floors = forecast.floors.iter().map(|log| Self { floor: log.exp(), ..shape });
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
