//! Which neighbours change anything that a query reads. The rest cannot conflict with it.

use qprice_db::{Query, Schema};
use qprice_hypergraph::ItemSet;
use qprice_support::Change;
use qprice_support::internal::Neighbours;

/// The neighbours, by what they change.
pub(crate) struct Touches(Vec<TableTouches>);

struct TableTouches {
    /// Those that add, remove or renumber a row.
    rows: ItemSet,
    /// Those that update each column.
    columns: Vec<ItemSet>,
}

impl Touches {
    pub(crate) fn new(schema: &Schema, neighbours: Neighbours<'_>) -> Self {
        let untouched = schema.tables.iter().map(|table| TableTouches {
            rows: ItemSet::new(),
            columns: vec![ItemSet::new(); table.columns.len()],
        });
        let mut touches = Self(untouched.collect());
        match neighbours {
            Neighbours::Listed(neighbours) => {
                for (item, neighbour) in (0..).zip(neighbours) {
                    neighbour.changes.iter().for_each(|change| touches.add(schema, item, change));
                }
            }
            Neighbours::Complete(layout) => {
                for block in &layout.blocks {
                    let TableTouches { rows, columns } = &mut touches.0[block.table];
                    block
                        .column
                        .map_or(rows, |it| &mut columns[it])
                        .insert_range(layout.items(block));
                }
            }
        }
        touches
    }

    fn add(&mut self, schema: &Schema, item: u32, change: &Change) {
        let Some(position) = schema.table_index(change.table()) else {
            // It has to be tried, so that the fault is reported.
            return self.0.iter_mut().for_each(|table| table.rows.extend([item]));
        };
        let touches = &mut self.0[position];
        let Change::Update { set, .. } = change else { return touches.rows.extend([item]) };
        for (name, _) in set {
            match schema.tables[position].column_index(name) {
                Some(column) => touches.columns[column].insert(item),
                None => touches.rows.insert(item),
            };
        }
    }

    /// The neighbours that can conflict with `query`.
    pub(crate) fn of(&self, query: &Query) -> ItemSet {
        let mut items = ItemSet::new();
        for read in query.reads() {
            let table = &self.0[read.table];
            items |= &table.rows;
            for &column in read.columns.iter().chain(&read.scan_order) {
                items |= &table.columns[column];
            }
        }
        items
    }
}
