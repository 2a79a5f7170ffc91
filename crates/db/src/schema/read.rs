//! Asks SQLite what a database holds.

use std::collections::BTreeSet;

use rusqlite::{Connection, Params, Result, Row};

use super::text::{lossy, survives_decoding};
use super::{Affinity, Collation, Column, ForeignKey, Generated, Index, Schema, Table, View};
use crate::tokens::{Token, bracketed_list, find_outside_brackets, tokens};

impl Schema {
    /// Reads the schema of the main database of any connection.
    pub fn read(connection: &Connection) -> Result<Self> {
        let tables = r"
            SELECT l.name, s.sql, l.wr, l.strict, s.rootpage
            FROM pragma_table_list l JOIN main.sqlite_schema s ON s.name = l.name AND s.type = 'table'
            WHERE l.schema = 'main' AND l.type = 'table' AND l.name NOT LIKE 'sqlite\_%' ESCAPE '\'
            ORDER BY l.name";
        let views = "SELECT name, sql FROM main.sqlite_schema WHERE type = 'view' ORDER BY name";
        let mut schema = Self {
            tables: all(connection, tables, [], |row| read_table(connection, row))?,
            views: all(connection, views, [], |row| read_view(connection, row))?,
        };
        for index in 0..schema.tables.len() {
            let keys = read_foreign_keys(connection, &schema, &schema.tables[index])?;
            schema.tables[index].foreign_keys = keys;
        }
        Ok(schema)
    }
}

fn all<T>(
    connection: &Connection,
    sql: &str,
    parameters: impl Params,
    read: impl FnMut(&Row<'_>) -> Result<T>,
) -> Result<Vec<T>> {
    connection.prepare_cached(sql)?.query_map(parameters, read)?.collect()
}

fn read_view(connection: &Connection, row: &Row<'_>) -> Result<View> {
    let (name, columns): (String, _) =
        (row.get(0)?, "SELECT name FROM pragma_table_info(?, 'main')");
    let column = |row: &Row<'_>| Ok(lossy(row, 0)?.unwrap_or_default());
    Ok(View {
        sql: lossy(row, 1)?.unwrap_or_default(),
        is_verbatim: row.get_ref(1)?.as_bytes().is_ok_and(survives_decoding),
        columns: all(connection, columns, [&name], column).unwrap_or_default(),
        name,
    })
}

fn read_table(connection: &Connection, row: &Row<'_>) -> Result<Table> {
    let (name, strict): (String, bool) = (row.get(0)?, row.get(3)?);
    let columns = r#"SELECT name, type, "notnull", dflt_value, hidden
        FROM pragma_table_xinfo(?, 'main')"#;
    let key = "SELECT cid FROM pragma_table_xinfo(?, 'main') WHERE pk > 0 ORDER BY pk";
    let mut table = Table {
        sql: lossy(row, 1)?.unwrap_or_default(),
        columns: all(connection, columns, [&name], |it| {
            read_column(connection, &name, strict, it)
        })?,
        primary_key: all(connection, key, [&name], |row| row.get::<_, u16>(0).map(usize::from))?,
        rowid_alias: None,
        without_rowid: row.get(2)?,
        strict,
        foreign_keys: Vec::new(),
        indexes: Vec::new(),
        root_page: row.get(4)?,
        name,
    };
    find_inputs(&mut table);
    read_indexes(connection, &mut table)?;
    Ok(table)
}

fn read_column(
    connection: &Connection,
    table: &str,
    strict: bool,
    row: &Row<'_>,
) -> Result<Column> {
    let (name, declared): (String, _) = (row.get(0)?, lossy(row, 1)?.unwrap_or_default());
    let (has_type, collation, ..) =
        connection.column_metadata(Some("main"), table, name.as_str())?;
    Ok(Column {
        name,
        affinity: match declared.as_str() {
            // The type `""` is not the same as none.
            "" if has_type.is_some() => Affinity::Numeric,
            any if strict && any.eq_ignore_ascii_case("ANY") => Affinity::Blob,
            other => Affinity::of(other),
        },
        collation: collation
            .map_or(Collation::Binary, |it| Collation::named(&it.to_string_lossy())),
        not_null: row.get(2)?,
        default: lossy(row, 3)?,
        generated: match row.get(4)? {
            2 => Some(Generated::Virtual),
            3 => Some(Generated::Stored),
            _ => None,
        },
        inputs: Vec::new(),
        indexed: false,
    })
}

/// Finds the inputs of generated columns in the table's SQL, as no pragma reports them.
fn find_inputs(table: &mut Table) {
    let sql = table.sql.clone();
    let tokens = tokens(&sql);
    let definitions = bracketed_list(from_first_bracket(&tokens));
    for (column, definition) in definitions.into_iter().enumerate().take(table.columns.len()) {
        if let Some(keyword) = find_outside_brackets(definition, "AS") {
            let expression = bracketed_list(&definition[keyword + 1..]).concat();
            table.columns[column].inputs = mentions(table, &expression);
        }
    }
}

fn from_first_bracket<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    &tokens[find_outside_brackets(tokens, "(").unwrap_or(tokens.len())..]
}

