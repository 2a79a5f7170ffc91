//! The delta of a table under a block of a complete support: its old rows and its new ones, each
//! a variant of the table with a mask.
//!
//! Nearly always one input of a join changes, and each version then takes the table's place in one
//! term. That term is planned as a query on the table would be, so rows that the other inputs rule
//! out are never looked at.

use std::rc::Rc;
use std::sync::Arc;

use super::term::{Selection, Side};
use super::{Changed, Held, Join};
use crate::abort::Result;
use crate::data::{Column, bitmap};
use crate::ops::Context;
use crate::ops::node::Stored;
use crate::store::{Mask, Relation};

/// The old or the new rows that pass an input's filters, and may make a difference.
pub(super) struct Version<'c> {
    relation: &'c Relation,
    rows: Arc<Mask>,
}

impl Join {
    /// The versions of an input that have rows.
    pub(super) fn versions<'c>(
        &self,
        cx: &'c Context<'_>,
        input: usize,
    ) -> Result<Vec<Version<'c>>> {
        let (table, filters) = (self.inputs[input].table(), &self.inputs[input].filters);
        let Some(focus) = cx.focus.as_ref().filter(|it| Some(it.block.table) == table) else {
            return Ok(Vec::new());
        };
        let block = &focus.block;
        let Some(shows) = self.notices(cx, input, block.table, &block.scope) else {
            return Ok(Vec::new());
        };
        let passing = |relation: &Relation| {
            let mut rows = focus.rows().clone();
            if !cx.facts.set_aside.is_empty() {
                // A mask would test the rows on which a filter fails.
                rows.subtract(&block.rows_of(cx.facts.set_aside.iter()));
                let passed = relation.filter(&cx.eval, &rows.rows(), filters)?;
                rows = Mask::empty(relation.len());
                passed.into_iter().for_each(|row| rows.insert(row));
            } else if !filters.is_empty() {
                rows.intersect(&*relation.mask(&cx.eval, filters)?);
            }
            Ok(rows)
        };
        let relations = || block.old.iter().chain(&block.new);
        let mut masks = relations().map(passing).collect::<Result<Vec<_>>>()?;
        if let (false, [old, new]) = (shows, &mut masks[..]) {
            // When the old row and the new one both pass, they are the same from here on.
            let was = old.clone();
            old.subtract(new);
            new.subtract(&was);
        }
        let filled = relations().zip(masks).filter(|(_, rows)| !rows.is_empty());
        Ok(filled.map(|(relation, rows)| Version { relation, rows: rows.into() }).collect())
    }

    /// Copies the rows of `versions` into one relation, for the terms in which several inputs change.
    pub(super) fn listed<'a>(
        &self,
        cx: &Context<'a>,
        input: usize,
        versions: &[Version<'_>],
    ) -> Result<Changed<'a>> {
        let mut read = Vec::from_iter(self.slots.iter().filter(|it| it.0 == input).map(|it| it.1));
        read.sort_unstable();
        read.dedup();
        let len: usize = versions.iter().map(|version| version.rows.count()).sum();
        cx.check_delta_size(len * 8 * (2 + read.len()))?;
        let (mut tags, mut weights) = (Vec::new(), Vec::new());
        let mut columns = vec![Column::default(); read.last().map_or(0, |last| last + 1)];
        for Version { relation, rows } in versions {
            let rows = rows.rows();
            tags.extend(relation.tags_of(&rows));
            weights.resize(tags.len(), relation.sign());
            for &column in &read {
                columns[column]
                    .append(&mut relation.column(column).take(rows.iter().copied()), len);
            }
        }
        let neighbours = bitmap(tags.clone());
        let relation = Relation::new(len, columns).tagged(tags).weighted(weights);
        let rows = relation.all_rows();
        let relation = Held::Stored(Rc::new(Stored { relation, doubtful: false }));
        Ok(Changed { relation, rows, neighbours })
    }
}

impl Version<'_> {
    pub fn side(&self) -> Side<'_> {
        Side {
            relation: self.relation,
            selection: Selection::Marked(self.rows.clone()),
            table: None,
        }
    }

    pub fn neighbours(&self) -> Vec<u32> {
        self.relation.tags_of(&self.rows.rows())
    }
}
