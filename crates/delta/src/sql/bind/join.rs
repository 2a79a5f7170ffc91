//! The joins of a FROM clause.
//!
//! An outer join is a lateral one: each row of the side that is kept meets its matches, or else one
//! row of NULLs.

use sqlite3_parser::ast::{self, JoinType};

use super::from::Item;
use super::scope::{Namespace, Scope};
use super::types::Typed;
use super::{Binder, Result, check_size, unquote};
use crate::abort::decline;
use crate::expr::{Comparison, Expr, Op};
use crate::ops::AggregateCall;
use crate::sql::rel::{Lateral, Rel};

/// How two items are joined.
struct Joining<'a> {
    keeps: Keeps,
    /// The columns that USING lists or NATURAL implies.
    using: Vec<String>,
    on: Option<&'a ast::Expr<'a>>,
}

/// Whether the rows of a join's sides that match nothing are kept.
#[derive(Clone, Copy)]
struct Keeps {
    left: bool,
    right: bool,
}

/// A join, and its two sides' names as they read its columns.
type Joined = (Rel, [Namespace; 2]);

impl<'a> Binder<'a, '_> {
    /// Adds to `deferred` the ON conditions that mean the same in WHERE, where they see more names.
    pub(super) fn from(
        &mut self,
        from: &'a ast::FromClause<'a>,
        scope: &Scope<'_, 'a>,
        mut deferred: Option<&mut Vec<&'a ast::Expr<'a>>>,
    ) -> Result<Item> {
        let Some(first) = from.select else { decline!("its FROM clause is empty") };
        let joins = from.joins.as_deref().unwrap_or_default();
        // SQLite makes a subquery of such a join, with other names and another order of columns.
        if joins.iter().any(|join| merges_columns(&join.table)) {
            decline!("a bracketed join on the right has USING or NATURAL");
        }
        let mut left = self.item(first, scope)?;
        let rights = joins.iter().map(|join| self.item(&join.table, scope));
        let mut rights = rights.collect::<Result<Vec<_>>>()?.into_iter();
        let has_right_join = joins.iter().any(|join| keeps(join).right);
        let mut used = Vec::new();
        for join in joins {
            let Some(right) = rights.next() else { break };
            let using = shared_names(join, &left.sources, &right.sources)?;
            if has_right_join && using.iter().any(|name| used.contains(name)) {
                decline!("it chains USING through a RIGHT or FULL join");
            }
            used.extend(using.iter().cloned());
            let mut how = Joining { keeps: keeps(join), using, on: None };
            if let Some(ast::JoinConstraint::On(on)) = &join.constraint {
                match &mut deferred {
                    Some(deferred) if !how.keeps.left && !has_right_join => deferred.push(on),
                    _ => how.on = Some(on),
                }
            }
            left = self.join([left, right], &how, rights.as_slice(), scope)?;
        }
        Ok(left)
    }

    /// Joins two items. ON can see the `later` ones too, though to use one is an error.
    fn join(
        &mut self,
        [left, right]: [Item; 2],
        how: &Joining<'a>,
        later: &[Item],
        scope: &Scope<'_, 'a>,
    ) -> Result<Item> {
        let mut visible =
            Scope { aliases: scope.aliases.clone(), ..Scope::new(scope.outer, scope.ctes) };
        visible.from = self.side_by_side(left.sources.clone(), right.sources.clone(), how)?;
        later.iter().for_each(|item| visible.from.add_behind(&item.sources));
        let mut conditions =
            Vec::from_iter(how.on.map(|on| self.condition(on, &visible)).transpose()?);
        let is_later = |id| later.iter().any(|item| item.rel.provides(id));
        if visible.needs(&Rel::ONE_ROW, &conditions).into_iter().any(is_later) {
            decline!("a join's condition uses a table further right");
        }
        for name in &how.using {
            let (own, other) = (column(&left.sources, name)?, column(&right.sources, name)?);
            conditions.push(self.compare(Comparison::Equal, own, other)?);
        }
        let matching = |rel| visible.filter(rel, conditions.clone());
        let (rel, [lefts, rights]) = match (how.keeps.left, how.keeps.right) {
            (false, false) => (matching(left.rel.cross(right.rel)), [left.sources, right.sources]),
            (true, false) => {
                let right = self.padded(right, matching);
                (lateral(left.rel, right.rel, Lateral::Outer), [left.sources, right.sources])
            }
            (false, true) => {
                let left = self.padded(left, matching);
                (lateral(right.rel, left.rel, Lateral::Outer), [left.sources, right.sources])
            }
            (true, true) => self.full_join(left, right, matching),
        };
        check_size(&rel)?;
        Ok(Item { rel, sources: self.side_by_side(lefts, rights, how)? })
    }

    /// The left join, and the right rows that match nothing.
    fn full_join(&mut self, left: Item, right: Item, matching: impl Fn(Rel) -> Rel) -> Joined {
        let unmatched =
            lateral(right.rel.clone(), self.if_empty(matching(left.rel.clone())), Lateral::Anti);
        let (mut lefts, mut rights) = (left.sources, right.sources.clone());
        let mut padded = self.padded(right, matching);
        let (mut ids, mut kept): (Vec<_>, Vec<_>) = self.rename_all(&mut lefts).into_iter().unzip();
        let mut extra = vec![Expr::NULL; ids.len()];
        kept.extend(distinct_exprs(&mut padded.sources));
        for (id, value) in self.rename_all(&mut rights) {
            ids.push(id);
            extra.push(value);
        }
        let arms = vec![(lateral(left.rel, padded.rel, Lateral::Outer), kept), (unmatched, extra)];
        (Rel::Union { arms, ids }, [lefts, rights])
    }

    /// The matching rows of an item, or one row of NULLs if there are none.
    fn padded(&mut self, mut item: Item, matching: impl Fn(Rel) -> Rel) -> Item {
        let matches = matching(item.rel);
        // Plain columns keep their ids, so that the join can be made an inner one in place.
        let own_id = |value: Expr| match value {
            Expr::Column(id) if matches.provides(id) => Some((id, value)),
            _ => None,
        };
        let kept: Option<Vec<_>> =
            distinct_exprs(&mut item.sources).into_iter().map(own_id).collect();
        let renamed = kept.unwrap_or_else(|| self.rename_all(&mut item.sources));
        let (ids, values): (Vec<_>, Vec<_>) = renamed.into_iter().unzip();
        let padding = (self.if_empty(matches.clone()), vec![Expr::NULL; ids.len()]);
        Item {
            rel: Rel::Union { arms: vec![(matches, values), padding], ids },
            sources: item.sources,
        }
    }

    /// One row if `rel` has none, and otherwise none.
    fn if_empty(&mut self, rel: Rel) -> Rel {
        let count = self.new_id();
        rel.reduce(count, AggregateCall::count_rows())
            .filter(Expr::Column(count).compare(Comparison::Equal, Expr::int(0)))
    }

    /// Gives each distinct value of `sources` a new id.
    fn rename_all(&mut self, sources: &mut Namespace) -> Vec<(usize, Expr)> {
        let renamed: Vec<_> =
            distinct_exprs(sources).into_iter().map(|expr| (self.new_id(), expr)).collect();
        for value in sources.values_mut() {
            value.expr = renamed
                .iter()
                .find(|(_, old)| *old == value.expr)
                .map_or(Expr::NULL, |(id, _)| Expr::Column(*id));
        }
        renamed
    }

    /// The names of a join. Each column in `using` appears once, in its place on the left.
    fn side_by_side(
        &self,
        mut left: Namespace,
        mut right: Namespace,
        how: &Joining<'_>,
    ) -> Result<Namespace> {
        for name in &how.using {
            if right.star.iter().filter(|it| it.is_called(name)).count() > 1 {
                decline!("USING names {name}, which is several columns of a bracketed join");
            }
            let (own, other) = (column(&left, name)?, column(&right, name)?);
            let value = match (how.keeps.left, how.keeps.right) {
                (_, false) => own.clone(),
                (false, true) => other.clone(),
                (true, true) => self.merged(
                    Expr::op(Op::Coalesce, [own.expr.clone(), other.expr.clone()]),
                    &[own, other],
                    own.collating,
                )?,
            };
            left.star
                .iter_mut()
                .find(|it| it.is_called(name))
                .into_iter()
                .for_each(|it| it.value = value.clone());
            right.star.retain(|it| !it.is_called(name));
        }
        left.tables.extend(right.tables);
        left.star.extend(right.star);
        Ok(left)
    }
}

