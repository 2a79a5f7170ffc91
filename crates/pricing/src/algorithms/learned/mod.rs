//! Learned pricing: a few parameters, chosen to earn most from buyers who are not in the workload.
//!
//! The price is `max(floor, fee + scale * worth ^ exponent)`, where a set's worth adds up a weight
//! for each item's label. It promises nothing on the known buyers, who serve as a sample of others:
//!
//! 1. [`regression`] predicts a valuation from the edge, in several forms and under several kinds of
//!    noise. Leave-one-out cross-validation picks one, which settles the weights.
//! 2. [`forecast`] turns its errors into the chance that a new buyer accepts a price.
//! 3. [`shape`] finds the floor, fee, scale and exponent with the highest expected revenue.

mod fit;
mod forecast;
mod inverse;
mod regression;
mod sample;
mod shape;

use qprice_hypergraph::{Hypergraph, ItemSet};

use self::forecast::Forecast;
use self::sample::Sample;
use self::shape::Shape;
use crate::book::{Curve, Weights};
use crate::cancel::Cancel;
use crate::{Book, amount};

/// The least share of a price that depends on the items, so that more of them always cost more.
const TILT: f64 = 1.0 / 128.0;

/// Learns from `buyers`, each the position of an edge with its valuation.
pub(crate) fn book(
    graph: &Hypergraph,
    buyers: impl Iterator<Item = (usize, f64)>,
    minimum: f64,
    cancel: &Cancel,
) -> Book {
    let sample = Sample::new(graph, buyers, cancel);
    if sample.buyers.is_empty() {
        // Nobody pays anything, so the whole database costs 1.
        return flat(graph, 1.0);
    }
    let fit = regression::best(&sample, cancel);
    let forecast = Forecast::new(&sample, fit.as_ref());
    let shape = Shape::best(&forecast, minimum / sample.unit, cancel);
    let Some(fit) = fit else {
        // No known buyer is lost by rising to the next valuation, which may be that of many.
        let price = shape.price(forecast.anchor) * sample.unit;
        let values = sample.buyers.iter().map(|buyer| buyer.value);
        return flat(
            graph,
            values.filter(|&value| value >= price).reduce(f64::min).unwrap_or(price),
        );
    };
    let (weights, mean) = normalised(graph, &fit.weights(&sample));
    let money = |amount: f64| (amount * sample.unit).min(amount::LARGEST);
    let curve = Curve {
        fee: money(shape.price * shape.fee),
        scale: money(
            shape.price * (1.0 - shape.fee) * (mean / forecast.anchor).powf(shape.exponent),
        ),
        exponent: shape.exponent,
        weights,
    };
    Book::blank(graph).with_floor(money(shape.floor)).with_curve(curve)
}

/// The whole database costs `price`, and anything else nearly as much.
fn flat(graph: &Hypergraph, price: f64) -> Book {
    let scale = amount::each(price * TILT, graph.items().into());
    let fee = price - price * TILT;
    Book::blank(graph).with_curve(Curve { fee, scale, exponent: 1.0, weights: Weights::Even(1.0) })
}

/// Weights under which the average item weighs 1, and the average before. `by_label` ends with the
/// weight of the items that have no label.
fn normalised(graph: &Hypergraph, by_label: &[f64]) -> (Weights, f64) {
    if by_label.iter().all(|&weight| weight == by_label[0]) {
        return (Weights::Even(1.0), by_label[0]);
    }
    let mut sets = Vec::from_iter(graph.labels().iter().map(|label| label.items.clone()));
    let mut others = ItemSet::new();
    others.insert_range(0..graph.items());
    sets.iter().for_each(|set| others -= set);
    sets.push(others);
    let total: f64 = sets.iter().zip(by_label).map(|(set, weight)| set.len() as f64 * weight).sum();
    let mean = total / f64::from(graph.items());
    let groups = sets.into_iter().zip(by_label).map(|(set, weight)| (set, weight / mean));
    (Weights::Grouped(groups.filter(|(set, _)| !set.is_empty()).collect()), mean)
}
