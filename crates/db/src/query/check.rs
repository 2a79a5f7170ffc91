//! Decides whether a buyer's statement may run, by compiling it and never by running it.

use std::collections::{BTreeSet, HashSet};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::{Connection, ffi};

use super::reads::{Step, Trees, program};
use super::{Query, TableRead, clock, hints, ties};
use crate::tokens::{Token, tokens};
use crate::{
    Database, Error, Exceeded, Failure, Limits, PrivateCopy, Refusal, Schema, Statement, View,
};

pub(crate) fn check_all(
    database: &Database,
    statements: &[Statement],
    limits: &Limits,
) -> Result<Vec<Query>, Error> {
    // A checker costs as much to set up as some dozens of statements do to check.
    let share = statements.len().div_ceil(rayon::current_num_threads()).max(64);
    let verdicts = statements.par_chunks(share).map(|statements| {
        let checker = Checker::new(database, limits)?;
        Ok(statements.iter().map(|statement| checker.check(statement)).collect::<Vec<_>>())
    });
    let (mut queries, mut refusals) = (Vec::new(), Vec::new());
    for verdict in verdicts.collect::<Result<Vec<_>, Error>>()?.into_iter().flatten() {
        match verdict {
            Ok(query) => queries.push(query),
            Err(refusal) => refusals.push(refusal),
        }
    }
    Error::unless_empty(refusals).map(|()| queries)
}

const ONLY_SELECT: &str = "only a read-only SELECT can be priced";

struct Checker<'a> {
    copy: PrivateCopy,
    schema: &'a Schema,
    limits: &'a Limits,
    trees: Trees<'a>,
    pure_functions: HashSet<String>,
    /// The addresses of the virtual tables that read nothing but their arguments.
    pure_tables: HashSet<String>,
    seen: Arc<Mutex<Seen>>,
}

/// The names that SQLite resolved while it compiled a statement, inside views too.
#[derive(Default)]
struct Seen {
    functions: BTreeSet<String>,
    /// Tables and views, each with one of its columns.
    columns: Vec<(String, String)>,
    views: BTreeSet<String>,
}

