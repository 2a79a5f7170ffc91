//! What a FROM clause reads: tables, views, common table expressions and subqueries.

use qprice_db::View;
use sqlite3_parser::ast;

use super::scope::{Ctes, Namespace, RangeVariable, Scope};
use super::types::{Affine, Collating, Typed};
use super::{Binder, Named, Result, alias_of, unquote};
use crate::abort::decline;
use crate::expr::Expr;
use crate::sql::rel::Rel;

/// Part of a FROM clause, bound.
pub(super) struct Item {
    pub rel: Rel,
    pub sources: Namespace,
}

impl<'a> Binder<'a, '_> {
    pub(super) fn item(
        &mut self,
        item: &'a ast::SelectTable<'a>,
        scope: &Scope<'_, 'a>,
    ) -> Result<Item> {
        match item {
            ast::SelectTable::Table(name, alias, _) => {
                self.named(name, alias_of(alias.as_ref()), scope.outer, scope.ctes)
            }
            ast::SelectTable::Select(select, alias) => {
                self.derived(select, &[], alias_of(alias.as_ref()), scope.outer, scope.ctes)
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
            let names = cte.columns.unwrap_or_default().iter().map(|it| unquote(it.col_name.0));
            return self.derived(cte.select, &Vec::from_iter(names), Some(alias), outer, &ctes);
        }
        if let Some(table) = self.schema.table_index(&name) {
            return Ok(self.table(table, alias));
        }
        match self.schema.views.iter().find(|view| view.name.eq_ignore_ascii_case(&name)) {
            Some(view) => self.view(view, alias),
            None => decline!("{name} is neither a table nor a view"),
        }
    }

    /// SQLite names a view's columns after it has resolved them, and a subquery's before, so a
    /// view's names are taken from SQLite.
    fn view(&mut self, view: &View, alias: String) -> Result<Item> {
        let View { name, sql, columns, is_verbatim, .. } = view;
        if !is_verbatim {
            decline!("the view {name} has a string that is not in UTF-8");
        }
        let ast::Stmt::CreateView { select, .. } = crate::sql::parse::parse(self.arena, sql)?
        else {
            decline!("the view {name} is not understood")
        };
        let item = self.derived(select, columns, Some(alias), None, &Ctes::default())?;
        if item.sources.star.len() != columns.len() {
            decline!("SQLite finds other columns in the view {name}");
        }
        Ok(item)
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
        let source = RangeVariable { name: Some(alias.clone()), columns: columns.collect(), rowid };
        let not_null = (first..).zip(&definition.columns).filter(|(_, column)| column.not_null);
        let not_null =
            not_null.map(|(id, _)| id).chain(definition.rowid_alias.map(|at| first + at));
        let (ids, not_null) = (first..self.ids, not_null.collect());
        Item::new(Rel::Table { table, alias, ids, not_null }, source)
    }

    /// A SELECT as a table.
    fn derived(
        &mut self,
        select: &'a ast::Select<'a>,
        names: &[String],
        alias: Option<String>,
        outer: Option<&Scope<'_, 'a>>,
        ctes: &Ctes<'a>,
    ) -> Result<Item> {
        let query = self.select(select, outer, ctes)?;
        let query = self.limited(query);
        let mut columns: Vec<Named> = Vec::new();
        for (position, Named { name, value }) in query.columns.into_iter().enumerate() {
            let name = names.get(position).cloned().or(name);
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
        Ok(Item::new(query.rel, RangeVariable { name: alias, columns, rowid: None }))
    }
}

impl Item {
    fn new(rel: Rel, source: RangeVariable) -> Self {
        Self { rel, sources: Namespace { star: source.columns.clone(), tables: vec![source] } }
    }
}
