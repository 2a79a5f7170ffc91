//! Learned pricing: a few parameters, chosen to earn most from buyers who are not in the workload.
//!
//! The price is `max(floor, fee + scale * worth ^ exponent)`, where a set's worth adds up a weight
//! for each item's label. It promises nothing on the known buyers, who serve as a sample of others:
//!
//! 1. [`regression`] predicts a valuation from the edge, in several forms and under several kinds of
//!    noise. Leave-one-out cross-validation picks one, which settles the weights.
//! 2. [`forecast`] turns its errors into the chance that a new buyer accepts a price.
//! 3. [`shape`] finds the floor, fee, scale and exponent with the highest expected revenue.
//! 4. A [`plain`] rule takes its place if cross-validation shows that to earn more.

mod fit;
mod forecast;
mod inverse;
mod plain;
mod regression;
mod sample;
mod shape;

use qprice_hypergraph::{Hypergraph, ItemSet};

use self::fit::Fit;
use self::forecast::Forecast;
use self::plain::Rule;
use self::sample::{Buyer, Sample};
use self::shape::Shape;
use crate::book::{Curve, Weights};
use crate::cancel::Cancel;
use crate::{Book, amount};

/// The least share of a price that depends on the items, so that more of them always cost more.
const TILT: f64 = 1.0 / 128.0;

/// Weights by label risk mispricing a column that few buyers asked for, so they must promise this
/// factor more revenue than even ones.
const LABELS_MUST_GAIN: f64 = 1.03;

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
    let plan = |fit: Option<Fit>| Plan::new(&sample, fit, minimum, cancel);
    let (even, labelled) = regression::finalists(&sample, cancel).unzip();
    let even = plan(even);
    let labelled = labelled.flatten().map(|fit| plan(Some(fit)));
    let plan = labelled.filter(|it| it.revenue > LABELS_MUST_GAIN * even.revenue).unwrap_or(even);
    match plain::better_than(&sample, |buyer| sample.unit * plan.price(buyer), minimum) {
        Some((Rule::Flat, price)) => flat(graph, price),
        Some((Rule::PerItem, weight)) => linear(graph, 0.0, weight),
        None => plan.book(graph, &sample),
    }
}

/// The best prices under one regression, in the sample's units.
struct Plan {
    /// The weight of each label. There are none if the edges say nothing of the valuations.
    by_label: Option<Vec<f64>>,
    shape: Shape,
    /// What it is expected to earn.
    revenue: f64,
}

impl Plan {
    fn new(sample: &Sample, fit: Option<Fit>, minimum: f64, cancel: &Cancel) -> Self {
        let fit = fit.filter(|fit| fit.exponent() > 0.0);
        let forecast = Forecast::new(sample, fit.as_ref());
        let by_label = fit.map(|fit| fit.weights(sample));
        let worth = |buyer: &Buyer| by_label.as_ref().map_or(0.0, |weights| buyer.worth(weights));
        let known = sample.buyers.iter().map(|buyer| (worth(buyer), buyer.log_value.exp()));
        let shape = Shape::best(&forecast, known.collect(), minimum / sample.unit, cancel);
        Self { by_label, shape, revenue: forecast.revenue(|worth| shape.price(worth)) }
    }

    fn price(&self, buyer: &Buyer) -> f64 {
        self.shape.price(self.by_label.as_ref().map_or(0.0, |weights| buyer.worth(weights)))
    }

    fn book(&self, graph: &Hypergraph, sample: &Sample) -> Book {
        let Shape { anchor, price, fee, exponent, floor } = self.shape;
        let money = |amount: f64| (amount * sample.unit).min(amount::LARGEST);
        let Some(by_label) = &self.by_label else {
            // No known buyer is lost by rising to the next valuation, which may be that of many.
            let price = money(price.max(floor));
            let able =
                sample.buyers.iter().map(|buyer| buyer.value).filter(|&value| value >= price);
            return flat(graph, able.reduce(f64::min).unwrap_or(price));
        };
        let (weights, mean) = normalised(graph, by_label);
        let scale = money(price * (1.0 - fee) * (mean / anchor).powf(exponent));
        let curve = Curve { fee: money(price * fee), scale, exponent, weights };
        Book::blank(graph).with_floor(money(floor)).with_curve(curve)
    }
}

/// The whole database costs `price`, and anything else nearly as much.
fn flat(graph: &Hypergraph, price: f64) -> Book {
    linear(graph, price - price * TILT, amount::each(price * TILT, graph.items().into()))
}

fn linear(graph: &Hypergraph, fee: f64, scale: f64) -> Book {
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
