//! Translates statements one after another, and remembers the views that they create.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;

use qprice_db::{Database, Dialect};
use sqlparser::ast::{self, Ident, ObjectType, Statement};

use crate::catalog::Catalog;
use crate::fault::{Fault, Result, refuse, shortened};
use crate::parse;
use crate::query::table_name;
use crate::scope::Scope;

/// Enough for the deepest tree that `parse` lets through. Only what is used takes memory.
const STACK_BYTES: usize = 256 << 20;

/// Translates the statements of one file.
pub struct Translator<'a> {
    catalog: Catalog<'a>,
    views: Vec<View>,
}

/// A view that the file creates. Each query that reads it gets it as a WITH clause.
pub(crate) struct View {
    pub name: Ident,
    pub columns: Vec<Ident>,
    pub query: Box<ast::Query>,
}

impl<'a> Translator<'a> {
    /// A translator for queries on `database`.
    pub fn new(database: &'a Database) -> Self {
        Self { catalog: Catalog::new(database), views: Vec::new() }
    }

    /// SQLite's text for a query, which CREATE VIEW may precede and DROP VIEW follow.
    /// A fault comes with its line within `sql`, from 0.
    pub fn translate(
        &mut self,
        dialect: Dialect,
        sql: &str,
    ) -> std::result::Result<String, (usize, String)> {
        if dialect == Dialect::Sqlite {
            return Ok(sql.to_owned());
        }
        let translation = on_large_stack(|| self.statements(dialect, sql));
        translation.map_err(|fault| (fault.line.saturating_sub(1), fault.reason))
    }

    fn statements(&mut self, dialect: Dialect, sql: &str) -> Result<String> {
        let mut translation = None;
        for statement in parse::statements(dialect, sql)? {
            match statement {
                Statement::Query(query) if translation.is_none() => {
                    let context = Context::new(dialect, &self.catalog, sql);
                    // A fault must not keep a DROP VIEW that follows from being read.
                    translation = Some(Scope::root(&context).statement(&self.views, &query));
                }
                Statement::Query(_) => refuse!("it holds a second query"),
                Statement::CreateView(view) => self.create(view, dialect, sql)?,
                Statement::Drop { object_type: ObjectType::View, names, .. } => {
                    names
                        .iter()
                        .try_for_each(|name| table_name(name).map(|it| self.drop_view(it)))?;
                }
                other => refuse!(
                    "{} is no query; only a read-only SELECT can be priced",
                    shortened(other)
                ),
            }
        }
        translation.unwrap_or_else(|| Err(Fault::new("no query follows the view")))
    }

    fn create(&mut self, view: ast::CreateView, dialect: Dialect, sql: &str) -> Result<()> {
        let name = table_name(&view.name)?.clone();
        let columns = view.columns.into_iter().map(|column| column.name).collect();
        self.drop_view(&name);
        self.views.push(View { name, columns, query: view.query });
        // Its faults are reported here, where its lines are, and not by each later query.
        let checked = Scope::root(&Context::new(dialect, &self.catalog, sql)).views(&self.views);
        checked.map(drop).inspect_err(|_| drop(self.views.pop()))
    }

    fn drop_view(&mut self, name: &Ident) {
        self.views.retain(|view| !view.name.value.eq_ignore_ascii_case(&name.value));
    }
}

impl Drop for Translator<'_> {
    fn drop(&mut self) {
        if !self.views.is_empty() {
            _ = on_large_stack(|| Ok(std::mem::take(&mut self.views).len()));
        }
    }
}

/// Does `work` on a thread whose stack no statement can overflow.
fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        match std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => refuse!("no thread could be started to translate it: {error}"),
        }
    })
}

/// What all the scopes of one statement share.
pub(crate) struct Context<'a> {
    pub dialect: Dialect,
    pub catalog: &'a Catalog<'a>,
    /// The statement, in lower case.
    text: String,
    /// The names given to WITH clauses or made up so far, in lower case.
    taken: RefCell<HashSet<String>>,
    /// How many bytes of SQL have been written, counting a part again for each whole that holds it.
    written: Cell<usize>,
}

impl<'a> Context<'a> {
    fn new(dialect: Dialect, catalog: &'a Catalog<'a>, sql: &str) -> Self {
        let text = sql.to_ascii_lowercase();
        Self { dialect, catalog, text, taken: RefCell::default(), written: Cell::new(0) }
    }

    /// A name like `stem` that means nothing else in the statement.
    pub fn fresh_name(&self, stem: &str) -> String {
        let mut name = stem.to_owned();
        for number in 2.. {
            let lower = name.to_ascii_lowercase();
            let mut words = self.text.split(|it: char| !it.is_alphanumeric() && it != '_');
            if !self.taken.borrow().contains(&lower)
                && !words.any(|word| word == lower)
                && !self.catalog.has_column(&name)
                && self.take(&name)
            {
                break;
            }
            name = format!("{stem}_{number}");
        }
        name
    }

    /// SQLite lets a WITH clause see itself and those after it, so each needs a name of its own.
    pub fn name_for_with(&self, name: &str) -> String {
        if self.take(name) { name.to_owned() } else { self.fresh_name(name) }
    }

    fn take(&self, name: &str) -> bool {
        !self.catalog.has_table(name) && self.taken.borrow_mut().insert(name.to_ascii_lowercase())
    }

    /// Counts some SQL as written. A form that repeats its operand doubles with each nesting.
    pub fn spend(&self, sql: &str) -> Result<()> {
        self.written.set(self.written.get() + sql.len());
        if self.written.get() > 32 << 20 {
            refuse!("its translation would be too long");
        }
        Ok(())
    }
}
