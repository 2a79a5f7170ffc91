//! Resolves names and types as SQLite does, and builds the relational tree.

mod call;
mod compound;
mod core;
mod expr;
mod from;
mod group;
mod join;
mod scope;
mod subquery;
mod types;
mod window;

use qprice_db::{Collation, Generated, Schema, TableRead, Value};
use sqlite3_parser::{Bump, ast};

use super::Result;
use super::rel::{Id, Rel};
use crate::abort::{Abort, Stopped, decline};
use crate::data::{Batch, SortKey};
use crate::expr::{Evaluator, Expr, Op};
use crate::ops::Slice;
use scope::{Ctes, Scope};
use types::{Collating, Typed};

/// Subqueries are copied where they are used twice, so a short statement can grow a huge tree.
const MOST_OPERATORS: usize = 2000;
const MOST_OPERANDS: usize = 50_000;
/// Binding, analysing and evaluating all recurse, perhaps on a thread with a small stack.
const DEEPEST: usize = 200;

/// The tree of a whole statement, and its output columns.
pub(super) fn statement<'a>(
    schema: &'a Schema,
    reads: &[TableRead],
    arena: &'a Bump,
    eval: &Evaluator<'_>,
    select: &'a ast::Select<'a>,
) -> Result<(Rel, Vec<Expr>)> {
    let mut binder = Binder {
        schema,
        arena,
        eval,
        ids: 0,
        depth: 0,
        selects: 0,
        nesting: 0,
        json_calls: reads.iter().filter(|read| may_compute_json(schema, read)).count(),
        builds_json: false,
    };
    let mut query = binder.select(select, None, &Ctes::default())?;
    if select.order_by.is_some() {
        query.slice.get_or_insert(Slice::ALL);
    }
    if binder.builds_json && binder.json_calls > 1 {
        // Text remembers having been JSON, but not across all the ways that SQLite passes it on.
        decline!("it may build JSON from JSON");
    }
    let query = binder.limited(query);
    Ok((query.rel, query.columns.into_iter().map(|column| column.value.expr).collect()))
}

struct Binder<'a, 't> {
    schema: &'a Schema,
    arena: &'a Bump,
    /// Folds constants.
    eval: &'t Evaluator<'t>,
    ids: Id,
    /// How many SELECTs are open, and how many there have been.
    depth: usize,
    selects: usize,
    /// How many expressions are open.
    nesting: usize,
    json_calls: usize,
    builds_json: bool,
}

/// A bound SELECT whose ORDER BY and LIMIT are yet to be applied.
#[derive(Clone)]
struct Query {
    rel: Rel,
    columns: Vec<Named>,
    order: Vec<SortKey<Expr>>,
    slice: Option<Slice>,
    /// If it is a compound: for each column, what each of its SELECTs would compare it by.
    collatings: Vec<Vec<Collating>>,
}

impl Query {
    fn new(rel: Rel, columns: Vec<Named>) -> Self {
        Self { rel, columns, order: Vec::new(), slice: None, collatings: Vec::new() }
    }

    fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let columns = self.columns.iter_mut().map(|column| &mut column.value.expr);
        columns.chain(self.order.iter_mut().map(|key| &mut key.by))
    }
}

/// A column of a table or of a SELECT.
#[derive(Clone)]
struct Named {
    /// `None` where SQLite makes a name up.
    name: Option<String>,
    value: Typed,
}

