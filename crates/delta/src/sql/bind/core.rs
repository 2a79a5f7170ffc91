//! One SELECT, stage by stage: FROM, WHERE, GROUP BY, HAVING, windows, DISTINCT.

use qprice_db::Value;
use sqlite3_parser::ast;

use super::scope::{Ctes, Scope, Uses};
use super::types::Typed;
use super::{Binder, Named, Query, Result, alias_of, sort_key, uncollated, unquote};
use crate::data::SortKey;
use crate::expr::{Comparison, Expr};
use crate::halt::decline;
use crate::ops::AggregateCall;
use crate::sql::rel::{Id, Rel};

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
        let mut matches = Vec::new();
        match ordering {
            Ordering::Own(terms) => {
                for term in terms {
                    query.order.push(sort_key(
                        term,
                        self.term(&term.expr, &query.columns, &aliases, &scope)?,
                    )?);
                }
            }
            Ordering::Compound(terms) => {
                matches.extend(terms.iter().map(|term| {
                    self.matching_column(&term.expr, &query.columns, &aliases, &scope)
                }));
                scope.aggregates.borrow_mut().truncate(aggregates);
            }
        }
        let Uses { computed, .. } = scope.uses.get();
        let conditions = conditions
            .into_iter()
            .map(|it| self.condition(it, &scope))
            .collect::<Result<Vec<_>>>()?;
        query.rel = scope.filter(query.rel, conditions);

        if group_by.is_some() || aggregates > 0 {
            let mut shown = having.clone();
            shown.extend(query.exprs_mut().map(|expr| expr.clone()));
            let is_computed = |id: Id| query.rel.computes(id);
            if group_by.is_none()
                && (computed > 0 || scope.needs(&query.rel, &shown).into_iter().any(is_computed))
            {
                // Over no rows it is NULL, or else computed from NULLs, as SQLite's plan has it.
                decline!("a computed column of a subquery stands beside an aggregate");
            }
            let keys = group_by
                .unwrap_or_default()
                .iter()
                .map(|key| self.term(key, &query.columns, &[], &scope));
            let keys = keys.collect::<Result<Vec<_>>>()?;
            query = self.group(query, &keys, &mut having, aggregates, &scope)?;
        }
        query.rel = scope.filter(query.rel, having);
        let exprs: Vec<Expr> = query.exprs_mut().map(|expr| expr.clone()).collect();
        query.rel = scope.attach(query.rel, &exprs);
        if self.depth > 1 {
            // Nothing may use these, yet SQLite may compute them and fail. So they must be looked at.
            let risky = exprs.into_iter().filter(Expr::may_fail);
            query.rel = risky.fold(query.rel, |rel, expr| {
                rel.filter(expr.clone().compare(Comparison::Is, expr))
            });
        }
        if *distinctness == Some(ast::Distinctness::Distinct) {
            query = self.distinct(query)?;
        }
        Ok(Core { query, matches })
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

    /// Groups the rows, and rewrites what comes later to read the groups. The first `shown`
    /// aggregates are those of the select list and HAVING.
    fn group(
        &mut self,
        mut query: Query,
        keys: &[Typed],
        having: &mut [Expr],
        shown: usize,
        scope: &Scope<'_, 'a>,
    ) -> Result<Query> {
        let aggregates = scope.aggregates.take();
        let inputs = keys
            .iter()
            .map(|key| &key.expr)
            .chain(aggregates.iter().flat_map(|it| it.call.exprs()));
        let input = scope.attach(std::mem::replace(&mut query.rel, Rel::ONE_ROW), inputs);

        // A column keeps its id above the grouping, so subqueries that use it need no rewriting.
        let mut bound: Vec<(Id, Expr, _)> = Vec::new();
        for key in keys {
            let id = match key.expr {
                Expr::Column(id)
                    if input.provides(id) && bound.iter().all(|other| other.0 != id) =>
                {
                    id
                }
                _ => self.new_id(),
            };
            bound.push((id, key.expr.clone(), key.collation()?));
        }
        let mut windows = scope.windows.take();
        let mut later = Vec::new();
        for expr in query
            .exprs_mut()
            .chain(having)
            .chain(windows.iter_mut().flat_map(|(_, call)| call.exprs_mut()))
        {
            *expr = over_keys(expr, &bound);
            later.push(expr.clone());
        }
        scope.windows.replace(windows);

        // Beside a lone MIN or MAX, a bare column comes from a row that has that value.
        let extremes: Vec<_> =
            aggregates.iter().enumerate().filter(|(_, it)| it.is_extreme).collect();
        let order: Vec<SortKey<Expr>> = match extremes[..] {
            [(position, only)]
                if position < shown && only.call.filter.is_none() && !only.is_distinct =>
            {
                only.call.order.iter().map(|key| key.on(only.call.args[key.by].clone())).collect()
            }
            _ => Vec::new(),
        };
        let is_bare = |&id: &Id| input.provides(id) && bound.iter().all(|key| key.0 != id);
        let bare = scope
            .needs(&input, &later)
            .into_iter()
            .filter(is_bare)
            .map(|id| (id, AggregateCall::first(Expr::Column(id), order.clone())));
        let calls = aggregates.into_iter().map(|it| (it.id, it.call)).chain(bare).collect();
        Ok(Query { rel: Rel::Aggregate { input: Box::new(input), keys: bound, calls }, ..query })
    }

    pub(super) fn distinct(&mut self, mut query: Query) -> Result<Query> {
        let mut keys = Vec::new();
        for column in &mut query.columns {
            let (id, expr) = self.rename(&mut column.value);
            keys.push((id, expr, column.value.collation()?));
        }
        let mut calls = Vec::new();
        for key in &mut query.order {
            let id = keys.iter().find(|it| it.1 == key.by).map(|it| it.0).unwrap_or_else(|| {
                // It is taken from any one of the rows that DISTINCT makes one.
                calls.push((self.new_id(), AggregateCall::first(key.by.clone(), Vec::new())));
                self.ids - 1
            });
            key.by = Expr::Column(id);
        }
        Ok(Query { rel: Rel::Aggregate { input: Box::new(query.rel), keys, calls }, ..query })
    }
}

impl Query {
    fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.columns
            .iter_mut()
            .map(|column| &mut column.value.expr)
            .chain(self.order.iter_mut().map(|key| &mut key.by))
    }
}

/// `expr` with each part that is a grouping key replaced by that key's id.
fn over_keys<C>(expr: &Expr, keys: &[(Id, Expr, C)]) -> Expr {
    expr.rewrite(&mut |part| {
        keys.iter().find(|key| key.1 == *part && part.has_columns()).map(|key| Expr::Column(key.0))
    })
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
