//! Running algorithms on a hypergraph with valuations, and scoring their books.

use std::collections::BTreeMap;
use std::time::Instant;

use qprice_hypergraph::Hypergraph;

use crate::algorithms::{LP_BIDS, Proposal, cip, cover, exact, layering, lpip, refined, ubp, uip};
use crate::bids::Bids;
use crate::{
    Algorithm, Book, Comparison, Coverage, Error, Outcome, Selection, Valuations, amount, bound,
};

/// The share of the sum of valuations by which the upper bound is raised, to stay clear of the
/// rounding errors in its own proof and in the prices that are held against it.
const BOUND_MARGIN: f64 = 1e-9;

/// Settings of the algorithms.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// `cip` tries the capacities that are powers of `1 + epsilon`. At least 0.001; 0.2 by default.
    pub epsilon: f64,
    /// No query costs less, under any algorithm. 0 by default.
    pub minimum_price: f64,
    /// Scales the work that `cover` puts into its search. 1 by default; 0 for no search.
    pub effort: f64,
    /// What `coverage` charges.
    pub coverage: Coverage,
}

impl Options {
    /// Checks that each setting is in its range, as [`Instance::new`] does.
    pub fn check(&self) -> Result<(), Error> {
        amount::checked(self.minimum_price, "the minimum price")?;
        amount::checked(self.effort, "the effort")?;
        match amount::checked(self.epsilon, "epsilon")? {
            0.001.. => Ok(()),
            epsilon => {
                Err(Error::Invalid(format!("epsilon must be at least 0.001, not {epsilon}")))
            }
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self { epsilon: 0.2, minimum_price: 0.0, effort: 1.0, coverage: Coverage::default() }
    }
}

/// A pricing algorithm of the caller's own. The [crate's documentation](crate) has an example.
pub trait Pricer: Sync {
    /// What to call it in results.
    fn name(&self) -> &str;

    /// Its prices for one instance.
    fn book(
        &self,
        graph: &Hypergraph,
        valuations: &Valuations,
    ) -> Result<Book, Box<dyn std::error::Error + Send + Sync>>;
}

/// A hypergraph with valuations, ready to be priced.
///
/// It merges the items once and remembers each algorithm's outcome, so that `xos` and `cover` reuse
/// those that they build on. Results do not depend on the number of threads.
pub struct Instance<'a> {
    bids: Bids<'a>,
    valuations: &'a Valuations,
    options: Options,
    outcomes: BTreeMap<Algorithm, Outcome>,
}

impl<'a> Instance<'a> {
    /// Fails unless there is one valuation for each edge and the options are in range.
    pub fn new(
        graph: &'a Hypergraph,
        valuations: &'a Valuations,
        options: &Options,
    ) -> Result<Self, Error> {
        valuations.check(graph)?;
        options.check()?;
        let bids = Bids::new(graph, valuations, options.minimum_price + 0.0);
        Ok(Self { bids, valuations, options: options.clone(), outcomes: BTreeMap::new() })
    }

    /// Runs the selected algorithms and computes the bounds. `starting` hears the name of each step.
    pub fn compare(
        &mut self,
        selection: &Selection,
        mut starting: impl FnMut(&str),
    ) -> Result<Comparison, Error> {
        if selection.names(Algorithm::Exact) {
            // A refusal should not have to wait for the others.
            starting(Algorithm::Exact.name());
            self.outcome(Algorithm::Exact)?;
        }
        let (mut results, mut notes) = (Vec::new(), Vec::new());
        for &algorithm in selection.algorithms() {
            starting(algorithm.name());
            let optional = !selection.names(algorithm);
            let outcome = match self.left_out(algorithm) {
                Some(reason) if optional => Err(Error::TooLarge(reason)),
                _ => self.run(algorithm),
            };
            match outcome {
                Ok(outcome) => {
                    notes.extend(outcome.notes.iter().map(|note| format!("{algorithm} {note}")));
                    results.push(outcome);
                }
                Err(Error::TooLarge(why)) if optional => {
                    notes.push(format!("{algorithm} is left out: {why}"))
                }
                Err(error) => return Err(error),
            }
        }
        starting("upper bound");
        let (upper_bound, subadditive_lp) =
            rayon::join(|| self.upper_bound(), || self.subadditive_lp());
        let (upper_bound, subadditive_lp) = (upper_bound?, subadditive_lp?);
        Ok(Comparison {
            sum_of_valuations: self.valuations.sum(),
            upper_bound,
            subadditive_lp,
            results,
            notes,
        })
    }

    /// Runs one algorithm, whatever the size of the instance; only `exact` refuses a size outright.
    pub fn run(&mut self, algorithm: Algorithm) -> Result<Outcome, Error> {
        self.outcome(algorithm).cloned()
    }

    /// Runs and times an algorithm of the caller's own.
    pub fn run_pricer(&self, pricer: &dyn Pricer) -> Result<Outcome, Error> {
        let (start, name) = (Instant::now(), pricer.name());
        let book = pricer.book(self.bids.graph, self.valuations);
        let book = book.map_err(|cause| Error::Pricer { name: name.to_owned(), cause })?;
        let outcome = self.score(name, book)?;
        Ok(Outcome { seconds: start.elapsed().as_secs_f64(), ..outcome })
    }

