//! All neighbours' changes to one table, as a relation.

use std::collections::BTreeMap;
use std::ops::Range;

use roaring::RoaringBitmap;

use super::Relation;
use crate::data::{Column, Datum};

/// The rows that neighbours take from a table (weight -1) and add to it (+1), tagged by neighbour.
///
/// They are grouped by what was changed, so that a query meets only the changes that it can see.
pub(crate) struct Changes {
    pub relation: Relation,
    groups: Vec<(Scope, Range<u32>)>,
    /// The neighbours whose changes could not be followed, and so are missing here.
    pub unfollowed: RoaringBitmap,
}

/// What a change is to.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Scope {
    /// Whether a row is there at all.
    Row,
    /// Some columns of a row. Each such change is two rows: the old one, then the new one.
    Columns(Vec<usize>),
}

impl Scope {
    pub fn touches(&self, column: impl Fn(usize) -> bool) -> bool {
        match self {
            Self::Row => true,
            Self::Columns(columns) => columns.iter().copied().any(column),
        }
    }
}

impl Changes {
    /// For each scope, the rows that come from a range of neighbours.
    pub fn groups(&self, neighbours: Range<u32>) -> impl Iterator<Item = (&Scope, Range<u32>)> {
        self.groups.iter().map(move |(scope, rows)| {
            let tags = &self.relation.tags()[rows.start as usize..rows.end as usize];
            let first_of =
                |neighbour: u32| rows.start + tags.partition_point(|&tag| tag < neighbour) as u32;
            (scope, first_of(neighbours.start)..first_of(neighbours.end))
        })
    }
}

/// Collects [`Changes`], in the order of the support.
#[derive(Default)]
pub(super) struct ChangeLog {
    groups: BTreeMap<Scope, Group>,
    pub unfollowed: RoaringBitmap,
}

#[derive(Default)]
struct Group {
    tags: Vec<u32>,
    weights: Vec<i64>,
    columns: Vec<Column>,
}

/// One change to one row, as the values of the wanted columns before and after.
pub(super) struct RowChange {
    pub scope: Scope,
    pub old: Option<Vec<Datum>>,
    pub new: Option<Vec<Datum>>,
}

impl ChangeLog {
    pub fn push(&mut self, neighbour: u32, change: RowChange) {
        let group = self.groups.entry(change.scope).or_default();
        for (weight, row) in [(-1, change.old), (1, change.new)] {
            let Some(row) = row else { continue };
            group.tags.push(neighbour);
            group.weights.push(weight);
            group.columns.resize(row.len(), Column::default());
            group.columns.iter_mut().zip(row).for_each(|(column, datum)| column.push(datum));
        }
    }

    /// Joins the logs of consecutive parts of the support, for a table of `width` stored columns.
    pub fn finish(
        logs: Vec<Self>,
        wanted: impl Iterator<Item = usize> + Clone,
        width: usize,
    ) -> Changes {
        let (mut by_scope, mut unfollowed) = (BTreeMap::<_, Vec<_>>::new(), RoaringBitmap::new());
        for log in logs {
            log.groups
                .into_iter()
                .for_each(|(scope, group)| by_scope.entry(scope).or_default().push(group));
            unfollowed |= log.unfollowed;
        }
        let (mut tags, mut weights, mut groups) = (Vec::new(), Vec::new(), Vec::new());
        let mut columns = vec![Column::default(); width];
        for (scope, pieces) in by_scope {
            let start = tags.len() as u32;
            for piece in pieces {
                tags.extend(piece.tags);
                weights.extend(piece.weights);
                wanted
                    .clone()
                    .zip(piece.columns)
                    .for_each(|(column, mut part)| columns[column].append(&mut part, 0));
            }
            groups.push((scope, start..tags.len() as u32));
        }
        let relation = Relation::new(tags.len(), columns);
        Changes { relation: relation.tagged(tags).weighted(weights), groups, unfollowed }
    }
}
