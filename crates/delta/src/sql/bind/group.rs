//! GROUP BY and DISTINCT.

use qprice_db::Collation;

use super::scope::{Noted, Scope};
use super::types::Typed;
use super::{Binder, Query, Result};
use crate::abort::decline;
use crate::data::SortKey;
use crate::expr::Expr;
use crate::ops::AggregateCall;
use crate::sql::rel::{Id, Rel};

pub(super) struct Grouping {
    pub keys: Vec<Typed>,
    /// How many of the scope's aggregates are in the select list or HAVING. The rest are in ORDER BY.
    pub shown_calls: usize,
    /// Whether an expression from a subquery in FROM is used outside any aggregate.
    pub shows_computed: bool,
}

impl Binder<'_, '_> {
    /// Groups the rows, and rewrites what comes later to read the groups.
    pub(super) fn group(
        &mut self,
        mut query: Query,
        grouping: &Grouping,
        having: &mut [Expr],
        scope: &Scope<'_, '_>,
    ) -> Result<Query> {
        let aggregates = scope.aggregates.take();
        let arguments = aggregates.iter().flat_map(|noted| noted.call.exprs());
        let input = std::mem::replace(&mut query.rel, Rel::ONE_ROW);
        let input = scope.attach(input, grouping.keys.iter().map(|key| &key.expr).chain(arguments));
        let keys = self.name_keys(&grouping.keys, &input)?;

        let (mut windows, mut later) = (scope.windows.take(), Vec::new());
        let in_windows = windows.iter_mut().flat_map(|(_, call)| call.exprs_mut());
        for expr in query.exprs_mut().chain(having).chain(in_windows) {
            *expr = over_keys(expr, &keys);
            later.push(expr.clone());
        }
        scope.windows.replace(windows);

        let mut bare = scope.needs(&input, &later);
        bare.retain(|&id| input.provides(id) && keys.iter().all(|key| key.0 != id));
        if keys.is_empty() && (grouping.shows_computed || bare.iter().any(|&id| input.computes(id)))
        {
            // Over no rows it is NULL, or else computed from NULLs, as SQLite's plan has it.
            decline!("a computed column of a subquery stands beside an aggregate");
        }
        let order = order_of_bare_columns(&aggregates, grouping.shown_calls);
        let bare =
            bare.into_iter().map(|id| (id, AggregateCall::first(Expr::Column(id), order.clone())));
        let calls =
            aggregates.into_iter().map(|noted| (noted.id, noted.call)).chain(bare).collect();
        Ok(Query { rel: Rel::Aggregate { input: Box::new(input), keys, calls }, ..query })
    }

    /// A column keeps its id above the grouping, so subqueries that use it need no rewriting.
    fn name_keys(&mut self, keys: &[Typed], input: &Rel) -> Result<Vec<(Id, Expr, Collation)>> {
        let mut named: Vec<(Id, Expr, Collation)> = Vec::new();
        for key in keys {
            let id = match key.expr {
                Expr::Column(id) if input.provides(id) && named.iter().all(|it| it.0 != id) => id,
                _ => self.new_id(),
            };
            named.push((id, key.expr.clone(), key.collation()?));
        }
        Ok(named)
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

/// Beside a lone MIN or MAX, a bare column comes from a row that has that value; otherwise from any.
fn order_of_bare_columns(aggregates: &[Noted], shown_calls: usize) -> Vec<SortKey<Expr>> {
    let mut extremes = aggregates.iter().enumerate().filter(|(_, noted)| noted.is_extreme);
    match (extremes.next(), extremes.next()) {
        (Some((position, Noted { call, is_distinct: false, .. })), None)
            if position < shown_calls && call.filter.is_none() =>
        {
            call.order.iter().map(|key| key.on(call.args[key.by].clone())).collect()
        }
        _ => Vec::new(),
    }
}

/// `expr` with each part that is a grouping key replaced by that key's id.
fn over_keys(expr: &Expr, keys: &[(Id, Expr, Collation)]) -> Expr {
    expr.rewrite(&mut |part| {
        keys.iter().find(|key| key.1 == *part && part.has_columns()).map(|key| Expr::Column(key.0))
    })
}
