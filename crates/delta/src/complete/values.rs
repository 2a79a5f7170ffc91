//! Where new values come from. Every choice depends on the seed and on the rows' values and order,
//! and never on how those happen to be stored.

use std::cell::OnceCell;

use qprice_db::Value;
use qprice_db::tokens::{Kind, tokens};
use qprice_support::internal::nearby;

use super::build::Builder;
use super::guard::{Cells, Provenance, batches};
use super::rules::Link;
use super::{Place, Result};
use crate::data::Datum;
use crate::store::{Pairing, Rows, is_stored_as_given};

/// How many rows of the column, or of a parent table, are asked for a value.
const DRAWS: usize = 16;

/// The steps from a row's own value. Text keeps its length on the even ones.
const STEPS: [u64; 9] = [2, 1, 4, 3, 6, 1 << 8, 1 << 16, 1 << 24, 1 << 40];

/// How many constants of a table's definition are tried, since they are what its CHECKs ask for.
const CONSTANTS: usize = 32;

/// In a table of at least `LARGE` rows, runs of `RUN` rows draw their values from, and swap them with,
/// one other such run. Each row's partner is as random as ever, and the processor's cache is spared.
const LARGE: usize = 1 << 16;
const RUN: u32 = 16;

/// The ways to a new value for one column, in the order in which they are tried.
pub(super) struct Proposer<'a> {
    builder: &'a Builder<'a>,
    pub column: usize,
    sources: Vec<Source<'a>>,
    /// The rows that differ from the row before them.
    changes: OnceCell<Vec<u32>>,
    summary: OnceCell<Summary>,
}

#[derive(Clone)]
enum Source<'a> {
    /// A random row of the column.
    Row,
    /// A row beside a place where the column changes: the one before it, or the one after. That
    /// finds another value however rare it is.
    Beside(u32),
    /// A row of the parent table that agrees on the rest of a foreign key.
    Parent(&'a Link),
    PastTheLargest,
    Near(u64),
    Constant(Value),
}

struct Summary {
    /// The first value that is not NULL.
    first: Datum,
    /// An integer above all its numbers, if it holds integers and there is room for one.
    past_the_largest: Option<i64>,
}

impl<'a> Proposer<'a> {
    /// Prefers the values that the column holds, the common ones most.
    pub fn for_updates(builder: &'a Builder<'a>, column: usize) -> Self {
        let mut proposer = Self::for_new_keys(builder, column);
        let is_key = builder.rules.unique_keys.iter().any(|key| key.columns == [column]);
        let is_tied =
            matches!(proposer.sources[0], Source::Parent(link) if link.child.columns.len() > 1);
        let first = builder.base().column(column).get(0);
        let varies =
            |rows: Vec<u32>| builder.base().gather(column, &rows).iter().any(|it| *it != first);
        if !is_key && batches(builder.base().len()).any(varies) {
            let held = vec![Source::Row; DRAWS].into_iter().chain([1, 0].map(Source::Beside));
            let at = if is_tied { DRAWS } else { 0 };
            proposer.sources.splice(at..at, held);
        }
        proposer
    }

    /// Invents values, or takes them from the parent table if the column refers to one.
    pub fn for_new_keys(builder: &'a Builder<'a>, column: usize) -> Self {
        let links = builder.rules.references.iter().filter(|link| link.child.has(Some(column)));
        let mut proposer = Self::for_parking(builder, column);
        if let Some(link) = links.max_by_key(|link| link.child.columns.len()) {
            proposer.sources.splice(1.., vec![Source::Parent(link); DRAWS]);
        }
        proposer.sources.rotate_left(1);
        proposer
    }