impl<'a> Checker<'a> {
    fn new(database: &'a Database, limits: &'a Limits) -> Result<Self, Error> {
        let (mut copy, schema) = (database.private_copy()?, database.schema());
        let (pure_functions, pure_tables) = (pure_functions(&copy)?, pure_tables(&copy, schema)?);
        let seen = Arc::<Mutex<Seen>>::default();
        let record = Arc::clone(&seen);
        copy.connection.authorizer(Some(move |context: AuthContext<'_>| {
            record.lock().unwrap_or_else(PoisonError::into_inner).note(context);
            Authorization::Allow
        }))?;
        Ok(Self {
            copy,
            schema,
            limits,
            trees: Trees::of(schema),
            pure_functions,
            pure_tables,
            seen,
        })
    }

    fn check(&self, statement: &Statement) -> Result<Query, Refusal> {
        let refuse = |(offset, reason): (usize, String)| statement.refusal_at(offset, reason);
        let tokens = tokens(&statement.sql);
        // Some pragmas act as soon as they are compiled, so SQLite must not see them at all.
        check_form(&statement.sql, &tokens).map_err(refuse)?;
        if let Some(offset) = too_deep_at(&tokens, self.limits.depth) {
            let exceeded = Exceeded::Depth(self.limits.depth);
            return Err(Refusal {
                exceeded: Some(exceeded),
                ..statement.refusal_at(offset, exceeded)
            });
        }

        let endings = ties::endings(&tokens);
        let compiled = self.limits.enforce(|| {
            let tie_broken = ties::break_ties(&self.copy, &statement.sql, &endings)?;
            let width = self.copy.prepare(&tie_broken)?.column_count();
            self.take_seen();
            Ok((program(&self.copy, &tie_broken)?, tie_broken, width))
        });
        let (steps, tie_broken, width) = compiled.map_err(|failure| Refusal {
            exceeded: if let Failure::Limit(exceeded) = failure { Some(exceeded) } else { None },
            ..refuse(self.diagnose(&statement.sql, &tokens, failure))
        })?;
        let steps = steps.ok_or_else(|| refuse((0, format!("it writes; {ONLY_SELECT}"))))?;
        let seen = self.take_seen();
        check_parameters(&tokens).map_err(refuse)?;
        self.check_determinism(&tokens, &steps, &seen).map_err(refuse)?;
        let reads = self.reads(&steps, &seen).map_err(|reason| refuse((0, reason)))?;
        let is_sequence = endings.iter().any(|ending| ending.is_outermost);
        Ok(Query { statement: statement.clone(), tie_broken, is_sequence, width, reads })
    }

    fn take_seen(&self) -> Seen {
        std::mem::take(&mut self.seen.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Words a failure to compile in terms of the buyer's own text rather than the rewritten one.
    fn diagnose(&self, sql: &str, tokens: &[Token<'_>], failure: Failure) -> (usize, String) {
        let Failure::Query(message) = failure else { return (0, failure.to_string()) };
        let original = self.limits.enforce(|| match self.copy.prepare(sql) {
            Err(rusqlite::Error::SqlInputError { msg, offset, .. }) => {
                Ok(Some((offset as usize, msg)))
            }
            other => other.map(|_| None),
        });
        let (offset, message) = match original {
            Ok(found) => found.unwrap_or((0, message)),
            Err(failure) => (0, failure.to_string()),
        };
        let hint = hints::hint(&message, tokens, self.schema);
        (offset, with_hint(shortened(&message), hint.as_deref()))
    }

    fn check_determinism(
        &self,
        tokens: &[Token<'_>],
        steps: &[Step],
        seen: &Seen,
    ) -> Result<(), (usize, String)> {
        let is_used = |view: &&View| seen.views.contains(&view.name.to_ascii_lowercase());
        let views = self.schema.views.iter().filter(is_used);
        let views: Vec<_> = views.map(|view| (view, crate::tokens::tokens(&view.sql))).collect();
        // SQLite also resolves the functions in the DEFAULT of a column that is only read.
        let is_meant = |name: &str| {
            steps.iter().any(|step| matches!(step, Step::Call(called) if called == name))
                || find_call(tokens, name).is_some()
                || views.iter().any(|(_, tokens)| find_call(tokens, name).is_some())
        };
        let is_impure = |name: &&String| !self.pure_functions.contains(*name) && is_meant(name);
        if let Some(name) = seen.functions.iter().find(is_impure) {
            let call = find_call(tokens, name);
            let place = if call.is_some() { "" } else { ", which a view calls," };
            let fault = match name.as_str() {
                "load_extension" => "is not allowed: extensions cannot be loaded",
                _ => "is not deterministic: its result depends on more than the data",
            };
            return Err((call.map_or(0, |call| call.start), format!("{name}(){place} {fault}")));
        }
        let is_called = |name: &str| seen.functions.contains(name);
        let fault = "is not deterministic; write the date out";
        if let Some((offset, call)) = clock::first_call(tokens, is_called) {
            return Err((offset, format!("{call} {fault}")));
        }
        for (View { name, is_verbatim, .. }, tokens) in &views {
            if let Some((_, call)) = clock::first_call(tokens, is_called) {
                return Err((0, format!("in the view {name}, {call} {fault}")));
            }
            if !is_verbatim && tokens.iter().any(|token| token.is("LIMIT")) {
                let fault =
                    "a string that is not in UTF-8, so the ties at its LIMIT cannot be broken";
                return Err((
                    0,
                    format!("the view {name} has {fault}; write that string as a blob"),
                ));
            }
        }
        Ok(())
    }

    fn reads(&self, steps: &[Step], seen: &Seen) -> Result<Vec<TableRead>, String> {
        let foreign = |what: &str| {
            format!(
                "it reads {what}, which no neighbour can change; only the seller's tables are sold"
            )
        };
        let is_impure =
            |step: &Step| matches!(step, Step::OpenVirtual(it) if !self.pure_tables.contains(it));
        if steps.iter().any(is_impure) {
            // Connecting a virtual table may read others first, so the last name is the buyer's.
            let mut names = seen.columns.iter().rev().map(|(table, _)| table);
            let is_view = |name: &str| self.schema.views.iter().any(|view| view.name == name);
            let name = names.find(|it| self.schema.table_index(it).is_none() && !is_view(it));
            return Err(foreign(
                &name.map_or("a virtual table".into(), |it| format!("the virtual table {it}")),
            ));
        }
        let named = seen.columns.iter().filter_map(|(table, column)| {
            let table = self.schema.table_index(table)?;
            Some((table, self.schema.tables[table].column_index(column)?))
        });
        self.trees.reads(steps, &named.collect::<Vec<_>>()).map_err(|root_page| {
            let owner = "SELECT tbl_name FROM sqlite_schema WHERE rootpage = ?";
            let name = self.copy.query_row(owner, [root_page], |row| row.get(0));
            foreign(&name.unwrap_or_else(|_| "sqlite_schema (sqlite_master)".to_owned()))
        })
    }
}

impl Seen {
    fn note(&mut self, context: AuthContext<'_>) {
        match context.action {
            AuthAction::Function { function_name } => {
                self.functions.insert(function_name.to_ascii_lowercase());
            }
            AuthAction::Read { table_name, column_name } => {
                self.columns.push((table_name.to_owned(), column_name.to_owned()));
            }
            _ => {}
        }
        self.views.extend(context.accessor.map(str::to_ascii_lowercase));
    }
}

/// The first place where the function `name` is called, by its name or as a keyword.
fn find_call<'t, 'a>(tokens: &'t [Token<'a>], name: &str) -> Option<&'t Token<'a>> {
    let is_keyword = name.starts_with("current_");
    tokens.iter().enumerate().find_map(|(at, token)| {
        let has_brackets = || tokens.get(at + 1).is_some_and(|next| next.is("("));
        let is_call = is_keyword && token.is(name)
            || token.unquoted().eq_ignore_ascii_case(name) && has_brackets();
        is_call.then_some(token)
    })
}

/// The aggregates, and the scalar functions that SQLite itself holds to be deterministic.
fn pure_functions(connection: &Connection) -> rusqlite::Result<HashSet<String>> {
    let list = "SELECT name FROM pragma_function_list WHERE type <> 's' OR flags & ?";
    connection.prepare(list)?.query_map([ffi::SQLITE_DETERMINISTIC], |row| row.get(0))?.collect()
}

fn pure_tables(connection: &Connection, schema: &Schema) -> rusqlite::Result<HashSet<String>> {
    let mut addresses = HashSet::new();
    for name in ["json_each", "json_tree", "jsonb_each", "jsonb_tree"] {
        let is_hidden = "SELECT 1 FROM sqlite_schema WHERE name = ? COLLATE NOCASE";
        if schema.table_index(name).is_some()
            || connection.prepare_cached(is_hidden)?.exists([name])?
        {
            continue;
        }
        for step in
            program(connection, &format!("SELECT * FROM {name}('1')"))?.into_iter().flatten()
        {
            if let Step::OpenVirtual(address) = step {
                addresses.insert(address);
            }
        }
    }
    Ok(addresses)
}

/// Checks what can be told without SQLite. A fault comes with its offset.
fn check_form(sql: &str, tokens: &[Token<'_>]) -> Result<(), (usize, String)> {
    if let Some(offset) = sql.find('\0') {
        return Err((
            offset,
            "it holds a NUL character, where SQLite would stop reading".to_owned(),
        ));
    }
    match tokens.first() {
        Some(first) if !["SELECT", "WITH", "VALUES"].iter().any(|word| first.is(word)) => {
            let reason = format!("it starts with {}; {ONLY_SELECT}", shortened(first.text));
            Err((0, with_hint(reason, hints::for_start(tokens))))
        }
        _ => Ok(()),
    }
}

/// The offset of the first bracket that nests more than `limit` deep.
fn too_deep_at(tokens: &[Token<'_>], limit: usize) -> Option<usize> {
    let mut depth = 0_usize;
    let is_too_deep = |token: &&Token<'_>| {
        depth = (depth + usize::from(token.is("("))).saturating_sub(usize::from(token.is(")")));
        depth > limit
    };
    tokens.iter().find(is_too_deep).map(|token| token.start)
}

fn check_parameters(tokens: &[Token<'_>]) -> Result<(), (usize, String)> {
    match tokens.iter().find(|token| token.text.starts_with(['?', ':', '@', '$', '#'])) {
        Some(mark) => {
            let reason = format!("{} marks a parameter; write its value into the query", mark.text);
            Err((mark.start, with_hint(reason, hints::grammar(&[*mark]))))
        }
        None => Ok(()),
    }
}

fn with_hint(reason: String, hint: Option<&str>) -> String {
    hint.map_or_else(|| reason.clone(), |hint| format!("{reason} (hint: {hint})"))
}

/// SQLite quotes an unclosed string whole, which may be the rest of the file.
fn shortened(text: &str) -> String {
    let start: String = text.chars().take_while(|&it| it != '\n').take(160).collect();
    if start.len() < text.len() { start + "..." } else { start }
}
