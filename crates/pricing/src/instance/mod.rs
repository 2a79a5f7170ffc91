//! A hypergraph with valuations: the calls that price it, score books on it and bound its revenue.

mod dispatch;

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use qprice_hypergraph::Hypergraph;

use crate::bids::{Bids, Demand};
use crate::bound::{self, Budget};
use crate::cancel::{Cancel, cancellable};
use crate::held::Held;
use crate::{
    Algorithm, Book, Bounds, Comparison, Error, Options, Outcome, Selection, Valuations, amount,
};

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
    options: Options,
    cancel: Cancel,
    demand: OnceLock<Arc<Demand>>,
    outcomes: BTreeMap<Algorithm, Outcome>,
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
        self.cancel = Cancel(flag);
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
            self.run(Algorithm::Exact)?;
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
        let Bounds { upper_bound, subadditive_lp, notes: on_bounds } = self.bounds()?;
        notes.extend(on_bounds);
        let sum_of_valuations = self.valuations.sum();
        Ok(Comparison { sum_of_valuations, upper_bound, subadditive_lp, results, notes })
    }

    /// Runs one algorithm, whatever the size of the instance; only `exact` refuses a size outright.
    pub fn run(&mut self, algorithm: Algorithm) -> Result<Outcome, Error> {
        cancellable(&self.cancel.clone(), || self.outcome(algorithm).cloned())
    }

    /// Runs and times an algorithm of the caller's own.
    pub fn run_pricer(&self, pricer: &dyn Pricer) -> Result<Outcome, Error> {
        let (start, name) = (Instant::now(), pricer.name());
        let book = cancellable(&self.cancel, || {
            let book = pricer.book(&self.graph, &self.valuations);
            book.map_err(|cause| Error::Pricer { name: name.to_owned(), cause })
        })?;
        let outcome = self.score(name, book)?;
        Ok(Outcome { seconds: start.elapsed().as_secs_f64(), ..outcome })
    }

    /// What `book` earns, with the minimum price applied. Built-in algorithms are scored by it too.
    pub fn score(&self, name: &str, book: Book) -> Result<Outcome, Error> {
        let (start, graph) = (Instant::now(), self.graph());
        book.check(graph.items(), graph.origin())?;
        let book = book.named(name).with_floor(self.minimum_price());
        let prices = cancellable(&self.cancel, || book.edge_prices(graph, &self.cancel))?;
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
            incidental: false,
            book,
        })
    }

    /// Why `all` leaves `algorithm` out of an instance of this size, if it does. A cancelled
    /// instance gives no reason.
    pub fn left_out(&self, algorithm: Algorithm) -> Option<String> {
        cancellable(&self.cancel, || Ok(self.too_large_for(algorithm))).ok()?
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

    fn holding(
        graph: Held<'a, Hypergraph>,
        valuations: Held<'a, Valuations>,
        options: &Options,
    ) -> Result<Self, Error> {
        valuations.check(&graph)?;
        options.check()?;
        let (cancel, demand, outcomes) = Default::default();
        Ok(Self { graph, valuations, options: options.clone(), cancel, demand, outcomes })
    }

    fn minimum_price(&self) -> f64 {
        // Adding zero turns -0 into 0.
        self.options.minimum_price + 0.0
    }

    fn bids(&self) -> Bids<'_> {
        let (graph, cancel) = (self.graph(), self.cancel.clone());
        let merge = || Arc::new(Demand::new(graph, &self.valuations, &cancel));
        let demand = Arc::clone(self.demand.get_or_init(merge));
        Bids { graph, minimum: self.minimum_price(), cancel, demand }
    }
}
