//! One SELECT, stage by stage: FROM, WHERE, GROUP BY, HAVING, windows, DISTINCT.

use qprice_db::Value;
use sqlite3_parser::ast;

use super::group::Grouping;
use super::scope::{Ctes, Scope};
use super::types::Typed;
use super::{Binder, Named, Query, Result, alias_of, sort_key, uncollated, unquote};

use crate::abort::decline;
use crate::expr::{Comparison, Expr};

use crate::sql::rel::Rel;

/// An ORDER BY, and whose it is.
#[derive(Clone, Copy)]
pub(super) enum Ordering<'a> {
    Own(&'a [ast::SortedColumn<'a>]),
    /// Its terms can only be looked for among the columns.
    Compound(&'a [ast::SortedColumn<'a>]),
}

pub(super) struct Core {
    pub query: Query,
    /// For each term of a compound's ORDER BY, the column of this SELECT that it names.
    pub matches: Vec<Option<usize>>,
}

impl<'a> Binder<'a, '_> {
    pub(super) fn core(
        &mut self,
        select: &'a ast::OneSelect<'a>,
        ordering: Ordering<'a>,
        outer: Option<&Scope<'_, 'a>>,
        ctes: &Ctes<'a>,
    ) -> Result<Core> {
        let ast::OneSelect::Select {
            distinctness,
            columns,
            from,
            where_clause,
            group_by,
            having,
            window_clause,
        } = select
        else {
            unreachable!("VALUES is bound as a compound")
        };
        let mut scope =
            Scope { named_windows: window_clause.unwrap_or_default(), ..Scope::new(outer, ctes) };
        scope.aliases =
            columns.iter().filter_map(explicit_alias).map(|alias| (alias, None)).collect();
        let (mut rel, mut conditions) = (Rel::ONE_ROW, Vec::from_iter(*where_clause));
        if let Some(from) = from {
            let item = self.from(from, &scope, Some(&mut conditions))?;
            (rel, scope.from) = (item.rel, item.sources);
        }
        scope.aliases.clear();
        let (columns, aliases) = self.select_list(columns, &scope)?;
        scope.aliases = aliases
            .iter()
            .zip(&columns)
            .filter_map(|(alias, column)| Some((alias.clone()?, Some(column.value.clone()))))
            .collect();

        let mut query = Query::new(rel, columns);
        let mut having =
            Vec::from_iter(having.map(|having| self.condition(having, &scope)).transpose()?);
        let aggregates = scope.aggregates.borrow().len();
        let matches = self.order(&mut query, ordering, &aliases, &scope)?;
        let shows_computed = scope.uses.get().computed > 0;
        let conditions = conditions.into_iter().map(|it| self.condition(it, &scope));
        let conditions = conditions.collect::<Result<Vec<_>>>()?;
        query.rel = scope.filter(query.rel, conditions);

        if group_by.is_some() || aggregates > 0 {
            let terms = group_by.unwrap_or_default().iter();
            let keys = terms.map(|key| self.term(key, &query.columns, &[], &scope));
            let keys = keys.collect::<Result<Vec<_>>>()?;
            let grouping = Grouping { keys, shown_calls: aggregates, shows_computed };
            query = self.group(query, &grouping, &mut having, &scope)?;
        }
        query.rel = scope.filter(query.rel, having);
        query = self.compute(query, &scope);
        if *distinctness == Some(ast::Distinctness::Distinct) {
            query = self.distinct(query)?;
        }
        Ok(Core { query, matches })
    }

    /// Puts in the window functions and subqueries that the columns and the order need.
    fn compute(&self, mut query: Query, scope: &Scope<'_, 'a>) -> Query {
        let exprs: Vec<Expr> = query.exprs_mut().map(|expr| expr.clone()).collect();
        query.rel = scope.attach(query.rel, &exprs);
        // Nothing may use a subquery's column, yet SQLite may compute it and fail. A condition that
        // always holds keeps it in the plan for the fallibility analysis.
        for risky in exprs.into_iter().filter(|expr| self.depth > 1 && expr.may_fail()) {
            query.rel = query.rel.filter(risky.clone().compare(Comparison::Is, risky));
        }
        query
    }

    /// Gives the query its own order, or gives [`Core::matches`].
    fn order(
        &mut self,
        query: &mut Query,
        ordering: Ordering<'a>,
        aliases: &[Option<String>],
        scope: &Scope<'_, 'a>,
    ) -> Result<Vec<Option<usize>>> {
        match ordering {
            Ordering::Own(terms) => {
                for term in terms {
                    let value = self.term(&term.expr, &query.columns, aliases, scope)?;
                    query.order.push(sort_key(term, value)?);
                }
                Ok(Vec::new())
            }
            Ordering::Compound(terms) => {
                let aggregates = scope.aggregates.borrow().len();
                let find = |term: &'a ast::SortedColumn<'a>| {
                    self.matching_column(&term.expr, &query.columns, aliases, scope)
                };
                let matches = terms.iter().map(find).collect();
                // The terms were only tried, and ask for nothing to be computed.
                scope.aggregates.borrow_mut().truncate(aggregates);
                Ok(matches)
            }
        }
    }

    /// The columns, and the alias of each that has one.
    fn select_list(
        &mut self,
        list: &'a [ast::ResultColumn<'a>],
        scope: &Scope<'_, 'a>,
    ) -> Result<(Vec<Named>, Vec<Option<String>>)> {
        let mut columns = Vec::new();
        for item in list {
            let starred: Vec<&Named> = match item {
                ast::ResultColumn::Star => scope.from.star.iter().collect(),
                ast::ResultColumn::TableStar(name) => scope
                    .from
                    .tables
                    .iter()
                    .filter(|table| table.is_called(&unquote(name.0)))
                    .flat_map(|table| &table.columns)
                    .collect(),
                ast::ResultColumn::Expr(expr, _) => {
                    let alias = explicit_alias(item);
                    columns.push((
                        Named {
                            name: alias.clone().or_else(|| own_name(expr)),
                            value: self.expr(expr, scope)?,
                        },
                        alias,
                    ));
                    continue;
                }
            };
            // To ORDER BY, the names that a star stands for are as good as aliases.
            columns.extend(starred.into_iter().map(|it| {
                (Named { name: it.name.clone(), value: scope.note_use(&it.value) }, it.name.clone())
            }));
        }
        Ok(columns.into_iter().unzip())
    }

    /// A term of ORDER BY or GROUP BY: one of `aliases`, a column's number, or an expression.
    fn term(
        &mut self,
        term: &'a ast::Expr<'a>,
        columns: &[Named],
        aliases: &[Option<String>],
        scope: &Scope<'_, 'a>,
    ) -> Result<Typed> {
        let (bare, collation) = uncollated(term);
        match self.named_column(bare, aliases, scope).map(|position| columns.get(position)) {
            Some(Some(column)) => Ok(column.value.clone().collated(collation)),
            Some(None) => decline!("it orders or groups by a number that is not a column's"),
            None => self.expr(term, scope),
        }
    }

    /// The column that a term of a compound's ORDER BY names or repeats.
    fn matching_column(
        &mut self,
        term: &'a ast::Expr<'a>,
        columns: &[Named],
        aliases: &[Option<String>],
        scope: &Scope<'_, 'a>,
    ) -> Option<usize> {
        let (bare, _) = uncollated(term);
        self.named_column(bare, aliases, scope).or_else(|| {
            let value = self.expr(bare, scope).ok()?;
            columns
                .iter()
                .position(|it| (&it.value.expr, it.value.affinity) == (&value.expr, value.affinity))
        })
    }

    /// The position of the column that `term` gives the alias or the number of.
    pub(super) fn named_column(
        &mut self,
        term: &'a ast::Expr<'a>,
        aliases: &[Option<String>],
        scope: &Scope<'_, 'a>,
    ) -> Option<usize> {
        match term {
            ast::Expr::Id(name) => aliases.iter().position(|alias| {
                alias.as_ref().is_some_and(|it| it.eq_ignore_ascii_case(&unquote(name.0)))
            }),
            _ if is_signed_number(term) => match self.expr(term, scope).ok()?.expr {
                Expr::Constant(Value::Integer(number)) => Some((number as usize).wrapping_sub(1)),
                _ => None,
            },
            _ => None,
        }
    }
}

fn explicit_alias(column: &ast::ResultColumn<'_>) -> Option<String> {
    match column {
        ast::ResultColumn::Expr(_, alias) => alias_of(alias.as_ref()),
        _ => None,
    }
}

/// The name that a column keeps when it is selected.
fn own_name<'a>(expr: &'a ast::Expr<'a>) -> Option<String> {
    match uncollated(expr).0 {
        ast::Expr::Id(name) => Some(unquote(name.0)),
        ast::Expr::Qualified(_, name) | ast::Expr::DoublyQualified(_, _, name) => {
            Some(unquote(name.0))
        }
        _ => None,
    }
}

fn is_signed_number<'a>(expr: &'a ast::Expr<'a>) -> bool {
    match super::unbracketed(expr) {
        ast::Expr::Unary(ast::UnaryOperator::Positive | ast::UnaryOperator::Negative, inner) => {
            is_signed_number(inner)
        }
        other => matches!(other, ast::Expr::Literal(ast::Literal::Numeric(_))),
    }
}
