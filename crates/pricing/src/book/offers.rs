//! Cover prices: any set of items costs as much as its cheapest fractional cover by the offers,
//! or what [whole covers](super::whole) show that it may cost, if that is more.

use foldhash::HashMap;
use qprice_hypergraph::ItemSet;

use super::WholeCovers;
use crate::cancel::Cancel;
use crate::lp::{Failure, Meter, Profit, Simplex, Work};
use crate::merge::Merged;

/// A cover this close to the price of one offer differs from it by rounding alone.
const ROUNDING: f64 = 1e-12;

/// Edges on offer at fixed prices, and a reserve price for each item outside them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Offers {
    /// The name and the price of each offer, in rising order of price.
    pub(super) listed: Vec<(String, f64)>,
    /// Offer `i` is row `i`.
    pub(super) merged: Merged,
    pub(super) reserve: f64,
    pub(super) whole: Option<WholeCovers>,
    /// The items that some offer holds, and the column of each.
    held: ItemSet,
    columns: HashMap<u32, u32>,
}

impl Offers {
    pub fn new(listed: Vec<(String, f64)>, merged: Merged, reserve: f64, cancel: &Cancel) -> Self {
        let groups = merged.groups.iter().zip(0..);
        let columns =
            groups.flat_map(|(items, column)| items.iter().map(move |&item| (item, column)));
        let mut columns = Vec::from_iter(cancel.watch(columns));
        columns.sort_unstable();
        let held = columns.iter().map(|&(item, _)| item).collect();
        Self {
            held,
            columns: cancel.watch(columns).collect(),
            listed,
            merged,
            reserve,
            whole: None,
        }
    }

    /// Prices by whole covers too, of up to `depth` parts.
    pub fn with_depth(self, depth: u32) -> Self {
        Self { whole: WholeCovers::new(&self.merged.matrix, depth), ..self }
    }

    pub fn scale(&mut self, factor: f64) {
        self.listed.iter_mut().for_each(|(_, price)| *price *= factor);
        self.reserve *= factor;
    }

    pub fn solver(&self, cancel: &Cancel) -> Simplex<'_> {
        Simplex::cancellable(&self.merged.matrix, cancel)
    }

    pub fn price(
        &self,
        items: &ItemSet,
        solver: &mut Simplex,
        budget: Work,
    ) -> Result<f64, Failure> {
        let held = items & &self.held;
        let columns =
            ItemSet::from_iter(solver.cancel().watch(&held).map(|item| self.columns[&item]));
        let outside = (items.len() - held.len()) as f64;
        Ok(self.cover(&Vec::from_iter(columns), solver, budget)? + self.reserve * outside)
    }

    /// The cost of the cheapest cover. It never exceeds, even by rounding, the price of an offer
    /// that holds all of the columns, so whoever values an offer at its price can pay.
    fn cover(&self, columns: &[u32], solver: &mut Simplex, budget: Work) -> Result<f64, Failure> {
        let matrix = &self.merged.matrix;
        let cost = |offer: u32| self.listed[offer as usize].1;
        // The column whose cheapest offer is dearest: no cover costs less than that offer.
        let scarcest =
            columns.iter().map(|&column| &matrix.columns[column]).max_by_key(|rows| rows[0]);
        let Some(scarcest) = scarcest else { return Ok(0.0) };
        let holds_all = |&offer: &u32| matrix.holds_all(offer, columns);
        let whole = solver.cancel().watch(scarcest).copied().find(holds_all);
        let ceiling = whole.map_or(f64::INFINITY, cost);
        if cost(scarcest[0]) == ceiling {
            return Ok(ceiling);
        }
        let mut least = 0.0;
        if let Some(covers) = &self.whole {
            let mut meter = Meter::new(solver.cancel());
            let found =
                covers.price(matrix, columns, |offer| Some(cost(offer)), ceiling, &mut meter);
            solver.add_work(meter.total());
            if meter.total() > budget {
                return Err(Failure::TooHard);
            }
            if found.is_cover || found.price == ceiling {
                return Ok(found.price);
            }
            least = found.price;
        }
        let useful = 0..whole.map_or(matrix.rows.ids().end, |offer| offer + 1);
        let rows = useful.map(|offer| (offer, Profit::capped(0.0, cost(offer))));
        solver.pose(rows, columns.iter().copied(), 1.0);
        let cheapest = solver.solve(budget)?.objective.max(least);
        Ok(if cheapest >= ceiling * (1.0 - ROUNDING) { ceiling } else { cheapest })
    }
}
