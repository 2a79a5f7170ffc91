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

/// The regression with even weights that predicts best, and one with labels if that is better still.
pub(super) fn finalists(sample: &Sample, cancel: &Cancel) -> Option<(Fit, Option<Fit>)> {
    if sample.nonempty().count() < FEWEST {
        return None;
    }
    // Each start comes with its number of refinements.
    let best_of = |starts: Vec<(Fit, u8)>| {
        let scored = starts.into_par_iter().filter_map(|(start, refinements)| {
            let fit = start.fitted(sample, cancel)?;
            Some((fit.cross_validated() - HURDLE * f64::from(refinements), fit))
        });
        algorithms::best(scored.collect::<Vec<_>>())
    };
    // Least squares on logarithms need no good start, and so give the others one.
    let power = Fit::new(sample, NOISES[0], 1.0).with_free_exponent().fitted(sample, cancel)?;
    let even = NOISES.into_iter().flat_map(|noise| {
        let [flat, linear] = [0.0, 1.0].map(|exponent| Fit::new(sample, noise, exponent));
        let power = power.clone().with_noise(noise);
        [
            (flat, 0),
            (linear.clone(), 1),
            (linear.with_fee(), 2),
            (power.clone(), 2),
            (power.with_fee(), 3),
        ]
    });
    let best = best_of(even.collect())?;

    // Labels make a fit far slower, so their variants are tried only once they have paid.
    let start =
        (!sample.effects.is_empty()).then(|| power.with_noise(best.1.noise).with_labels(sample));
    let labelled = start.and_then(|start| best_of(vec![(start, 4)]));
    let labelled = labelled.filter(|labelled| labelled.0 > best.0).and_then(|labelled| {
        let others = NOISES.into_iter().filter(|&noise| noise != labelled.1.noise);
        let variants = others.map(|noise| (labelled.1.clone().with_noise(noise), 4));
        let variants = variants.chain([(labelled.1.clone().with_fee(), 5)]).collect();
        algorithms::best([labelled].into_iter().chain(best_of(variants)))
    });
    // No price has an exponent above 1, and weights that were fitted under one would not suit it.
    let labelled = labelled.and_then(|(_, fit)| match fit.exponent() > 1.0 {
        true => fit.with_exponent(1.0).fitted(sample, cancel),
        false => Some(fit),
    });
    Some((best.1, labelled))
}
