//! What a database holds: tables, columns, keys and views.

mod read;
mod text;

use std::collections::BTreeSet;

pub(crate) use text::Respelling;

const ROWID_NAMES: [&str; 3] = ["rowid", "_rowid_", "oid"];

/// Whether `name` is one by which SQL can ask for a rowid, where no column has it.
pub fn is_rowid_name(name: &str) -> bool {
    ROWID_NAMES.iter().any(|rowid| rowid.eq_ignore_ascii_case(name))
}

/// The seller's tables and views.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Schema {
    /// The ordinary tables, by name. SQLite's own, virtual and shadow tables are left out.
    pub tables: Vec<Table>,
    /// The views, by name.
    pub views: Vec<View>,
}

impl Schema {
    /// The position in [`Schema::tables`] of the table called `name`, in any case.
    pub fn table_index(&self, name: &str) -> Option<usize> {
        self.tables.iter().position(|table| table.name.eq_ignore_ascii_case(name))
    }
}

/// An ordinary table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// Its name, as declared.
    pub name: String,
    /// Its `CREATE TABLE` statement.
    pub sql: String,
    /// All its columns in declared order, generated ones included.
    pub columns: Vec<Column>,
    /// The positions of the primary key's columns, in key order. Empty if it has none.
    pub primary_key: Vec<usize>,
    /// The column that is another name for the rowid: an `INTEGER PRIMARY KEY`.
    pub rowid_alias: Option<usize>,
    /// Whether it is a `WITHOUT ROWID` table.
    pub without_rowid: bool,
    /// Whether it is a `STRICT` table.
    pub strict: bool,
    /// Its foreign keys.
    pub foreign_keys: Vec<ForeignKey>,
    /// Its indexes, those behind `PRIMARY KEY` and `UNIQUE` included. A rowid has none.
    pub indexes: Vec<Index>,
    pub(crate) root_page: i64,
}

impl Table {
    /// The position of the column called `name`, in any case.
    pub fn column_index(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name))
    }

    /// A name for the rowid that no column hides, if the table has a rowid.
    pub fn rowid_name(&self) -> Option<&'static str> {
        let free = |name: &&str| !self.without_rowid && self.column_index(name).is_none();
        ROWID_NAMES.into_iter().find(free)
    }

    /// Adds to `columns` those from which they are computed, at any remove.
    pub(crate) fn add_inputs(&self, columns: &mut BTreeSet<usize>) {
        let mut pending: Vec<usize> = columns.iter().copied().collect();
        while let Some(column) = pending.pop() {
            pending.extend(self.columns[column].inputs.iter().filter(|&&it| columns.insert(it)));
        }
    }
}

/// A column of a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Column {
    /// Its name, as declared.
    pub name: String,
    /// How values are converted when they are stored in it or compared with it.
    pub affinity: Affinity,
    /// How its text compares.
    pub collation: Collation,
    /// Whether it refuses NULL.
    pub not_null: bool,
    /// The SQL of its default value.
    pub default: Option<String>,
    /// How it is kept, if it is computed from other columns.
    pub generated: Option<Generated>,
    /// The positions of the columns that its expression names, if it is generated.
    pub inputs: Vec<usize>,
    /// Whether changing it can move a row in some scan of the table: the key, an index, an index's
    /// expression or its `WHERE` names it, or names a generated column that is computed from it.
    pub indexed: bool,
}

/// An index of a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Index {
    /// Its name.
    pub name: String,
    /// The position in the table of each of its terms, in order. `None` is an expression.
    pub columns: Vec<Option<usize>>,
    /// How the text of each term compares.
    pub collations: Vec<Collation>,
    /// Whether no two rows may agree on all its terms.
    pub unique: bool,
    /// Whether a `WHERE` clause leaves some rows out of it.
    pub partial: bool,
    /// The columns that its terms and its `WHERE` clause name.
    pub mentions: Vec<usize>,
    /// The column behind each field of an entry: the terms, then what identifies the row.
    pub(crate) fields: Vec<Option<usize>>,
    pub(crate) root_page: i64,
}

/// How a generated column is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Generated {
    /// Computed when read.
    Virtual,
    /// Computed when written.
    Stored,
}

/// A reference from some columns of a table to a row of another.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ForeignKey {
    /// The positions of the referring columns.
    pub columns: Vec<usize>,
    /// The name of the table referred to.
    pub parent: String,
    /// The names of the columns referred to, one for each of `columns`.
    pub parent_columns: Vec<String>,
}

/// A view.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct View {
    /// Its name, as declared.
    pub name: String,
    /// Its `CREATE VIEW` statement.
    pub sql: String,
    /// Whether `sql` means what the statement does: no string in that has bytes that are not UTF-8.
    pub is_verbatim: bool,
    /// The names that SQLite gives its columns. Empty if it does not compile.
    pub columns: Vec<String>,
}

/// SQLite's type affinities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Affinity {
    /// Nothing is converted.
    Blob,
    /// Numbers become text.
    Text,
    /// Text that spells a number becomes one, and whole reals become integers.
    Numeric,
    /// As `Numeric`, except in a CAST.
    Integer,
    /// As `Numeric`, and integers become reals.
    Real,
}

impl Affinity {
    /// The affinity of a declared type, by SQLite's five rules.
    pub fn of(declared_type: &str) -> Self {
        let name = declared_type.to_ascii_uppercase();
        let holds = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        if holds(&["INT"]) {
            Self::Integer
        } else if holds(&["CHAR", "CLOB", "TEXT"]) {
            Self::Text
        } else if name.is_empty() || holds(&["BLOB"]) {
            Self::Blob
        } else if holds(&["REAL", "FLOA", "DOUB"]) {
            Self::Real
        } else {
            Self::Numeric
        }
    }
}

/// The ways to compare text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Collation {
    /// Byte by byte.
    Binary,
    /// With ASCII letters in one case.
    NoCase,
    /// Ignoring spaces at the end.
    RTrim,
    /// One that some other program defined. SQLite refuses any statement that would use it.
    Unknown,
}

impl Collation {
    /// The collation called `name`, in any case.
    pub fn named(name: &str) -> Self {
        match name.to_ascii_uppercase().as_str() {
            "BINARY" => Self::Binary,
            "NOCASE" => Self::NoCase,
            "RTRIM" => Self::RTrim,
            _ => Self::Unknown,
        }
    }
}
