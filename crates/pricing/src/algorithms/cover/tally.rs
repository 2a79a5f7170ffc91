//! Choosing among the descents of a search, and counting those that were cut short.

use super::market::Market;
use super::search::Descent;
use crate::algorithms::best;
use crate::lp::Failure;

#[derive(Default)]
pub(super) struct Tally {
    pub skipped_starts: usize,
    pub descents: usize,
    /// The descents that ran out of work before a local optimum.
    pub stopped: usize,
    /// The descents that met too hard a program, and so have nothing to show.
    pub abandoned: usize,
}

impl Tally {
    /// The market that earns most, which is `start` unless one of `descents` beat it.
    pub fn richest<'a>(
        &mut self,
        start: Market<'a>,
        descents: Vec<Result<Descent<'a>, Failure>>,
    ) -> Result<Market<'a>, Failure> {
        self.descents += descents.len();
        let mut ends = Vec::new();
        for descent in descents {
            match descent {
                Ok(Descent { market, is_local_optimum }) => {
                    self.stopped += usize::from(!is_local_optimum);
                    ends.push((market.revenue(), market));
                }
                Err(Failure::TooHard) => self.abandoned += 1,
                Err(failure) => return Err(failure),
            }
        }
        Ok(match best(ends) {
            Some((revenue, market)) if revenue > start.revenue() => market,
            _ => start,
        })
    }

    pub fn notes(&self) -> Vec<String> {
        let &Self { skipped_starts, descents, stopped, abandoned } = self;
        let starts = skipped_starts + 1;
        let notes = [
            (skipped_starts, format!("tried 1 of {starts} starts, to keep within its budget")),
            (
                stopped,
                format!(
                    "ended {stopped} of {descents} descents before a local optimum, to keep within \
                     its budget; more effort may earn more"
                ),
            ),
            (
                abandoned,
                format!("gave up {abandoned} of {descents} descents, whose LPs were too hard"),
            ),
        ];
        notes.into_iter().filter(|&(count, _)| count > 0).map(|(_, note)| note).collect()
    }
}

#[cfg(test)]
mod tests {
    use qprice_hypergraph::{Edge, Hypergraph};

    use super::*;
    use crate::Valuations;
    use crate::bids::Bids;

    #[test]
    fn a_descent_that_meets_too_hard_a_program_is_named() {
        let graph = Hypergraph::new(1, vec![Edge::new("q", [0].into())]);
        let bids = Bids::new(&graph, &Valuations::new([5.0]).unwrap(), 0.0);
        let market = |offered: &[u32]| Market::new(&bids, offered, 0.0).unwrap();
        let finished = Descent { market: market(&[0]), is_local_optimum: true };
        let mut tally = Tally::default();
        let richest = tally.richest(market(&[]), vec![Err(Failure::TooHard), Ok(finished)]);
        assert_eq!(richest.unwrap().revenue(), 5.0);
        assert_eq!(tally.notes(), ["gave up 1 of 2 descents, whose LPs were too hard"]);
    }
}
