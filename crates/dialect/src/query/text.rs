//! A translated query, kept in parts until what holds it has named and converted its columns.

use std::collections::HashSet;
use std::fmt;

use sqlparser::ast::Ident;

use super::order::{Key, Term};
use crate::catalog::Columns;
use crate::fault::{Result, refuse};
use crate::sql::{Sql, bracketed, indented, join, name};
use crate::value::{Case, Type, Value};

/// A list that is longer than this gets a line for each item.
const LINE: usize = 80;

pub(crate) struct Query {
    /// The definitions after WITH.
    pub(super) withs: Vec<String>,
    pub(super) body: Body,
    pub(super) order: Vec<Term>,
    pub(super) limit: Option<String>,
}

pub(super) enum Body {
    Select(Select),
    Compound(Box<Body>, &'static str, Box<Body>),
    /// `SELECT * FROM (...)`, SQLite's way to put brackets around a part of a compound.
    Nested(Box<Query>),
}

pub(super) struct Select {
    pub is_distinct: bool,
    pub outputs: Vec<Output>,
    /// The items that `*` would give.
    pub star: Vec<String>,
    /// FROM, WHERE, GROUP BY and HAVING, each after a line break.
    pub clauses: String,
}

/// An item of a select list.
#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub name: Option<String>,
    pub value: Value,
}

impl Output {
    /// The position of the output called `name`.
    pub fn position(outputs: &[Self], name: &str) -> Result<Option<usize>> {
        let mut found = (0..outputs.len()).filter(|&at| outputs[at].is_called(name));
        let first = found.next();
        if first
            .is_some_and(|first| found.any(|at| outputs[at].value.sql != outputs[first].value.sql))
        {
            refuse!("ambiguous column name: {name}");
        }
        Ok(first)
    }

    fn is_called(&self, name: &str) -> bool {
        self.name.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(name))
    }

    /// What follows AS. A column that keeps its name needs nothing.
    fn alias(&self) -> Option<String> {
        let text = &self.value.sql.text;
        let column = text.split_once('.').filter(|(table, _)| name(table) == *table);
        self.name.as_deref().map(name).filter(|alias| alias != column.map_or(&**text, |it| it.1))
    }
}

impl fmt::Display for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.value)?;
        self.alias().map_or(Ok(()), |alias| write!(f, " AS {alias}"))
    }
}

impl Query {
    pub(super) fn of(body: Body) -> Self {
        Self { withs: Vec::new(), body, order: Vec::new(), limit: None }
    }

    /// The query as a part of another.
    pub(super) fn into_part(self) -> Body {
        let is_bare = self.withs.is_empty() && self.order.is_empty() && self.limit.is_none();
        if is_bare { self.body } else { Body::Nested(Box::new(self)) }
    }

    /// The select list of each of its SELECTs.
    pub fn select_lists(&mut self) -> Vec<&mut Vec<Output>> {
        self.body.select_lists()
    }

    /// Its columns as they are seen from outside, where none is a constant.
    pub fn outputs(&mut self) -> Vec<Output> {
        let lists = self.select_lists();
        let output = |(at, first): (usize, &Output)| {
            let ty = match first.value.ty {
                // Which part lends a compound its collation is SQLite's choice.
                Type::Text(_) if lists.iter().any(|it| it[at].value.ty != first.value.ty) => {
                    Type::Text(Case::Unknown)
                }
                ty => ty,
            };
            Output { name: first.name.clone(), value: Value::new(first.value.sql.clone(), ty) }
        };
        lists[0].iter().enumerate().map(output).collect()
    }

