//! What names mean inside one SELECT.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use qprice_db::is_rowid_name;
use sqlite3_parser::ast;

use super::subquery::with_two_valued_ins;
use super::types::Typed;
use super::{Named, Result, unquote};
use crate::abort::decline;
use crate::expr::{Expr, Op};
use crate::ops::AggregateCall;
use crate::sql::rel::{Id, Lateral, Rel, WindowCall};

/// One SELECT's names, and what its expressions have asked to have computed.
///
/// A subquery, an aggregate or a window function is bound to a new id and noted here. The SELECT
/// puts it into the tree once it knows at which stage the value is needed.
pub(super) struct Scope<'s, 'a> {
    pub outer: Option<&'s Scope<'s, 'a>>,
    pub ctes: &'s Ctes<'a>,
    pub from: Namespace,
    /// The select list's aliases. They have no value while the FROM clause is being bound.
    pub aliases: Vec<(String, Option<Typed>)>,
    pub named_windows: &'a [ast::WindowDef<'a>],
    pub subqueries: RefCell<BTreeMap<Id, Rel>>,
    pub aggregates: RefCell<Vec<Noted>>,
    pub windows: RefCell<Vec<(Id, WindowCall)>>,
    pub uses: Cell<Uses>,
}

pub(super) struct Noted {
    pub id: Id,
    pub call: AggregateCall,
    pub is_extreme: bool,
    /// Whether it is anywhere written with DISTINCT, which makes no odds to MIN's or MAX's value.
    pub is_distinct: bool,
}

/// How many names have been looked up in a scope, by what they turned out to be.
#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    pub own: usize,
    pub outer: usize,
    /// Columns that a subquery in FROM computes, outside any aggregate.
    pub computed: usize,
}

/// The tables and subqueries of a FROM clause.
#[derive(Clone, Default)]
pub(super) struct Namespace {
    pub tables: Vec<RangeVariable>,
    /// What `*` stands for, and what unqualified names find. USING makes one of two columns.
    pub star: Vec<Named>,
}

#[derive(Clone)]
pub(super) struct RangeVariable {
    pub name: Option<String>,
    pub columns: Vec<Named>,
    pub rowid: Option<Typed>,
}

impl Named {
    pub fn is_called(&self, name: &str) -> bool {
        self.name.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(name))
    }
}

impl RangeVariable {
    pub fn is_called(&self, name: &str) -> bool {
        self.name.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(name))
    }
}

impl Namespace {
    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Typed> {
        let tables = self.tables.iter_mut().flat_map(|table| {
            table.columns.iter_mut().map(|it| &mut it.value).chain(&mut table.rowid)
        });
        tables.chain(self.star.iter_mut().map(|it| &mut it.value))
    }

    /// Adds the tables of `other`, whose columns an unqualified name finds only if it finds none here.
    pub fn add_behind(&mut self, other: &Self) {
        self.tables.extend(other.tables.iter().cloned());
        let is_hidden = |name: &String| self.star.iter().any(|own| own.is_called(name));
        let more = other.star.iter().filter(|column| !column.name.as_ref().is_some_and(is_hidden));
        self.star.extend(Vec::from_iter(more.cloned()));
    }

    fn find(&self, table: Option<&str>, name: &str) -> Result<Option<&Typed>> {
        let tables = || {
            self.tables.iter().filter(|source| table.is_none_or(|table| source.is_called(table)))
        };
        let mut found: Vec<&Typed> = match table {
            Some(_) => tables()
                .flat_map(|source| &source.columns)
                .filter(|it| it.is_called(name))
                .map(|it| &it.value)
                .collect(),
            None => self.star.iter().filter(|it| it.is_called(name)).map(|it| &it.value).collect(),
        };
        if found.is_empty() && is_rowid_name(name) {
            found.extend(tables().filter_map(|source| source.rowid.as_ref()));
        }
        if found.len() > 1 {
            decline!("{name} could be one of several columns");
        }
        // A made-up name is the expression's text, a name with a number after it, or "column1".
        let may_be_made_up = name.contains(|it: char| !it.is_alphanumeric() && it != '_')
            || name.starts_with(|it: char| it.is_ascii_digit())
            || ["column", "null"].iter().any(|it| name.to_ascii_lowercase().starts_with(it));
        if found.is_empty()
            && may_be_made_up
            && tables().flat_map(|source| &source.columns).any(|it| it.name.is_none())
        {
            decline!("{name} may be the name of a column that has no alias");
        }
        Ok(found.pop())
    }
}

impl<'s, 'a> Scope<'s, 'a> {
    pub fn new(outer: Option<&'s Scope<'s, 'a>>, ctes: &'s Ctes<'a>) -> Self {
        Self {
            outer,
            ctes,
            from: Namespace::default(),
            aliases: Vec::new(),
            named_windows: &[],
            subqueries: RefCell::default(),
            aggregates: RefCell::default(),
            windows: RefCell::default(),
            uses: Cell::default(),
        }
    }

