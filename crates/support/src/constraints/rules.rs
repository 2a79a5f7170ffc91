//! The constraints that lie within one table.

use qprice_db::{Collation, Index, Table, Value};

/// What SQLite checks when a row of a table is written.
pub(crate) struct Rules<'a> {
    table: &'a Table,
    /// The columns of each unique key, shortest first. An expression counts as those it names.
    pub unique_keys: Vec<Vec<usize>>,
    /// Whether writing a row runs SQL of the table's own, or checks types, so that any value may
    /// be refused.
    opaque: bool,
}

impl<'a> Rules<'a> {
    pub fn of(table: &'a Table) -> Self {
        let columns = |index: &Index| {
            let plain: Option<Vec<usize>> = index.columns.iter().copied().collect();
            plain.unwrap_or_else(|| index.mentions.clone())
        };
        let unique = table.indexes.iter().filter(|index| index.unique);
        let mut unique_keys: Vec<_> = unique.map(columns).collect();
        unique_keys.extend(table.rowid_alias.map(|column| vec![column]));
        unique_keys.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));

        let mut words = table.sql.split(|c: char| !c.is_alphanumeric() && c != '_');
        let opaque = table.strict
            || words.any(|word| word.eq_ignore_ascii_case("check"))
            || table.columns.iter().any(|column| column.generated.is_some())
            || table.indexes.iter().any(|index| {
                index.partial
                    || index.columns.contains(&None)
                    || index.collations.contains(&Collation::Unknown)
            });
        Self { table, unique_keys, opaque }
    }

    pub fn is_in_unique_key(&self, column: usize) -> bool {
        self.unique_keys.iter().any(|key| key.contains(&column))
    }

    /// Whether any row of the table can take `value` in `column`, foreign keys aside.
    pub fn is_free(&self, column: usize, value: &Value) -> bool {
        let null_refused = self.table.columns[column].not_null && *value == Value::Null;
        !(self.opaque || null_refused || self.is_in_unique_key(column))
    }
}
