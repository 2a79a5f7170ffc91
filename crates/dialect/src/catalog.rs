//! The columns of the seller's tables, with the types that they had where the queries come from.
//!
//! SQLite keeps dates as text and decimals as reals, so a declared type says too little. The first
//! values of a column say the rest.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

use qprice_db::tokens::{bracketed_list, find_outside_brackets, tokens};
use qprice_db::{Affinity, Collation, Database, Limits, Table, Value, quote_name};
use rusqlite::Connection;

use crate::fault::{Fault, Result};
use crate::value::{Case, Precision, Spelling, Type};

const SAMPLE_ROWS: usize = 1000;

/// Names with their types.
pub(crate) type Columns = Arc<[(String, Type)]>;

pub(crate) struct Catalog<'a> {
    database: &'a Database,
    /// By the name in lower case.
    known: RefCell<HashMap<String, Result<Columns>>>,
}

impl<'a> Catalog<'a> {
    pub fn new(database: &'a Database) -> Self {
        Self { database, known: RefCell::default() }
    }

    pub fn has_table(&self, name: &str) -> bool {
        self.table_names().any(|it| it.eq_ignore_ascii_case(name))
    }

    pub fn has_column(&self, name: &str) -> bool {
        self.database.schema().tables.iter().any(|table| table.column_index(name).is_some())
    }

    /// The columns of a table or a view.
    pub fn columns(&self, name: &str) -> Result<Columns> {
        if !self.has_table(name) {
            let names: Vec<_> = self.table_names().collect();
            let more = if names.len() > 12 { ", ..." } else { "" };
            let hint = format!("the tables are {}{more}", names[..names.len().min(12)].join(", "));
            return Err(Fault::new(format!("no such table: {name}")).hint(&hint));
        }
        let read = || {
            let unreadable = |reason: String| Fault::new(format!("cannot read {name}: {reason}"));
            let connection = self.database.connect().map_err(|it| unreadable(it.to_string()))?;
            let schema = self.database.schema();
            let table = schema.table_index(name).map(|at| &schema.tables[at]);
            let columns = Limits::default().enforce(|| read_columns(&connection, name, table));
            columns.map_err(|failure| unreadable(failure.to_string()))
        };
        self.known.borrow_mut().entry(name.to_ascii_lowercase()).or_insert_with(read).clone()
    }

    fn table_names(&self) -> impl Iterator<Item = &str> {
        let schema = self.database.schema();
        schema.tables.iter().map(|it| &*it.name).chain(schema.views.iter().map(|it| &*it.name))
    }
}

/// `table` is `None` for a view.
fn read_columns(
    connection: &Connection,
    name: &str,
    table: Option<&Table>,
) -> rusqlite::Result<Columns> {
    let from = quote_name(name);
    let mut statement = connection.prepare(&format!("SELECT * FROM {from} LIMIT {SAMPLE_ROWS}"))?;
    let declare = |column: rusqlite::Column<'_>| {
        (column.name().to_owned(), column.decl_type().unwrap_or_default().to_ascii_uppercase())
    };
    let declared: Vec<_> = statement.columns().map(declare).collect();
    let mut samples = vec![Vec::new(); declared.len()];
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        for (at, sample) in samples.iter_mut().enumerate() {
            sample.extend(row.get::<_, Option<Value>>(at)?);
        }
    }
    let column = |((name, declared), mut sample): ((String, String), Vec<Value>)| {
        let is_plain_number = matches!(Affinity::of(&declared), Affinity::Integer | Affinity::Real);
        if sample.is_empty() && !is_plain_number {
            let column = quote_name(&name);
            let sql = format!("SELECT {column} FROM {from} WHERE {column} NOT NULL LIMIT 1");
            sample = connection.prepare(&sql)?.query_map([], |row| row.get(0))?.flatten().collect();
        }
        let case = table.map_or(Case::Unknown, |table| case_of(table, &name));
        Ok((name, type_of(&declared, case, &sample)))
    };
    declared.into_iter().zip(samples).map(column).collect()
}

fn case_of(table: &Table, name: &str) -> Case {
    let Some(at) = table.column_index(name) else { return Case::Unknown };
    match table.columns[at].collation {
        Collation::NoCase => Case::Folded,
        Collation::Binary if names_collation(table, at) => Case::Exact,
        Collation::Binary => Case::Plain,
        _ => Case::Unknown,
    }
}

