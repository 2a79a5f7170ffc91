//! Which tables and columns a query reads, taken from the program that SQLite compiles for it.
//!
//! SQLite's authorizer misses the columns of USING and NATURAL joins, at times their whole tables,
//! and the inputs of generated columns. The program cannot: it reads nothing but through cursors.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rusqlite::Connection;

use crate::{Generated, Index, Schema, Table};

/// What a query reads of one table. Any row that is inserted or deleted may also alter its answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableRead {
    /// The table's position in [`Schema::tables`].
    pub table: usize,
    /// The columns whose values it uses, and the inputs of those that are generated, in rising
    /// order. `count(*)` uses none.
    pub columns: Vec<usize>,
    /// The other columns that can decide in which order it meets the rows: the key's, and those of
    /// the indexes that it scans. They matter only where SQL leaves the answer open.
    pub scan_order: Vec<usize>,
}

impl TableRead {
    /// Whether a new value in the column at this position can alter the answer.
    pub fn depends_on(&self, column: usize) -> bool {
        self.columns.contains(&column) || self.scan_order.contains(&column)
    }
}

/// An instruction of SQLite's virtual machine that bears on what is read.
pub(super) enum Step {
    /// Opens a cursor on the tree of the main database with this root page.
    Open { cursor: i64, root_page: i64 },
    /// Opens a cursor on the virtual table with this address.
    OpenVirtual(String),
    /// Calls the scalar function of this name, which is in lower case.
    Call(String),
    /// Reads one field of the cursor's record.
    Field { cursor: i64, field: usize },
    /// Compares this many leading fields of the cursor's record.
    Seek { cursor: i64, fields: usize },
}

/// Compiles `sql`. Returns `None` if it would write.
pub(super) fn program(connection: &Connection, sql: &str) -> rusqlite::Result<Option<Vec<Step>>> {
    let mut explain = connection.prepare(&format!("EXPLAIN {sql}"))?;
    if !explain.readonly() {
        return Ok(None);
    }
    let (mut rows, mut steps) = (explain.raw_query(), Vec::new());
    while let Some(row) = rows.next()? {
        let p4 = || row.get::<_, Option<String>>(5).map(Option::unwrap_or_default);
        steps.push(match row.get_ref(1)?.as_bytes().unwrap_or_default() {
            b"OpenRead" | b"ReopenIdx" => {
                Step::Open { cursor: row.get(2)?, root_page: row.get(3)? }
            }
            b"Function" | b"PureFunc" => {
                Step::Call(p4()?.split('(').next().unwrap_or_default().to_ascii_lowercase())
            }
            b"VOpen" => Step::OpenVirtual(p4()?),
            b"Column" => Step::Field { cursor: row.get(2)?, field: row.get::<_, u32>(3)? as usize },
            b"SeekGE" | b"SeekGT" | b"SeekLE" | b"SeekLT" | b"IdxGE" | b"IdxGT" | b"IdxLE"
            | b"IdxLT" | b"Found" | b"NotFound" => {
                Step::Seek { cursor: row.get(2)?, fields: p4()?.parse().unwrap_or(usize::MAX) }
            }
            _ => continue,
        });
    }
    Ok(Some(steps))
}

/// A table or an index, as a cursor sees it.
#[derive(Clone, Copy)]
struct Tree<'a> {
    position: usize,
    table: &'a Table,
    /// `None` for the rows of a table with a rowid.
    index: Option<&'a Index>,
}

impl Tree<'_> {
    fn column_in_field(&self, field: usize) -> Option<usize> {
        match self.index {
            Some(index) => index.fields.get(field).copied().flatten(),
            None => {
                let is_stored =
                    |&at: &usize| self.table.columns[at].generated != Some(Generated::Virtual);
                (0..self.table.columns.len()).filter(is_stored).nth(field)
            }
        }
    }
}

/// The trees of the seller's tables, by root page.
pub(super) struct Trees<'a> {
    schema: &'a Schema,
    by_root: HashMap<i64, Tree<'a>>,
}

#[derive(Default)]
struct Columns {
    values: BTreeSet<usize>,
    order: BTreeSet<usize>,
}

impl<'a> Trees<'a> {
    pub(super) fn of(schema: &'a Schema) -> Self {
        let mut by_root = HashMap::new();
        for (position, table) in schema.tables.iter().enumerate() {
            by_root.insert(table.root_page, Tree { position, table, index: None });
            for index in &table.indexes {
                by_root.insert(index.root_page, Tree { position, table, index: Some(index) });
            }
        }
        Self { schema, by_root }
    }

    /// What `steps` read, or else the root page of a tree that is not the seller's data.
    ///
    /// `named` holds the (table, column) pairs that the authorizer saw. It only tells apart the
    /// columns that an index supplies without a read, as for an ORDER BY, from its other columns.
    pub(super) fn reads(
        &self,
        steps: &[Step],
        named: &[(usize, usize)],
    ) -> Result<Vec<TableRead>, i64> {
        let mut cursors = HashMap::<i64, Vec<Tree<'_>>>::new();
        let mut found = BTreeMap::<usize, Columns>::new();
        for step in steps {
            if let &Step::Open { cursor, root_page } = step {
                let tree = *self.by_root.get(&root_page).ok_or(root_page)?;
                let order = &mut found.entry(tree.position).or_default().order;
                order.extend(&tree.table.primary_key);
                order.extend(tree.index.iter().flat_map(|index| &index.mentions));
                cursors.entry(cursor).or_default().push(tree);
            }
        }
        for step in steps {
            let (cursor, fields) = match *step {
                Step::Field { cursor, field } => (cursor, field..field + 1),
                Step::Seek { cursor, fields } => (cursor, 0..fields),
                _ => continue,
            };
            // One cursor may be opened on several indexes in turn, to serve an OR.
            for tree in cursors.get(&cursor).into_iter().flatten() {
                let width = tree.index.map_or(tree.table.columns.len(), |index| index.fields.len());
                let columns =
                    (fields.start..fields.end.min(width)).filter_map(|it| tree.column_in_field(it));
                found.entry(tree.position).or_default().values.extend(columns);
            }
        }
        Ok(found.into_iter().map(|(table, columns)| self.complete(table, columns, named)).collect())
    }

    fn complete(&self, position: usize, mut found: Columns, named: &[(usize, usize)]) -> TableRead {
        let table = &self.schema.tables[position];
        table.add_inputs(&mut found.order);
        let named = named.iter().filter(|(table, _)| *table == position).map(|&(_, column)| column);
        let is_virtual = |at: usize| table.columns[at].generated == Some(Generated::Virtual);
        found.values.extend(named.filter(|&at| found.order.contains(&at) || is_virtual(at)));
        table.add_inputs(&mut found.values);
        TableRead {
            table: position,
            scan_order: found.order.difference(&found.values).copied().collect(),
            columns: found.values.into_iter().collect(),
        }
    }
}