    /// What `book` earns, with the minimum price applied.
    pub fn score(&self, name: &str, book: Book) -> Result<Outcome, Error> {
        let (start, graph) = (Instant::now(), self.bids.graph);
        book.check(graph.items(), graph.origin())?;
        let book = book.named(name).with_floor(self.bids.minimum);
        let prices = book.prices(graph)?;
        let paid =
            prices.iter().zip(self.valuations.values()).filter(|(price, value)| price <= value);
        Ok(Outcome {
            algorithm: name.to_owned(),
            revenue: amount::total(paid.clone().map(|(&price, _)| price)),
            sold: paid.count(),
            seconds: start.elapsed().as_secs_f64(),
            prices,
            programs: Vec::new(),
            notes: Vec::new(),
            book,
        })
    }

    /// Why `all` leaves `algorithm` out of an instance of this size, if it does.
    pub fn left_out(&self, algorithm: Algorithm) -> Option<String> {
        use Algorithm::{Cip, Exact, Lpip, UbpRefined, Xos};
        let (count, limit) = match algorithm {
            Exact => (exact::size(&self.bids), exact::QUICK_SIZE),
            Lpip | Cip | Xos | UbpRefined => (self.bids.len(), LP_BIDS),
            _ => return None,
        };
        (count > limit)
            .then(|| format!("it suits up to {limit} distinct buyers, and there are {count}"))
    }

    /// A proven limit on the revenue of any monotone and subadditive pricing. It is at most the sum
    /// of the valuations, and less where cheap edges cover dear ones.
    pub fn upper_bound(&self) -> Result<f64, Error> {
        let sum = self.valuations.sum();
        Ok(sum.min(sum * (1.0 + BOUND_MARGIN) - bound::unavoidable_loss(&self.bids)?))
    }

    /// What the paper calls its subadditive upper bound: the most that can be earned while selling
    /// every edge, given one cheap cover of each. A pricing that turns buyers away may earn more.
    pub fn subadditive_lp(&self) -> Result<f64, Error> {
        Ok(bound::subadditive_lp(&self.bids)?)
    }

    fn outcome(&mut self, algorithm: Algorithm) -> Result<&Outcome, Error> {
        if !self.outcomes.contains_key(&algorithm) {
            let start = Instant::now();
            let outcome = self.compute(algorithm)?;
            self.outcomes
                .insert(algorithm, Outcome { seconds: start.elapsed().as_secs_f64(), ..outcome });
        }
        Ok(&self.outcomes[&algorithm])
    }

    fn compute(&mut self, algorithm: Algorithm) -> Result<Outcome, Error> {
        let bids = &self.bids;
        let proposal = match algorithm {
            Algorithm::Ubp => ubp::book(bids).into(),
            Algorithm::Uip => uip::book(bids).into(),
            Algorithm::Lpip => lpip::propose(bids)?,
            Algorithm::Cip => cip::propose(bids, self.options.epsilon)?,
            Algorithm::Layering => layering::book(bids).into(),
            Algorithm::Xos => {
                self.run(Algorithm::Lpip)?.book.max(self.run(Algorithm::Cip)?.book)?.into()
            }
            Algorithm::UbpRefined => refined::propose(bids)?,
            Algorithm::Cover => return self.cover(),
            Algorithm::Coverage => self.options.coverage.book(bids.graph)?.into(),
            Algorithm::Exact => exact::book(bids)?.into(),
        };
        self.assess(algorithm, proposal)
    }

    fn assess(&self, algorithm: Algorithm, proposal: Proposal) -> Result<Outcome, Error> {
        let Proposal { book, notes, programs } = proposal;
        Ok(Outcome { notes, programs, ..self.score(algorithm.name(), book)? })
    }

    fn cover(&mut self) -> Result<Outcome, Error> {
        let rival = self.strongest_rival()?;
        let found = cover::propose(&self.bids, &rival, self.options.effort)?;
        match self.assess(Algorithm::Cover, found)? {
            found if found.revenue >= rival.revenue => Ok(found),
            _ => self.assess(Algorithm::Cover, cover::above(&self.bids, &rival)?),
        }
    }

    /// The best of the paper's algorithms, among those that suit the instance or have run anyway.
    fn strongest_rival(&mut self) -> Result<Outcome, Error> {
        let mut strongest = self.run(Algorithm::Ubp)?;
        for &rival in Algorithm::ALL.iter().filter(|&&rival| rival < Algorithm::Cover) {
            if self.left_out(rival).is_some() && !self.outcomes.contains_key(&rival) {
                continue;
            }
            match self.outcome(rival) {
                Ok(outcome) if outcome.revenue > strongest.revenue => strongest = outcome.clone(),
                Ok(_) | Err(Error::TooLarge(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(strongest)
    }
}
