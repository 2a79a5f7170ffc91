//! The two books that a run saves: one for the workload's own buyers, and one for any others.

use std::path::Path;

use qprice_conflict::with_cancel_flag;
use qprice_hypergraph::Hypergraph;
use qprice_market::Folder;
use qprice_pricing::{Algorithm, Book, Comparison, Instance, Outcome, Selection, Valuations};

use crate::{Error, Listener, Pricing, folder};

/// The book of `learned`, which is made here unless it is one of those compared.
pub(super) fn learned(
    comparison: &Comparison,
    graph: &Hypergraph,
    valuations: &Valuations,
    pricing: &Pricing,
    listener: &dyn Listener,
) -> Result<Book, Error> {
    let mut results = comparison.results.iter();
    if let Some(compared) = results.find(|it| it.algorithm == Algorithm::Learned.name()) {
        return Ok(compared.book.clone());
    }
    let mut options = pricing.options.clone();
    options.holdout = 0.0;
    let mut instance = Instance::new(graph, valuations, &options)?;
    with_cancel_flag(listener, |flag| {
        instance.set_cancel(flag.clone());
        Ok(instance.run(Algorithm::Learned)?.book)
    })
}

/// Writes both books into `out`, and returns the name of the one to sell from.
pub(super) fn write(
    best: Option<&Outcome>,
    for_new_buyers: &Book,
    algorithms: &Selection,
    out: &Path,
) -> Result<&'static str, Error> {
    for_new_buyers.write(out.join(Folder::NEW_BUYERS_BOOK))?;
    match best {
        Some(best) => best.book.write(out.join(Folder::BOOK))?,
        None => folder::remove(out, Folder::BOOK)?,
    }
    let algorithm = best.and_then(|best| best.algorithm.parse().ok());
    let is_chosen = algorithm.is_some_and(|algorithm| algorithms.names(algorithm));
    Ok(if is_chosen { Folder::BOOK } else { Folder::NEW_BUYERS_BOOK })
}
