//! The tables and views that exist at some point of a dump.

use std::collections::BTreeMap;

use super::column::TextRules;
use super::script::ROUTINES;
use super::table::Table;
use super::token::{Cursor, QualifiedName, Token};

/// The server's own databases, which `--all-databases` dumps too.
const SYSTEM: [&str; 4] = ["mysql", "sys", "information_schema", "performance_schema"];

#[derive(Debug, Default)]
pub(super) struct Catalog {
    pub tables: Vec<Table>,
    pub views: Vec<View>,
    pub databases: BTreeMap<String, TextRules>,
    /// The database of the last `USE`.
    pub current: Option<String>,
    tables_made: usize,
}

#[derive(Debug)]
pub(super) struct View {
    pub name: QualifiedName,
    /// From its list of columns, or its `AS`, to the end of its SELECT.
    pub definition: Vec<Token>,
}

/// What came of a statement.
#[derive(Debug)]
pub(super) enum Outcome {
    Done,
    /// It has no form in SQLite, or its object does not exist. The text says what it was.
    Skipped(String),
}

impl QualifiedName {
    fn is_system(&self) -> bool {
        self.database.as_deref().is_some_and(|database| SYSTEM.contains(&database))
    }

    /// A file of rows often has no `USE`, so a name without a database may be in any.
    fn may_share_database(&self, other: &Self) -> bool {
        self.database
            .as_ref()
            .zip(other.database.as_ref())
            .is_none_or(|(a, b)| a.eq_ignore_ascii_case(b))
    }

    fn is(&self, other: &Self) -> bool {
        self.name == other.name && self.may_share_database(other)
    }
}

impl Catalog {
    /// The table of this name, or failing that, of this name in another case.
    pub fn find(&self, name: &QualifiedName) -> Option<&Table> {
        self.position(name).map(|position| &self.tables[position])
    }

    /// Forgets the server's own databases, unless they hold all there is, and the tables without
    /// columns that phpMyAdmin writes for views that it cannot read.
    pub fn keep_users_tables(&mut self, notes: &mut Vec<String>) {
        self.tables.retain(|table| !table.columns.is_empty());
        let system = self.tables.iter().filter(|table| table.name.is_system()).count();
        if (1..self.tables.len()).contains(&system) {
            self.tables.retain(|table| !table.name.is_system());
            self.views.retain(|view| !view.name.is_system());
            notes.push("skipped the server's own databases".into());
        }
    }

    /// Applies any statement other than those that change rows.
    pub fn apply(&mut self, statement: &[Token]) -> Result<Outcome, String> {
        let mut cursor = Cursor(statement);
        if cursor.eat("create") {
            return self.create(cursor);
        }
        if cursor.eat_any(&["alter table", "alter ignore table", "alter online table"]) {
            return self.alter(cursor);
        }
        if cursor.eat("drop") {
            self.drop_objects(cursor)?;
        } else if cursor.eat("use") {
            let database = cursor.name()?;
            self.databases.entry(database.clone()).or_default();
            self.current = Some(database);
        } else if cursor.eat_any(&["rename table", "rename tables"]) {
            for mut pair in cursor.items() {
                let old = pair.qualified_name(&self.current)?;
                pair.eat("to");
                self.rename(&old, pair.qualified_name(&self.current)?);
            }
        } else if cursor.eat_any(&["alter database", "alter schema"]) {
            let named = cursor.clone().name().ok().filter(|name| self.databases.contains_key(name));
            let rules = named.or(self.current.clone()).and_then(|it| self.databases.get_mut(&it));
            rules.into_iter().for_each(|rules| *rules = TextRules::among(cursor).or(*rules));
        } else if cursor.eat("source") {
            let file = cursor.name()?;
            let file = file.trim_end_matches([';', ' ']);
            return Ok(Outcome::Skipped(format!(
                "`source {file}` (import that file with this one)"
            )));
        } else {
            return other(statement);
        }
        Ok(Outcome::Done)
    }

