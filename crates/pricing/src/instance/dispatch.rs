//! Running the built-in algorithms, each once, and those that they build on.

use std::time::Instant;

use super::Instance;
use crate::algorithms::{Proposal, cip, cover, exact, layering, learned, lpip, refined, ubp, uip};
use crate::{Algorithm, Error, Outcome};

impl Instance<'_> {
    pub(super) fn outcome(&mut self, algorithm: Algorithm) -> Result<&Outcome, Error> {
        if !self.outcomes.contains_key(&algorithm) {
            // The algorithms that merge items share the result, so it counts in the time of none.
            if !matches!(algorithm, Algorithm::Coverage | Algorithm::Learned) {
                self.bids();
            }
            let start = Instant::now();
            let outcome = self.compute(algorithm)?;
            self.outcomes
                .insert(algorithm, Outcome { seconds: start.elapsed().as_secs_f64(), ..outcome });
        }
        Ok(&self.outcomes[&algorithm])
    }

    fn compute(&mut self, algorithm: Algorithm) -> Result<Outcome, Error> {
        let Self { graph, options, cancel, .. } = &*self;
        let proposal = match algorithm {
            Algorithm::Ubp => ubp::book(&self.bids()).into(),
            Algorithm::Uip => uip::book(&self.bids()).into(),
            Algorithm::Lpip => lpip::propose(&self.bids())?,
            Algorithm::Cip => cip::propose(&self.bids(), options.epsilon)?,
            Algorithm::Layering => layering::book(&self.bids()).into(),
            Algorithm::Xos => self.xos()?,
            Algorithm::UbpRefined => refined::propose(&self.bids())?,
            Algorithm::Cover => return self.cover(),
            Algorithm::Coverage => options.coverage.cancellable_book(graph, cancel)?.into(),
            Algorithm::Exact => exact::book(&self.bids())?.into(),
            Algorithm::Learned => {
                learned::book(graph, self.buyers(), self.minimum_price(), cancel).into()
            }
            Algorithm::WholeCover => return self.whole_cover(),
        };
        self.assess(algorithm, proposal)
    }

    fn assess(&self, algorithm: Algorithm, proposal: Proposal) -> Result<Outcome, Error> {
        let Proposal { book, notes, programs } = proposal;
        Ok(Outcome { notes, programs, ..self.earnings(algorithm.name(), book)? })
    }

    fn xos(&mut self) -> Result<Proposal, Error> {
        let lpip = self.outcome(Algorithm::Lpip)?.clone();
        let cip = self.outcome(Algorithm::Cip)?.clone();
        let notes = inherited_notes(&lpip).chain(inherited_notes(&cip)).collect();
        Ok(Proposal { notes, ..lpip.book.max(cip.book)?.into() })
    }

    fn cover(&mut self) -> Result<Outcome, Error> {
        let (rival, notes) = self.strongest_rival()?;
        let bids = &self.bids();
        let improved = || {
            let found =
                self.assess(Algorithm::Cover, cover::propose(bids, &rival, self.options.effort)?)?;
            if found.revenue >= rival.revenue {
                return Ok(found);
            }
            let above = self.assess(Algorithm::Cover, cover::above(bids, &rival)?)?;
            Ok(Outcome { notes: [found.notes, above.notes].concat(), ..above })
        };
        or_else_rival(improved(), Algorithm::Cover, &rival, notes)
    }

    fn whole_cover(&mut self) -> Result<Outcome, Error> {
        let rival = self.outcome(Algorithm::Cover)?.clone();
        let improved = || {
            let proposal = cover::propose_whole(&self.bids(), &rival, self.options.effort)?;
            let found = self.assess(Algorithm::WholeCover, proposal)?;
            Ok(match found.revenue >= rival.revenue {
                true => found,
                false => Outcome { notes: found.notes, ..renamed(&rival, Algorithm::WholeCover) },
            })
        };
        or_else_rival(improved(), Algorithm::WholeCover, &rival, inherited_notes(&rival).collect())
    }

    /// The best of the paper's algorithms, among those that suit the instance or have run anyway,
    /// with notes on those that did not run or were cut short.
    fn strongest_rival(&mut self) -> Result<(Outcome, Vec<String>), Error> {
        let mut strongest = self.outcome(Algorithm::Ubp)?.clone();
        let (mut notes, mut missing) = (Vec::new(), Vec::new());
        for &rival in Algorithm::ALL.iter().filter(|&&rival| rival < Algorithm::Cover) {
            if self.unsuited_to(rival).is_some() && !self.outcomes.contains_key(&rival) {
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

/// What `algorithm` found, after `notes`; or the book of `rival`, if it met too hard a program.
fn or_else_rival(
    found: Result<Outcome, Error>,
    algorithm: Algorithm,
    rival: &Outcome,
    mut notes: Vec<String>,
) -> Result<Outcome, Error> {
    let mut outcome = match found {
        Err(Error::TooLarge(_) | Error::Numerical) => {
            notes.push(format!(
                "gives the book of {}, since its own covers were too hard to find",
                rival.algorithm
            ));
            renamed(rival, algorithm)
        }
        found => found?,
    };
    notes.append(&mut outcome.notes);
    Ok(Outcome { notes, ..outcome })
}

/// The book and the revenue of `rival`, as those of `algorithm`.
fn renamed(rival: &Outcome, algorithm: Algorithm) -> Outcome {
    let (name, rival) = (algorithm.name(), rival.clone());
    let (notes, programs) = Default::default();
    Outcome { algorithm: name.to_owned(), book: rival.book.named(name), notes, programs, ..rival }
}

/// The notes of `part`, worded for an algorithm that builds on it.
fn inherited_notes(part: &Outcome) -> impl Iterator<Item = String> {
    part.notes.iter().map(|note| format!("builds on {}, which {note}", part.algorithm))
}

#[cfg(test)]
mod tests {
    use qprice_hypergraph::{Edge, Hypergraph};

    use super::*;
    use crate::lp::Failure;
    use crate::{Options, Valuations};

    #[test]
    fn too_hard_a_program_gives_the_book_of_the_rival_and_says_so() {
        let graph = Hypergraph::new(1, vec![Edge::new("q", [0].into())]);
        let valuations = Valuations::new([5.0]).unwrap();
        let mut instance = Instance::new(&graph, &valuations, &Options::default()).unwrap();
        let (rival, failure) = (instance.run(Algorithm::Lpip).unwrap(), Failure::TooHard.into());
        let found = or_else_rival(Err(failure), Algorithm::Cover, &rival, Vec::new()).unwrap();
        assert_eq!(
            (found.book.algorithm(), found.prices, found.revenue),
            ("cover", vec![5.0], 5.0)
        );
        assert!(found.notes[0].starts_with("gives the book of lpip"), "{:?}", found.notes);
    }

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
