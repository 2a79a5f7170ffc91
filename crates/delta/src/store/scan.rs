//! Reads some columns of a table into memory.

use qprice_db::{Database, Table, quote_name};

use super::{LoadError, Relation, column_sql, connect, pages};
use crate::data::{Column, Datum, TextCache, Texts};
use crate::expr::list;

/// Consecutive rows of the wanted columns.
pub(super) struct Piece {
    pub len: usize,
    pub columns: Vec<Column>,
}

impl Piece {
    pub fn new(width: usize) -> Self {
        Self { len: 0, columns: vec![Column::default(); width] }
    }
}

/// `wanted` is in rising order.
pub(super) fn read(
    database: &Database,
    table: &Table,
    wanted: &[usize],
    texts: &Texts,
) -> Result<Relation, LoadError> {
    let connection = connect(database)?;
    let Piece { len, columns: read } = match pages::read(&connection, table, wanted, texts) {
        Some(all) => all,
        None => select(&connection, table, wanted, texts)?,
    };
    if u32::try_from(len).is_err() {
        let reason = format!("{} has more than {} rows", table.name, u32::MAX);
        return Err(qprice_db::Error::Database { path: database.path().to_owned(), reason }.into());
    }
    let mut columns = vec![Column::default(); table.columns.len() + 1];
    wanted.iter().zip(read).for_each(|(&position, column)| columns[position] = column);
    Ok(Relation::new(len, columns))
}

/// Reads through SQLite, which can read any table.
pub(super) fn select(
    connection: &rusqlite::Connection,
    table: &Table,
    wanted: &[usize],
    texts: &Texts,
) -> rusqlite::Result<Piece> {
    let names = wanted.iter().map(|&column| column_sql(table, column)).chain(["1".to_owned()]);
    let mut statement = connection.prepare(&format!(
        "SELECT {} FROM main.{}",
        list(names),
        quote_name(&table.name)
    ))?;
    let (mut rows, mut piece, mut cache) =
        (statement.query([])?, Piece::new(wanted.len()), TextCache::new(texts));
    while let Some(row) = rows.next()? {
        piece.len += 1;
        for (position, column) in piece.columns.iter_mut().enumerate() {
            column.push(Datum::interned_by(row.get_ref(position)?, |bytes| cache.intern(bytes)));
        }
    }
    Ok(piece)
}