    /// NULL, and then invented values.
    pub fn for_parking(builder: &'a Builder<'a>, column: usize) -> Self {
        let table = builder.rules.table;
        let written = tokens(&table.sql).into_iter().filter_map(|token| match token.kind {
            Kind::Quoted if token.text.starts_with('\'') => Some((*token.unquoted()).into()),
            _ => token.text.parse().ok().map(Value::Integer),
        });
        let written = written.take(if builder.rules.is_checked(column) { CONSTANTS } else { 0 });
        let numbers = [0, 1].map(Value::Integer).into_iter().chain([0.0, 1.0].map(Value::Real));
        let others = ["x".into(), "y".into(), Value::Blob(b"x".into())];
        let constants = written.chain(numbers).chain(others);
        let constants = constants.filter(|it| is_stored_as_given(&table.columns[column], it));
        let sources = [Source::Constant(Value::Null), Source::PastTheLargest].into_iter();
        let sources = sources.chain(STEPS.map(Source::Near)).chain(constants.map(Source::Constant));
        Self {
            builder,
            column,
            sources: sources.collect(),
            changes: OnceCell::new(),
            summary: OnceCell::new(),
        }
    }

    pub fn attempts(&self) -> usize {
        self.sources.len()
    }

    /// If the first attempt takes its values from other rows of the column: for each row, which.
    pub fn first_draw(&self) -> Option<impl ExactSizeIterator<Item = u32> + use<>> {
        let len = self.builder.base().len() as u32;
        matches!(self.sources[0], Source::Row).then(|| (0..len).map(self.draw(0)))
    }

    fn draw(&self, attempt: usize) -> impl Fn(u32) -> u32 + use<> {
        let (seed, len) =
            (self.seed().wrapping_add(mix(attempt as u64)), self.builder.base().len());
        let run = run_length(len);
        move |row| {
            let other = below(seed, row >> run.ilog2(), len) as usize + (row & (run - 1)) as usize;
            (if other < len { other } else { other - len }) as u32
        }
    }

    fn seed(&self) -> u64 {
        self.builder.place.seed ^ mix(self.column as u64)
    }

    /// A value for each of `rows`. It is the row's own where this attempt has no other.
    pub fn propose(&self, attempt: usize, rows: &[u32]) -> Result<Cells> {
        let (base, column, texts) = (self.builder.base(), self.column, &self.builder.store.texts);
        let seed = self.seed();
        let held = |rows: Vec<u32>| (base.gather(column, &rows), Provenance::Held);
        let (values, provenance) = match &self.sources[attempt % self.sources.len()] {
            Source::Row => held(rows.iter().copied().map(self.draw(attempt)).collect()),
            Source::Beside(back) => {
                let changes = self.changes();
                held(
                    rows.iter()
                        .map(|&it| changes[below(seed, it, changes.len()) as usize] - back)
                        .collect(),
                )
            }
            Source::Parent(link) => {
                (self.of_parents(link, seed, attempt, rows)?, Provenance::Unknown)
            }
            Source::PastTheLargest => match self.summary().past_the_largest {
                Some(int) => (vec![Datum::Int(int); rows.len()], Provenance::Fresh),
                None => held(rows.to_vec()),
            },
            &Source::Near(step) => {
                let near = |own: Datum| {
                    let model = if own.is_null() { self.summary().first } else { own };
                    self.stored_or(&nearby(&model.to_value(texts), step), own)
                };
                (base.gather(column, rows).into_iter().map(near).collect(), Provenance::Unknown)
            }
            Source::Constant(value) => {
                (vec![Datum::new(value.as_ref(), texts); rows.len()], Provenance::Unknown)
            }
        };
        Ok(Cells { column, values, provenance })
    }

