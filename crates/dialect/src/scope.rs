//! What the names in an expression can mean. Most of the translation is methods of [`Scope`].

use qprice_db::Dialect;
use sqlparser::ast::{Ident, NamedWindowDefinition};

use crate::fault::{Fault, Result, refuse};
use crate::query::{Output, Totals, With};
use crate::sql::{Sql, join};
use crate::translator::Context;
use crate::value::Value;

#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub context: &'a Context<'a>,
    /// The scope of the query that this one is a subquery of.
    pub outer: Option<&'a Scope<'a>>,
    /// The WITH clauses in sight, the innermost last.
    pub withs: &'a [With],
    pub columns: &'a [Column],
    /// The select list, in the clauses that can name its aliases.
    pub aliases: Aliases<'a>,
    pub windows: &'a [NamedWindowDefinition],
    /// Present in the clauses that see the groups of a ROLLUP, and not its rows.
    pub totals: Option<&'a Totals>,
}

/// A column of FROM.
#[derive(Clone, Debug)]
pub(crate) struct Column {
    /// `None` for one that USING merges from two.
    pub table: Option<String>,
    pub name: String,
    /// How its own query writes it, however it was named there. Equal expressions have equal text.
    pub value: Value,
    /// How a subquery writes it.
    pub qualified: Sql,
    /// Whether USING has merged it, so that only `table.name` reaches it.
    pub is_merged: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Aliases<'a> {
    None,
    AfterColumns(&'a [Output]),
    /// In MySQL's HAVING only a column among these keys of the grouping hides an alias.
    AfterKeys(&'a [Output], &'a [Value]),
}

impl<'a> Scope<'a> {
    pub fn root(context: &'a Context<'a>) -> Self {
        let aliases = Aliases::None;
        Self { context, outer: None, withs: &[], columns: &[], aliases, windows: &[], totals: None }
    }

    /// The scope in which a subquery starts.
    pub fn inner(&'a self) -> Self {
        Self { outer: Some(self), withs: self.withs, ..Self::root(self.context) }
    }

    /// The scope of an aggregate's arguments.
    pub fn of_rows(&self) -> Self {
        let aliases = match self.aliases {
            _ if self.totals.is_some() => Aliases::None,
            Aliases::AfterKeys(outputs, _) => Aliases::AfterColumns(outputs),
            other => other,
        };
        Self { totals: None, aliases, ..*self }
    }

    pub fn is_mysql(&self) -> bool {
        self.context.dialect == Dialect::Mysql
    }

    /// The value of `column`, `table.column` or `schema.table.column`.
    pub fn resolve(&self, path: &[Ident]) -> Result<Value> {
        let (table, name) = match path {
            [name] => (None, &*name.value),
            [.., table, name] => (Some(&*table.value), &*name.value),
            [] => refuse!("a name is missing"),
        };
        if table.is_none()
            && let Some(output) = self.alias(name)?
        {
            return Ok(output.value.clone());
        }
        for (depth, scope) in std::iter::successors(Some(self), |it| it.outer).enumerate() {
            let Some(column) = scope.column(table, name)? else { continue };
            return match scope.totals {
                Some(totals) => totals.column(column, depth),
                None if depth == 0 => Ok(column.value.clone()),
                None => Ok(Value::new(column.qualified.clone(), column.value.ty)),
            };
        }
        let fault =
            Fault::new(format!("no such column: {}", join(path.iter().map(|it| &it.value), ".")));
        let is_quoted = matches!(path, [only] if only.quote_style == Some('"'));
        Err(if is_quoted { fault.hint("a string stands in single quotes") } else { fault })
    }

    /// The column of this query's own FROM with that name.
    pub fn column(&self, table: Option<&str>, name: &str) -> Result<Option<&'a Column>> {
        let mut found = self.columns.iter().filter(|column| {
            column.name.eq_ignore_ascii_case(name)
                && table.map_or(!column.is_merged, |table| column.is_of(table))
        });
        match (found.next(), found.next()) {
            (_, Some(_)) => refuse!("ambiguous column name: {name}"),
            (column, None) => Ok(column),
        }
    }

    fn alias(&self, name: &str) -> Result<Option<&'a Output>> {
        let (outputs, is_hidden) = match self.aliases {
            Aliases::None => return Ok(None),
            Aliases::AfterColumns(outputs) => {
                (outputs, !matches!(self.column(None, name), Ok(None)))
            }
            Aliases::AfterKeys(outputs, keys) => {
                let column = self.column(None, name).ok().flatten();
                (outputs, column.is_some_and(|it| keys.iter().any(|key| key.sql == it.value.sql)))
            }
        };
        Ok(if is_hidden { None } else { Output::position(outputs, name)?.map(|at| &outputs[at]) })
    }
}

impl Column {
    pub fn is_of(&self, table: &str) -> bool {
        self.table.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(table))
    }
}