/// Whether the definition of a column has a COLLATE. SQLite reports BINARY either way.
fn names_collation(table: &Table, column: usize) -> bool {
    let tokens = tokens(&table.sql);
    let start = find_outside_brackets(&tokens, "(").unwrap_or(tokens.len());
    let definitions = bracketed_list(&tokens[start..]);
    definitions.get(column).is_some_and(|it| find_outside_brackets(it, "COLLATE").is_some())
}

fn type_of(declared: &str, case: Case, sample: &[Value]) -> Type {
    let texts: Vec<&[u8]> = sample
        .iter()
        .filter_map(|value| if let Value::Text(text) = value { Some(&text[..]) } else { None })
        .collect();
    let all = |is: fn(&Value) -> bool| sample.iter().all(is);
    let places =
        declared.split_once(',').and_then(|(_, it)| it.trim_matches([' ', ')']).parse().ok());
    let is_decimal = declared.starts_with("DEC") || declared.starts_with("NUMERIC");
    match Affinity::of(declared) {
        Affinity::Integer if declared.contains("BIG") || declared == "INT8" => Type::BigInt,
        Affinity::Integer => Type::Integer,
        Affinity::Real if declared.contains("REAL") => Type::Decimal(None),
        Affinity::Real => Type::Float,
        _ if is_decimal => Type::Numeric(places),
        _ if declared.starts_with("BOOL") && texts.is_empty() => Type::Boolean,
        _ if !texts.is_empty() => type_of_texts(&texts).unwrap_or(Type::Text(case)),
        _ if declared == "DATE" && sample.is_empty() => Type::Date,
        Affinity::Text => Type::Spelt(Spelling::Unseen(case)),
        _ if sample.is_empty() => Type::Null,
        _ if all(|value| matches!(value, Value::Integer(_))) => Type::Integer,
        _ if all(|value| matches!(value, Value::Real(_))) => Type::Decimal(None),
        _ if all(|value| !matches!(value, Value::Blob(_))) => Type::Numeric(None),
        _ => Type::Blob,
    }
}

/// The type that all of `texts` spell, if there is one.
fn type_of_texts(texts: &[&[u8]]) -> Option<Type> {
    let all = |is: &dyn Fn(&[u8]) -> bool| texts.iter().all(|text| is(text));
    let is_date = |text: &[u8]| has_shape(text, "9999-99-99");
    let is_time = |text: &[u8]| has_shape(text, "9999-99-99 99:99:99");
    let has_fraction = |text: &[u8]| {
        text.split_at_checked(20).is_some_and(|(head, digits)| {
            has_shape(head, "9999-99-99 99:99:99.") && digits.iter().all(u8::is_ascii_digit)
        })
    };
    let is_readable = |text: &[u8]| {
        let times = ["", "_99:99", "_99:99:99", "_99:99:99Z", "_99:99:99±99:99"];
        let (date, time) = text.split_at(text.len().min(10));
        is_date(date) && times.iter().any(|shape| has_shape(time, shape))
    };
    Some(if all(&|text| matches!(text, b"true" | b"false")) {
        Type::Spelt(Spelling::Truth)
    } else if all(&|text| has_shape(text, "99:99:99")) {
        Type::Spelt(Spelling::Clock)
    } else if all(&is_date) {
        Type::Date
    } else if all(&is_time) {
        Type::Timestamp(Precision::Second)
    } else if all(&|text| is_time(text) || has_fraction(text) && !text.ends_with(b"0")) {
        Type::Timestamp(Precision::Fraction)
    } else if all(&|text| is_time(text) || has_fraction(text)) {
        Type::Spelt(Spelling::PaddedTime)
    } else {
        all(&is_readable).then_some(Type::Spelt(Spelling::LooseTime))?
    })
}

/// In `shape`, `9` is a digit, `_` a space or a `T`, and `±` a sign.
fn has_shape(text: &[u8], shape: &str) -> bool {
    text.len() == shape.chars().count()
        && text.iter().zip(shape.chars()).all(|(&byte, wanted)| match wanted {
            '9' => byte.is_ascii_digit(),
            '_' => matches!(byte, b' ' | b'T'),
            '±' => matches!(byte, b'+' | b'-'),
            _ => char::from(byte) == wanted,
        })
}
