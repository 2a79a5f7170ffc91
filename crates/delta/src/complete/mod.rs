//! Complete supports: what stands at each position, and which of them conflict with a query.
//!
//! The positions come in blocks, one for each kind of change to each column. The updates of a
//! column are never listed. They are the table beside a second copy of that column, which holds
//! each row's new value: a [`Block`]. Swaps and inserts are the same with other values.
//!
//! - [`rules`] says what constrains a table, and [`guard`] tests that on columns.
//! - [`values`] proposes new values, and [`build`] takes the first that passes.
//! - [`trial`] asks SQLite where only it can tell, as for a CHECK on several columns.
//! - [`listing`] turns a position into an ordinary neighbour, for the rerun engine and for files.
//! - [`carry`] finds the same cells in the support of an earlier database.
//! - [`decide`](mod@decide) runs a plan on one block after another, and [`sketch`] spares it most of the work.
//!
//! Books and ledgers refer to positions, so what stands at each must never change.

mod build;
mod carry;
mod decide;
mod guard;
mod listing;
mod rules;
mod sketch;
mod trial;
mod values;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use qprice_db::{Budget, Database, Schema};
use qprice_support::Kind;
use qprice_support::internal::{Block as Place, Layout};
use rayon::prelude::*;

use self::build::Builder;
pub use self::carry::{CellMap, Release};
pub(crate) use self::decide::decide;
use self::guard::Usage;
use self::rules::{Link, Rules};
use self::trial::Trials;
use crate::expr::Evaluator;
use crate::store::{Block, LoadError, Need, Pairing, Store};

type Result<T> = std::result::Result<T, LoadError>;

/// The numbers of the blocks that change a value which `needs` ask for.
pub(crate) fn blocks_read(layout: &Layout, schema: &Schema, needs: &[Option<Need>]) -> Vec<usize> {
    let is_read = |place: &Place| {
        let (need, columns) = (needs[place.table].as_ref()?, &schema.tables[place.table].columns);
        let is_generated =
            |&column: &usize| columns.get(column).is_some_and(|it| it.generated.is_some());
        let has_value = |column| {
            need.values.contains(&column)
                || need.watched.contains(&column) && need.values.iter().any(is_generated)
        };
        Some(place.column.is_none_or(has_value) && !layout.items(place).is_empty())
    };
    (0..layout.blocks.len()).filter(|&at| is_read(&layout.blocks[at]) == Some(true)).collect()
}

/// A store that has all that `known` has, meets `needs`, and holds the `wanted` blocks.
pub(crate) fn load(
    known: &Store,
    database: &Database,
    layout: &Layout,
    mut needs: Vec<Option<Need>>,
    wanted: &[usize],
    budget: &Budget<'_>,
) -> Result<Store> {
    let missing = wanted.iter().filter(|number| !known.blocks.contains_key(number));
    let missing = Vec::from_iter(missing.map(|&number| (number, &layout.blocks[number])));
    let links = Link::all(database.schema());
    let tables = BTreeSet::from_iter(missing.iter().map(|(_, place)| place.table));
    let rules_of = |table| Ok((table, Rules::of(database, table, &links)?));
    let rules: BTreeMap<_, _> = tables.into_par_iter().map(rules_of).collect::<Result<_>>()?;
    let mut used = BTreeSet::new();
    for (_, place) in &missing {
        rules[&place.table].add_needs(place, &mut needs);
        used.extend(rules[&place.table].links_of(place).map(|link| link.number));
    }

    let swaps = missing.iter().filter(|(_, place)| place.kind == Kind::Swap);
    let swaps = BTreeMap::from_iter(swaps.map(|&(_, place)| (place.table, place)));
    let (store, pairings) = rayon::join(
        || known.extended(database, &needs, &[], budget),
        || swaps.par_iter().map(|(&table, place)| (table, pairing(known, place))).collect(),
    );
    let (mut store, pairings): (_, BTreeMap<_, _>) = (store?, pairings);
    store.layout.get_or_insert_with(|| layout.clone().into());
    if let Some((_, place)) =
        missing.iter().find(|(_, it)| store.table(it.table).base.len() != it.rows as usize)
    {
        let table = &database.schema().tables[place.table].name;
        let reason = format!("the support's header miscounts the rows of {table}; make it again");
        return Err(LoadError::Neighbour { item: layout.items(place).start, reason });
    }

    let eval = || Evaluator::new(&store.texts, budget);
    let usage = |number: usize| Ok((number, Usage::of(&links[number], &store, &eval())?));
    let usages =
        &Vec::from_iter(used).into_par_iter().with_max_len(1).map(usage).collect::<Result<_>>()?;
    let trials = &Trials::new(database);
    let build = |&(number, place): &(usize, &Place)| {
        let (rules, store) = (&rules[&place.table], &store);
        let builder = Builder { place, rules, store, usages, trials, eval: eval() };
        Ok((number, Arc::new(builder.build(layout.seed, pairings.get(&place.table))?)))
    };
    let blocks: Vec<(usize, Arc<Block>)> =
        missing.par_iter().with_max_len(1).map(build).collect::<Result<_>>()?;
    store.blocks.extend(blocks);
    for block in store.blocks.values() {
        block.load_rowids(
            &store.table(block.table).base,
            database.schema().tables[block.table].columns.len(),
        );
    }
    Ok(store)
}

/// The pairs of rows that swap their values, in any column of the table of `place`.
fn pairing(store: &Store, place: &Place) -> Arc<Pairing> {
    let mut blocks = store.blocks.values().filter(|block| block.table == place.table);
    blocks
        .find_map(|block| block.pairing.clone())
        .unwrap_or_else(|| values::pair_rows(place).into())
}

/// The numbers, within its block, of the neighbours at `place` that are items of the support.
fn numbers(layout: &Layout, place: &Place) -> Range<u32> {
    let first = layout.window.start.clamp(place.positions.start, place.positions.end)
        - place.positions.start;
    first..first + layout.items(place).len() as u32
}

fn require(needs: &mut [Option<Need>], table: usize, columns: impl IntoIterator<Item = usize>) {
    needs[table].get_or_insert_default().values.extend(columns);
}
