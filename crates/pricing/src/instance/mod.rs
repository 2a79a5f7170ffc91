//! A hypergraph with valuations: the calls that price it, score books on it and bound its revenue.

mod compare;
mod dispatch;
mod holdout;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use qprice_hypergraph::Hypergraph;

use self::holdout::Holdout;
use crate::bids::{Bids, Demand};
use crate::book::Workload;
use crate::cancel::{Cancel, cancellable};
use crate::held::Held;
use crate::merge::Limits;
use crate::{Algorithm, Book, Error, Options, Outcome, Tariff, Valuations};

/// A margin is widened by this share, which is more than rounding can add to any price.
const ROUNDING: f64 = 1e-9;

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
/// It merges the items once, when an algorithm first needs that, and remembers each algorithm's
/// outcome, so that `xos` and `cover` reuse those that they build on. Results do not depend on the
/// number of threads.
pub struct Instance<'a> {
    graph: Held<'a, Hypergraph>,
    valuations: Held<'a, Valuations>,
    /// The edges that the algorithms see and earn from: all, unless some are held out of this one.
    buyers: Vec<usize>,
    options: Options,
    cancel: Cancel,
    demand: OnceLock<Arc<Demand>>,
    workload: OnceLock<Workload>,
    outcomes: BTreeMap<Algorithm, Outcome>,
    holdout: Option<Box<Holdout<'a>>>,
}

impl Instance<'static> {
    /// [`new`](Self::new) for an instance that borrows nothing, and so can be stored anywhere.
    pub fn shared(
        graph: Arc<Hypergraph>,
        valuations: Arc<Valuations>,
        options: &Options,
    ) -> Result<Self, Error> {
        Self::holding(Held::Shared(graph), Held::Shared(valuations), options)
    }
}

impl<'a> Instance<'a> {
    /// Fails unless there is one valuation for each edge and the options are in range.
    pub fn new(
        graph: &'a Hypergraph,
        valuations: &'a Valuations,
        options: &Options,
    ) -> Result<Self, Error> {
        Self::holding(Held::Borrowed(graph), Held::Borrowed(valuations), options)
    }

    /// The buyers' edges.
    pub fn graph(&self) -> &Hypergraph {
        &self.graph
    }

    /// What each buyer would pay.
    pub fn valuations(&self) -> &Valuations {
        &self.valuations
    }

    /// Makes every call return [`Error::Cancelled`] soon after any thread raises `flag`. Once the
    /// flag is lowered or replaced, the instance gives the results that it would have given anyway.
    ///
    /// A [`Pricer`] has to watch the flag itself. In a build with `panic = "abort"` the flag is
    /// seen only between algorithms.
    pub fn set_cancel(&mut self, flag: Arc<AtomicBool>) {
        if let Some(holdout) = &mut self.holdout {
            holdout.known.set_cancel(Arc::clone(&flag));
        }
        self.cancel = Cancel(flag);
    }

    /// Runs one algorithm, whatever the size of the instance; only `exact` refuses a size outright.
    pub fn run(&mut self, algorithm: Algorithm) -> Result<Outcome, Error> {
        let mut outcome = cancellable(&self.cancel.clone(), || {
            let mut outcome = self.outcome(algorithm)?.clone();
            if algorithm.fits_buyers() {
                let workload =
                    self.workload.get_or_init(|| Workload::of(&self.graph, &self.cancel));
                outcome.book = outcome.book.fitted_to(workload.clone());
                outcome.notes.extend(self.bids().note_on_witnesses());
            }
            self.with_margin(outcome)
        })?;
        outcome.learnt = Tariff::of(&outcome.book, &self.graph)?;
        let Some(holdout) = &mut self.holdout else { return Ok(outcome) };
        let known = &mut holdout.known;
        let trial = cancellable(&self.cancel, || {
            let trial = known.outcome(algorithm)?.clone();
            known.with_margin(trial)
        })?;
        let news = Vec::from_iter(trial.notes.iter().filter(|note| !outcome.notes.contains(note)));
        outcome
            .notes
            .extend(news.iter().map(|note| format!("{note} (in the run for the holdout)")));
        Ok(holdout.report(outcome, &trial.prices))
    }

