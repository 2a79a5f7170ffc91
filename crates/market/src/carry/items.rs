//! The items of the new support that past queries leave their buyers with.
//!
//! Cells are carried query by query. Where a query still reads a cell, its buyer gets no more than the
//! query's new conflict set: one who bought `sum(x)` holds an update of every cell of `x`, and must not
//! come to hold the swaps as well. Any other cell is carried only if they held all its items.

use std::collections::{HashMap, HashSet};

use qprice_conflict::{CellMap, Engines, Observer, Options};
use qprice_hypergraph::ItemSet;
use rayon::prelude::*;

use super::answers::Compared;
use crate::Error;

pub(super) struct Items<'a> {
    /// The new conflict set of each query that its holders keep.
    kept: HashMap<&'a str, ItemSet>,
    /// Between complete supports.
    cells: Option<(CellMap, HashMap<&'a str, Remains>)>,
}

/// What is needed to carry the cells of one query.
struct Remains {
    before: ItemSet,
    after: ItemSet,
    /// Parts of `before` that buyers hold, each with the new items that it gives them. Those who bought
    /// the query from the same data mostly hold the same part.
    carried: Vec<(ItemSet, ItemSet)>,
}

/// Whether cells are carried as well as queries, which takes two complete supports.
pub(super) fn carries_cells(engines: [&Engines; 2]) -> bool {
    engines.iter().all(|engines| engines.support().is_complete())
}

impl<'a> Items<'a> {
    /// Computes each conflict set once on each database at most. `held` is all that any buyer holds.
    pub fn of(
        compared: &[Compared<'a>],
        held: &ItemSet,
        engines: [&Engines; 2],
        options: &Options,
        observer: &dyn Observer,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let by_cell = carries_cells(engines);
        let mut conflict_sets = |side: usize, is_wanted: &dyn Fn(&Compared) -> bool| {
            let wanted = Vec::from_iter(compared.iter().filter(|it| is_wanted(it)));
            let queries = Vec::from_iter(wanted.iter().map(|it| it.queries[side].clone()));
            let found = engines[side].conflict_sets(&queries, options, observer)?;
            let texts = wanted.iter().map(|it| it.past.sql.as_str());
            let mut sets: HashMap<&'a str, ItemSet> = texts.zip(found.sets).collect();
            for left_out in found.report.left_out {
                let past = wanted[left_out.query].past;
                sets.remove(past.sql.as_str());
                warnings.push(past.loss(left_out.refusal.reason));
            }
            Ok::<_, Error>(sets)
        };
        let before = conflict_sets(0, &|_| by_cell)?;
        let mut after = conflict_sets(1, &|it| by_cell || it.is_kept)?;

        let remains = before.into_iter().filter_map(|(sql, before)| {
            Some((sql, Remains { before, after: after.get(sql)?.clone(), carried: Vec::new() }))
        });
        let mut remains: HashMap<_, _> = remains.collect();
        let wanted = remains.values().fold(ItemSet::new(), |all, it| all | &it.after);
        let map = CellMap::between(engines[0], engines[1], [held, &wanted], observer)?;
        if let Some(map) = &map {
            // Most buyers of a changed answer hold all of it, so that part is done ahead, in parallel.
            let changed = compared.iter().filter(|it| it.past.is_held && !it.is_kept);
            let changed: HashSet<&str> = changed.map(|it| it.past.sql.as_str()).collect();
            let changed = remains.par_iter_mut().filter(|(sql, _)| changed.contains(*sql));
            changed.for_each(|(_, it)| _ = it.left_of(it.before.clone(), map));
        }
        let kept = compared.iter().filter(|it| it.is_kept);
        let kept = kept.filter_map(|it| after.remove_entry(it.past.sql.as_str())).collect();
        Ok(Self { kept, cells: map.map(|map| (map, remains)) })
    }

    /// The new conflict set of `sql`, if those who hold its answer keep it.
    pub fn of_kept(&self, sql: &str) -> Option<&ItemSet> {
        self.kept.get(sql)
    }

    /// What is left of `sql` to a buyer of it who held the old items `held`, and loses its answer.
    pub fn of_lost(&mut self, sql: &str, held: &ItemSet) -> Option<&ItemSet> {
        let (map, remains) = self.cells.as_mut()?;
        let remains = remains.get_mut(sql)?;
        Some(remains.left_of(&remains.before & held, map))
    }

    /// What is left of the cells in `held` that none of a buyer's `queries` reads any more.
    pub fn of_others<'q>(&self, queries: impl Iterator<Item = &'q str>, held: &ItemSet) -> ItemSet {
        let Some((map, remains)) = &self.cells else { return ItemSet::new() };
        let read = queries.filter_map(|sql| remains.get(sql));
        let others = read.fold(held.clone(), |others, query| others - &query.before);
        map.carry_whole(held, &others, &ItemSet::new())
    }
}

impl Remains {
    fn left_of(&mut self, held: ItemSet, map: &CellMap) -> &ItemSet {
        let known = self.carried.iter().position(|(part, _)| *part == held);
        let at = known.unwrap_or_else(|| {
            let left = map.carry(&held, &self.after) | map.carry_whole(&held, &held, &self.after);
            self.carried.push((held, left));
            self.carried.len() - 1
        });
        &self.carried[at].1
    }
}
