//! What is known of one database and its neighbours, and is worth keeping for later queries.

use std::borrow::Cow;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use qprice_db::{Budget, Database, Pool, PrivateCopy};
use qprice_delta::{Engine, LoadError, Plan};
use qprice_hypergraph::ItemSet;
use qprice_support::Neighbour;
use qprice_support::internal::{Layout, Neighbours};
use rusqlite::Connection;

use crate::Error;
use crate::touch::Touches;

#[derive(Default)]
pub(crate) struct Loaded {
    delta: Mutex<Option<Engine>>,
    touches: OnceLock<Touches>,
    /// Each is equal to the seller's database while it is idle.
    pub copies: Pool<PrivateCopy>,
}

/// A database and its neighbours, with what has been loaded of them.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub database: &'a Database,
    pub neighbours: Neighbours<'a>,
    pub loaded: &'a Loaded,
}

/// Gives some neighbours by their items.
pub(crate) enum Listing<'a> {
    Stored(&'a [Neighbour]),
    Computed(&'a Layout, Box<Engine>),
}

impl<'a> Subject<'a> {
    /// The delta engine, with whatever it has loaded so far.
    pub fn engine(&self) -> Engine {
        self.delta().clone().unwrap_or_else(|| Engine::empty(self.database))
    }

    pub fn engine_for(&self, plans: &[&Plan], budget: &Budget<'_>) -> Result<Engine, Error> {
        self.keep(self.engine().extended(self.database, plans, self.neighbours, budget))
    }

    /// Can give the neighbour of each of `items`.
    pub fn listing(&self, items: &ItemSet, budget: &Budget<'_>) -> Result<Listing<'a>, Error> {
        match self.neighbours {
            Neighbours::Listed(neighbours) => Ok(Listing::Stored(neighbours)),
            Neighbours::Complete(layout) => {
                let engine =
                    self.keep(self.engine().able_to_list(self.database, layout, items, budget))?;
                Ok(Listing::Computed(layout, engine.into()))
            }
        }
    }

    pub fn touches(&self) -> &'a Touches {
        self.loaded.touches.get_or_init(|| Touches::new(self.database.schema(), self.neighbours))
    }

    /// No lock is held while loading, as rayon may hand this thread another request. Two requests
    /// that load at once may therefore repeat some of each other's work.
    fn keep(&self, loaded: Result<Engine, LoadError>) -> Result<Engine, Error> {
        Ok(self.delta().insert(loaded?).clone())
    }

    fn delta(&self) -> MutexGuard<'a, Option<Engine>> {
        self.loaded.delta.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Listing<'_> {
    /// `reader` is a connection to the seller's database, or to a copy that is equal to it.
    pub fn get(&self, reader: &Connection, item: u32) -> Result<Cow<'_, Neighbour>, Error> {
        Ok(match self {
            Self::Stored(neighbours) => Cow::Borrowed(&neighbours[item as usize]),
            Self::Computed(layout, engine) => Cow::Owned(engine.neighbour(reader, layout, item)?),
        })
    }
}
