//! Reads some columns of a table into memory.

use std::collections::BTreeSet;
use std::sync::Arc;

use qprice_db::{Budget, Database, Failure, Generated, Table, quote_name};
use rusqlite::Connection;

use super::{LoadError, Need, Relation, StoredTable, column_sql, connect, pages};
use crate::data::{BATCH_ROWS, Column, Datum, TextCache, Texts};
use crate::expr::list;

/// Consecutive rows of the wanted columns.
pub(super) struct Piece<C = Column> {
    pub len: usize,
    pub columns: Vec<C>,
}

impl<C: Clone + Default> Piece<C> {
    pub fn new(width: usize) -> Self {
        Self { len: 0, columns: vec![C::default(); width] }
    }
}

/// Reads one table, and always gives its rows in the same order.
pub(super) struct Loader<'a> {
    pub database: &'a Database,
    pub table: &'a Table,
    pub texts: &'a Texts,
    pub budget: &'a Budget<'a>,
}

impl Loader<'_> {
    /// The table with the columns that are needed, and those of them that fail on some row.
    /// What `known` has is not read again.
    pub fn load(
        &self,
        need: &Need,
        known: Option<&StoredTable>,
    ) -> Result<(Arc<Relation>, BTreeSet<usize>), LoadError> {
        let mut failing = known.map(|known| known.failing.clone()).unwrap_or_default();
        let mut wanted = Vec::from_iter(&need.values - &failing);
        if let Some(known) = known {
            wanted.retain(|&column| !known.base.has_column(column));
            if wanted.is_empty() {
                return Ok((known.base.clone(), failing));
            }
        }
        let connection = connect(self.database)?;
        let piece = match self.read(&connection, &wanted)? {
            Some(piece) => piece,
            None => {
                failing.extend(self.failing_columns(&connection, &wanted)?);
                wanted.retain(|column| !failing.contains(column));
                self.read(&connection, &wanted)?.ok_or_else(|| self.fault("cannot be read"))?
            }
        };
        let unloaded = || Arc::new(Relation::unloaded(piece.len, self.table.columns.len() + 1));
        let base = known.map_or_else(unloaded, |known| known.base.clone());
        if u32::try_from(piece.len).is_err() {
            return Err(self.fault(&format!("has more than {} rows", u32::MAX)));
        } else if piece.len != base.len() {
            return Err(self.fault("changed while it was read; work on a copy"));
        }
        wanted.into_iter().zip(piece.columns).for_each(|(at, column)| base.load(at, column));
        Ok((base, failing))
    }

    /// `wanted` is in rising order. `None` if one of them is generated, and fails on some row.
    fn read(&self, connection: &Connection, wanted: &[usize]) -> Result<Option<Piece>, LoadError> {
        match pages::read(self, connection, wanted)? {
            Some(piece) => Ok(Some(piece)),
            None => self.select(connection, wanted),
        }
    }

    fn failing_columns(
        &self,
        connection: &Connection,
        wanted: &[usize],
    ) -> Result<Vec<usize>, LoadError> {
        let mut failing = Vec::new();
        for &column in wanted {
            let kind = self.table.columns.get(column).and_then(|column| column.generated);
            if kind == Some(Generated::Virtual) && self.select(connection, &[column])?.is_none() {
                failing.push(column);
            }
        }
        Ok(failing)
    }

    /// Reads through SQLite, which can read any table.
    pub fn select(
        &self,
        connection: &Connection,
        wanted: &[usize],
    ) -> Result<Option<Piece>, LoadError> {
        let (mut piece, mut cache) = (<Piece>::new(wanted.len()), TextCache::new(self.texts));
        let mut scan = || -> Result<(), Failure> {
            let mut statement = connection.prepare(&self.sql(wanted))?;
            let mut rows = statement.query([])?;
            while let Some(row) = rows.next()? {
                piece.len += 1;
                for (position, column) in piece.columns.iter_mut().enumerate() {
                    column.push(Datum::interned_by(row.get_ref(position)?, |it| cache.intern(it)));
                }
                if piece.len % BATCH_ROWS == 0 {
                    self.budget.check()?;
                }
            }
            Ok(())
        };
        match scan() {
            Ok(()) => Ok(Some(piece)),
            Err(Failure::Query(_)) => Ok(None),
            Err(Failure::Limit(exceeded)) => Err(exceeded.into()),
            Err(Failure::Sqlite(error)) => Err(self.database.blame(error).into()),
        }
    }

    /// An index that happens to cover the columns would give the rows in an order of its own.
    fn sql(&self, wanted: &[usize]) -> String {
        let Table { name, indexes, primary_key, without_rowid, .. } = self.table;
        let key = Vec::from_iter(primary_key.iter().copied().map(Some));
        let access = match indexes.iter().find(|it| it.columns == key && !it.partial) {
            Some(index) if *without_rowid => format!("INDEXED BY {}", quote_name(&index.name)),
            _ => "NOT INDEXED".to_owned(),
        };
        let names = wanted.iter().map(|&column| column_sql(self.table, column));
        format!(
            "SELECT {} FROM main.{} {access}",
            list(names.chain(["1".into()])),
            quote_name(name)
        )
    }

    fn fault(&self, fault: &str) -> LoadError {
        let reason = format!("the table {} {fault}", self.table.name);
        qprice_db::Error::Database { path: self.database.path().to_owned(), reason }.into()
    }
}
