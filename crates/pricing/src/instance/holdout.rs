//! Buyers that are kept from an algorithm, to see what it would earn from new ones.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Instance;
use crate::{Book, Error, Options, Outcome, Pricer, Valuations};

/// Valuations are drawn from the same seed, so the split takes a stream that no model does.
const STREAM: u64 = u64::MAX;

pub(super) struct Holdout<'a> {
    /// The edges that are held out, in rising order.
    pub edges: Vec<usize>,
    /// The same instance, with only the other edges as buyers.
    pub known: Instance<'a>,
}

impl<'a> Holdout<'a> {
    /// Holds out the share of the buyers of `all` that its options name: at least one, and not all.
    pub fn of(all: &Instance<'a>) -> Result<Self, Error> {
        let (count, Options { holdout, seed, .. }) = (all.buyers.len(), &all.options);
        if count < 2 {
            let refusal =
                format!("a holdout needs at least 2 buyers, not {count}; price without one");
            return Err(Error::Invalid(refusal));
        }
        let mut rng = ChaCha8Rng::seed_from_u64(*seed);
        rng.set_stream(STREAM);
        let mut edges = all.buyers.clone();
        edges.sort_by_cached_key(|_| rng.random::<u64>());
        let mut known =
            edges.split_off(((holdout * count as f64).round() as usize).clamp(1, count - 1));
        edges.sort_unstable();
        known.sort_unstable();
        let known = Instance::of(all.graph.clone(), all.valuations.clone(), known, &all.options);
        Ok(Self { edges, known })
    }

    /// The book that `pricer` makes for the known buyers.
    pub fn book_of(&self, pricer: &dyn Pricer) -> Result<Book, Error> {
        let known = &self.known;
        let valuations = Valuations::new(known.buyers().map(|(_, value)| value))?;
        known.ask(pricer, &known.graph.select_edges(&known.buyers), &valuations)
    }

    /// `outcome`, with what the held-out buyers pay at `prices`.
    pub fn report(&self, outcome: Outcome, prices: &[f64]) -> Outcome {
        let (revenue, sold) = self.known.valuations.sales(&self.edges, prices);
        Outcome { holdout_revenue: Some(revenue), holdout_sold: Some(sold), ..outcome }
    }
}
