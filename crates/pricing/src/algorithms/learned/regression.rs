//! Choosing among regressions of valuations on edges, by cross-validation.

use rayon::prelude::*;

use super::fit::{Fit, Noise};
use super::sample::Sample;
use crate::algorithms;
use crate::cancel::Cancel;

/// Errors in proportion to the valuation, to its square root, and of one size.
const NOISES: [Noise; 3] = [Noise(0.0), Noise(0.5), Noise(1.0)];

/// The log likelihood by which each refinement must gain, so that luck seldom decides for one.
const HURDLE: f64 = 2.0;

/// With fewer buyers, nothing but one price is learnt.
const FEWEST: usize = 6;

/// A fit, and its cross-validated score less the hurdles of its refinements.
type Scored = (f64, Fit);

/// The regression that predicts best. There is none if the edges say nothing of the valuations.
pub(super) fn best(sample: &Sample, cancel: &Cancel) -> Option<Fit> {
    if sample.nonempty().count() < FEWEST {
        return None;
    }
    let score = |start: Fit, refinements: u8| {
        let fit = start.fitted(sample, cancel)?;
        Some((fit.cross_validated() - HURDLE * f64::from(refinements), fit))
    };
    // Least squares on logarithms need no good start, and so give the others one.
    let power = Fit::new(sample, NOISES[0], 1.0).with_free_exponent().fitted(sample, cancel)?;
    let candidates = |noise: Noise| {
        let power = || power.clone().with_noise(noise);
        let mut found = vec![
            score(Fit::new(sample, noise, 0.0), 0),
            score(Fit::new(sample, noise, 1.0), 1),
            score(Fit::new(sample, noise, 1.0).with_fee(), 2),
            score(power(), 2),
            score(power().with_fee(), 3),
        ];
        if !sample.effects.is_empty() {
            let labelled = score(power().with_labels(sample), 4);
            let with_fee = labelled.clone().and_then(|(_, fit)| score(fit.with_fee(), 5));
            found.extend([labelled, with_fee]);
        }
        found
    };
    let all: Vec<Scored> = NOISES.into_par_iter().flat_map(candidates).flatten().collect();
    algorithms::best(all).map(|(_, fit)| fit).filter(|fit| fit.exponent() > 0.0)
}
