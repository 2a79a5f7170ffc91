//! Running several algorithms, and the figures to hold them against.

use super::Instance;
use crate::algorithms::{FEWEST_BIDS, LP_BIDS, exact};
use crate::bound::{self, Budget};
use crate::cancel::cancellable;
use crate::{Algorithm, Bounds, Comparison, Error, Outcome, Selection, amount};

impl Instance<'_> {
    /// Runs the selected algorithms and computes the bounds. `starting` hears the name of each step.
    pub fn compare(
        &mut self,
        selection: &Selection,
        mut starting: impl FnMut(&str),
    ) -> Result<Comparison, Error> {
        if selection.names(Algorithm::Exact) {
            // A refusal should not have to wait for the others.
            starting(Algorithm::Exact.name());
            self.run(Algorithm::Exact)?;
        }
        let (mut results, mut notes) = (Vec::new(), Vec::new());
        for &algorithm in selection.algorithms() {
            starting(algorithm.name());
            let optional = !selection.names(algorithm);
            let outcome = match optional.then(|| self.left_out(algorithm)).flatten() {
                Some(_) if self.is_not_missed(algorithm) => continue,
                Some(reason) => Err(Error::TooLarge(reason)),
                None => self.run(algorithm),
            };
            match outcome {
                Ok(outcome) => {
                    let shared = self.note_on_witnesses();
                    let own = outcome.notes.iter().filter(|&note| Some(note) != shared.as_ref());
                    notes.extend(own.map(|note| format!("{algorithm} {note}")));
                    let unset =
                        algorithm == Algorithm::Coverage && self.options.coverage.is_unset();
                    results.push(Outcome { incidental: optional && unset, ..outcome });
                }
                Err(Error::TooLarge(why)) if optional => {
                    notes.push(format!("{algorithm} is left out: {why}"))
                }
                Err(error) => return Err(error),
            }
        }
        starting("upper bound");
        let Bounds { upper_bound, subadditive_lp, notes: on_bounds } = self.bounds_if_wanted()?;
        notes.extend(on_bounds);
        let is_reduced = self.options.bounds || results.iter().any(|it| it.book.is_fitted());
        if let Some(note) = self.note_on_witnesses().filter(|_| is_reduced) {
            notes.push(format!(
                "each bound, and each algorithm that fits particular buyers, {note}; prices may be \
                 lower and bounds higher for it, but both are valid"
            ));
        }
        let held_out = self.holdout.as_ref().map(|holdout| &holdout.edges);
        let sum = |edges: &Vec<usize>| {
            amount::total(edges.iter().map(|&at| self.valuations.values()[at]))
        };
        Ok(Comparison {
            sum_of_valuations: self.valuations.sum(),
            upper_bound,
            subadditive_lp,
            ceiling: self.valuations.ceiling(&self.buyers),
            holdout_sum_of_valuations: held_out.map(sum),
            holdout_ceiling: held_out.and_then(|edges| self.valuations.ceiling(edges)),
            holdout_edges: held_out.cloned().unwrap_or_default(),
            results,
            notes,
        })
    }

    /// Why `all` leaves `algorithm` out of an instance of this size, if it does. A cancelled
    /// instance gives no reason.
    pub fn left_out(&self, algorithm: Algorithm) -> Option<String> {
        cancellable(&self.cancel, || Ok(self.unsuited_to(algorithm))).ok()?
    }

    /// The upper bound and the subadditive LP, with notes on where a budget cut either short.
    pub fn bounds(&self) -> Result<Bounds, Error> {
        cancellable(&self.cancel, || {
            Ok(bound::both(&self.bids(), self.valuations.sum(), Budget::DEFAULT)?)
        })
    }

    /// A proven limit on the revenue of any monotone and subadditive pricing. It is at most the sum
    /// of the valuations, and less where cheap edges cover dear ones. [`bounds`](Self::bounds) also
    /// says whether a budget left it looser than it could be.
    pub fn upper_bound(&self) -> Result<f64, Error> {
        cancellable(&self.cancel, || {
            Ok(bound::upper(&self.bids(), self.valuations.sum(), Budget::DEFAULT)?.value)
        })
    }

    /// What the paper calls its subadditive upper bound: the most that can be earned while selling
    /// every edge, given one cheap cover of each. A pricing that turns buyers away may earn more.
    /// [`bounds`](Self::bounds) also says whether a budget left some edges without their cover.
    pub fn subadditive_lp(&self) -> Result<f64, Error> {
        cancellable(
            &self.cancel,
            || Ok(bound::subadditive_lp(&self.bids(), Budget::DEFAULT)?.value),
        )
    }

    pub(super) fn unsuited_to(&self, algorithm: Algorithm) -> Option<String> {
        use Algorithm::{Cip, Exact, Learned, Lpip, UbpRefined, WholeCover, Xos};
        if self.has_too_few_for(algorithm) {
            let count = self.bids().len();
            return Some(format!(
                "it suits {FEWEST_BIDS} or more distinct buyers, and there are {count}"
            ));
        }
        let (count, limit) = match algorithm {
            Exact => (exact::size(&self.bids()), exact::QUICK_SIZE),
            Lpip | Cip | Xos | UbpRefined | WholeCover => (self.bids().len(), LP_BIDS),
            Learned if self.edges_look_alike() => {
                return Some(
                    "the edges differ in neither size nor labels, so it is ubp".to_owned(),
                );
            }
            _ => return None,
        };
        (count > limit)
            .then(|| format!("it suits up to {limit} distinct buyers, and there are {count}"))
    }

    /// Whether leaving `algorithm` out needs no note. Few instances are small enough for `exact`,
    /// and a handful of buyers need `learned` only if new ones are in question.
    fn is_not_missed(&self, algorithm: Algorithm) -> bool {
        match algorithm {
            Algorithm::Exact => self.bids().len() <= LP_BIDS,
            Algorithm::Learned => self.has_too_few_for(algorithm) && self.holdout.is_none(),
            _ => self.has_too_few_for(algorithm),
        }
    }

    fn has_too_few_for(&self, algorithm: Algorithm) -> bool {
        matches!(algorithm, Algorithm::Learned | Algorithm::WholeCover)
            && self.bids().len() < FEWEST_BIDS
    }

    fn edges_look_alike(&self) -> bool {
        self.graph.labels().is_empty()
            && self.graph.edges().is_sorted_by(|a, b| a.items.len() == b.items.len())
    }

    /// There is none before the items are merged.
    fn note_on_witnesses(&self) -> Option<String> {
        self.demand.get()?.note_on_witnesses()
    }

    fn bounds_if_wanted(&self) -> Result<Bounds, Error> {
        if self.options.bounds {
            return self.bounds();
        }
        let note = "the bounds are turned off, so both stand at the sum of the valuations";
        let sum = self.valuations.sum();
        Ok(Bounds { upper_bound: sum, subadditive_lp: sum, notes: vec![note.to_owned()] })
    }
}
