//! The tables of FROM, and how their columns are written.

use sqlparser::ast::{Ident, ObjectName, Spanned, TableAlias, TableFactor, TableWithJoins};

use super::text::distinct_names;
use crate::catalog::Columns;
use crate::fault::{Fault, Result, at_most, refuse, refuse_any};
use crate::scope::{Column, Scope};
use crate::sql::{Sql, bracketed, name};
use crate::value::Value;

/// Some of FROM: its text, and the columns that it brings into sight.
pub(super) struct Source {
    pub text: String,
    pub columns: Vec<Column>,
}

/// A table, a view, a WITH clause or a subquery.
struct Relation {
    text: String,
    alias: String,
    has_alias: bool,
    columns: Columns,
    /// The names that SQLite has for the columns.
    own_names: Vec<String>,
}

/// The last part of a name. One schema is all that there is, whatever it was called.
pub(crate) fn table_name(path: &ObjectName) -> Result<&Ident> {
    path.0.last().and_then(|part| part.as_ident()).ok_or_else(|| Fault::inexact(path))
}

impl Scope<'_> {
    /// The text of each item, and all the columns.
    pub(super) fn from(&self, items: &[TableWithJoins]) -> Result<(Vec<String>, Vec<Column>)> {
        let is_dual = |item: &TableWithJoins| item.to_string().eq_ignore_ascii_case("dual");
        if self.is_mysql() && matches!(items, [only] if only.joins.is_empty() && is_dual(only)) {
            return Ok(Default::default());
        }
        // SQLite lets an ON see all of FROM, so how a column is written depends on all the tables.
        let mut relations = Vec::new();
        items.iter().try_for_each(|item| self.find_relations(item, &mut relations))?;
        let mut sources = relations.iter().map(|relation| relation.source(&relations));
        let (mut texts, mut columns) = (Vec::new(), Vec::new());
        for item in items {
            let source = self.joined(item, &mut sources)?;
            // In SQLite a comma binds as tightly as a JOIN.
            let needs_brackets = !texts.is_empty() && super::join::keeps_right_rows(item);
            texts.push(if needs_brackets { bracketed(&source.text) } else { source.text });
            columns.extend(source.columns);
        }
        Ok((texts, columns))
    }

    fn find_relations(&self, item: &TableWithJoins, found: &mut Vec<Relation>) -> Result<()> {
        for factor in [&item.relation].into_iter().chain(item.joins.iter().map(|it| &it.relation)) {
            if let TableFactor::NestedJoin { table_with_joins, alias: None } = factor {
                self.find_relations(table_with_joins, found)?;
                continue;
            }
            let relation = self.relation(factor).map_err(|fault| fault.at(|| factor.span()))?;
            if found.iter().any(|other| other.alias.eq_ignore_ascii_case(&relation.alias)) {
                refuse!("two tables in FROM are called {}; give one an alias", relation.alias);
            }
            found.push(relation);
            at_most(64, found.len(), "tables in a join")?;
        }
        Ok(())
    }

    fn relation(&self, factor: &TableFactor) -> Result<Relation> {
        match factor {
            TableFactor::Table {
                name,
                alias,
                args: None,
                with_hints,
                version: None,
                with_ordinality: false,
                partitions,
                json_path: None,
                sample,
                // Neither ONLY nor a hint about indexes changes the rows.
                ..
            } if with_hints.is_empty() && partitions.is_empty() => {
                refuse_any([(sample.is_some(), "TABLESAMPLE")])?;
                self.table(name, alias.as_ref())
            }
            TableFactor::Derived { lateral, subquery, alias, sample: None } => {
                refuse_any([(*lateral, "LATERAL")])?;
                let mut query = self.query(subquery)?;
                let columns = query.as_table(&column_list(alias.as_ref()))?;
                let own = alias.as_ref().map(|alias| alias.name.value.clone());
                let own = own.unwrap_or_else(|| self.context.fresh_name("subquery"));
                Ok(Relation {
                    text: format!("{} AS {}", bracketed(&query.to_string()), name(&own)),
                    alias: own,
                    has_alias: alias.is_some(),
                    own_names: distinct_names(&columns),
                    columns,
                })
            }
            TableFactor::NestedJoin { .. } => {
                Err(Fault::inexact("an alias for a join in brackets"))
            }
            _ => Err(Fault::inexact(factor)),
        }
    }

    fn table(&self, path: &ObjectName, alias: Option<&TableAlias>) -> Result<Relation> {
        let given = &table_name(path)?.value;
        let with = self.withs.iter().rfind(|with| with.name.eq_ignore_ascii_case(given));
        let (table, columns) = match with {
            Some(with) if path.0.len() == 1 || !self.context.catalog.has_table(given) => {
                with.is_read.set(true);
                (&with.own_name, with.columns.clone())
            }
            _ => (given, self.context.catalog.columns(given)?),
        };
        let (own_names, names) = (distinct_names(&columns), column_list(alias));
        if names.len() > columns.len() {
            refuse!("{} names are given for the {} columns of {given}", names.len(), columns.len());
        }
        let mut columns = columns.to_vec();
        columns.iter_mut().zip(names).for_each(|(column, name)| column.0.clone_from(&name.value));
        let own = alias.map_or(given, |alias| &alias.name.value);
        Ok(Relation {
            text: if own == table {
                name(table)
            } else {
                format!("{} AS {}", name(table), name(own))
            },
            alias: own.clone(),
            has_alias: alias.is_some(),
            columns: columns.into(),
            own_names,
        })
    }
}

impl Relation {
    /// A column goes with its table's name if another table of `all` has one like it, or if the
    /// query's author has told the tables apart with aliases.
    fn source(&self, all: &[Self]) -> Source {
        let column = |((given, ty), own): (&(String, _), &String)| {
            let has_it =
                |it: &&Self| it.own_names.iter().any(|name| name.eq_ignore_ascii_case(own));
            let is_qualified =
                all.len() > 1 && (self.has_alias || all.iter().filter(has_it).count() > 1);
            let qualified = Sql::atom(format!("{}.{}", name(&self.alias), name(own)));
            let sql = if is_qualified { qualified.clone() } else { Sql::atom(name(own)) };
            let (table, name) = (Some(self.alias.clone()), given.clone());
            Column { table, name, value: Value::new(sql, *ty), qualified, is_merged: false }
        };
        let columns = self.columns.iter().zip(&self.own_names).map(column).collect();
        Source { text: self.text.clone(), columns }
    }
}

fn column_list(alias: Option<&TableAlias>) -> Vec<&Ident> {
    alias.iter().flat_map(|alias| &alias.columns).map(|column| &column.name).collect()
}