/// The columns that `tokens` may name. A string or a function that is spelt like one counts too.
fn mentions(table: &Table, tokens: &[Token<'_>]) -> Vec<usize> {
    let named = tokens.iter().filter_map(|token| table.column_index(&token.unquoted()));
    named.collect::<BTreeSet<_>>().into_iter().collect()
}

fn read_indexes(connection: &Connection, table: &mut Table) -> Result<()> {
    let list = r#"SELECT l.name, l."unique", l.partial, s.sql, s.rootpage, l.origin = 'pk'
        FROM pragma_index_list(?, 'main') l
        LEFT JOIN main.sqlite_schema s ON s.name = l.name AND s.type = 'index' ORDER BY l.name"#;
    let mut key_has_index = false;
    table.indexes = all(connection, list, [&table.name], |row| {
        key_has_index |= row.get::<_, bool>(5)?;
        read_index(connection, table, row)
    })?;
    // Only the rowid needs no index. The type cannot tell: INTEGER PRIMARY KEY DESC is no rowid.
    table.rowid_alias = table.primary_key.first().copied().filter(|_| !key_has_index);

    let mentioned = table.indexes.iter().flat_map(|index| &index.mentions);
    let mut indexed: BTreeSet<usize> = mentioned.chain(&table.primary_key).copied().collect();
    table.add_inputs(&mut indexed);
    indexed.into_iter().for_each(|column| table.columns[column].indexed = true);
    Ok(())
}

fn read_index(connection: &Connection, table: &Table, row: &Row<'_>) -> Result<Index> {
    let name: String = row.get(0)?;
    let fields = "SELECT cid, coll, key FROM pragma_index_xinfo(?, 'main') ORDER BY seqno";
    let fields = all(connection, fields, [&name], |row| {
        let column = usize::try_from(row.get::<_, i64>(0)?).ok();
        Ok((column, Collation::named(&row.get::<_, String>(1)?), row.get::<_, bool>(2)?))
    })?;
    let terms = fields.iter().filter(|(_, _, is_term)| *is_term);
    let (columns, collations): (Vec<_>, _) = terms.map(|&(column, how, _)| (column, how)).unzip();
    Ok(Index {
        name,
        unique: row.get(1)?,
        partial: row.get(2)?,
        mentions: match lossy(row, 3)? {
            Some(sql) => mentions(table, from_first_bracket(&tokens(&sql))),
            None => columns.iter().flatten().copied().collect(),
        },
        columns,
        collations,
        fields: fields.iter().map(|field| field.0).collect(),
        // The key of a WITHOUT ROWID table is the table itself.
        root_page: row.get::<_, Option<i64>>(4)?.unwrap_or(table.root_page),
    })
}

/// Leaves out a key that names no columns when its parent has no primary key to match.
fn read_foreign_keys(
    connection: &Connection,
    schema: &Schema,
    table: &Table,
) -> Result<Vec<ForeignKey>> {
    let list = r#"SELECT id, "table", "from", "to"
        FROM pragma_foreign_key_list(?, 'main') ORDER BY id DESC, seq"#;
    let parts: Vec<(i64, String, String, Option<String>)> =
        all(connection, list, [&table.name], |row| row.try_into())?;
    let keys = parts.chunk_by(|a, b| a.0 == b.0).filter_map(|parts| {
        let parent = parts[0].1.clone();
        let columns =
            parts.iter().map(|part| table.column_index(&part.2)).collect::<Option<_>>()?;
        let named: Option<Vec<_>> = parts.iter().map(|part| part.3.clone()).collect();
        let parent_columns = named.or_else(|| {
            let parent = &schema.tables[schema.table_index(&parent)?];
            Some(parent.primary_key.iter().map(|&at| parent.columns[at].name.clone()).collect())
        })?;
        (parent_columns.len() == parts.len()).then_some(ForeignKey {
            columns,
            parent,
            parent_columns,
        })
    });
    Ok(keys.collect())
}