    /// Runs and times an algorithm of the caller's own, under the same margin and holdout.
    pub fn run_pricer(&self, pricer: &dyn Pricer) -> Result<Outcome, Error> {
        let start = Instant::now();
        let assess = |book| self.with_margin(self.earnings(pricer.name(), book)?);
        let outcome = assess(self.ask(pricer, &self.graph, &self.valuations)?)?;
        let outcome = Outcome { seconds: start.elapsed().as_secs_f64(), ..outcome };
        let Some(holdout) = &self.holdout else { return Ok(outcome) };
        Ok(holdout.report(outcome, &assess(holdout.book_of(pricer)?)?.prices))
    }

    /// What `book` earns, with the minimum price applied. Built-in algorithms are scored alike.
    ///
    /// The book is taken as it is: it gets no margin, and its revenue from held-out buyers is from
    /// new ones only if it was made without them.
    pub fn score(&self, name: &str, book: Book) -> Result<Outcome, Error> {
        let outcome = self.earnings(name, book)?;
        let Some(holdout) = &self.holdout else { return Ok(outcome) };
        Ok(holdout.report(outcome.clone(), &outcome.prices))
    }

    fn earnings(&self, name: &str, book: Book) -> Result<Outcome, Error> {
        let (start, graph) = (Instant::now(), self.graph());
        book.check(graph.items(), graph.origin())?;
        let book = book.named(name).with_floor(self.minimum_price());
        let prices = cancellable(&self.cancel, || book.edge_prices(graph, &self.cancel))?;
        let (revenue, sold) = self.valuations.sales(&self.buyers, &prices);
        Ok(Outcome {
            algorithm: name.to_owned(),
            revenue,
            sold,
            holdout_revenue: None,
            holdout_sold: None,
            seconds: start.elapsed().as_secs_f64(),
            prices,
            programs: Vec::new(),
            learnt: None,
            notes: Vec::new(),
            incidental: false,
            book,
        })
    }

    fn with_margin(&self, outcome: Outcome) -> Result<Outcome, Error> {
        if self.options.margin == 0.0 {
            return Ok(outcome);
        }
        let Outcome { algorithm, book, seconds, programs, notes, .. } = outcome;
        let book = book.scaled((1.0 - self.options.margin) * (1.0 - ROUNDING));
        Ok(Outcome { seconds, programs, notes, ..self.earnings(&algorithm, book)? })
    }

    fn ask(
        &self,
        pricer: &dyn Pricer,
        graph: &Hypergraph,
        values: &Valuations,
    ) -> Result<Book, Error> {
        let failed = |cause| Error::Pricer { name: pricer.name().to_owned(), cause };
        cancellable(&self.cancel, || pricer.book(graph, values).map_err(failed))
    }

    fn holding(
        graph: Held<'a, Hypergraph>,
        valuations: Held<'a, Valuations>,
        options: &Options,
    ) -> Result<Self, Error> {
        valuations.check(&graph)?;
        options.check()?;
        let buyers = (0..graph.edges().len()).collect();
        let mut instance = Self::of(graph, valuations, buyers, options);
        if options.holdout > 0.0 {
            instance.holdout = Some(Box::new(Holdout::of(&instance)?));
        }
        Ok(instance)
    }

    fn of(
        graph: Held<'a, Hypergraph>,
        valuations: Held<'a, Valuations>,
        buyers: Vec<usize>,
        options: &Options,
    ) -> Self {
        let (options, (cancel, demand, workload, outcomes, holdout)) =
            (options.clone(), Default::default());
        Self { graph, valuations, buyers, options, cancel, demand, workload, outcomes, holdout }
    }

    fn minimum_price(&self) -> f64 {
        // Adding zero turns -0 into 0.
        self.options.minimum_price + 0.0
    }

    /// The position of each buyer's edge, with their valuation.
    fn buyers(&self) -> impl Iterator<Item = (usize, f64)> {
        self.buyers.iter().map(|&edge| (edge, self.valuations.values()[edge]))
    }

    fn bids(&self) -> Bids<'_> {
        let (graph, cancel) = (self.graph(), self.cancel.clone());
        let merge = || Arc::new(Demand::new(graph, self.buyers(), Limits::DEFAULT, &cancel));
        let demand = Arc::clone(self.demand.get_or_init(merge));
        Bids { graph, minimum: self.minimum_price(), solver: self.options.solver, cancel, demand }
    }
}
