//! One regression of valuations on edges: its parameters, and the steps that fit them.
//!
//! The typical valuation is `fee + level * worth ^ exponent`. Both it and the true one are put on
//! a Box-Cox scale, on which errors are taken to be of one size (transform-both-sides regression).
//! Gauss-Newton steps minimise the squared errors, with a ridge penalty on each parameter. Between
//! steps, the variances of the errors and of the labels' effects are estimated by MacKay's rules.

use super::inverse::invert;
use super::sample::{Buyer, Level, Sample, mean};
use crate::cancel::Cancel;

/// The positions of the parameters. The level and the fee are logarithms, as are the effects.
const LEVEL: usize = 0;
const EXPONENT: usize = 1;
const FEE: usize = 2;
const EFFECTS: usize = 3;

/// The variance of a parameter that is held where it is.
const FIXED: f64 = 1e-30;

/// The logarithm of a fee too small to count.
const NO_FEE: f64 = -700.0;

/// No buyer is taken to explain more than this share of their own valuation.
const MOST_LEVERAGE: f64 = 0.95;

/// A fit ends after this many steps, or when one changes its log likelihood by less than `SETTLED`.
const STEPS: usize = 12;
const SETTLED: f64 = 0.25;

/// How errors grow with the valuation: as its power `1 - λ`, for this `λ` of Box and Cox.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Noise(pub f64);

impl Noise {
    /// The amount whose logarithm is `log`, on the scale that makes errors even.
    pub fn even(self, log: f64) -> f64 {
        if self.0 == 0.0 { log } else { (self.0 * log).exp_m1() / self.0 }
    }
}

#[derive(Clone)]
pub(super) struct Fit {
    pub noise: Noise,
    parameters: Vec<f64>,
    /// For each parameter, the mean and the variance of its prior.
    priors: Vec<(f64, f64)>,
    /// The logarithm of the worth at which the level applies.
    centre: f64,
    /// The variance of the errors.
    variance: f64,
    /// For each buyer with items, the error and how far their own valuation moved the prediction.
    pub errors: Vec<Residual>,
}

#[derive(Clone, Copy)]
pub(super) struct Residual {
    pub error: f64,
    pub leverage: f64,
}

impl Fit {
    /// Even weights, no fee and the given exponent, all held fixed; only the level is free.
    pub fn new(sample: &Sample, noise: Noise, exponent: f64) -> Self {
        let even = vec![1.0; sample.effects_of.len()];
        Self {
            noise,
            parameters: vec![0.0, exponent, NO_FEE],
            priors: vec![(0.0, 1e4), (exponent, FIXED), (NO_FEE, FIXED)],
            centre: mean(sample.nonempty().map(|buyer| buyer.worth(&even).ln())),
            variance: 1.0,
            errors: Vec::new(),
        }
    }

    pub fn with_noise(self, noise: Noise) -> Self {
        Self { noise, ..self }
    }

    pub fn with_free_exponent(mut self) -> Self {
        self.priors[EXPONENT] = (0.5, 1.0);
        self
    }

    pub fn with_exponent(mut self, exponent: f64) -> Self {
        (self.parameters[EXPONENT], self.priors[EXPONENT]) = (exponent, (exponent, FIXED));
        self
    }

    pub fn with_fee(mut self) -> Self {
        (self.parameters[FEE], self.priors[FEE]) = (-2.0, (-2.0, 25.0));
        self
    }

    pub fn with_labels(mut self, sample: &Sample) -> Self {
        self.parameters.resize(EFFECTS + sample.effects.len(), 0.0);
        self.priors.resize(EFFECTS + sample.effects.len(), (0.0, 1.0));
        self
    }

    pub fn exponent(&self) -> f64 {
        self.parameters[EXPONENT]
    }

    /// The share of the fee in the typical valuation, for an edge of that worth.
    pub fn fee_share(&self, worth: f64) -> f64 {
        if self.has_fee() { (self.parameters[FEE] - self.predict(worth)).exp() } else { 0.0 }
    }

    /// The weight of an item of each label, and then of one without.
    pub fn weights(&self, sample: &Sample) -> Vec<f64> {
        let effect = |effect: &usize| self.parameters.get(EFFECTS + effect);
        let log = |effects: &Vec<usize>| effects.iter().filter_map(effect).sum::<f64>();
        sample.effects_of.iter().map(|effects| log(effects).clamp(-40.0, 40.0).exp()).collect()
    }

    /// The logarithm of the typical valuation, for an edge of that worth.
    pub fn predict(&self, worth: f64) -> f64 {
        let (fee, rest) = (self.parameters[FEE], self.log_rest(worth));
        fee.max(rest) + (-(fee - rest).abs()).exp().ln_1p()
    }

    /// The log likelihood of each valuation under a fit to all the others, up to a constant. For
    /// least squares, leverages give that without fitting again.
    pub fn cross_validated(&self) -> f64 {
        let squares = self.errors.iter().map(|it| it.error.powi(2) / (1.0 - it.leverage));
        let log_variance = mean(squares).max(1e-24).ln();
        self.errors.iter().map(|it| ((1.0 - it.leverage).ln() - log_variance) / 2.0).sum()
    }

    /// The fit after its steps, unless they broke down.
    pub fn fitted(mut self, sample: &Sample, cancel: &Cancel) -> Option<Self> {
        self.variance = (self.squared_errors(sample) / sample.nonempty().count() as f64).max(1e-24);
        let mut before = f64::INFINITY;
        for _ in cancel.watch(0..STEPS) {
            self.step(sample)?;
            let score = self.cross_validated();
            if (score - std::mem::replace(&mut before, score)).abs() < SETTLED {
                break;
            }
        }
        Some(self).filter(|fit| fit.cross_validated().is_finite())
    }

