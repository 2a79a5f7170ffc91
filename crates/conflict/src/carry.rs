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
    /// The map for some `items` of the new support. `None` unless both supports are complete.
    pub fn between(
        old: &Engines,
        new: &Engines,
        items: &ItemSet,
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
    /// Each cell that such an item changes has its old value, and either a held item varied it or
    /// no old item did. The same goes for the row that it deletes or copies.
    pub fn carry(&self, held: &ItemSet, candidates: &ItemSet) -> ItemSet {
        self.0.carry(held, candidates)
    }
}
