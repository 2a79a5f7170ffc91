//! Neighbours that are likely to change one query's answer.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::{Arc, OnceLock};

use qprice_db::{Budget, Database, Query, Value};
use qprice_support::{
    Cells, Change, Constraints, Error, Kind, Neighbour, Sampling, Support, row_key,
};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::blocks::{Aliased, Block, blocks};
use crate::condition::Cell;
use crate::repair::Repairer;
use crate::values::{Palette, around, beyond};
use crate::witness::{Metered, Quota, Row, Search, Witness};

/// How hard to look.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    /// For every query. Cells take values that their columns hold, where those will do.
    Light,
    /// For the queries that nothing has moved yet. Cells also take values beyond all others.
    Thorough,
}

/// What an effort allows for each block of a query.
struct Allowance {
    /// SQLite's instructions for one search.
    instructions: i64,
    /// The witnesses that are read, and how many of those are altered.
    found: usize,
    altered: usize,
    candidates: usize,
}

impl Effort {
    fn allowance(self) -> Allowance {
        match self {
            Self::Light => {
                Allowance { instructions: 1 << 20, found: 16, altered: 8, candidates: 96 }
            }
            Self::Thorough => {
                Allowance { instructions: 1 << 24, found: 1024, altered: 64, candidates: 1024 }
            }
        }
    }
}

/// How many orders of its conditions are tried on a block that no rows satisfy.
const RELAXATIONS: usize = 2;

/// Proposes neighbours that keep the constraints, within the tables and kinds of a [`Sampling`].
pub(super) struct Proposer<'a> {
    database: &'a Database,
    sampling: &'a Sampling,
    covered: BTreeSet<String>,
    constraints: Constraints<'a>,
    palette: Palette,
    extremes: HashMap<(usize, usize), OnceLock<Vec<Value>>>,
}

impl<'a> Proposer<'a> {
    pub fn new(database: &'a Database, random: &Support, sampling: &'a Sampling) -> Self {
        let tables = database.schema().tables.iter().enumerate();
        let columns =
            tables.flat_map(|(at, table)| (0..table.columns.len()).map(move |column| (at, column)));
        Self {
            database,
            sampling,
            covered: random.tables(),
            constraints: Constraints::of(database),
            palette: Palette::of(database.schema(), random),
            extremes: columns.map(|column| (column, OnceLock::new())).collect(),
        }
    }

    /// Distinct candidates for all of `queries`, and the names of those whose search was cut short.
    pub fn propose(
        &self,
        queries: &[&Query],
        effort: Effort,
        budget: &Budget<'_>,
    ) -> Result<(Vec<Neighbour>, Vec<String>), Error> {
        // A connection serves several queries, as the pages that it has mapped are worth keeping.
        let batches = queries.par_chunks(32).enumerate().map(|(batch, queries)| {
            let connection = Metered::new(self.database.connect()?)?;
            let mut rng = ChaCha8Rng::seed_from_u64(self.sampling.seed);
            rng.set_stream(batch as u64);
            let (mut proposed, mut cut_short) = (Vec::new(), Vec::new());
            for &query in queries {
                let quota = Quota::new(effort.allowance().instructions);
                for block in &blocks(self.database.schema(), query) {
                    budget.check().map_err(qprice_db::Error::from)?;
                    let job = Job { proposer: self, connection: &connection, query, block, effort };
                    proposed.extend(job.candidates(&quota, &mut rng)?);
                }
                cut_short.extend(quota.is_cut_short().then(|| query.name().to_owned()));
            }
            Ok((proposed, cut_short))
        });
        let (proposed, cut_short): (Vec<_>, Vec<_>) = batches.collect::<Result<_, Error>>()?;
        let mut proposed = proposed.concat();
        let mut seen = HashSet::new();
        proposed.retain(|neighbour| seen.insert(neighbour.clone()));
        Ok((proposed, cut_short.concat()))
    }

    fn allows(&self, kind: Kind) -> bool {
        self.sampling.mix.weight(kind) > 0.0
    }
}

/// The work on one block of one query.
struct Job<'a> {
    proposer: &'a Proposer<'a>,
    connection: &'a Metered,
    query: &'a Query,
    block: &'a Block<'a>,
    effort: Effort,
}

/// A candidate, or `None` if it names a row that no key singles out or changes nothing.
type Draft = Option<Vec<Change>>;

