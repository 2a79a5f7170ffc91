//! Whether a change speaks of a table, a key and columns that a schema has.

use qprice_db::{Schema, Table, is_rowid_name};

use crate::{Cells, Change};

impl Change {
    /// Says what is wrong with the names in this change, if anything.
    pub(crate) fn fit(&self, schema: &Schema) -> Result<(), String> {
        let index = schema.table_index(self.table());
        let table = &schema.tables[index.ok_or_else(|| format!("no table `{}`", self.table()))?];
        match self {
            Self::Update { key, set, .. } => fit_key(table, key).and(fit_values(table, set)),
            Self::Insert { row, .. } => fit_values(table, row),
            Self::Delete { key, .. } => fit_key(table, key),
        }
    }
}

fn fit_key(table: &Table, key: &Cells) -> Result<(), String> {
    let primary = || table.primary_key.iter().map(|&column| table.columns[column].name.as_str());
    let given = |name: &str| key.iter().any(|(given, _)| given.eq_ignore_ascii_case(name));
    let by_primary_key = !key.is_empty() && key.len() == primary().len() && primary().all(given);
    if by_primary_key || matches!(&key[..], [(name, _)] if is_rowid(table, name)) {
        return Ok(());
    }
    let wanted = match table.primary_key[..] {
        [] => table.rowid_name().unwrap_or("rowid").to_owned(),
        _ => primary().collect::<Vec<_>>().join(", "),
    };
    let found: Vec<&str> = key.iter().map(|(name, _)| &**name).collect();
    Err(format!("the key of `{}` is ({wanted}), not ({})", table.name, found.join(", ")))
}

fn fit_values(table: &Table, cells: &Cells) -> Result<(), String> {
    for (position, (name, _)) in cells.iter().enumerate() {
        let problem = match table.column_index(name).map(|column| &table.columns[column]) {
            None if !is_rowid(table, name) => "does not exist",
            Some(column) if column.generated.is_some() => "is generated, and cannot be set",
            _ if cells[..position].iter().any(|(other, _)| other.eq_ignore_ascii_case(name)) => {
                "is given twice"
            }
            _ => continue,
        };
        return Err(format!("the column `{}.{name}` {problem}", table.name));
    }
    Ok(())
}

fn is_rowid(table: &Table, name: &str) -> bool {
    is_rowid_name(name) && !table.without_rowid && table.column_index(name).is_none()
}
