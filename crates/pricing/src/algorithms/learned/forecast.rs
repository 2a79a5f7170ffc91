//! What new buyers would pay: their edges are like the known ones, and their valuations differ from
//! the predictions as the known ones do.

use super::fit::{Fit, Noise};
use super::sample::{Sample, mean};

/// How many sizes of edge stand for all, which keeps a forecast quick for any number of buyers.
const SIZES: f64 = 48.0;

/// Sizes that many edges have are divided further, into about this many segments in all.
const SEGMENTS: usize = 64;

/// No stratum is split into halves smaller than this.
const SMALLEST_STRATUM: usize = 20;

pub(super) struct Forecast {
    noise: Noise,
    strata: Vec<Stratum>,
    /// The worth of a typical edge, where each counts by its valuation.
    pub anchor: f64,
    /// The share of a fee in the prediction there, and its exponent, if the edges matter at all.
    pub trend: Option<(f64, f64)>,
}

/// Edges whose errors follow one distribution.
struct Stratum {
    /// Errors in rising order, each with the chance of one at least as large.
    survival: Vec<(f64, f64)>,
    segments: Vec<Segment>,
}

/// Buyers with edges of about the same worth.
#[derive(Clone, Copy)]
struct Segment {
    buyers: f64,
    worth: f64,
    /// Their typical valuation, on the scale of the errors.
    centre: f64,
    /// How much wider than others their errors are, since the regression is less sure of them.
    spread: f64,
}

/// A known buyer, with an error that is scaled to the usual spread.
struct Observation {
    worth: f64,
    spread: f64,
    error: f64,
}

impl Forecast {
    /// Without a `fit`, all buyers are alike.
    pub fn new(sample: &Sample, fit: Option<&Fit>) -> Self {
        let noise = fit.map_or(Noise(0.0), |fit| fit.noise);
        let plain = sample.buyers.iter().filter(|buyer| fit.is_none() || buyer.is_empty());
        let plain = Vec::from_iter(plain.map(|buyer| noise.even(buyer.log_value)));
        let segment = Segment { buyers: plain.len() as f64, worth: 0.0, centre: 0.0, spread: 1.0 };
        let strata = (!plain.is_empty()).then(|| Stratum::new(plain, vec![segment]));
        let mut forecast = Self { noise, strata: Vec::from_iter(strata), anchor: 1.0, trend: None };
        if let Some(fit) = fit {
            forecast.add_predicted(sample, fit);
        }
        forecast
    }

    /// The expected revenue, if an edge of each worth has this `price`.
    pub fn revenue(&self, price: impl Fn(f64) -> f64) -> f64 {
        let from = |stratum: &Stratum, segment: &Segment| {
            let price = price(segment.worth);
            let error = (self.noise.even(price.ln()) - segment.centre) / segment.spread;
            segment.buyers * price * stratum.chance(error)
        };
        self.strata.iter().flat_map(|it| it.segments.iter().map(|segment| from(it, segment))).sum()
    }

    fn add_predicted(&mut self, sample: &Sample, fit: &Fit) {
        let weights = fit.weights(sample);
        let mut known =
            Vec::from_iter(sample.nonempty().zip(&fit.errors).map(|(buyer, residual)| {
                let spread = (1.0 - residual.leverage).sqrt().recip();
                Observation { worth: buyer.worth(&weights), spread, error: residual.error * spread }
            }));
        known.sort_by(|a, b| a.worth.total_cmp(&b.worth));
        let (least, most) = (known[0].worth, known[known.len() - 1].worth);
        let value = |it: &Observation| (fit.predict(it.worth) - fit.predict(most)).exp();
        let weighted = mean(known.iter().map(|it| value(it) * it.worth.ln()));
        self.anchor = (weighted / mean(known.iter().map(value))).exp();
        self.trend = Some((fit.fee_share(self.anchor), fit.exponent()));

        let size =
            |it: &Observation| ((it.worth / least).ln() / (most / least).ln() * SIZES) as u32;
        let segment = |alike: &[Observation]| {
            let worth = mean(alike.iter().map(|it| it.worth.ln())).exp();
            let (centre, spread) =
                (fit.noise.even(fit.predict(worth)), alike.iter().map(|it| it.spread));
            Segment { buyers: alike.len() as f64, worth, centre, spread: mean(spread) }
        };
        for stratum in stratified(&known) {
            let alike = stratum.chunk_by(|a, b| size(a) == size(b));
            let segments =
                alike.flat_map(|it| it.chunks(known.len() / SEGMENTS + 1)).map(segment).collect();
            self.strata.push(Stratum::new(errors(stratum), segments));
        }
    }
}

/// Halves `known`, which is in order of worth, for as long as the errors of the halves differ. Else
/// many small edges would decide the markdown of the few large ones that hold the value.
fn stratified(known: &[Observation]) -> Vec<&[Observation]> {
    let (small, large) = known.split_at(known.len() / 2);
    if small.len() < SMALLEST_STRATUM || !differ(&errors(small), &errors(large)) {
        return vec![known];
    }
    [stratified(small), stratified(large)].concat()
}

fn errors(known: &[Observation]) -> Vec<f64> {
    let mut errors = Vec::from_iter(known.iter().map(|it| it.error));
    errors.sort_by(f64::total_cmp);
    errors
}

/// The Kolmogorov-Smirnov test, at a level of 5%, on two sorted samples of about one size.
fn differ(one: &[f64], other: &[f64]) -> bool {
    let below =
        |all: &[f64], at: f64| all.partition_point(|&it| it <= at) as f64 / all.len() as f64;
    let critical = 1.36 * (2.0 / one.len() as f64).sqrt();
    one.iter().chain(other).any(|&at| (below(one, at) - below(other, at)).abs() > critical)
}

impl Stratum {
    /// Each error is averaged with its neighbours in rank, so that a price does not chase a lucky
    /// gap between two. Unlike a kernel, that leaves a valuation which many share where it is.
    fn new(mut errors: Vec<f64>, segments: Vec<Segment>) -> Self {
        errors.sort_by(f64::total_cmp);
        let (last, count) = (errors.len() - 1, errors.len() as f64);
        let point = |rank: usize| {
            let reach = (0.6 * rank.min(last - rank) as f64).min(0.5 * count.powf(0.8)) as usize;
            let error = mean(errors[rank - reach..=rank + reach].iter().copied());
            // A standard error less, or one rich buyer would set the price for all.
            let chance = (count - rank as f64) / (count + 1.0);
            (error, chance - (chance * (1.0 - chance) / (count + 2.0)).sqrt())
        };
        // The gap up to the very richest says nothing of who else would pay that much.
        let top = if last < 3 { last } else { last - 1 };
        let ranks = (0..top).step_by(last / 400 + 1).chain([top]);
        // A new buyer can fall below every known one.
        let certain = (2.0 * errors[0] - errors[last / 4], 1.0);
        Self { survival: [certain].into_iter().chain(ranks.map(point)).collect(), segments }
    }

    /// The chance of an error of at least `error`.
    fn chance(&self, error: f64) -> f64 {
        let next = self.survival.partition_point(|&(at, _)| at < error);
        match (next.checked_sub(1).map(|before| self.survival[before]), self.survival.get(next)) {
            (None, _) => 1.0,
            (_, None) => 0.0,
            (Some((from, high)), Some((to, low))) => {
                high + (low - high) * (error - from) / (to - from)
            }
        }
    }
}
