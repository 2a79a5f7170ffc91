//! A database, neighbours and queries as a small text file: the form of the cases in `tests/cases`.
//!
//! ```text
//! # A comment.
//! [database]
//! CREATE TABLE t (a);
//! INSERT INTO t VALUES (1), (2);
//!
//! [neighbours]
//! 0: update t (rowid = 1) to (a = 3)
//! 1: delete from t (rowid = 1); insert into t (a = 1)
//!
//! [queries]
//! SELECT max(a) FROM t
//! => 0
//! ```
//!
//! Each query is followed by its conflict set, `none` or `refused`. A line that starts with a space
//! continues the one before. Values in a neighbour cannot hold `, `, `; ` or a bracket.

use std::fmt::Write;

use qprice_support::{Cells, Change, Neighbour};
use rusqlite::Connection;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Case {
    /// The statements that make the database.
    pub database: Vec<String>,
    pub neighbours: Vec<Neighbour>,
    pub queries: Vec<String>,
}

impl Case {
    /// Reads a case and what it expects of each query. Panics if it is malformed.
    pub fn parse(text: &str) -> (Self, Vec<String>) {
        let connection = qprice_db::scratch_connection().unwrap();
        let (mut case, mut expected, mut section) = (Self::default(), Vec::new(), "");
        let text = text.replace("\r\n", "\n").replace("\n ", " ");
        for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            match (section, line.strip_prefix("=> ")) {
                _ if line.starts_with('[') => section = line,
                ("[database]", _) => case.database.push(line.trim_end_matches(';').to_owned()),
                ("[neighbours]", _) => {
                    let changes = line.strip_prefix(&format!("{}: ", case.neighbours.len()));
                    let changes = changes.unwrap_or_else(|| panic!("misnumbered: {line}"));
                    let changes = changes.split("; ").map(|it| change(&connection, it)).collect();
                    case.neighbours.push(Neighbour { changes });
                }
                ("[queries]", None) => case.queries.push(line.to_owned()),
                ("[queries]", Some(verdict)) => expected.push(verdict.to_owned()),
                _ => panic!("outside any section: {line}"),
            }
        }
        assert_eq!(case.queries.len(), expected.len(), "each query needs its `=>` line");
        (case, expected)
    }

    /// The text that [`Case::parse`] reads.
    pub fn text(&self, expected: &[String]) -> String {
        let mut text = format!("[database]\n{};\n\n[neighbours]\n", self.database.join(";\n"));
        for (item, neighbour) in self.neighbours.iter().enumerate() {
            let changes: Vec<_> = neighbour.changes.iter().map(ToString::to_string).collect();
            writeln!(text, "{item}: {}", changes.join("; ")).unwrap();
        }
        text.push_str("\n[queries]\n");
        for (sql, verdict) in self.queries.iter().zip(expected) {
            writeln!(text, "{sql}\n=> {verdict}").unwrap();
        }
        text
    }
}

fn change(connection: &Connection, text: &str) -> Change {
    let parts: Vec<_> = text.split(['(', ')']).collect();
    let head: Vec<_> = parts[0].split_whitespace().collect();
    let list = |at: usize| cells(connection, parts[at]);
    match head[..] {
        ["update", table] => Change::Update { table: table.into(), key: list(1), set: list(3) },
        ["insert", "into", table] => Change::Insert { table: table.into(), row: list(1) },
        ["delete", "from", table] => Change::Delete { table: table.into(), key: list(1) },
        _ => panic!("not a change: {text}"),
    }
}

fn cells(connection: &Connection, text: &str) -> Cells {
    let cell = |cell: &str| {
        let (name, literal) = cell.split_once(" = ").unwrap_or_else(|| panic!("no value: {cell}"));
        let value = connection.query_row(&format!("SELECT {literal}"), [], |row| row.get(0));
        (name.into(), value.unwrap())
    };
    text.split_terminator(", ").map(cell).collect()
}