    /// Looks for a column, then an alias, here and then in each SELECT further out.
    pub fn resolve(&self, table: Option<&str>, name: &str) -> Result<Option<Typed>> {
        if let Some(value) = self.from.find(table, name)? {
            return Ok(Some(self.note_use(value)));
        }
        match self
            .aliases
            .iter()
            .find(|(alias, _)| table.is_none() && alias.eq_ignore_ascii_case(name))
        {
            Some((_, Some(value))) => Ok(Some(self.note_use(value))),
            Some((_, None)) => decline!("an outer join's condition uses the alias {name}"),
            None => {
                let found = self.outer.map_or(Ok(None), |outer| outer.resolve(table, name))?;
                self.uses.update(|uses| Uses {
                    outer: uses.outer + usize::from(found.is_some()),
                    ..uses
                });
                Ok(found)
            }
        }
    }

    pub fn note_use(&self, value: &Typed) -> Typed {
        let is_computed = !matches!(value.expr, Expr::Column(_))
            && self.aliases.iter().all(|(_, alias)| alias.as_ref() != Some(value));
        self.uses.update(|uses| Uses {
            own: uses.own + 1,
            computed: uses.computed + usize::from(is_computed),
            ..uses
        });
        value.clone()
    }

    /// The ids that `exprs` need of `rel` or of the row around it, looking through the subqueries
    /// and window functions that are still to be put in. Those are listed too, after what they need.
    pub fn needs<'e>(&self, rel: &Rel, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Id> {
        let mut needs = Vec::new();
        exprs.into_iter().flat_map(Expr::columns).for_each(|id| self.add_need(rel, id, &mut needs));
        needs
    }

    fn add_need(&self, rel: &Rel, id: Id, needs: &mut Vec<Id>) {
        if needs.contains(&id) {
            return;
        }
        if !rel.provides(id) {
            let of_subquery = self.subqueries.borrow().get(&id).map(Rel::free).unwrap_or_default();
            let of_window: Vec<Id> = self
                .window(id)
                .iter()
                .flat_map(|call| call.exprs().flat_map(Expr::columns))
                .collect();
            of_subquery.into_iter().chain(of_window).for_each(|id| self.add_need(rel, id, needs));
        }
        needs.push(id);
    }

    /// Puts into the tree the subqueries and window functions that `exprs` need.
    pub fn attach<'e>(&self, mut rel: Rel, exprs: impl IntoIterator<Item = &'e Expr>) -> Rel {
        for id in self.needs(&rel, exprs) {
            if rel.provides(id) {
                continue;
            }
            if let Some(subquery) = self.subqueries.borrow().get(&id) {
                rel = Rel::Apply {
                    left: Box::new(rel),
                    right: Box::new(subquery.clone()),
                    kind: Lateral::Scalar,
                };
            } else if let Some(call) = self.window(id) {
                rel = Rel::Window { input: Box::new(rel), id, call };
            }
        }
        rel
    }

    /// Keeps the rows that meet all the `conditions`.
    pub fn filter(&self, rel: Rel, conditions: impl IntoIterator<Item = Expr>) -> Rel {
        // Whatever does not depend on the outer row comes first, to be shared by all outer rows.
        // Then plain conditions come before subqueries, since only they can find rows by a key.
        let stage = |condition: &Expr| {
            let needs = self.needs(&rel, [condition]);
            let (subqueries, columns): (Vec<Id>, Vec<Id>) =
                needs.iter().partition(|id| self.subqueries.borrow().contains_key(id));
            (columns.iter().any(|&id| !rel.provides(id)), subqueries.len())
        };
        let conditions = conditions.into_iter().map(|it| with_two_valued_ins(&it, &rel));
        let mut conditions: Vec<Expr> = conditions.flat_map(|it| it.split(&Op::And)).collect();
        conditions.sort_by_cached_key(stage);
        conditions
            .into_iter()
            .fold(rel, |rel, condition| self.attach(rel, [&condition]).filter(condition))
    }

    fn window(&self, id: Id) -> Option<WindowCall> {
        self.windows.borrow().iter().find(|(own, _)| *own == id).map(|(_, call)| call.clone())
    }
}

/// The common table expressions in sight, innermost first.
#[derive(Clone, Default)]
pub(super) struct Ctes<'a>(Option<Rc<With<'a>>>);

struct With<'a> {
    ctes: &'a [ast::CommonTableExpr<'a>],
    /// Those that are being bound. Meeting one again means recursion.
    open: Vec<usize>,
    outer: Ctes<'a>,
}

impl<'a> Ctes<'a> {
    pub fn with(&self, with: Option<&'a ast::With<'a>>) -> Self {
        with.map_or_else(
            || self.clone(),
            |with| {
                Self(Some(Rc::new(With { ctes: with.ctes, open: Vec::new(), outer: self.clone() })))
            },
        )
    }

    /// The one called `name`, and those in sight from within it.
    pub fn find(&self, name: &str) -> Result<Option<(&'a ast::CommonTableExpr<'a>, Self)>> {
        let Some(with) = &self.0 else { return Ok(None) };
        let Some(position) =
            with.ctes.iter().position(|cte| unquote(cte.tbl_name.0).eq_ignore_ascii_case(name))
        else {
            return with.outer.find(name);
        };
        if with.open.contains(&position) {
            decline!("{name} is recursive");
        }
        let within = With {
            ctes: with.ctes,
            open: [with.open.as_slice(), &[position]].concat(),
            outer: with.outer.clone(),
        };
        Ok(Some((&with.ctes[position], Self(Some(Rc::new(within))))))
    }
}