    fn has_fee(&self) -> bool {
        self.priors[FEE].1 > FIXED
    }

    fn log_rest(&self, worth: f64) -> f64 {
        self.parameters[LEVEL] + self.exponent() * (worth.ln() - self.centre)
    }

    fn error(&self, buyer: &Buyer, weights: &[f64]) -> f64 {
        self.noise.even(buyer.log_value) - self.noise.even(self.predict(buyer.worth(weights)))
    }

    fn squared_errors(&self, sample: &Sample) -> f64 {
        let weights = self.weights(sample);
        sample.nonempty().map(|buyer| self.error(buyer, &weights).powi(2)).sum()
    }

    fn loss(&self, sample: &Sample) -> f64 {
        let penalty =
            |(value, (mean, variance)): (&f64, &(f64, f64))| (value - mean).powi(2) / variance;
        let penalties: f64 = self.parameters.iter().zip(&self.priors).map(penalty).sum();
        self.squared_errors(sample) / self.variance + penalties
    }

    /// How fast the prediction for `buyer` grows with each parameter that it depends on.
    fn gradient(&self, sample: &Sample, buyer: &Buyer, weights: &[f64]) -> Vec<(usize, f64)> {
        let worth = buyer.worth(weights);
        let log = self.predict(worth);
        let slope = |part: f64| (part + (self.noise.0 - 1.0) * log).exp();
        let rest = slope(self.log_rest(worth));
        let mut gradient = vec![(LEVEL, rest), (EXPONENT, rest * (worth.ln() - self.centre))];
        if self.has_fee() {
            gradient.push((FEE, slope(self.parameters[FEE])));
        }
        for &(label, count) in buyer.counts.iter().filter(|_| self.parameters.len() > EFFECTS) {
            let rate = rest * self.exponent() * count * weights[label] / worth;
            for effect in sample.effects_of[label].iter().map(|effect| EFFECTS + effect) {
                match gradient.iter_mut().find(|(at, _)| *at == effect) {
                    Some((_, sum)) => *sum += rate,
                    None => gradient.push((effect, rate)),
                }
            }
        }
        gradient
    }

    fn step(&mut self, sample: &Sample) -> Option<()> {
        let (weights, size) = (self.weights(sample), self.parameters.len());
        let gradients =
            Vec::from_iter(sample.nonempty().map(|it| self.gradient(sample, it, &weights)));
        let (mut covariance, mut descent) = (vec![vec![0.0; size]; size], vec![0.0; size]);
        for (at, &(mean, variance)) in self.priors.iter().enumerate() {
            (covariance[at][at], descent[at]) =
                (1.0 / variance, (mean - self.parameters[at]) / variance);
        }
        for (buyer, gradient) in sample.nonempty().zip(&gradients) {
            let error = self.error(buyer, &weights);
            for &(row, rate) in gradient {
                let rate = rate / self.variance;
                descent[row] += rate * error;
                gradient.iter().for_each(|&(column, by)| covariance[row][column] += rate * by);
            }
        }
        // Effects overlap, so where valuations have no noise the priors alone would drown in rounding.
        (0..size).for_each(|at| covariance[at][at] *= 1.0 + 1e-10);
        invert(&mut covariance)?;
        let change = |(row, prior): (&Vec<f64>, &(f64, f64))| match prior.1 {
            FIXED => 0.0,
            _ => row.iter().zip(&descent).map(|(entry, by)| entry * by).sum(),
        };
        self.advance(sample, &Vec::from_iter(covariance.iter().zip(&self.priors).map(change)));

        let weights = self.weights(sample);
        let residual = |(buyer, gradient): (&Buyer, &Vec<(usize, f64)>)| {
            let along =
                |row: usize| gradient.iter().map(|&(at, by)| covariance[row][at] * by).sum::<f64>();
            let spread: f64 = gradient.iter().map(|&(row, by)| along(row) * by).sum();
            let leverage = (spread / self.variance).clamp(0.0, MOST_LEVERAGE);
            Residual { error: self.error(buyer, &weights), leverage }
        };
        self.errors = sample.nonempty().zip(&gradients).map(residual).collect();
        self.estimate_variances(sample, &covariance);
        Some(())
    }

    /// Moves the parameters by `change`, or by as much of it as lowers the loss.
    fn advance(&mut self, sample: &Sample, change: &[f64]) {
        let (start, before) = (self.parameters.clone(), self.loss(sample));
        for share in [1.0, 0.5, 0.2, 0.05, 0.01] {
            self.parameters =
                start.iter().zip(change).map(|(from, by)| from + share * by).collect();
            if self.loss(sample) <= before {
                return;
            }
        }
        self.parameters = start;
    }

    fn estimate_variances(&mut self, sample: &Sample, covariance: &[Vec<f64>]) {
        let freedom: f64 = self.errors.iter().map(|it| 1.0 - it.leverage).sum();
        let squares: f64 = self.errors.iter().map(|it| it.error.powi(2)).sum();
        self.variance = (squares / freedom).max(1e-24);
        for level in [Level::Table, Level::Column, Level::Kind] {
            let all = EFFECTS..self.parameters.len();
            let effects = all.filter(|at| sample.effects[at - EFFECTS] == level);
            let squares: f64 = effects.clone().map(|at| self.parameters[at].powi(2)).sum();
            let determined = effects.clone().map(|at| 1.0 - covariance[at][at] / self.priors[at].1);
            let variance = (squares / determined.sum::<f64>().max(1e-9)).clamp(1e-4, 9.0);
            effects.for_each(|at| self.priors[at].1 = variance);
        }
    }
}