    fn position(&self, name: &QualifiedName) -> Option<usize> {
        let is_like = |table: &Table| {
            table.name.name.eq_ignore_ascii_case(&name.name) && table.name.may_share_database(name)
        };
        let exact = self.tables.iter().position(|table| table.name.is(name));
        exact.or_else(|| self.tables.iter().position(is_like))
    }

    fn create(&mut self, mut cursor: Cursor<'_>) -> Result<Outcome, String> {
        let replaces = cursor.eat("or replace");
        if cursor.eat("table") {
            return self.create_table(cursor, replaces);
        }
        if cursor.eat_any(&["database", "schema"]) {
            cursor.eat("if not exists");
            self.databases.insert(cursor.name()?, TextRules::among(cursor));
            return Ok(Outcome::Done);
        }
        if cursor.at(&["index", "unique", "fulltext", "spatial"]) {
            let on = cursor.0.iter().position(|token| token.is("on")).ok_or("an index needs ON")?;
            let name = Cursor(&cursor.0[on + 1..]).qualified_name(&self.current)?;
            let Some(position) = self.position(&name) else {
                return Ok(no_table("an index", &name));
            };
            return self.tables[position].add_index(cursor, String::new()).map(|()| Outcome::Done);
        }
        // A view's or a routine's algorithm and definer come first.
        let start = cursor;
        while let Some(token) = cursor.next() {
            let kind = ["view"].iter().chain(&ROUTINES).find(|kind| token.is(kind));
            let Some(&kind) = kind else { continue };
            cursor.eat("if not exists");
            let name = cursor.qualified_name(&self.current)?;
            if kind != "view" {
                return Ok(Outcome::Skipped(format!("the {kind} `{}`", name.name)));
            }
            // Dumps first make a stand-in table or view of the same name.
            self.remove(&name);
            self.views.push(View { name, definition: without_check_option(cursor.0).to_vec() });
            return Ok(Outcome::Done);
        }
        Ok(Outcome::Skipped(format!("CREATE {}", opening_words(start.0))))
    }

    fn create_table(&mut self, mut cursor: Cursor<'_>, replaces: bool) -> Result<Outcome, String> {
        let only_if_missing = cursor.eat("if not exists");
        let name = cursor.qualified_name(&self.current)?;
        if self.tables.iter().any(|table| table.name.is(&name)) && !replaces {
            let problem = format!("the table `{}` is created a second time", name.name);
            return if only_if_missing { Ok(Outcome::Done) } else { Err(problem) };
        }
        let mut table = if cursor.eat_any(&["like", "( like"]) {
            let model = cursor.qualified_name(&self.current)?;
            let Some(model) = self.find(&model) else { return Ok(no_table("a copy", &model)) };
            Table { name, foreign_keys: Vec::new(), ..model.clone() }
        } else if cursor.0.iter().any(|token| token.is("select")) {
            return Ok(Outcome::Skipped(format!(
                "the table `{}`, which a SELECT makes",
                name.name
            )));
        } else {
            let problem = "the table's list of columns is missing or never closed";
            let definitions = cursor.brackets().ok_or(problem)?;
            if cursor.0.iter().any(|token| token.is_any(&["create", "into", "drop"])) {
                return Err("a semicolon is missing after this CREATE TABLE".into());
            }
            let rules = name.database.as_ref().and_then(|database| self.databases.get(database));
            Table::parse(name, definitions, cursor, rules.copied().unwrap_or_default())?
        };
        self.remove(&table.name);
        self.tables_made += 1;
        table.id = self.tables_made;
        self.tables.push(table);
        Ok(Outcome::Done)
    }

    fn alter(&mut self, mut cursor: Cursor<'_>) -> Result<Outcome, String> {
        cursor.eat("if exists");
        let name = cursor.qualified_name(&self.current)?;
        if cursor.eat_any(&["disable keys", "enable keys"]) {
            return Ok(Outcome::Done);
        }
        let Some(position) = self.position(&name) else { return Ok(no_table("a change", &name)) };
        for mut clause in cursor.items() {
            if clause.eat_any(&["rename index", "rename key", "add partition", "drop partition"]) {
            } else if !clause.clone().eat("rename column") && clause.eat("rename") {
                clause.eat_any(&["to", "as"]);
                self.rename(&name, clause.qualified_name(&self.current)?);
            } else {
                self.tables[position].alter(clause)?;
            }
        }
        Ok(Outcome::Done)
    }

