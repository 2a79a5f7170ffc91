//! A foreign key, and lookups along it in both directions.

use std::sync::{Mutex, PoisonError};

use foldhash::HashSet;
use qprice_db::{Collation, ForeignKey, Schema, Table, Value, quote_name};
use rusqlite::{Connection, params_from_iter};

use crate::lookup::{cell, first_row, quoted, read_by_key, values};
use crate::{Cells, Change};

/// A foreign key whose parent table and columns exist.
pub(crate) struct Reference<'a> {
    pub child: &'a Table,
    pub columns: &'a [usize],
    pub parent: &'a Table,
    pub parent_columns: Vec<usize>,
    find_parent: String,
    /// Finds a child by an index, if there is one that compares as the foreign key does.
    find_child: Option<String>,
    /// Failing that, every parent key that is referred to, read on first use.
    referred_to: Mutex<Option<HashSet<Vec<Value>>>>,
}

impl<'a> Reference<'a> {
    pub fn all(schema: &'a Schema) -> Vec<Self> {
        let of_table = |child: &'a Table| {
            child.foreign_keys.iter().filter_map(move |key| Self::new(schema, child, key))
        };
        schema.tables.iter().flat_map(of_table).collect()
    }

    fn new(schema: &'a Schema, child: &'a Table, key: &'a ForeignKey) -> Option<Self> {
        let parent = &schema.tables[schema.table_index(&key.parent)?];
        let parent_columns = key.parent_columns.iter().map(|name| parent.column_index(name));
        let parent_columns: Vec<usize> = parent_columns.collect::<Option<_>>()?;
        let comparable = |&column: &usize| parent.columns[column].collation != Collation::Unknown;
        if parent_columns.len() != key.columns.len() || !parent_columns.iter().all(comparable) {
            return None;
        }
        let alike = key.columns.iter().zip(&parent_columns).all(|(&from, &to)| {
            let (from, to) = (&child.columns[from], &parent.columns[to]);
            (from.affinity, from.collation) == (to.affinity, to.collation)
        });
        let indexed = |&column: &usize| starts_an_index(child, column);
        let findable = alike && key.columns.iter().any(indexed);
        Some(Self {
            find_parent: find(parent, &parent_columns),
            find_child: findable.then(|| find(child, &key.columns)),
            referred_to: Mutex::default(),
            child,
            columns: &key.columns,
            parent,
            parent_columns,
        })
    }

    /// Whether `change` may make a row refer to something that it did not refer to before.
    pub fn gains_child_by(&self, change: &Change) -> bool {
        let in_child = self.child.name.eq_ignore_ascii_case(change.table());
        match change {
            // A row that refers to itself is orphaned by a change to its own key.
            Change::Update { set, .. } => {
                in_child && (writes(self.child, self.columns, set) || self.loses_parent_by(change))
            }
            Change::Insert { .. } => in_child,
            Change::Delete { .. } => false,
        }
    }

    /// Whether `change` may take away a key that rows refer to.
    pub fn loses_parent_by(&self, change: &Change) -> bool {
        self.parent.name.eq_ignore_ascii_case(change.table())
            && match change {
                Change::Update { set, .. } => writes(self.parent, &self.parent_columns, set),
                Change::Insert { .. } => false,
                Change::Delete { .. } => true,
            }
    }

    /// What the child row at `key` refers to, taking the values in `known` over the stored ones.
    /// A key with a NULL in it refers to nothing.
    pub fn target(
        &self,
        connection: &Connection,
        key: &Cells,
        known: &Cells,
    ) -> rusqlite::Result<Option<Vec<Value>>> {
        let known = || self.columns.iter().map(|&at| cell(known, &self.child.columns[at].name));
        let target: Option<Vec<Value>> = match known().map(|value| value.cloned()).collect() {
            Some(target) => Some(target),
            None => read_by_key(connection, self.child, self.columns, key)?.map(|stored| {
                known()
                    .zip(stored)
                    .map(|(known, stored)| known.cloned().unwrap_or(stored))
                    .collect()
            }),
        };
        Ok(target.filter(|target| !target.contains(&Value::Null)))
    }

    /// A parameter takes the affinity and collation of the parent's column, as foreign keys do.
    pub fn has_parent(&self, connection: &Connection, key: &[Value]) -> rusqlite::Result<bool> {
        Ok(first_row(connection, &self.find_parent, params_from_iter(key))?.is_some())
    }

    /// Whether another row refers to `key`, which a parent row held `before` a change.
    pub fn has_children(
        &self,
        before: &Connection,
        after: &Connection,
        key: &[Value],
    ) -> rusqlite::Result<bool> {
        if let Some(find_child) = &self.find_child {
            return Ok(first_row(after, find_child, params_from_iter(key))?.is_some());
        }
        let mut slot = self.referred_to.lock().unwrap_or_else(PoisonError::into_inner);
        let keys = match &mut *slot {
            Some(keys) => keys,
            None => slot.insert(self.read_referred_to(before)?),
        };
        Ok(keys.contains(key))
    }

    fn read_referred_to(&self, connection: &Connection) -> rusqlite::Result<HashSet<Vec<Value>>> {
        let (from, to) =
            (quoted(self.child, self.columns), quoted(self.parent, &self.parent_columns));
        let list = |part: fn(&str, &str) -> String, separator| {
            from.iter()
                .zip(&to)
                .map(|(from, to)| part(from, to))
                .collect::<Vec<_>>()
                .join(separator)
        };
        let others = if self.child.name == self.parent.name {
            list(|from, to| format!("{to} IS NOT +{from}"), " OR ")
        } else {
            "1".to_owned()
        };
        let sql = format!(
            "SELECT {} FROM (SELECT DISTINCT {} FROM {} WHERE {others}) AS c \
             CROSS JOIN {} AS p ON {}",
            list(|_, to| format!("p.{to}"), ", "),
            list(|from, _| format!("{from} COLLATE BINARY AS {from}"), ", "),
            quote_name(&self.child.name),
            quote_name(&self.parent.name),
            list(|from, to| format!("p.{to} = +c.{from}"), " AND "),
        );
        connection.prepare(&sql)?.query_map([], values)?.collect()
    }
}

/// Whether setting these cells may change one of `columns`.
fn writes(table: &Table, columns: &[usize], set: &Cells) -> bool {
    let mut columns = columns.iter().map(|&column| &table.columns[column]);
    columns.any(|column| column.generated.is_some() || cell(set, &column.name).is_some())
}

/// Whether the rows with one value in `column` can be found without a scan.
fn starts_an_index(table: &Table, column: usize) -> bool {
    let first = (Some(column), table.columns[column].collation);
    let mut whole = table.indexes.iter().filter(|index| !index.partial);
    table.rowid_alias == Some(column)
        || whole.any(|index| (index.columns[0], index.collations[0]) == first)
}

fn find(table: &Table, columns: &[usize]) -> String {
    let condition = quoted(table, columns).join(" = ? AND ");
    format!("SELECT 1 FROM {} WHERE {condition} = ?", quote_name(&table.name))
}
