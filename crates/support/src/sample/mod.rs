//! Drawing a support at random.
//!
//! Each table has a [`Proposer`] of candidates for each kind and column. A [`Stream`] turns a proposer
//! into distinct neighbours that keep the constraints, and the [`Schedule`] merges the streams.

mod insert;
mod listing;
mod obstacles;
mod proposer;
mod rows;
mod schedule;
mod spread;
mod stream;

use qprice_db::{Budget, Database, Limits};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

pub use self::insert::nearby;
pub use self::obstacles::{Obstacle, is_obstructed, obstacles};
use self::proposer::Proposer;
pub use self::proposer::varied_columns;
use self::rows::Slots;
use self::schedule::{Odds, Schedule};
pub use self::spread::Spread;
use self::stream::Stream;
use crate::digest::Digest;
use crate::file::Header;
use crate::{Constraints, Error, Kind, Mix, Support};

/// What to draw.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sampling {
    /// How many neighbours.
    pub size: usize,
    /// With one seed, a smaller support is a prefix of a larger one.
    pub seed: u64,
    /// The tables to draw from, or none for all of them.
    pub tables: Vec<String>,
    /// The odds of each kind of neighbour.
    pub mix: Mix,
    /// The odds of each table.
    pub spread: Spread,
}

impl Sampling {
    /// `size` updates and swaps from all tables, with seed 0.
    pub fn new(size: usize) -> Self {
        Self { size, seed: 0, tables: Vec::new(), mix: Mix::default(), spread: Spread::default() }
    }

    /// Sets the size.
    pub fn size(self, size: usize) -> Self {
        Self { size, ..self }
    }

    /// Sets the seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Keeps to these tables. No tables means all of them.
    pub fn tables(self, tables: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { tables: tables.into_iter().map(Into::into).collect(), ..self }
    }

    /// Sets the mix.
    pub fn mix(self, mix: Mix) -> Self {
        Self { mix, ..self }
    }

    /// Sets the spread.
    pub fn spread(self, spread: Spread) -> Self {
        Self { spread, ..self }
    }
}

/// Draws neighbours that differ from `database` and from each other, and keep its constraints.
///
/// The result does not depend on the number of threads. If too few neighbours exist, the error
/// says how many do.
pub fn sample(database: &Database, sampling: &Sampling) -> Result<Support, Error> {
    sample_within(database, sampling, &Limits::default().into())
}

/// As [`sample`], and stops when `budget` is cancelled or its deadline passes.
pub fn sample_within(
    database: &Database,
    sampling: &Sampling,
    budget: &Budget<'_>,
) -> Result<Support, Error> {
    let (support, gave_up) = draw(database, sampling, budget).map_err(|it| it.on(database))?;
    match (sampling.size, support.len()) {
        (asked, found) if found == asked => Ok(support),
        (asked, found) if gave_up => Err(Error::TooRare { asked, found }),
        (asked, exist) => Err(Error::TooFew { asked, exist }),
    }
}

/// As [`sample`], but takes all the neighbours that there are if they are fewer than asked for.
pub fn sample_up_to(database: &Database, sampling: &Sampling) -> Result<Support, Error> {
    sample_up_to_within(database, sampling, &Limits::default().into())
}

/// As [`sample_up_to`], and stops when `budget` is cancelled or its deadline passes.
pub fn sample_up_to_within(
    database: &Database,
    sampling: &Sampling,
    budget: &Budget<'_>,
) -> Result<Support, Error> {
    Ok(draw(database, sampling, budget).map_err(|it| it.on(database))?.0)
}

/// Also says whether the search for more neighbours was given up.
fn draw(
    database: &Database,
    sampling: &Sampling,
    budget: &Budget<'_>,
) -> Result<(Support, bool), Error> {
    let &Sampling { size, seed, mix, .. } = sampling;
    let tables = chosen_tables(database, &sampling.tables)?;
    let constraints = Constraints::of(database);
    let slots = number_rows(database, &tables, mix)?;
    let mut streams = Vec::new();
    for &table in &tables {
        for kind in Kind::ALL.into_iter().filter(|&kind| mix.weight(kind) > 0.0) {
            for proposer in Proposer::all(kind, table, &slots, &constraints) {
                streams.push(Stream::new(proposer?, seed));
            }
        }
    }
    let table_odds = sampling.spread.odds(database, &tables)?;
    let mut schedule = Schedule::new(database, streams, Odds { mix, tables: table_odds }, seed);
    let (neighbours, gave_up) = (schedule.draw(size, budget)?, schedule.gave_up);
    // Unmapping the pages that were read takes about as long as hashing the file.
    let ((), header) = rayon::join(|| drop(schedule), || Header::of(database, sampling, &tables));
    Ok((Support::with_header(header, neighbours), gave_up))
}

/// The positions of the named tables, in the schema's order.
pub(crate) fn chosen_tables(database: &Database, names: &[String]) -> Result<Vec<usize>, Error> {
    let schema = database.schema();
    let find = |name: &String| {
        schema.table_index(name).ok_or_else(|| Error::NoSuchTable {
            database: database.path().into(),
            name: name.clone(),
            tables: schema.tables.iter().map(|table| table.name.clone()).collect(),
        })
    };
    let named: Vec<usize> = names.iter().map(find).collect::<Result<_, _>>()?;
    Ok((0..schema.tables.len()).filter(|at| named.is_empty() || named.contains(at)).collect())
}

/// The slots of every table. Those that are not read are left without any.
fn number_rows(database: &Database, chosen: &[usize], mix: Mix) -> Result<Vec<Slots>, Error> {
    let schema = database.schema();
    let mut read = chosen.to_vec();
    if mix.weight(Kind::Insert) > 0.0 {
        let keys = chosen.iter().flat_map(|&table| &schema.tables[table].foreign_keys);
        read.extend(keys.filter_map(|key| schema.table_index(&key.parent)));
    }
    let slots = |(at, table)| match read.contains(&at) {
        true => Ok(Slots::of(&database.connect()?, table)?),
        false => Ok(Slots::none()),
    };
    schema.tables.par_iter().enumerate().map(slots).collect()
}

/// A generator that depends on what `digest` has been given, and on nothing else.
fn seeded(digest: &Digest) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(digest.finish() as u64)
}