impl<'a> Binder<'a, '_> {
    fn select(
        &mut self,
        select: &'a ast::Select<'a>,
        outer: Option<&Scope<'_, 'a>>,
        ctes: &Ctes<'a>,
    ) -> Result<Query> {
        (self.depth, self.selects) = (self.depth + 1, self.selects + 1);
        if self.selects > MOST_OPERATORS || self.depth > DEEPEST {
            decline!("it is too large");
        }
        let ctes = ctes.with(select.with.as_ref());
        let order_by = select.order_by.unwrap_or_default();
        let mut query = match (&select.body.select, select.body.compounds.as_deref()) {
            (ast::OneSelect::Select { .. }, None) => {
                self.core(&select.body.select, core::Ordering::Own(order_by), outer, &ctes)?.query
            }
            _ => self.compound(&select.body, order_by, outer, &ctes)?,
        };
        if let Some(limit) = select.limit {
            let scope = Scope::new(None, &ctes);
            let offset =
                limit.offset.as_ref().map_or(Ok(0), |offset| self.integer(offset, &scope))?;
            query.slice = Some(Slice {
                offset: offset.max(0),
                count: Some(self.integer(&limit.expr, &scope)?).filter(|&count| count >= 0),
            });
        }
        self.depth -= 1;
        check_size(&query.rel).map(|()| query)
    }

    /// Applies its LIMIT, breaking ties by its columns. Without one, its order is of no account.
    fn limited(&mut self, query: Query) -> Query {
        let Query { rel, mut columns, mut order, slice: Some(slice), collatings } = query else {
            return query;
        };
        order.extend(
            columns
                .iter()
                .map(|column| SortKey::ascending(column.value.expr.clone(), Collation::Binary)),
        );
        let outputs = columns.iter_mut().map(|column| self.rename(&mut column.value)).collect();
        Query {
            collatings,
            ..Query::new(Rel::Limit { input: Box::new(rel), outputs, order, slice }, columns)
        }
    }

    /// Binds a part of an expression.
    fn nested<T>(&mut self, bind: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting >= DEEPEST {
            decline!("it is too large");
        }
        self.nesting += 1;
        let bound = bind(self);
        self.nesting -= 1;
        bound
    }

    fn new_id(&mut self) -> Id {
        self.ids += 1;
        self.ids - 1
    }

    /// Makes `value` read a new id, and gives that with what it used to be.
    fn rename(&mut self, value: &mut Typed) -> (Id, Expr) {
        let id = self.new_id();
        (id, std::mem::replace(&mut value.expr, Expr::Column(id)))
    }

    /// An operation, or its value if all its operands are constants.
    fn op(&self, op: Op, operands: impl Into<Vec<Expr>>) -> Result<Expr> {
        let operands = operands.into();
        let folds = operands.iter().all(|operand| matches!(operand, Expr::Constant(_)))
            && !matches!(op, Op::Assume(_));
        let (expr, mut size) = (Expr::Op(op, operands), 0);
        expr.walk(&mut |part| size += 1 + bytes_of(part) / size_of::<Expr>());
        if size > MOST_OPERANDS {
            decline!("it is too large");
        }
        if !folds {
            return Ok(expr);
        }
        match self.eval.column(&expr, &Batch::unit()) {
            Ok(values) => Ok(Expr::Constant(values[0].to_value(self.eval.texts))),
            Err(Abort::Stopped(Stopped::Declined(declined))) => Err(declined),
            Err(_) => decline!("one of its constants is too large"),
        }
    }

    /// The value of an expression that must be a constant integer.
    fn integer(&mut self, expr: &'a ast::Expr<'a>, scope: &Scope<'_, 'a>) -> Result<i64> {
        match self.expr(expr, scope)?.expr {
            Expr::Constant(Value::Integer(integer)) => Ok(integer),
            _ => decline!("a LIMIT, an OFFSET or a window's count is not a constant integer"),
        }
    }
}

/// Whether a query reads a virtual column that may be JSON. SQLite computes that in the query.
fn may_compute_json(schema: &Schema, read: &TableRead) -> bool {
    let table = &schema.tables[read.table];
    let is_virtual = |&column: &usize| table.columns[column].generated == Some(Generated::Virtual);
    read.columns.iter().any(is_virtual)
        && ["json", "->"].iter().any(|mark| table.sql.to_ascii_lowercase().contains(mark))
}

fn bytes_of(expr: &Expr) -> usize {
    match expr {
        Expr::Constant(Value::Text(bytes) | Value::Blob(bytes)) => bytes.len(),
        _ => 0,
    }
}

fn check_size(rel: &Rel) -> Result<()> {
    if rel.size() > MOST_OPERATORS {
        decline!("it is too large");
    }
    Ok(())
}

/// An identifier or a string without its quotes.
fn unquote(token: &str) -> String {
    match token.chars().next() {
        Some('[') => token[1..token.len() - 1].to_owned(),
        Some('"' | '\'' | '`') => {
            token[1..token.len() - 1].replace(&token[..1].repeat(2), &token[..1])
        }
        _ => token.to_owned(),
    }
}

fn alias_of(alias: Option<&ast::As<'_>>) -> Option<String> {
    alias.map(|(ast::As::As(name) | ast::As::Elided(name))| unquote(name.0))
}

/// An expression without the brackets around it.
fn unbracketed<'a>(expr: &'a ast::Expr<'a>) -> &'a ast::Expr<'a> {
    match expr {
        ast::Expr::Parenthesized(inner) if inner.len() == 1 => unbracketed(&inner[0]),
        _ => expr,
    }
}

/// An expression without brackets or COLLATE around it, and the outermost collation.
fn uncollated<'a>(expr: &'a ast::Expr<'a>) -> (&'a ast::Expr<'a>, Option<Collation>) {
    match unbracketed(expr) {
        ast::Expr::Collate(inner, name) => {
            (uncollated(inner).0, Some(Collation::named(&unquote(name))))
        }
        other => (other, None),
    }
}

fn sort_key(term: &ast::SortedColumn<'_>, value: Typed) -> Result<SortKey<Expr>> {
    let descending = term.order == Some(ast::SortOrder::Desc);
    let nulls_first = term.nulls.map_or(!descending, |nulls| nulls == ast::NullsOrder::First);
    Ok(SortKey { collation: value.collation()?, by: value.expr, descending, nulls_first })
}
