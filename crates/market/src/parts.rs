//! The parts of a database that neighbours change and queries read.

use std::collections::{BTreeMap, BTreeSet};

use qprice_db::{Database, Query, Schema};
use qprice_hypergraph::{ItemSet, Label};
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
    pub fn varied_by(database: &Database, support: &Support) -> Result<BTreeSet<Self>, Error> {
        let listed = support.neighbours().iter();
        let listed = listed.flat_map(|neighbour| Self::changed_by(database.schema(), neighbour));
        Ok(listed.chain(Self::unlisted(database, support)?.into_iter().map(|it| it.0)).collect())
    }

    /// Divides `items` by the part that each changes. One that changes several counts for the first of
    /// them that `is_wanted`, or else for the first.
    pub fn divide(
        items: &ItemSet,
        database: &Database,
        support: &Support,
        is_wanted: impl Fn(&Self) -> bool,
    ) -> Result<BTreeMap<Self, ItemSet>, Error> {
        let (mut by_part, listed) = (BTreeMap::<Self, ItemSet>::new(), support.neighbours());
        for item in items.range(..listed.len() as u32) {
            let changed = Self::changed_by(database.schema(), &listed[item as usize]);
            if let Some(part) = changed.min_by_key(|part| !is_wanted(part)) {
                by_part.entry(part).or_default().insert(item);
            }
        }
        for (part, block) in Self::unlisted(database, support)? {
            if !block.is_disjoint(items) {
                *by_part.entry(part).or_default() |= items & block;
            }
        }
        Ok(by_part)
    }

    /// The items of a complete support, which lists no neighbours, in blocks that change one part each.
    fn unlisted(database: &Database, support: &Support) -> Result<Vec<(Self, ItemSet)>, Error> {
        if !support.is_complete() {
            return Ok(Vec::new());
        }
        let (schema, labels) = (database.schema(), qprice_conflict::labels(database, support)?);
        let block = |label: Label| {
            let table = schema.table_index(&label.table)?;
            let column = label.column.and_then(|name| schema.tables[table].column_index(&name));
            Some((Self { table, column }, label.items))
        };
        Ok(labels.into_iter().filter_map(block).collect())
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
    let listed = (0..).zip(support.neighbours());
    let listed = listed.filter(|(_, it)| Part::changed_by(schema, it).any(counts));
    let blocks = Part::unlisted(database, support)?.into_iter().filter(|(part, _)| counts(*part));
    Ok(blocks.fold(listed.map(|(item, _)| item).collect(), |all: ItemSet, (_, block)| all | block))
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
