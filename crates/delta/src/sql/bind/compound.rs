//! UNION, INTERSECT, EXCEPT and VALUES.
//!
//! All are a UNION ALL at heart. The others then group by every column, and INTERSECT and EXCEPT
//! count how many of a group's rows came from each side.

use qprice_db::Collation;
use sqlite3_parser::ast::{self, CompoundOperator};

use super::core::Ordering;
use super::scope::{Ctes, Scope};
use super::types::{Collating, Typed};
use super::{Binder, Named, Query, Result, sort_key, uncollated};
use crate::abort::decline;
use crate::expr::{Comparison, Expr};
use crate::ops::AggregateCall;
use crate::sql::rel::{Id, Rel};

/// Rows with one value for each column of the compound.
type Arm = (Rel, Vec<Expr>);

impl<'a> Binder<'a, '_> {
    pub(super) fn compound(
        &mut self,
        body: &'a ast::SelectBody<'a>,
        order_by: &'a [ast::SortedColumn<'a>],
        outer: Option<&Scope<'_, 'a>>,
        ctes: &Ctes<'a>,
    ) -> Result<Query> {
        let rest = body.compounds.iter().flatten().map(|next| (next.operator, &next.select));
        let mut positions = vec![None; order_by.len()];
        let mut parts: Vec<(CompoundOperator, Vec<Query>)> = Vec::new();
        for (operator, select) in
            [(CompoundOperator::UnionAll, &body.select)].into_iter().chain(rest)
        {
            let queries = match select {
                ast::OneSelect::Values(rows) => {
                    rows.iter().map(|row| self.row(row, outer, ctes)).collect::<Result<_>>()?
                }
                ast::OneSelect::Select { .. } => {
                    let core = self.core(select, Ordering::Compound(order_by), outer, ctes)?;
                    positions
                        .iter_mut()
                        .zip(core.matches)
                        .for_each(|(known, found)| *known = known.or(found));
                    vec![core.query]
                }
            };
            parts.push((operator, queries));
        }
        let names: Vec<Option<String>> =
            parts[0].1[0].columns.iter().map(|column| column.name.clone()).collect();
        let sources = |column: usize| {
            parts
                .iter()
                .flat_map(|(_, queries)| queries)
                .map(move |query| query.columns[column].value.clone())
        };
        let sources: Vec<Vec<Typed>> =
            (0..names.len()).map(|column| sources(column).collect()).collect();

        let arms = self.combine(parts, &sources)?;
        let ids: Vec<Id> = names.iter().map(|_| self.new_id()).collect();
        let mut query = Query::new(Rel::Union { arms, ids: ids.clone() }, Vec::new());
        for ((name, id), values) in names.into_iter().zip(&ids).zip(&sources) {
            let value =
                self.merged(Expr::Column(*id), &Vec::from_iter(values), values[0].collating)?;
            query.columns.push(Named { name, value });
            query.collatings.push(values.iter().map(|value| value.collating).collect());
        }
        for (term, position) in order_by.iter().zip(positions) {
            let Some(position) = position.filter(|&it| it < ids.len()) else {
                decline!("a compound's ORDER BY term is not plainly a column")
            };
            let collation = uncollated(&term.expr)
                .1
                .map_or_else(|| ordering_collation(&sources[position]), Ok)?;
            query.order.push(sort_key(
                term,
                Typed::plain(Expr::Column(ids[position])).collated(Some(collation)),
            )?);
        }
        Ok(query)
    }

    /// Applies the operators from left to right. `sources` has each column of each SELECT.
    fn combine(
        &mut self,
        parts: Vec<(CompoundOperator, Vec<Query>)>,
        sources: &[Vec<Typed>],
    ) -> Result<Vec<Arm>> {
        let mut arms: Vec<Arm> = Vec::new();
        for (operator, queries) in parts {
            let right = queries.into_iter().map(|query| {
                (query.rel, query.columns.into_iter().map(|it| it.value.expr).collect())
            });
            match operator {
                CompoundOperator::UnionAll => arms.extend(right),
                _ => {
                    let collations = sources
                        .iter()
                        .map(|values| agreed_collation(values))
                        .collect::<Result<Vec<_>>>()?;
                    arms = vec![self.set_operation(operator, arms, right.collect(), &collations)];
                }
            }
        }
        Ok(arms)
    }

    /// One row of a VALUES.
    fn row(
        &mut self,
        row: &'a [ast::Expr<'a>],
        outer: Option<&Scope<'_, 'a>>,
        ctes: &Ctes<'a>,
    ) -> Result<Query> {
        let scope = Scope::new(outer, ctes);
        let named = |(expr, number)| {
            Ok(Named { name: Some(format!("column{number}")), value: self.expr(expr, &scope)? })
        };
        let columns = row.iter().zip(1..).map(named).collect::<Result<Vec<_>>>()?;
        if columns.iter().any(|column| {
            column.value.expr.may_fail() || column.value != Typed::plain(column.value.expr.clone())
        }) {
            decline!("a VALUES holds more than plain values");
        }
        let rel = scope.attach(Rel::ONE_ROW, columns.iter().map(|column| &column.value.expr));
        Ok(Query::new(rel, columns))
    }

    fn set_operation(
        &mut self,
        operator: CompoundOperator,
        left: Vec<Arm>,
        right: Vec<Arm>,
        collations: &[Collation],
    ) -> Arm {
        let marked = |arms: Vec<Arm>, is_right: i64| {
            arms.into_iter()
                .map(move |(rel, values)| (rel, [values, vec![Expr::int(is_right)]].concat()))
        };
        let arms = marked(left, 0).chain(marked(right, 1)).collect();
        let ids: Vec<Id> = (0..=collations.len()).map(|_| self.new_id()).collect();
        let keys: Vec<_> = ids
            .iter()
            .zip(collations)
            .map(|(&id, &collation)| (self.new_id(), Expr::Column(id), collation))
            .collect();
        let values = keys.iter().map(|key| Expr::Column(key.0)).collect();
        let is_right = Expr::Column(ids[collations.len()]);
        let counts = [is_right.clone().negated(), is_right].map(|side| {
            (self.new_id(), AggregateCall { filter: Some(side), ..AggregateCall::count_rows() })
        });
        let [in_left, in_right] = [0, 1]
            .map(|side| Expr::Column(counts[side].0).compare(Comparison::Greater, Expr::int(0)));
        let grouped = Rel::Aggregate {
            input: Box::new(Rel::Union { arms, ids }),
            keys,
            calls: counts.into(),
        };
        match operator {
            CompoundOperator::Intersect => (grouped.filter(in_left).filter(in_right), values),
            CompoundOperator::Except => {
                (grouped.filter(in_left).filter(in_right.negated()), values)
            }
            _ => (grouped, values),
        }
    }
}

/// The collation by which a compound finds duplicates: that of the first SELECT to have one.
fn agreed_collation(values: &[Typed]) -> Result<Collation> {
    let first = values.iter().position(|value| value.collating != Collating::None).unwrap_or(0);
    let collation = values[first].collation()?;
    // The operations before that SELECT may or may not know of it.
    if first > 1 && collation != Collation::Binary {
        decline!("only a late SELECT of a compound has a collation");
    }
    Ok(collation)
}

/// The collation by which a compound is ordered, if it is the same however SQLite goes about it.
fn ordering_collation(values: &[Typed]) -> Result<Collation> {
    let collation = agreed_collation(values)?;
    if collation != values[0].collation()? {
        decline!("a compound is ordered by a column whose first SELECT has no collation");
    }
    Ok(collation)
}
