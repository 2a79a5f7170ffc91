//! The parts of a database that neighbours change and queries read.

use std::collections::BTreeSet;

use qprice_db::{Database, Query, Schema};
use qprice_hypergraph::ItemSet;
use qprice_support::{Change, Neighbour, Support};

use crate::Error;

/// A column of a table, or with no column, which rows the table has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Part {
    pub table: usize,
    pub column: Option<usize>,
}

impl Part {
    /// What `neighbour` changes, in order.
    pub fn changed_by(schema: &Schema, neighbour: &Neighbour) -> impl Iterator<Item = Self> {
        neighbour.changes.iter().flat_map(|change| {
            let Some(table) = schema.table_index(change.table()) else { return Vec::new() };
            let Change::Update { set, .. } = change else {
                return vec![Self { table, column: None }];
            };
            let columns = set.iter().map(|(name, _)| schema.tables[table].column_index(name));
            columns.map(|column| Self { table, column }).collect()
        })
    }

    /// What the answer to `query` is computed from.
    pub fn read_by(query: &Query) -> impl Iterator<Item = Self> {
        query.reads().iter().flat_map(|read| {
            let columns = read.columns.iter().copied().map(Some).chain([None]);
            columns.map(|column| Self { table: read.table, column })
        })
    }

    /// What some neighbour of `support` changes.
    pub fn varied_by(schema: &Schema, support: &Support) -> BTreeSet<Self> {
        let mut varied = BTreeSet::new();
        for neighbour in support.neighbours() {
            varied.extend(Self::changed_by(schema, neighbour));
        }
        varied
    }

    /// The names of its table and column.
    pub fn names(self, schema: &Schema) -> (&str, Option<&str>) {
        let table = &schema.tables[self.table];
        (&table.name, self.column.map(|column| table.columns[column].name.as_str()))
    }
}

/// The items whose neighbours change the table or column called `name`: `city` or `city.Name`.
///
/// Inserts and deletes count for their table, and for none of its columns.
pub fn items_changing(
    database: &Database,
    support: &Support,
    name: &str,
) -> Result<ItemSet, Error> {
    let schema = database.schema();
    let unknown = || Error::NoSuchPart { database: database.path().into(), name: name.into() };
    let Part { table, column } = named(schema, name).ok_or_else(unknown)?;
    // A generated column changes when its inputs do.
    let feeds = |wanted: usize, changed: usize| {
        changed == wanted || schema.tables[table].columns[wanted].inputs.contains(&changed)
    };
    let counts = |part: Part| {
        part.table == table
            && column.is_none_or(|wanted| part.column.is_some_and(|it| feeds(wanted, it)))
    };
    let items = (0..).zip(support.neighbours());
    Ok(items
        .filter(|(_, it)| Part::changed_by(schema, it).any(counts))
        .map(|(item, _)| item)
        .collect())
}

/// Either name may itself hold a dot.
fn named(schema: &Schema, name: &str) -> Option<Part> {
    let whole_table = schema.table_index(name).map(|table| Part { table, column: None });
    whole_table.or_else(|| {
        name.match_indices('.').find_map(|(dot, _)| {
            let table = schema.table_index(&name[..dot])?;
            Some(Part { table, column: Some(schema.tables[table].column_index(&name[dot + 1..])?) })
        })
    })
}
