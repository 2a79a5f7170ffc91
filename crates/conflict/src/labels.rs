//! What each item of a support stands for.

use foldhash::HashMap;
use qprice_db::{Database, Schema};
use qprice_hypergraph::{ItemSet, Label};
use qprice_support::internal::Neighbours;
use qprice_support::{Change, Kind, Neighbour, Support};
use rayon::prelude::*;

use crate::Error;

/// The table, the column and the kind of each item of `support`, which must be for `database`.
///
/// A listed neighbour is labelled by its first change, and as a swap if it changes one column of
/// several rows and nothing else. One that has no change has no label.
pub fn labels(database: &Database, support: &Support) -> Result<Vec<Label>, Error> {
    let layout = support.layout(database)?;
    Ok(of(database.schema(), support.as_neighbours(layout.as_ref())))
}

pub(crate) fn of(schema: &Schema, neighbours: Neighbours<'_>) -> Vec<Label> {
    let mut items = HashMap::<_, ItemSet>::default();
    match neighbours {
        Neighbours::Listed(neighbours) => {
            let labels: Vec<_> = neighbours.par_iter().map(|it| describe(schema, it)).collect();
            for (item, label) in (0..).zip(labels) {
                label.map(|label| items.entry(label).or_default().insert(item));
            }
        }
        Neighbours::Complete(layout) => {
            for block in layout.blocks.iter().filter(|block| !layout.items(block).is_empty()) {
                let label = (block.table, block.column, block.kind);
                items.entry(label).or_default().insert_range(layout.items(block));
            }
        }
    }
    let mut items = Vec::from_iter(items);
    items.sort_unstable_by_key(|&((table, column, kind), _)| (table, column, kind.name()));
    let label = |((table, column, kind), items): ((usize, Option<usize>, Kind), _)| {
        let table = &schema.tables[table];
        Label::new(&table.name, column.map(|it| &*table.columns[it].name), kind.name(), items)
    };
    items.into_iter().map(label).collect()
}

fn describe<'a>(schema: &Schema, neighbour: &'a Neighbour) -> Option<(usize, Option<usize>, Kind)> {
    let first = neighbour.changes.first()?;
    let table = schema.table_index(first.table())?;
    let cell = |change: &'a Change| match change {
        Change::Update { key, set, .. } if change.table() == first.table() => {
            Some((key, schema.tables[table].column_index(&set.first()?.0)))
        }
        _ => None,
    };
    let Some((row, column)) = cell(first) else {
        let is_insert = matches!(first, Change::Insert { .. });
        return Some((table, None, if is_insert { Kind::Insert } else { Kind::Delete }));
    };
    let mut cells = neighbour.changes.iter().map(cell);
    let is_swap = cells.clone().all(|cell| cell.is_some_and(|it| it.1 == column))
        && cells.any(|cell| cell.is_some_and(|it| it.0 != row));
    Some((table, column, if is_swap { Kind::Swap } else { Kind::Update }))
}