/// Whether `item` is a bracketed join with USING or NATURAL.
fn merges_columns(item: &ast::SelectTable<'_>) -> bool {
    let ast::SelectTable::Sub(from, _) = item else { return false };
    let merges = |join: &ast::JoinedSelectTable<'_>| {
        kind(join).contains(JoinType::NATURAL)
            || matches!(join.constraint, Some(ast::JoinConstraint::Using(_)))
    };
    from.select.is_some_and(merges_columns)
        || from.joins.as_deref().unwrap_or_default().iter().any(merges)
}

fn keeps(join: &ast::JoinedSelectTable<'_>) -> Keeps {
    Keeps { left: kind(join).contains(JoinType::LEFT), right: kind(join).contains(JoinType::RIGHT) }
}

fn kind(join: &ast::JoinedSelectTable<'_>) -> JoinType {
    match join.operator {
        ast::JoinOperator::TypedJoin(Some(kind)) => kind,
        _ => JoinType::INNER,
    }
}

fn lateral(left: Rel, right: Rel, kind: Lateral) -> Rel {
    Rel::Apply { left: Box::new(left), right: Box::new(right), kind }
}

fn distinct_exprs(sources: &mut Namespace) -> Vec<Expr> {
    let mut exprs = Vec::new();
    sources
        .values_mut()
        .for_each(|value| _ = crate::expr::position_or_push(&mut exprs, value.expr.clone()));
    exprs
}

/// The columns that USING lists or NATURAL implies, in lower case.
fn shared_names(
    join: &ast::JoinedSelectTable<'_>,
    left: &Namespace,
    right: &Namespace,
) -> Result<Vec<String>> {
    let names: Vec<String> = match &join.constraint {
        Some(ast::JoinConstraint::Using(names)) => {
            names.iter().map(|name| unquote(name.0)).collect()
        }
        _ if !kind(join).contains(JoinType::NATURAL) => Vec::new(),
        _ if left.star.iter().chain(&right.star).any(|it| it.name.is_none()) => {
            decline!("a NATURAL join has columns with no alias")
        }
        _ => right
            .star
            .iter()
            .filter_map(|it| it.name.clone())
            .filter(|name| left.star.iter().any(|it| it.is_called(name)))
            .collect(),
    };
    Ok(names.into_iter().map(|name| name.to_ascii_lowercase()).collect())
}

/// The column that a USING names on one side: the leftmost of that name.
fn column<'s>(sources: &'s Namespace, name: &str) -> Result<&'s Typed> {
    match sources.star.iter().find(|it| it.is_called(name)) {
        Some(column) => Ok(&column.value),
        None => decline!("USING names {name}, which is not a column on both sides"),
    }
}