    fn drop_objects(&mut self, mut cursor: Cursor<'_>) -> Result<(), String> {
        if cursor.eat_any(&["database", "schema"]) {
            cursor.eat("if exists");
            let database = Some(cursor.name()?);
            self.tables.retain(|table| table.name.database != database);
            self.views.retain(|view| view.name.database != database);
        } else if cursor.at(&["table", "tables", "view"]) {
            let drops_views = cursor.next().is_some_and(|kind| kind.is("view"));
            cursor.eat("if exists");
            for mut item in cursor.items() {
                let name = item.qualified_name(&self.current)?;
                self.views.retain(|view| !(drops_views && view.name.is(&name)));
                self.tables.retain(|table| drops_views || !table.name.is(&name));
            }
        } else if let [kind, index, on, table @ ..] = cursor.0
            && kind.is("index")
            && on.is("on")
            && let Some(position) = self.position(&Cursor(table).qualified_name(&self.current)?)
        {
            self.tables[position].indexes.retain(|it| Some(&it.name) != index.name().as_ref());
        }
        Ok(())
    }

    fn remove(&mut self, name: &QualifiedName) {
        self.tables.retain(|table| !table.name.is(name));
        self.views.retain(|view| !view.name.is(name));
    }

    fn rename(&mut self, old: &QualifiedName, new: QualifiedName) {
        let keys = self.tables.iter_mut().flat_map(|table| &mut table.foreign_keys);
        keys.filter(|key| key.parent.is(old)).for_each(|key| key.parent = new.clone());
        if let Some(position) = self.position(old) {
            self.tables[position].name = new;
        }
    }
}

/// Judges a statement that makes and changes no table.
fn other(statement: &[Token]) -> Result<Outcome, String> {
    const WITHOUT_EFFECT: [&str; 17] = [
        "lock",
        "unlock",
        "start",
        "begin",
        "commit",
        "flush",
        "select",
        "with",
        "show",
        "describe",
        "desc",
        "explain",
        "analyze",
        "optimize",
        "do",
        "prepare",
        "deallocate",
    ];
    let cursor = Cursor(statement);
    if cursor.at(&["pragma"]) {
        Err("this is a SQLite script, not a MySQL dump; load it with `sqlite3 new.db < FILE`"
            .into())
    } else if cursor.at(&["copy"]) {
        Err("this is a PostgreSQL dump, not a MySQL one; export its tables as CSV".into())
    } else if cursor.at(&WITHOUT_EFFECT) {
        Ok(Outcome::Done)
    } else if statement
        .windows(2)
        .any(|pair| Cursor(pair).eat_any(&["create table", "insert into"]))
    {
        // Skipping this would lose a table or its rows.
        Err(format!("`{}` starts no statement; make it a comment", opening_words(statement)))
    } else {
        Ok(Outcome::Skipped(format!("`{} ...`", opening_words(statement))))
    }
}

fn opening_words(tokens: &[Token]) -> String {
    tokens
        .iter()
        .filter_map(Token::name)
        .take(2)
        .collect::<Vec<_>>()
        .join(" ")
        .chars()
        .take(40)
        .collect()
}

fn no_table(what: &str, table: &QualifiedName) -> Outcome {
    Outcome::Skipped(format!("{what} of `{}`, which the dump does not create", table.name))
}

/// Drops `WITH [CASCADED | LOCAL] CHECK OPTION`, which only concerns writing.
fn without_check_option(definition: &[Token]) -> &[Token] {
    let with = definition.iter().rposition(|token| token.is("with"));
    let has_option = definition.last().is_some_and(|last| last.is("option"));
    with.filter(|_| has_option).map_or(definition, |with| &definition[..with])
}
