//! The statements that change rows, and streaming the rows of an INSERT or a COPY.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::USE_THE_SERVER;
use super::catalog::Catalog;
use super::insert::{Insert, Subject, cannot_evaluate};
use super::script::Script;
use super::target::Targets;
use super::token::{Cursor, Token};
use crate::Error;

/// The first words of the statements that [`Loader::run`] takes, apart from COPY.
pub const CHANGES_ROWS: [&str; 5] = ["insert", "replace", "update", "delete", "truncate"];

/// Puts rows into the new tables.
pub struct Loader<'a> {
    pub targets: &'a Targets<'a>,
    /// For each table, the largest value so far in its `AUTO_INCREMENT` column.
    pub counters: HashMap<usize, i64>,
    /// What happened to values that were not kept as written, and in which tables and columns.
    pub caveats: BTreeMap<&'static str, BTreeSet<(usize, usize)>>,
}

impl<'a> Loader<'a> {
    pub fn new(targets: &'a Targets<'a>) -> Self {
        Self { targets, counters: HashMap::new(), caveats: BTreeMap::new() }
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        let name = |&(table, column): &(usize, usize)| {
            let table = self.targets.get(table)?.table;
            Some(format!("`{}`.`{}`", table.name.name, table.column(column)?.name))
        };
        self.caveats.iter().map(move |(caveat, columns)| {
            format!("{}: {caveat}", columns.iter().filter_map(name).collect::<Vec<_>>().join(", "))
        })
    }

    /// Runs `statement`, at whose place in the dump the tables are as in `now`.
    pub fn run(
        &mut self,
        statement: &[Token],
        script: &mut Script,
        now: &Catalog,
    ) -> Result<(), Error> {
        let (verb, mut cursor) = (&statement[0], Cursor(&statement[1..]));
        while cursor.eat_any(&["low_priority", "high_priority", "delayed", "quick"]) {}
        let ignores = cursor.eat("ignore");
        cursor.eat_any(&["into", "from", "table"]);
        cursor.eat("only");
        let name = cursor.qualified_name(&now.current).map_err(|problem| script.error(problem))?;

        // A file of rows may come before the file that creates their tables.
        let catalog = if now.find(&name).is_some() { now } else { self.targets.catalog };
        let named = &catalog.tables[catalog.require(&name).map_err(|it| script.error(it))?];
        let table = catalog.root(named);
        // The server's own tables have no target.
        let Some(target) = self.targets.get(table.id) else { return Ok(()) };
        let subject = Subject { target, table, catalog };
        if !verb.is_any(&["insert", "replace", "copy"]) {
            let problem = format!("`{}` is a partition; {USE_THE_SERVER}", name.name);
            let whole =
                (named.id == table.id).then_some(subject).ok_or_else(|| script.error(problem))?;
            return self.edit(verb, whole, cursor, script);
        }
        let is_query = Cursor(cursor.0).eat_any(&["( select", "( with"]);
        let mut names = if is_query { None } else { cursor.brackets() };
        cursor.eat_any(&["overriding system value", "overriding user value"]);
        let assigns = cursor.eat("set");
        if assigns {
            names = Some(cursor);
        }
        let insert = Insert::new(verb, ignores, subject, named, names, script);
        let insert = insert.map_err(|problem| script.error(problem))?;
        if script.has_copy_rows() {
            self.copy(&insert, script)
        } else if assigns || cursor.eat("default values") {
            // Each item is `name = value`.
            let values = cursor.items().map(|item| item.0.get(2..).unwrap_or_default());
            self.put_tokens(&insert, values, script, script.statement_line)
        } else if cursor.at(&["values", "value"]) {
            self.put_values(&insert, script)
        } else {
            self.put_selected(&insert, cursor, script)
        }
    }

    fn copy(&mut self, insert: &Insert<'_>, script: &mut Script) -> Result<(), Error> {
        let mut row = Vec::new();
        while let Some(line) = script.next_copy_row(&mut row)? {
            self.put(insert, &row, script, line)?;
        }
        Ok(())
    }

    /// Streams the rows that follow VALUES.
    fn put_values(&mut self, insert: &Insert<'_>, script: &mut Script) -> Result<(), Error> {
        let mut tokens = Vec::new();
        while let Some(line) = script.next_row(&mut tokens)? {
            self.put_tokens(insert, Cursor(&tokens).items().map(|item| item.0), script, line)?;
        }
        // No row met a duplicate, or it would have failed, so ON DUPLICATE KEY has nothing to do.
        if tokens.is_empty() || Cursor(&tokens).at(&["on", "as", "returning"]) {
            return Ok(());
        }
        Err(script.error("something other than a row follows VALUES; is a semicolon missing?"))
    }

    fn put_tokens<'t>(
        &mut self,
        insert: &Insert<'_>,
        values: impl Iterator<Item = &'t [Token]>,
        script: &'t Script,
        line: u64,
    ) -> Result<(), Error> {
        let evaluate = |(position, tokens)| {
            self.evaluate(tokens, insert.subject, script).map_err(|reason| {
                let mut columns = insert.subject.target.stored.iter().zip(&insert.positions);
                let column = columns.find(|(_, taken)| **taken == Some(position));
                script.error_at(line, cannot_evaluate(column.map(|(column, _)| *column), &reason))
            })
        };
        let row: Vec<_> = values.enumerate().map(evaluate).collect::<Result<_, _>>()?;
        self.put(insert, &row, script, line)
    }
}
