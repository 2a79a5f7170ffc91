//! Tables that exist before their data files are read, and putting rows into them.

use std::collections::HashSet;
use std::path::Path;

use qprice_db::{Value, quote_name};
use rusqlite::{Connection, Statement, params_from_iter};

use crate::Error;
use crate::new_database::{NewDatabase, create_table_sql};

/// What scripts declare that their tables in SQLite do not show.
#[derive(Default)]
pub struct Declarations {
    /// Statements to run after the last row, which is faster.
    pub indexes: Vec<String>,
    /// The table and name of each text column that holds dates.
    pub dates: HashSet<(String, String)>,
    /// The tables in which a row with an earlier row's key is dropped, and not refused.
    pub lenient: HashSet<String>,
}

/// A table of the new database.
pub struct Declared {
    pub name: String,
    pub columns: Vec<DeclaredColumn>,
    drops_duplicates: bool,
}

pub struct DeclaredColumn {
    pub name: String,
    pub class: Class,
    pub is_required: bool,
    pub is_generated: bool,
    is_key: bool,
}

/// What a column's cells must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Integer,
    Number,
    Date,
    Blob,
    Text,
}

impl Declared {
    /// The table called `name`, in any case.
    pub fn find(
        connection: &Connection,
        name: &str,
        declarations: &Declarations,
    ) -> rusqlite::Result<Option<Self>> {
        let mut statement = connection.prepare(
            "SELECT t.name, c.name, c.type, c.\"notnull\", c.hidden > 0, c.pk > 0
             FROM sqlite_schema AS t, pragma_table_xinfo(t.name) AS c
             WHERE t.type = 'table' AND t.name = ? COLLATE NOCASE ORDER BY c.cid",
        )?;
        let (mut rows, mut table, mut columns) = (statement.query([name])?, None, Vec::new());
        while let Some(row) = rows.next()? {
            let names: (String, String) = (row.get(0)?, row.get(1)?);
            let is_date = declarations.dates.contains(&names);
            let class = if is_date { Class::Date } else { Class::of(&row.get::<_, String>(2)?) };
            let (is_required, is_generated, is_key) = (row.get(3)?, row.get(4)?, row.get(5)?);
            columns.push(DeclaredColumn {
                name: names.1,
                class,
                is_required,
                is_generated,
                is_key,
            });
            table = Some(names.0);
        }
        Ok(table.map(|name| Self {
            drops_duplicates: declarations.lenient.contains(&name),
            name,
            columns,
        }))
    }

    /// Makes the table of a data file at `path`, from its columns' names and types.
    pub fn create(
        path: &Path,
        name: &str,
        columns: &[(&str, &str)],
        key: &[String],
        database: &NewDatabase,
    ) -> Result<Self, Error> {
        let is_among =
            |names: &[&str], name: &str| names.iter().any(|it| it.eq_ignore_ascii_case(name));
        let (names, key): (Vec<_>, Vec<_>) =
            (columns.iter().map(|it| it.0).collect(), key.iter().map(String::as_str).collect());
        if let Some(unknown) = key.iter().find(|name| !is_among(&names, name)) {
            let problem = format!("--key names the column `{unknown}`, which is not in its header");
            return Err(Error::in_file(path, problem));
        }
        let define = |&(name, kind): &(&str, &str)| {
            format!(
                "{} {kind}{}",
                quote_name(name),
                if is_among(&key, name) { " NOT NULL" } else { "" }
            )
        };
        let mut definitions: Vec<_> = columns.iter().map(define).collect();
        if !key.is_empty() {
            let names: Vec<_> = key.iter().map(|name| quote_name(name)).collect();
            definitions.push(format!("PRIMARY KEY ({})", names.join(", ")));
        }
        let created = database.connection.execute(&create_table_sql(name, &definitions), []);
        let found =
            created.and_then(|_| Self::find(&database.connection, name, &Declarations::default()));
        let found = database.classify(found)?.map_err(|problem| Error::in_file(path, problem))?;
        found.ok_or_else(|| Error::in_file(path, "its name is no table's; rename it"))
    }

    /// The column that a file calls `name`.
    pub fn column(&self, name: &str) -> Result<&DeclaredColumn, String> {
        let found = self.columns.iter().find(|it| it.name.eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| format!("the table `{}` has no column `{name}`", self.name))
    }

    /// Prepares to add rows that give values to `columns`. The others take their defaults.
    pub fn filler<'a>(
        &'a self,
        columns: Vec<&'a DeclaredColumn>,
        database: &'a NewDatabase,
    ) -> Result<Result<Filler<'a>, String>, Error> {
        let names: Vec<_> = columns.iter().map(|column| quote_name(&column.name)).collect();
        if let Some(at) = (0..names.len()).find(|&at| names[..at].contains(&names[at])) {
            return Ok(Err(format!("two of its columns are called `{}`", columns[at].name)));
        }
        let (table, parameters) = (quote_name(&self.name), vec!["?"; names.len()].join(","));
        let conflict = if self.drops_duplicates { " ON CONFLICT DO NOTHING" } else { "" };
        let sql =
            format!("INSERT INTO {table} ({}) VALUES ({parameters}){conflict}", names.join(","));
        let statement = database.classify(database.connection.prepare(&sql))?;
        Ok(statement.map(|statement| Filler {
            table: self,
            columns,
            database,
            statement,
            duplicates: 0,
        }))
    }
}

impl Class {
    /// By SQLite's rules of affinity, with dates and booleans told apart.
    fn of(declared_type: &str) -> Self {
        let has = |parts: &[&str]| parts.iter().any(|it| declared_type.to_uppercase().contains(it));
        match () {
            () if has(&["INT", "BOOL"]) && !has(&["INTERVAL", "POINT"]) => Self::Integer,
            () if has(&["REAL", "FLOA", "DOUB", "DEC", "NUM"]) => Self::Number,
            () if has(&["DATE", "TIMESTAMP"]) => Self::Date,
            () if has(&["BLOB"]) => Self::Blob,
            () => Self::Text,
        }
    }
}

/// Adds the rows of one file to a table.
pub struct Filler<'a> {
    table: &'a Declared,
    columns: Vec<&'a DeclaredColumn>,
    database: &'a NewDatabase,
    statement: Statement<'a>,
    duplicates: u64,
}

impl Filler<'_> {
    /// Adds a row. The inner error says what is wrong with it.
    pub fn put(&mut self, row: &[Value]) -> Result<Result<(), String>, Error> {
        // SQLite would make up a value for an integer key.
        let mut cells = self.columns.iter().zip(row);
        if let Some((key, _)) =
            cells.find(|(column, value)| column.is_key && **value == Value::Null)
        {
            return Ok(Err(format!("the key `{}` has no value", key.name)));
        }
        let inserted = self.database.classify(self.statement.execute(params_from_iter(row)))?;
        Ok(inserted.map(|inserted| self.duplicates += u64::from(inserted == 0)))
    }

    /// What the user should know of the file as a whole.
    pub fn remarks(&self) -> impl Iterator<Item = String> {
        let is_absent = |column: &&DeclaredColumn| {
            !column.is_generated && !self.columns.iter().any(|it| it.name == column.name)
        };
        let absent = self.table.columns.iter().filter(is_absent);
        let dropped = format!("dropped {} rows that repeat an earlier row's key", self.duplicates);
        absent
            .map(|column| format!("it has no column `{}`, which takes its default", column.name))
            .chain((self.duplicates > 0).then_some(dropped))
    }
}