impl Job<'_> {
    fn candidates(&self, quota: &Quota, rng: &mut ChaCha8Rng) -> Result<Vec<Neighbour>, Error> {
        let allowance = self.effort.allowance();
        let search = Search::new(self.connection, self.block, quota);
        let mut witnesses = search.exact(allowance.found)?;
        let mut drafts = Vec::new();
        if witnesses.is_empty() || self.effort == Effort::Thorough {
            for _ in 0..RELAXATIONS {
                drafts.extend(self.entrances(&search.near(allowance.found, rng)?, rng)?);
            }
        }
        witnesses.shuffle(rng);
        witnesses.truncate(allowance.altered);
        for (at, witness) in witnesses.iter().enumerate() {
            drafts.extend(self.alterations(
                witness,
                &witnesses[(at + 1) % witnesses.len()],
                rng,
            )?);
        }
        drafts.shuffle(rng);

        let mut admitted = Vec::new();
        for neighbour in drafts.into_iter().flatten().map(|changes| Neighbour { changes }) {
            if admitted.len() < allowance.candidates
                && self.proposer.constraints.admit(self.connection, &neighbour)?
            {
                admitted.push(neighbour);
            }
        }
        Ok(admitted)
    }

    /// Changes to rows that the query uses: a new value, a swap with another such row, a delete.
    fn alterations(
        &self,
        witness: &Witness,
        partner: &Witness,
        rng: &mut ChaCha8Rng,
    ) -> rusqlite::Result<Vec<Draft>> {
        let mut drafts = Vec::new();
        for (row, aliased) in self.block.tables.iter().enumerate().filter(|(_, it)| self.covers(it))
        {
            let Some(key) = self.key(aliased, &witness.0[row])? else { continue };
            let partner_key = self.key(aliased, &partner.0[row])?;
            let table: Arc<str> = aliased.table.name.as_str().into();
            let read = self.query.reads().iter().filter(|read| read.table == aliased.index);
            let cells = read.flat_map(|read| &read.columns).map(|&column| Cell { row, column });
            for cell in cells.filter(|&cell| self.is_stored(cell) && !self.block.is_key(cell)) {
                let update = |key: &Cells, value: Value| {
                    let set =
                        vec![(aliased.table.columns[cell.column].name.as_str().into(), value)];
                    Change::Update { table: table.clone(), key: key.clone(), set }
                };
                let (own, other) = (&witness[cell], &partner[cell]);
                if self.proposer.allows(Kind::Update) {
                    let values = self.new_values(cell, own, rng).into_iter();
                    drafts.extend(values.map(|value| Some(vec![update(&key, value)])));
                }
                if self.proposer.allows(Kind::Swap) && own != other {
                    let swap =
                        |partner| vec![update(&key, other.clone()), update(partner, own.clone())];
                    drafts.push(partner_key.as_ref().map(swap));
                }
            }
            drafts.push(
                self.proposer.allows(Kind::Delete).then(|| vec![Change::Delete { table, key }]),
            );
        }
        Ok(drafts)
    }

    fn new_values(&self, cell: Cell, own: &Value, rng: &mut ChaCha8Rng) -> Vec<Value> {
        let Proposer { palette, extremes, .. } = self.proposer;
        let Aliased { index, table, .. } = self.block.tables[cell.row];
        let mut values = palette.adjacent(index, cell.column, own);
        values.extend(palette.some(index, cell.column, 2, rng));
        if self.effort == Effort::Thorough {
            let conditions = self.block.conditions.iter().filter(|it| it.cells.contains(&cell));
            values.extend(conditions.flat_map(|it| &it.constants).chain([own]).flat_map(around));
            let far = extremes[&(index, cell.column)]
                .get_or_init(|| beyond(self.connection, table, cell.column));
            values.extend(far.iter().cloned().chain([Value::Null]));
        }
        values.retain(|value| value != own);
        values
    }

    /// Changes that bring rows which nearly meet the conditions into the query.
    fn entrances(&self, near: &[Witness], rng: &mut ChaCha8Rng) -> rusqlite::Result<Vec<Draft>> {
        let Some(mut repairer) = Repairer::new(self.connection, self.block, &self.proposer.palette)
        else {
            return Ok(Vec::new());
        };
        let editable = |cell: Cell| {
            let kind = if self.block.is_key(cell) { Kind::Insert } else { Kind::Update };
            self.covers(&self.block.tables[cell.row])
                && self.is_stored(cell)
                && self.proposer.allows(kind)
        };
        let mut drafts = Vec::new();
        for witness in near.iter().take(self.effort.allowance().candidates) {
            if let Some(edited) = repairer.repair(witness, editable, rng) {
                drafts.push(self.difference(witness, &edited)?);
            }
        }
        Ok(drafts)
    }

    /// An update for each edited row, or an insert of it if the edit is to its key.
    fn difference(&self, witness: &Witness, edited: &Witness) -> rusqlite::Result<Draft> {
        let mut changes = Vec::new();
        for (row, aliased) in self.block.tables.iter().enumerate() {
            let cells = (0..aliased.table.columns.len()).map(|column| Cell { row, column });
            let differing: Vec<Cell> =
                cells.clone().filter(|&cell| witness[cell] != edited[cell]).collect();
            let named = |cell: Cell| {
                (aliased.table.columns[cell.column].name.as_str().into(), edited[cell].clone())
            };
            let table = aliased.table.name.as_str().into();
            if differing.iter().any(|&cell| self.block.is_key(cell)) {
                let row = cells.filter(|&cell| self.is_stored(cell)).map(named).collect();
                changes.push(Change::Insert { table, row });
            } else if !differing.is_empty() {
                let Some(key) = self.key(aliased, &witness.0[row])? else { return Ok(None) };
                changes.push(Change::Update {
                    table,
                    key,
                    set: differing.into_iter().map(named).collect(),
                });
            }
        }
        Ok((!changes.is_empty()).then_some(changes))
    }

    fn key(&self, aliased: &Aliased, row: &Row) -> rusqlite::Result<Option<Cells>> {
        let table = aliased.table;
        let cell = |&column: &usize| {
            (table.columns[column].name.as_str().into(), row.values[column].clone())
        };
        row_key(self.connection, table, table.primary_key.iter().map(cell).collect(), row.rowid)
    }

    fn covers(&self, aliased: &Aliased) -> bool {
        self.proposer.covered.contains(&aliased.table.name.to_ascii_lowercase())
    }

    fn is_stored(&self, cell: Cell) -> bool {
        self.block.tables[cell.row].table.columns[cell.column].generated.is_none()
    }
}
