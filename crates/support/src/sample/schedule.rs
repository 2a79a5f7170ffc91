//! Which stream each neighbour comes from: a table by the spread, a kind by the mix, a column evenly.

use foldhash::HashSet;
use qprice_db::{Budget, Database, Pool};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use rusqlite::Connection;

use super::seeded;
use super::stream::{Event, Stream};
use crate::digest::Digest;
use crate::{Error, Mix, Neighbour};

/// The most neighbours that are computed ahead of need.
const LOOKAHEAD: usize = 1 << 17;

/// The odds of each kind, and of each table of the schema.
pub(super) struct Odds {
    pub mix: Mix,
    pub tables: Vec<f64>,
}

/// Merges the streams into one sequence.
///
/// Only the choice of a stream is sequential. The streams are filled in parallel, each to the
/// demand that it can expect, and how far they are filled has no effect on the sequence.
pub(super) struct Schedule<'a> {
    database: &'a Database,
    odds: Odds,
    rng: ChaCha8Rng,
    /// The streams that are drawn from, in order of table and kind.
    live: Vec<Stream<'a>>,
    /// The running total of their odds.
    odds_to: Vec<f64>,
    resting: Vec<Stream<'a>>,
    /// Whether a stream was dropped that may have had more neighbours.
    pub gave_up: bool,
    readers: Pool<Connection>,
}

impl<'a> Schedule<'a> {
    pub fn new(database: &'a Database, live: Vec<Stream<'a>>, odds: Odds, seed: u64) -> Self {
        let rng = seeded(Digest::default().number(seed));
        let (odds_to, resting) = (running_odds(&live, &odds), Vec::new());
        Self {
            database,
            odds,
            rng,
            live,
            odds_to,
            resting,
            gave_up: false,
            readers: Pool::default(),
        }
    }

    /// The first `size` neighbours, or as many as there are.
    pub fn draw(&mut self, size: usize, budget: &Budget<'_>) -> Result<Vec<Neighbour>, Error> {
        let mut neighbours = Vec::new();
        // Two columns of a table with no key can lead to the same database.
        let mut seen = HashSet::default();
        while neighbours.len() < size {
            let Some(stream) = self.pick() else { break };
            if self.live[stream].ready.is_empty() {
                self.fill(size - neighbours.len(), budget)?;
            }
            match self.live[stream].ready.pop_front() {
                Some(Event::Found(signature, neighbour)) => {
                    neighbours.extend(seen.insert(signature).then_some(neighbour));
                    continue;
                }
                Some(Event::Resting) => self.resting.push(self.live.remove(stream)),
                Some(Event::Exhausted) | None => drop(self.live.remove(stream)),
            }
            if self.live.is_empty() {
                self.wake();
            }
            self.odds_to = running_odds(&self.live, &self.odds);
        }
        Ok(neighbours)
    }

    fn pick(&mut self) -> Option<usize> {
        let point = self.rng.random::<f64>() * self.odds_to.last()?;
        Some(self.odds_to.partition_point(|&odds| odds <= point).min(self.live.len() - 1))
    }

    /// Fills each live stream with its share of the next `wanted` neighbours, and at least one.
    fn fill(&mut self, wanted: usize, budget: &Budget<'_>) -> Result<(), Error> {
        let Self { database, live, odds_to, readers, .. } = self;
        let scale = wanted.min(LOOKAHEAD) as f64 / odds_to[odds_to.len() - 1];
        live.par_iter_mut().enumerate().with_max_len(1).try_for_each(|(at, stream)| {
            let odds = odds_to[at] - at.checked_sub(1).map_or(0.0, |before| odds_to[before]);
            let count = (odds * scale) as usize + 1;
            readers.with(|| database.connect(), |connection| stream.fill(connection, count, budget))
        })
    }

    fn wake(&mut self) {
        for mut stream in self.resting.drain(..) {
            if stream.wake() {
                self.live.push(stream);
            } else {
                self.gave_up = true;
            }
        }
        self.live.sort_by_key(|stream| (stream.proposer.table_index, stream.proposer.kind as u8));
    }
}

/// A table's streams have its odds together, so one that runs out gives its share to the rest.
fn running_odds(streams: &[Stream], Odds { mix, tables }: &Odds) -> Vec<f64> {
    let (mut odds_to, mut total) = (Vec::with_capacity(streams.len()), 0.0);
    for table in streams.chunk_by(|a, b| a.proposer.table_index == b.proposer.table_index) {
        let kinds = || table.chunk_by(|a, b| a.proposer.kind == b.proposer.kind);
        let weight = |kind: &[Stream]| mix.weight(kind[0].proposer.kind);
        let weights: f64 = kinds().map(weight).sum();
        for kind in kinds() {
            for stream in kind {
                total += weight(kind) / weights / kind.len() as f64
                    * tables[stream.proposer.table_index];
                odds_to.push(total);
            }
        }
    }
    odds_to
}
