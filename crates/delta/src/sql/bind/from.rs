//! The FROM clause: tables, views, subqueries and the joins between them.

use sqlite3_parser::ast::{self, JoinType};

use super::scope::{Ctes, Scope, Source, Sources};
use super::types::{Affine, Collating, Typed};
use super::{Binder, Named, Result, alias_of, check_size, unquote};
use crate::expr::{Comparison, Expr, Op};
use crate::halt::decline;
use crate::ops::AggregateCall;
use crate::sql::rel::Rel;

/// Part of a FROM clause, bound.
pub(super) struct Item {
    pub rel: Rel,
    pub sources: Sources,
}

/// Whether the rows of a join's sides that match nothing are kept.
#[derive(Clone, Copy)]
struct Keeps {
    left: bool,
    right: bool,
}

impl<'a> Binder<'a, '_> {
    /// Adds to `deferred` the ON conditions that mean the same in WHERE, where they can see more names.
    pub(super) fn from(
        &mut self,
        from: &'a ast::FromClause<'a>,
        scope: &Scope<'_, 'a>,
        mut deferred: Option<&mut Vec<&'a ast::Expr<'a>>>,
    ) -> Result<Item> {
        let Some(first) = from.select else { decline!("its FROM clause is empty") };
        let joins = from.joins.as_deref().unwrap_or_default();
        let mut left = self.item(first, scope)?;
        let mut rights = joins
            .iter()
            .rev()
            .map(|join| self.item(&join.table, scope))
            .collect::<Result<Vec<_>>>()?;
        let has_right_join = joins.iter().any(|join| kind(join).contains(JoinType::RIGHT));
        let mut used = Vec::new();
        for join in joins {
            let Some(right) = rights.pop() else { break };
            let keeps = Keeps {
                left: kind(join).contains(JoinType::LEFT),
                right: kind(join).contains(JoinType::RIGHT),
            };
            let using = shared_names(join, &left.sources, &right.sources)?;
            if has_right_join && using.iter().any(|name| used.contains(name)) {
                decline!("it chains USING through a RIGHT or FULL join");
            }
            used.extend(using.iter().cloned());
            let on = match (&join.constraint, &mut deferred) {
                (Some(ast::JoinConstraint::On(on)), Some(deferred))
                    if !keeps.left && !has_right_join =>
                {
                    deferred.push(on);
                    None
                }
                (Some(ast::JoinConstraint::On(on)), _) => Some(on),
                _ => None,
            };
            // ON can see the tables further right, though to use one is an error.
            let mut visible =
                Scope { aliases: scope.aliases.clone(), ..Scope::new(scope.outer, scope.ctes) };
            visible.from =
                self.side_by_side(left.sources.clone(), right.sources.clone(), &using, keeps)?;
            for later in &rights {
                visible.from.tables.extend(later.sources.tables.iter().cloned());
                let is_new = |column: &&Named| {
                    column
                        .name
                        .as_ref()
                        .is_none_or(|name| visible.from.star.iter().all(|it| !it.is_called(name)))
                };
                let more: Vec<Named> = later.sources.star.iter().filter(is_new).cloned().collect();
                visible.from.star.extend(more);
            }
            let mut conditions =
                Vec::from_iter(on.map(|on| self.condition(on, &visible)).transpose()?);
            if visible
                .needs(&Rel::ONE_ROW, &conditions)
                .into_iter()
                .any(|id| rights.iter().any(|later| later.rel.provides(id)))
            {
                decline!("a join's condition uses a table further right");
            }
            for name in &using {
                conditions.push(self.compare(
                    Comparison::Equal,
                    column(&left.sources, name)?,
                    column(&right.sources, name)?,
                )?);
            }
            let (rel, [lefts, rights]) =
                self.join([left, right], keeps, |rel| visible.filter(rel, conditions.clone()));
            check_size(&rel)?;
            left = Item { rel, sources: self.side_by_side(lefts, rights, &using, keeps)? };
        }
        Ok(left)
    }

    /// Joins two items by the condition that `matching` applies.
    fn join(
        &mut self,
        [left, right]: [Item; 2],
        keeps: Keeps,
        matching: impl Fn(Rel) -> Rel,
    ) -> (Rel, [Sources; 2]) {
        match (keeps.left, keeps.right) {
            (false, false) => (matching(left.rel.cross(right.rel)), [left.sources, right.sources]),
            (true, false) => {
                let right = self.padded(right, &matching);
                (lateral(left.rel, right.rel), [left.sources, right.sources])
            }
            (false, true) => {
                let left = self.padded(left, &matching);
                (lateral(right.rel, left.rel), [left.sources, right.sources])
            }
            (true, true) => {
                let unmatched =
                    lateral(right.rel.clone(), self.if_empty(matching(left.rel.clone())));
                let (mut lefts, mut rights) = (left.sources, right.sources.clone());
                let mut padded = self.padded(right, &matching);
                let left_values = self.rename_all(&mut lefts);
                let right_values = self.rename_all(&mut rights);
                let padded_values = distinct_exprs(&mut padded.sources);
                let (mut ids, mut kept): (Vec<_>, Vec<_>) = left_values.into_iter().unzip();
                let mut extra = vec![Expr::NULL; ids.len()];
                for ((id, value), padded) in right_values.into_iter().zip(padded_values) {
                    ids.push(id);
                    kept.push(padded);
                    extra.push(value);
                }
                (
                    Rel::Union {
                        arms: vec![(lateral(left.rel, padded.rel), kept), (unmatched, extra)],
                        ids,
                    },
                    [lefts, rights],
                )
            }
        }
    }

    /// The matching rows of an item, or one row of NULLs if there are none.
    fn padded(&mut self, mut item: Item, matching: impl Fn(Rel) -> Rel) -> Item {
        let matches = matching(item.rel);
        let (ids, values): (Vec<_>, Vec<_>) =
            self.rename_all(&mut item.sources).into_iter().unzip();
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
    fn rename_all(&mut self, sources: &mut Sources) -> Vec<(usize, Expr)> {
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
        mut left: Sources,
        mut right: Sources,
        using: &[String],
        keeps: Keeps,
    ) -> Result<Sources> {
        for name in using {
            if right.star.iter().filter(|it| it.is_called(name)).count() > 1 {
                decline!("USING names {name}, which is several columns of a bracketed join");
            }
            let (own, other) = (column(&left, name)?, column(&right, name)?);
            let value = match (keeps.left, keeps.right) {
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

    fn item(&mut self, item: &'a ast::SelectTable<'a>, scope: &Scope<'_, 'a>) -> Result<Item> {
        match item {
            ast::SelectTable::Table(name, alias, _) => {
                self.named(name, alias_of(alias.as_ref()), scope.outer, scope.ctes)
            }
            ast::SelectTable::Select(select, alias) => {
                self.derived(select, None, alias_of(alias.as_ref()), scope.outer, scope.ctes)
            }
            ast::SelectTable::Sub(from, None) => self.from(from, scope, None),
            ast::SelectTable::Sub(..) => decline!("it gives a bracketed join an alias"),
            ast::SelectTable::TableCall(..) => decline!("it calls a table-valued function"),
        }
    }

    /// A common table expression, a table or a view.
    pub(super) fn named(
        &mut self,
        name: &ast::QualifiedName<'a>,
        alias: Option<String>,
        outer: Option<&Scope<'_, 'a>>,
        ctes: &Ctes<'a>,
    ) -> Result<Item> {
        let (is_qualified, name) = (name.db_name.is_some(), unquote(name.name.0));
        let alias = alias.unwrap_or_else(|| name.clone());
        if !is_qualified && let Some((cte, ctes)) = ctes.find(&name)? {
            return self.derived(cte.select, cte.columns, Some(alias), outer, &ctes);
        }
        if let Some(table) = self.schema.table_index(&name) {
            return Ok(self.table(table, alias));
        }
        let view = self.schema.views.iter().find(|view| view.name.eq_ignore_ascii_case(&name));
        match view.map(|view| crate::sql::parse::parse(self.arena, &view.sql)).transpose()? {
            Some(ast::Stmt::CreateView { columns, select, .. }) => {
                self.derived(select, columns, Some(alias), None, &Ctes::default())
            }
            _ => decline!("{name} is neither a table nor a view"),
        }
    }

    fn table(&mut self, table: usize, alias: String) -> Item {
        let (definition, first) = (&self.schema.tables[table], self.ids);
        self.ids += definition.columns.len() + 1;
        let typed = |position: usize| {
            let expr = Expr::Column(first + position);
            match definition
                .columns
                .get(position)
                .filter(|_| Some(position) != definition.rowid_alias)
            {
                Some(column) => Typed {
                    expr,
                    affinity: Affine::Of(column.affinity),
                    collating: Collating::Implicit(column.collation),
                },
                None => Typed {
                    affinity: Affine::Of(qprice_db::Affinity::Integer),
                    ..Typed::plain(expr)
                },
            }
        };
        let columns = definition.columns.iter().enumerate().map(|(position, column)| Named {
            name: Some(column.name.clone()),
            value: typed(position),
        });
        let rowid = (!definition.without_rowid)
            .then(|| typed(definition.rowid_alias.unwrap_or(definition.columns.len())));
        let source = Source { name: Some(alias.clone()), columns: columns.collect(), rowid };
        Item::new(Rel::Table { table, alias, ids: first..self.ids }, source)
    }

    /// A SELECT as a table.
    fn derived(
        &mut self,
        select: &'a ast::Select<'a>,
        names: Option<&[ast::IndexedColumn<'_>]>,
        alias: Option<String>,
        outer: Option<&Scope<'_, 'a>>,
        ctes: &Ctes<'a>,
    ) -> Result<Item> {
        let query = self.select(select, outer, ctes)?;
        let query = self.limited(query);
        let mut columns: Vec<Named> = Vec::new();
        for (position, Named { name, value }) in query.columns.into_iter().enumerate() {
            let name = names
                .and_then(|names| names.get(position))
                .map(|it| unquote(it.col_name.0))
                .or(name);
            // SQLite renames these.
            let is_taken = |name: &String| {
                columns.iter().any(|it| it.is_called(name))
                    || ["true", "false"].iter().any(|it| it.eq_ignore_ascii_case(name))
            };
            let collating =
                Collating::Implicit(value.collating.get().unwrap_or(qprice_db::Collation::Binary));
            columns.push(Named {
                name: name.filter(|name| !is_taken(name)),
                value: Typed { collating, ..value },
            });
        }
        Ok(Item::new(query.rel, Source { name: alias, columns, rowid: None }))
    }
}

impl Item {
    fn new(rel: Rel, source: Source) -> Self {
        Self { rel, sources: Sources { star: source.columns.clone(), tables: vec![source] } }
    }
}

fn kind(join: &ast::JoinedSelectTable<'_>) -> JoinType {
    match join.operator {
        ast::JoinOperator::TypedJoin(Some(kind)) => kind,
        _ => JoinType::INNER,
    }
}

fn lateral(left: Rel, right: Rel) -> Rel {
    Rel::Apply { left: Box::new(left), right: Box::new(right), is_scalar: false }
}

fn distinct_exprs(sources: &mut Sources) -> Vec<Expr> {
    let mut exprs = Vec::new();
    sources
        .values_mut()
        .for_each(|value| _ = crate::expr::position_or_push(&mut exprs, value.expr.clone()));
    exprs
}

/// The columns that USING lists or NATURAL implies, in lower case.
fn shared_names(
    join: &ast::JoinedSelectTable<'_>,
    left: &Sources,
    right: &Sources,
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
fn column<'s>(sources: &'s Sources, name: &str) -> Result<&'s Typed> {
    match sources.star.iter().find(|it| it.is_called(name)) {
        Some(column) => Ok(&column.value),
        None => decline!("USING names {name}, which is not a column on both sides"),
    }
}
