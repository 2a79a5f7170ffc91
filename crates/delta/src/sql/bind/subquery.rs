//! Subqueries in expressions. Each becomes a tree that has exactly one row and one column.

use sqlite3_parser::ast;

use super::scope::Scope;
use super::types::{Collating, Typed};
use super::{Binder, Query, Result};
use crate::abort::decline;
use crate::expr::{Comparison, Expr, Op};
use crate::ops::{AggregateCall, Slice};
use crate::sql::rel::Rel;

/// Whether an expression's being NULL must be told from its being false.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Value,
    Truth,
}

impl<'a> Binder<'a, '_> {
    pub(super) fn subquery(
        &mut self,
        select: &'a ast::Select<'a>,
        scope: &Scope<'_, 'a>,
    ) -> Result<Query> {
        self.select(select, Some(scope), scope.ctes)
    }

    /// The value in the first row, or NULL.
    pub(super) fn scalar(&mut self, mut query: Query, scope: &Scope<'_, 'a>) -> Result<Typed> {
        if let Some(Slice { count, .. }) = &mut query.slice {
            *count = Some(count.map_or(1, |count| count.min(1)));
        }
        let Query { rel, columns, order, .. } = self.limited(query);
        let [column] = &columns[..] else { decline!("it compares a row with a subquery") };
        let (id, value) = (self.new_id(), column.value.expr.clone());
        let rel = if rel.is_one_row() {
            rel.project(id, value)
        } else {
            rel.reduce(id, AggregateCall::first(value, order))
        };
        scope.subqueries.borrow_mut().insert(id, rel);
        Ok(Typed {
            expr: Expr::Column(id),
            affinity: column.value.affinity,
            collating: Collating::None,
        })
    }

    pub(super) fn exists(&mut self, rel: Rel, scope: &Scope<'_, 'a>) -> Expr {
        let (count, id) = (self.new_id(), self.new_id());
        let has_rows = Expr::Column(count).compare(Comparison::Greater, Expr::int(0));
        scope
            .subqueries
            .borrow_mut()
            .insert(id, rel.reduce(count, AggregateCall::count_rows()).project(id, has_rows));
        Expr::Column(id)
    }

    /// IN is true if some row is equal, NULL if some might be for all that is known, and else false.
    pub(super) fn in_subquery(
        &mut self,
        needles: &[Typed],
        query: Query,
        wanted: Wanted,
        scope: &Scope<'_, 'a>,
    ) -> Result<Expr> {
        for (needle, collatings) in needles.iter().zip(&query.collatings) {
            let collation = |other: &Collating| needle.collating.between(*other).resolve().ok();
            if collatings.iter().any(|other| collation(other) != collation(&collatings[0])) {
                decline!("the SELECTs of a compound under IN have different collations");
            }
        }
        let Query { rel, columns, .. } = self.limited(query);
        let equalities = needles
            .iter()
            .zip(&columns)
            .map(|(needle, column)| self.compare(Comparison::Equal, needle, &column.value));
        let is_equal = Expr::connect(Op::And, equalities.collect::<Result<Vec<_>>>()?);
        let is_found = self.exists(rel.clone().filter(is_equal.clone()), scope);
        let is_unknown = match (needles, &columns[..]) {
            _ if wanted == Wanted::Truth => return Ok(is_found),
            // Neither of these subqueries depends on the needle, so they are seldom run twice.
            ([needle], [column]) => {
                let has_null = (!rel.is_never_null(&column.value.expr))
                    .then(|| self.exists(rel.clone().filter(column.value.expr.is_null()), scope));
                let lacks_needle =
                    Expr::op(Op::And, [needle.expr.is_null(), self.exists(rel, scope)]);
                Expr::connect(Op::Or, has_null.into_iter().chain([lacks_needle]))
            }
            _ => self.exists(rel.filter(is_equal.is_null()), scope),
        };
        self.op(Op::Case, [is_found, Expr::int(1), is_unknown, Expr::NULL, Expr::int(0)])
    }
}

/// `condition` on the rows of `rel`, where an IN with no NULL on either side needs only one subquery.
pub(super) fn with_two_valued_ins(condition: &Expr, rel: &Rel) -> Expr {
    condition.rewrite(&mut |part| {
        let Expr::Op(Op::Case, operands) = part else { return None };
        let [is_found, yes, Expr::Op(Op::And, unknown), Expr::Constant(_), no] = &operands[..]
        else {
            return None;
        };
        let [test @ Expr::Op(_, sides), Expr::Column(_)] = &unknown[..] else { return None };
        let needle = sides.first().filter(|needle| *test == needle.is_null())?;
        let known = || Expr::op(Op::Case, [is_found.clone(), yes.clone(), no.clone()]);
        rel.is_never_null(needle).then(known)
    })
}
