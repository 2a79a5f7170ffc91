//! The files in `tests/cases`: queries, each with the answers that real servers gave.
//!
//! A case is a line of SQL, and below it an indented line for `postgres`, `mysql` or `both`. That has
//! the rows, or after `refused:` a part of the message. SQL that is no whole statement is a select
//! list over the table `t`. `scripts/check_dialects.py` has the servers confirm or record the rows.

use qprice_db::{Dialect, Value};

use crate::Fixture;

const FILES: [&str; 6] = [
    include_str!("../cases/dates.txt"),
    include_str!("../cases/groups.txt"),
    include_str!("../cases/logic.txt"),
    include_str!("../cases/numbers.txt"),
    include_str!("../cases/queries.txt"),
    include_str!("../cases/text.txt"),
];

pub struct Case {
    pub dialect: Dialect,
    pub sql: String,
    expected: Result<&'static str, &'static str>,
}

pub fn all() -> Vec<Case> {
    let (mut cases, mut sql) = (Vec::new(), String::new());
    for line in FILES.iter().flat_map(|file| file.lines()) {
        let Some((head, text)) = line.strip_prefix("  ").and_then(|it| it.split_once(':')) else {
            let is_whole = ["select ", "(select ", "with ", "create ", "delete "]
                .iter()
                .any(|it| line.starts_with(it));
            sql = if is_whole {
                line.to_owned()
            } else {
                format!("select {line}\nfrom t order by id")
            };
            continue;
        };
        let (name, expected) = head
            .strip_suffix(" refused")
            .map_or((head, Ok(text.trim())), |name| (name, Err(text.trim())));
        let dialects = name.parse().map_or(vec![Dialect::Postgres, Dialect::Mysql], |it| vec![it]);
        cases.extend(dialects.into_iter().map(|dialect| Case {
            dialect,
            sql: sql.clone(),
            expected,
        }));
    }
    cases
}

#[test]
fn translations_give_the_answers_that_the_servers_gave() {
    let (fixture, cases) = (Fixture::of_cases(), all());
    let fault = |case: &Case| {
        let found = match (fixture.rows(case.dialect, &case.sql), case.expected) {
            (Ok(rows), Ok(expected)) if agree(&rows, expected) => return None,
            (Err(error), Err(part)) if error.to_string().contains(part) => return None,
            (Ok(_), _) => fixture.literals(case.dialect, &case.sql),
            (Err(error), _) => error.to_string(),
        };
        Some(format!(
            "{}: {}\nexpected {:?}\nfound {found}\n",
            case.dialect, case.sql, case.expected
        ))
    };
    let faults: Vec<_> = cases.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(cases.len() > 300);
}

fn agree(rows: &[Vec<Value>], expected: &str) -> bool {
    let expected: Vec<Vec<_>> =
        expected.split_terminator(" /").map(|row| row.split('|').collect()).collect();
    let rows_agree = |(row, cells): (&Vec<Value>, &Vec<&str>)| {
        row.len() == cells.len()
            && row.iter().zip(cells).all(|(value, cell)| is_shown_as(value, cell.trim()))
    };
    rows.len() == expected.len() && rows.iter().zip(&expected).all(rows_agree)
}

/// Numbers are recorded to 12 digits.
fn is_shown_as(value: &Value, cell: &str) -> bool {
    let is_near =
        |real: f64| cell.parse().is_ok_and(|it: f64| (real - it).abs() <= 1e-11 * it.abs());
    match value {
        Value::Integer(integer) => {
            is_near(*integer as f64) || matches!((integer, cell), (1, "t") | (0, "f"))
        }
        Value::Real(real) => is_near(*real),
        Value::Text(text) => {
            cell.as_bytes() == text
                || cell
                    .strip_prefix('"')
                    .and_then(|it| it.strip_suffix('"'))
                    .is_some_and(|it| it.as_bytes() == text)
        }
        other => *other == Value::Null && cell == "NULL",
    }
}
