//! Running the built-in algorithms, each once, and those that they build on.

use std::time::Instant;

use super::Instance;
use crate::algorithms::{LP_BIDS, Proposal, cip, cover, exact, layering, lpip, refined, ubp, uip};
use crate::{Algorithm, Error, Outcome};

impl Instance<'_> {
    pub(super) fn outcome(&mut self, algorithm: Algorithm) -> Result<&Outcome, Error> {
        if !self.outcomes.contains_key(&algorithm) {
            // All algorithms share the merged items, so merging counts in the time of none.
            self.bids();
            let start = Instant::now();
            let outcome = self.compute(algorithm)?;
            self.outcomes
                .insert(algorithm, Outcome { seconds: start.elapsed().as_secs_f64(), ..outcome });
        }
        Ok(&self.outcomes[&algorithm])
    }

    pub(super) fn too_large_for(&self, algorithm: Algorithm) -> Option<String> {
        use Algorithm::{Cip, Exact, Lpip, UbpRefined, Xos};
        let (count, limit) = match algorithm {
            Exact => (exact::size(&self.bids()), exact::QUICK_SIZE),
            Lpip | Cip | Xos | UbpRefined => (self.bids().len(), LP_BIDS),
            _ => return None,
        };
        (count > limit)
            .then(|| format!("it suits up to {limit} distinct buyers, and there are {count}"))
    }

    fn compute(&mut self, algorithm: Algorithm) -> Result<Outcome, Error> {
        let bids = &self.bids();
        let proposal = match algorithm {
            Algorithm::Ubp => ubp::book(bids).into(),
            Algorithm::Uip => uip::book(bids).into(),
            Algorithm::Lpip => lpip::propose(bids)?,
            Algorithm::Cip => cip::propose(bids, self.options.epsilon)?,
            Algorithm::Layering => layering::book(bids).into(),
            Algorithm::Xos => self.xos()?,
            Algorithm::UbpRefined => refined::propose(bids)?,
            Algorithm::Cover => return self.cover(),
            Algorithm::Coverage => {
                self.options.coverage.cancellable_book(bids.graph, &bids.cancel)?.into()
            }
            Algorithm::Exact => exact::book(bids)?.into(),
        };
        self.assess(algorithm, proposal)
    }

    fn assess(&self, algorithm: Algorithm, proposal: Proposal) -> Result<Outcome, Error> {
        let Proposal { book, notes, programs } = proposal;
        Ok(Outcome { notes, programs, ..self.score(algorithm.name(), book)? })
    }

    fn xos(&mut self) -> Result<Proposal, Error> {
        let (lpip, cip) = (self.run(Algorithm::Lpip)?, self.run(Algorithm::Cip)?);
        let notes = inherited_notes(&lpip).chain(inherited_notes(&cip)).collect();
        Ok(Proposal { notes, ..lpip.book.max(cip.book)?.into() })
    }

    fn cover(&mut self) -> Result<Outcome, Error> {
        let (rival, mut notes) = self.strongest_rival()?;
        let bids = &self.bids();
        let searched = cover::search(bids, &rival, self.options.effort)?;
        let mut outcome = self.assess(Algorithm::Cover, searched.publish()?)?;
        if outcome.revenue < rival.revenue {
            outcome = self.assess(Algorithm::Cover, cover::above(bids, &rival)?)?;
        }
        notes.extend(searched.notes.into_iter().chain(outcome.notes));
        Ok(Outcome { notes, ..outcome })
    }

    /// The best of the paper's algorithms, among those that suit the instance or have run anyway,
    /// with notes on those that did not run or were cut short.
    fn strongest_rival(&mut self) -> Result<(Outcome, Vec<String>), Error> {
        let mut strongest = self.run(Algorithm::Ubp)?;
        let (mut notes, mut missing) = (Vec::new(), Vec::new());
        for &rival in Algorithm::ALL.iter().filter(|&&rival| rival < Algorithm::Cover) {
            if self.too_large_for(rival).is_some() && !self.outcomes.contains_key(&rival) {
                missing.push(rival.name());
                continue;
            }
            match self.outcome(rival) {
                Ok(outcome) => {
                    // The notes of xos repeat those of its two parts.
                    notes.extend(inherited_notes(outcome).filter(|_| rival != Algorithm::Xos));
                    if outcome.revenue > strongest.revenue {
                        strongest = outcome.clone();
                    }
                }
                Err(Error::TooLarge(_)) => missing.push(rival.name()),
                Err(error) => return Err(error),
            }
        }
        if !missing.is_empty() {
            let missing = missing.join(", ");
            notes.push(format!("starts without {missing}, for which the instance is too large"));
        }
        Ok((strongest, notes))
    }
}

/// The notes of `part`, worded for an algorithm that builds on it.
fn inherited_notes(part: &Outcome) -> impl Iterator<Item = String> {
    part.notes.iter().map(|note| format!("builds on {}, which {note}", part.algorithm))
}

#[cfg(test)]
mod tests {
    use qprice_hypergraph::{Edge, Hypergraph};

    use super::*;
    use crate::{Options, Valuations};

    #[test]
    fn xos_and_cover_pass_on_the_notes_of_what_they_build_on() {
        let graph = Hypergraph::new(1, vec![Edge::new("q", [0].into())]);
        let valuations = Valuations::new([5.0]).unwrap();
        let mut instance = Instance::new(&graph, &valuations, &Options::default()).unwrap();
        let notes = vec!["solved 1 of 2".to_owned()];
        let thinned = Outcome { notes, ..instance.run(Algorithm::Cip).unwrap() };
        instance.outcomes.insert(Algorithm::Cip, thinned);
        for algorithm in [Algorithm::Xos, Algorithm::Cover] {
            let notes = instance.run(algorithm).unwrap().notes;
            assert_eq!(notes, ["builds on cip, which solved 1 of 2"]);
        }
    }
}