    /// Each attempt takes the parent after that of the attempt before.
    fn of_parents(
        &self,
        link: &Link,
        seed: u64,
        attempt: usize,
        rows: &[u32],
    ) -> Result<Vec<Datum>> {
        let Builder { store, eval, .. } = self.builder;
        let (base, parents) = (self.builder.base(), &store.table(link.parent.table).base);
        let (own, rest): (Vec<_>, Vec<_>) =
            (0..link.child.columns.len()).partition(|&at| link.child.columns[at] == self.column);
        let index =
            parents.index(eval, &rest.iter().map(|&at| link.parent.keys[at].clone()).collect())?;
        let keys = eval
            .columns(rest.iter().map(|&at| &link.child.keys[at]), &Rows { relation: base, rows })?;
        let (mut values, mut found, mut chosen) =
            (base.gather(self.column, rows), Vec::new(), Vec::new());
        for (at, bucket) in index.find(rows.len(), &keys).into_iter().enumerate() {
            if let agreeing @ [_, ..] = index.rows(bucket) {
                let nth = below(seed, rows[at], agreeing.len()) as usize + attempt;
                found.push(at);
                chosen.push(agreeing[nth % agreeing.len()]);
            }
        }
        for (at, value) in
            found.into_iter().zip(parents.gather(link.parent.columns[own[0]], &chosen))
        {
            values[at] = self.stored_or(&value.to_value(&store.texts), values[at]);
        }
        Ok(values)
    }

    /// `value`, unless the column would convert it.
    fn stored_or(&self, value: &Value, otherwise: Datum) -> Datum {
        match is_stored_as_given(&self.builder.rules.table.columns[self.column], value) {
            true => Datum::new(value.as_ref(), &self.builder.store.texts),
            false => otherwise,
        }
    }

    fn changes(&self) -> &[u32] {
        self.changes.get_or_init(|| {
            let (mut changes, mut row, mut last) = (Vec::new(), 0, None);
            self.builder.base().column(self.column).for_each(|datum| {
                changes
                    .extend(last.replace(datum).is_some_and(|last| last != datum).then_some(row));
                row += 1;
            });
            changes
        })
    }

    fn summary(&self) -> &Summary {
        self.summary.get_or_init(|| {
            let (mut first, mut largest_int, mut largest_real) = (Datum::Null, None, i64::MIN);
            self.builder.base().column(self.column).for_each(|datum| {
                first = if first.is_null() { datum } else { first };
                match datum {
                    Datum::Int(int) => largest_int = largest_int.max(Some(int)),
                    Datum::Real(real) => largest_real = largest_real.max(real as i64),
                    _ => {}
                }
            });
            let past_the_largest = largest_int.and_then(|it| it.max(largest_real).checked_add(1));
            Summary { first, past_the_largest }
        })
    }
}

/// Pairs off the runs of a table in a shuffled order, and then the rows that those leave over.
pub(super) fn pair_rows(place: &Place) -> Pairing {
    let (run, mut partners) = (run_length(place.rows as usize), Vec::from_iter(0..place.rows));
    let mut pair = |starts: &mut [u32], run: u32| {
        for at in 1..starts.len() {
            starts.swap(at, below(place.table_seed, at as u32, at + 1) as usize);
        }
        for &[a, b] in starts.as_chunks().0 {
            (0..run).for_each(|at| partners.swap((a + at) as usize, (b + at) as usize));
        }
    };
    let in_runs = place.rows - place.rows % (2 * run);
    pair(&mut Vec::from_iter((0..in_runs).step_by(run as usize)), run);
    pair(&mut Vec::from_iter(in_runs..place.rows), 1);
    let (mut firsts, mut pair_of) =
        (Vec::with_capacity(partners.len() / 2), vec![0; partners.len()]);
    for (row, &partner) in (0..).zip(&partners).filter(|&(row, &partner)| row < partner) {
        (pair_of[row as usize], pair_of[partner as usize]) =
            (firsts.len() as u32, firsts.len() as u32);
        firsts.push(row);
    }
    Pairing { partners, pair_of: pair_of.into(), firsts }
}

fn run_length(rows: usize) -> u32 {
    if rows < LARGE { 1 } else { RUN }
}

/// A number below `len` that looks random, and depends on `seed` and `row` alone.
#[inline]
fn below(seed: u64, row: u32, len: usize) -> u32 {
    let hash = mix(seed.wrapping_add(u64::from(row).wrapping_mul(0x9e37_79b9_7f4a_7c15)));
    ((u128::from(hash) * len as u128) >> 64) as u32
}

/// The last step of the SplitMix64 generator.
#[inline]
pub(super) fn mix(word: u64) -> u64 {
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}
