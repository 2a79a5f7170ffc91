//! Finding in a new complete support what a buyer held in an old one.

use qprice_db::{Budget, Limits};
use qprice_delta::Release;
use qprice_hypergraph::ItemSet;
use qprice_support::internal::Neighbours;

use crate::{Engines, Error, Observer};

/// The cells and rows that two databases share, as items of their complete supports.
///
/// Tables and columns are matched by name, and rows by primary key, or by rowid where there is none.
#[doc(hidden)]
pub struct CellMap(qprice_delta::CellMap);

impl CellMap {
    /// The map for some `items` of the old support and some of the new. `None` unless both supports are complete.
    pub fn between(
        old: &Engines,
        new: &Engines,
        items: [&ItemSet; 2],
        observer: &dyn Observer,
    ) -> Result<Option<Self>, Error> {
        let (old, new, is_cancelled) = (old.subject()?, new.subject()?, || observer.is_cancelled());
        let (Neighbours::Complete(was), Neighbours::Complete(is)) =
            (old.neighbours, new.neighbours)
        else {
            return Ok(None);
        };
        let old = Release { database: old.database, layout: was, engine: &old.engine() };
        let new = Release { database: new.database, layout: is, engine: &new.engine() };
        let budget = Budget::new(Limits::default(), &is_cancelled);
        Ok(Some(Self(qprice_delta::CellMap::between(old, new, items, &budget)?)))
    }

    /// Those of `candidates`, new items among those that the map is for, that tell nothing new to
    /// someone who `held` some old items.
    ///
    /// Such an item changes a cell that has its old value and whose update they held: to know one
    /// cell of a swap rules it out. Or it changes only unchanged cells that no old item varied. The
    /// same goes for the row that it deletes or copies.
    pub fn carry(&self, held: &ItemSet, candidates: &ItemSet) -> ItemSet {
        self.0.carry(held, candidates)
    }

    /// All the new items of each unchanged cell, or row, of which `held` has all the old ones. Only
    /// those count whose old update is `among` some items, and whose new one is not `left_out`.
    pub fn carry_whole(&self, held: &ItemSet, among: &ItemSet, left_out: &ItemSet) -> ItemSet {
        self.0.carry_whole(held, among, left_out)
    }
}
