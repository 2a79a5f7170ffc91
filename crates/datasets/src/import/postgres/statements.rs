//! PostgreSQL's own statements, and its additions to CREATE TABLE.

use crate::import::dump::catalog::{Catalog, Outcome};
use crate::import::dump::column::Column;
use crate::import::dump::table::Table;
use crate::import::dump::token::{Cursor, Token};

/// How the statements start that bear on no table's rows or shape.
const WITHOUT_EFFECT: [&str; 20] = [
    "\\",
    "alter database",
    "alter default privileges",
    "alter index",
    "alter role",
    "alter sequence",
    "comment on",
    "create collation",
    "create database",
    "create extension",
    "create role",
    "create schema",
    "create sequence",
    "create type",
    "drop database",
    "end",
    "grant",
    "refresh",
    "revoke",
    "vacuum",
];

/// Applies `statement`, if only PostgreSQL has it or it means something else there.
pub fn apply(catalog: &mut Catalog, mut statement: Cursor<'_>) -> Result<Option<Outcome>, String> {
    let changes_owner =
        statement.at(&["alter"]) && statement.0.windows(2).any(|it| Cursor(it).eat("owner to"));
    if statement.eat_any(&["set search_path =", "set search_path to"]) {
        catalog.current =
            statement.name().ok().filter(|schema| !schema.is_empty() && schema != "$user");
    } else if statement.eat("create domain") {
        let name = statement.qualified_name(&None)?.name;
        statement.eat("as");
        let definition = expand_domain(catalog, &Token::Word("value".into()), statement);
        catalog.domains.insert(name, definition);
    } else if statement.eat("select pg_catalog . lo_create") {
        return Ok(Some(Outcome::Skipped("a large object".into())));
    } else if statement.eat("do") {
        return Ok(Some(Outcome::Skipped("a DO block, with any rows that it makes".into())));
    } else if !(changes_owner || statement.eat_any(&WITHOUT_EFFECT)) {
        return Ok(None);
    }
    Ok(Some(Outcome::Done))
}

/// Adds `table`, with the columns of any tables that it inherits from and then its own.
pub fn create_table(
    catalog: &mut Catalog,
    mut table: Table,
    definitions: Cursor<'_>,
    mut options: Cursor<'_>,
) -> Result<Outcome, String> {
    let mut expanded = Vec::new();
    for mut definition in definitions.items() {
        let Some(name) = definition.next() else { continue };
        expanded.push(name.clone());
        expanded.extend(expand_domain(catalog, name, definition));
        expanded.push(Token::Symbol(","));
    }
    table.define(Cursor(&expanded), Cursor(&[]))?;

    let parents = options.eat("inherits").then(|| options.brackets()).flatten();
    let (mut inherited, mut names) = (Vec::<Column>::new(), Vec::new());
    for mut parent in parents.into_iter().flat_map(Cursor::items) {
        let parent = &catalog.tables[catalog.require(&parent.qualified_name(&catalog.current)?)?];
        for column in &parent.columns {
            if let Ok(own) = table.position(&column.name) {
                inherited.push(table.columns.remove(own));
            } else if !inherited.iter().any(|other| other.name == column.name) {
                table.last_column_id += 1;
                inherited.push(Column { id: table.last_column_id, ..column.clone() });
            }
        }
        names.push(format!("`{}`", parent.name.name));
    }
    table.columns.splice(..0, inherited);
    let what = format!(
        "the inheritance of `{}` from {}: each table keeps only its own rows",
        table.name.name,
        names.join(", ")
    );
    catalog.add(table);
    Ok(if names.is_empty() { Outcome::Done } else { Outcome::Skipped(what) })
}

/// A column's `definition` after its name, with any domain spelt out as its type and constraints.
fn expand_domain(catalog: &Catalog, column: &Token, definition: Cursor<'_>) -> Vec<Token> {
    let (mut rest, is_column) = (definition, !column.is_any(&["constraint", "primary", "foreign"]));
    let domain = rest.qualified_name(&None).ok().and_then(|name| catalog.domains.get(&name.name));
    let Some(domain) = domain.filter(|_| is_column && !rest.at(&["["])) else {
        return definition.0.to_vec();
    };
    let substitute = |token: &Token| if token.is("value") { column.clone() } else { token.clone() };
    domain.iter().map(substitute).chain(rest.0.iter().cloned()).collect()
}
