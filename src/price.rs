//! Running the pricing algorithms.

use qprice_conflict::with_cancel_flag;
use qprice_db::Database;
use qprice_hypergraph::Hypergraph;
use qprice_pricing::{Book, Comparison, Instance, Options, Pricer, Selection, Valuations};
use qprice_support::Support;

use crate::threads::observed;
use crate::{Error, Listener, with_threads};

/// Which algorithms run, and how. By default, all that suit the size of the instance.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Pricing {
    /// The algorithms.
    pub algorithms: Selection,
    /// Their settings.
    pub options: Options,
}

impl Pricing {
    /// Has `coverage` put `share` of its total price on the neighbours that change the table or
    /// column called `name`: `city` or `city.Name`.
    pub fn add_share(
        &mut self,
        name: &str,
        share: f64,
        database: &Database,
        support: &Support,
    ) -> Result<(), Error> {
        let items = qprice_market::items_changing(database, support, name)?;
        self.options.coverage = self.options.coverage.clone().with_share(name, items, share)?;
        Ok(())
    }

    /// Runs the algorithms and computes the bounds, then scores the caller's own `books` by the
    /// same rules, each under its name. What was left out or cut short goes to `listener`.
    pub fn compare(
        &self,
        graph: &Hypergraph,
        valuations: &Valuations,
        books: Vec<(String, Book)>,
        listener: &dyn Listener,
    ) -> Result<Comparison, Error> {
        self.compare_with(graph, valuations, &[], books, listener)
    }

    /// [`compare`](Self::compare), with algorithms of the caller's own. Unlike a finished book,
    /// these get the margin, and run again for a holdout.
    pub fn compare_with(
        &self,
        graph: &Hypergraph,
        valuations: &Valuations,
        pricers: &[&dyn Pricer],
        books: Vec<(String, Book)>,
        listener: &dyn Listener,
    ) -> Result<Comparison, Error> {
        listener.working("pricing");
        let comparison = observed(listener, || {
            let mut instance = Instance::new(graph, valuations, &self.options)?;
            with_cancel_flag(listener, |flag| {
                instance.set_cancel(flag.clone());
                let starting = |step: &str| listener.working(&format!("pricing: {step}"));
                let mut comparison = instance.compare(&self.algorithms, starting)?;
                for &pricer in pricers {
                    comparison.results.push(instance.run_pricer(pricer)?);
                }
                for (name, book) in books {
                    comparison.notes.extend(on_seen_buyers(&name, &book, graph, &comparison));
                    comparison.results.push(instance.score(&name, book)?);
                }
                Ok(comparison)
            })
        })?;
        comparison.notes.iter().for_each(|note| listener.note(note));
        Ok(comparison)
    }

    /// The book of `coverage`, the one algorithm that needs no valuations.
    pub fn coverage(&self, graph: &Hypergraph) -> Result<Book, Error> {
        let Options { coverage, minimum_price, .. } = &self.options;
        with_threads(|| Ok(coverage.book(graph)?.with_minimum(*minimum_price)?))
    }
}

/// A note, if `book` was fitted to some of the buyers that stand for new ones.
fn on_seen_buyers(name: &str, book: &Book, graph: &Hypergraph, all: &Comparison) -> Option<String> {
    let is_seen = |&&edge: &&usize| book.was_fitted_to(&graph.edges()[edge].items) == Some(true);
    let (seen, held_out) =
        (all.holdout_edges.iter().filter(is_seen).count(), all.holdout_edges.len());
    (seen > 0).then(|| {
        format!("{name} was fitted to {seen} of the {held_out} held-out queries, so they are not new to it")
    })
}
