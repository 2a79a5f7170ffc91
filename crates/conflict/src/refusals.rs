//! The queries that fail or pass a limit. They are collected, so that one error can name them all.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use qprice_db::{Database, Exceeded, Failure, Query, Refusal};

use crate::{Error, LeftOut};

pub(crate) struct Refusals<'a> {
    database: &'a Database,
    queries: &'a [Query],
    skips_over_limit: bool,
    /// By position among the queries, each with whether it may be left out.
    found: Mutex<BTreeMap<usize, (Refusal, bool)>>,
}

impl<'a> Refusals<'a> {
    pub fn new(database: &'a Database, queries: &'a [Query], skips_over_limit: bool) -> Self {
        Self { database, queries, skips_over_limit, found: Mutex::default() }
    }

    /// Notes that a query gave no answer on the seller's database, or on the neighbour `item`.
    /// Fails if that leaves no point in going on with the other queries.
    pub fn add(&self, position: usize, item: Option<u32>, failure: Failure) -> Result<(), Error> {
        let (query, place) = (&self.queries[position], item.map(|it| format!("on item {it}, ")));
        let refusal = match failure {
            Failure::Query(_) => query.refusal(format!("it fails when run: {failure}")),
            Failure::Limit(
                limit @ (Exceeded::Time(_) | Exceeded::Memory(_) | Exceeded::SystemMemory),
            ) => query.over_limit(limit, format!("{}{limit}", place.unwrap_or_default())),
            _ => return Err(query.blame(self.database, failure).into()),
        };
        let is_skipped = refusal.exceeded.is_some() && self.skips_over_limit;
        self.found().entry(position).or_insert((refusal, is_skipped));
        Ok(())
    }

    pub fn has(&self, position: usize) -> bool {
        self.found().contains_key(&position)
    }

    /// Refuses all that may not be left out. If no query would be left, none may be.
    pub fn check(&self) -> Result<(), Error> {
        let found = self.found();
        let refused = found
            .values()
            .filter(|(_, is_skipped)| !is_skipped || found.len() == self.queries.len());
        Ok(qprice_db::Error::unless_empty(refused.map(|(refusal, _)| refusal.clone()).collect())?)
    }

    pub fn left_out(&self) -> Vec<LeftOut> {
        let found = self.found();
        found
            .iter()
            .map(|(&query, (refusal, _))| LeftOut { query, refusal: refusal.clone() })
            .collect()
    }

    fn found(&self) -> MutexGuard<'_, BTreeMap<usize, (Refusal, bool)>> {
        self.found.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
