//! One proposer's neighbours in random order, to the last one.

use std::collections::VecDeque;

use foldhash::HashSet;
use qprice_db::Budget;
use rand_chacha::ChaCha8Rng;
use rusqlite::Connection;

use super::listing::{Listing, Shuffle};
use super::proposer::Proposer;
use super::seeded;
use crate::digest::Digest;
use crate::{Error, Neighbour};

/// How many candidates in a row may fail before a stream tries another way, or rests.
const PATIENCE: u64 = 256;

/// Each time that a stream is woken, it becomes this many times as patient.
const PATIENCE_GROWTH: u64 = 16;

/// A stream that rests with this patience is not woken again.
const MAX_PATIENCE: u64 = 1 << 20;

/// The most rows that are read to list a column's candidates, unless the stream has been woken.
const CHEAP_LISTING: u64 = 250_000;

/// What a stream yields.
pub(super) enum Event {
    /// A neighbour that it has not yielded before, with its signature.
    Found(u128, Neighbour),
    /// There may be more, but they are costly to find.
    Resting,
    /// There are no more.
    Exhausted,
}

/// Picks candidates at random while that works, and then goes through all of them.
///
/// Its events depend on the seed and the proposer alone, not on when or where they are computed.
pub(super) struct Stream<'a> {
    pub proposer: Proposer<'a>,
    /// Events that were computed ahead of need.
    pub ready: VecDeque<Event>,
    rng: ChaCha8Rng,
    turns: Shuffle,
    seen: HashSet<u128>,
    listing: Option<(Listing, Shuffle)>,
    patience: u64,
}

impl<'a> Stream<'a> {
    pub fn new(proposer: Proposer<'a>, seed: u64) -> Self {
        let mut digest = Digest::default();
        proposer.describe(digest.number(seed));
        let (ready, turns, seen) = Default::default();
        Self {
            proposer,
            ready,
            rng: seeded(&digest),
            turns,
            seen,
            listing: None,
            patience: PATIENCE,
        }
    }

    /// Computes events until `count` are ready, or the stream has stopped.
    pub fn fill(
        &mut self,
        connection: &Connection,
        count: usize,
        budget: &Budget<'_>,
    ) -> Result<(), Error> {
        while self.ready.len() < count && matches!(self.ready.back(), None | Some(Event::Found(..)))
        {
            let event = self.next(connection, budget)?;
            self.ready.push_back(event);
        }
        Ok(())
    }

    /// Has a resting stream try harder. False if it has already tried as hard as it will.
    pub fn wake(&mut self) -> bool {
        self.patience = self.patience.saturating_mul(PATIENCE_GROWTH);
        self.patience <= MAX_PATIENCE
    }

    fn next(&mut self, connection: &Connection, budget: &Budget<'_>) -> Result<Event, Error> {
        let woken = self.patience > PATIENCE;
        if woken && self.listing.is_none() {
            self.list(connection)?;
        }
        for _ in 0..self.patience {
            budget.check().map_err(qprice_db::Error::from)?;
            let proposal = match &mut self.listing {
                None => self.proposer.random(connection, &mut self.turns, &mut self.rng)?,
                Some((listing, shuffle)) => match shuffle.next(&mut self.rng) {
                    Some(number) => self.proposer.listed(connection, listing.get(number))?,
                    None => return Ok(Event::Exhausted),
                },
            };
            let Some(proposal) = proposal.filter(|new| !self.seen.contains(&new.signature)) else {
                continue;
            };
            let signature = proposal.signature;
            if let Some(neighbour) = self.proposer.admitted(connection, proposal)? {
                self.seen.insert(signature);
                return Ok(Event::Found(signature, neighbour));
            }
        }
        if self.listing.is_some() || self.proposer.listing_cost() > CHEAP_LISTING {
            return Ok(Event::Resting);
        }
        self.list(connection)?;
        self.next(connection, budget)
    }

    fn list(&mut self, connection: &Connection) -> rusqlite::Result<()> {
        let listing = self.proposer.list(connection)?;
        let shuffle = Shuffle::new(listing.len());
        self.listing = Some((listing, shuffle));
        Ok(())
    }
}