    /// Calls its first columns `names`, and makes sure that each column has a name of its own.
    /// Of two with one name, the second gets another, and [`Columns`] lists both under the old one.
    pub fn as_table(&mut self, names: &[&Ident]) -> Result<Columns> {
        let mut outputs = self.outputs();
        if names.len() > outputs.len() {
            refuse!("{} names are given for {} columns", names.len(), outputs.len());
        }
        for (output, name) in outputs.iter_mut().zip(names) {
            output.name = Some(name.value.clone());
        }
        let column = |(output, number): (Output, usize)| {
            (output.name.unwrap_or_else(|| format!("column{number}")), output.value.ty)
        };
        let columns: Columns = outputs.into_iter().zip(1..).map(column).collect();
        for (output, name) in self.select_lists()[0].iter_mut().zip(distinct_names(&columns)) {
            output.name = Some(name);
        }
        Ok(columns)
    }

    fn term(&self, term: &Term) -> String {
        let key = match (&term.key, &self.body) {
            (Key::Value(value), Body::Select(select)) => select.sort_key(value),
            (Key::Value(value), _) => value.clone(),
            (Key::Position(at), _) => Value::integer(at + 1),
        };
        term.text(&key.sql)
    }
}

/// The names under which the translation knows `columns`.
pub(super) fn distinct_names(columns: &Columns) -> Vec<String> {
    let mut taken = HashSet::new();
    let distinct = |((name, _), number): (&(String, Type), usize)| {
        let mut own = name.clone();
        while !taken.insert(own.to_ascii_lowercase()) {
            own += &format!("_{number}");
        }
        own
    };
    columns.iter().zip(1..).map(distinct).collect()
}

impl Select {
    /// How ORDER BY names `value`. A bare name there means an alias before it means a column.
    fn sort_key(&self, value: &Value) -> Value {
        let called = |alias: &str| {
            let is_called =
                |it: &&Output| it.alias().is_some_and(|own| own.eq_ignore_ascii_case(alias));
            self.outputs.iter().filter(is_called).count()
        };
        let shown = self.outputs.iter().find(|output| output.value.sql == value.sql);
        match shown.and_then(Output::alias).filter(|alias| called(alias) == 1) {
            Some(alias) => Value::new(Sql::atom(alias), value.ty),
            None if called(&value.sql.text) > 0 => Value::form(value.ty, "(+{0})", &[value]),
            None => value.clone(),
        }
    }
}

impl Body {
    fn select_lists(&mut self) -> Vec<&mut Vec<Output>> {
        match self {
            Self::Select(select) => vec![&mut select.outputs],
            Self::Nested(query) => query.select_lists(),
            Self::Compound(left, _, right) => {
                let mut lists = left.select_lists();
                lists.extend(right.select_lists());
                lists
            }
        }
    }
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // SQLite needs no RECURSIVE.
        if !self.withs.is_empty() {
            writeln!(f, "WITH {}", self.withs.join(",\n"))?;
        }
        let order = clause("ORDER BY", self.order.iter().map(|term| self.term(term)));
        write!(f, "{}{order}", self.body)?;
        self.limit.as_ref().map_or(Ok(()), |limit| write!(f, "\n{limit}"))
    }
}

impl fmt::Display for Body {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Compound(left, operator, right) => write!(f, "{left}\n{operator}\n{right}"),
            Self::Nested(query) => write!(f, "SELECT * FROM {}", bracketed(&query.to_string())),
            Self::Select(select) => {
                let keyword = if select.is_distinct { "SELECT DISTINCT" } else { "SELECT" };
                let items = Vec::from_iter(select.outputs.iter().map(Output::to_string));
                let items = if items == select.star { vec!["*".to_owned()] } else { items };
                write!(f, "{}{}", clause(keyword, items).trim_start(), select.clauses)
            }
        }
    }
}

/// A line break, `keyword` and a list, or nothing if the list is empty.
pub(super) fn clause(keyword: &str, items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    let items = Vec::from_iter(items.into_iter().map(|item| item.to_string()));
    match items.join(", ") {
        _ if items.is_empty() => String::new(),
        line if items.len() == 1 || line.len() <= LINE && !line.contains('\n') => {
            format!("\n{keyword} {line}")
        }
        _ => format!("\n{keyword}\n  {}", indented(&join(items, ",\n"))),
    }
}
