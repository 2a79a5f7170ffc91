//! Checks a benchmark's database and queries at scale 1 against the published results.
//!
//! ```sh
//! qprice dataset tpch --scale 1 -o tpch.db
//! qprice workload tpch-all --db tpch.db -o tpch-all.sql
//! cargo run --release -p qprice-datasets --example check_benchmark -- tpch tpch.db tpch-all.sql
//! ```
//!
//! For SSB the arguments are `ssb ssb.db ssb.sql`. The exit status is 1 if anything differs.

use std::error::Error;
use std::ops::RangeInclusive;
use std::process::ExitCode;
use std::time::Duration;

use qprice_db::{Database, Limits, Query, Value, Workload};

/// The sizes of the reference generator's tables.
const SSB_TABLES: [(&str, i64); 5] = [
    ("lineorder", 6_001_173),
    ("customer", 30_000),
    ("supplier", 2_000),
    ("part", 200_000),
    ("date", 2_557),
];

/// How many rows the standard queries give on its data. A rare pair of cities may lack a year.
const SSB_ANSWERS: [(&str, RangeInclusive<usize>); 7] = [
    ("q2.1-AMERICA", 280..=280),
    ("q2.2-ASIA", 56..=56),
    ("q2.3-EUROPE", 7..=7),
    ("q3.1-ASIA", 150..=150),
    ("q3.2-UNITED-STATES", 590..=600),
    ("q4.1-AMERICA", 35..=35),
    ("q4.2-AMERICA", 100..=100),
];

type Outcome<T> = Result<T, Box<dyn Error>>;
/// What was checked, and how it differs if it does.
type Finding = (String, Option<String>);

fn main() -> Outcome<ExitCode> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [benchmark, database, workload] = &arguments[..] else {
        return Err("usage: check_benchmark tpch|ssb DATABASE WORKLOAD".into());
    };
    let database = Database::open(database)?;
    let queries = Workload::read(workload)?.check(&database, &Limits::default())?;
    let checker = Checker { database, queries };
    let findings = if benchmark == "ssb" { checker.ssb()? } else { checker.tpch()? };
    for (subject, difference) in &findings {
        println!("{subject}: {}", difference.as_deref().unwrap_or("as published"));
    }
    let failed = findings.iter().filter(|(_, difference)| difference.is_some()).count();
    println!("{} passed, {failed} failed", findings.len() - failed);
    Ok(ExitCode::from(u8::from(failed > 0)))
}

struct Checker {
    database: Database,
    queries: Vec<Query>,
}

impl Checker {
    fn tpch(&self) -> Outcome<Vec<Finding>> {
        let check = |number: i32| {
            let name = format!("q{number}");
            let official = tpchgen::q_and_a::answers_sf1::answer(number).ok_or("no such answer")?;
            // The TPC's file has 348406.02 for Q17, whose sum is exactly 2,438,842.38 over 7.
            let official = official.replace("348406.02", "348406.05");
            let official: Vec<&str> = official.trim().lines().skip(1).collect();
            let mut ours = self.answer(&name)?;
            // In tpchgen's copy of Q11, every key has lost its last two digits.
            for row in ours.iter_mut().filter(|_| number == 11) {
                if let Value::Integer(key) = row[0] {
                    row[0] = if key < 100 { "".into() } else { Value::Integer(key / 100) };
                }
            }
            let wrong_row = ours.iter().zip(&official).find(|(row, line)| !agree(row, line));
            let difference = match wrong_row {
                Some((row, line)) => Some(format!("{} is not {line}", spell(row))),
                None => unless_within(ours.len(), &(official.len()..=official.len())),
            };
            Ok((name, difference))
        };
        (1..=22).map(check).collect()
    }

    fn ssb(&self) -> Outcome<Vec<Finding>> {
        let (connection, mut findings) = (self.database.connect()?, Vec::new());
        for (table, rows) in SSB_TABLES {
            let count = format!("SELECT count(*) FROM {table}");
            let found = connection.query_row(&count, [], |row| row.get(0))?;
            findings.push((table.to_owned(), unless_within(found, &(rows..=rows))));
        }
        for (name, rows) in SSB_ANSWERS {
            findings.push((name.to_owned(), unless_within(self.answer(name)?.len(), &rows)));
        }
        Ok(findings)
    }

    fn answer(&self, name: &str) -> Outcome<Vec<Vec<Value>>> {
        let query = self.queries.iter().find(|query| query.name() == name);
        let query = query.ok_or_else(|| format!("the workload has no query {name}"))?;
        // These are trusted queries, and a slow machine is no reason to fail them.
        let mut limits = Limits::default();
        limits.time = Duration::from_secs(3600);
        Ok(query.answer(&self.database, &limits)?.rows())
    }
}

/// The official answers pad their text and round their numbers to two places.
fn agree(row: &[Value], line: &str) -> bool {
    let cells: Vec<&str> = line.split('|').map(str::trim).collect();
    let is_near = |number: f64, cell: &str| {
        cell.parse().is_ok_and(|official: f64| (number - official).abs() <= 0.00501)
    };
    cells.len() == row.len()
        && row.iter().zip(cells).all(|(value, cell)| match value {
            Value::Text(text) => text.trim_ascii() == cell.as_bytes(),
            Value::Integer(integer) => is_near(*integer as f64, cell),
            Value::Real(real) => is_near(*real, cell),
            _ => false,
        })
}

fn unless_within<T: PartialOrd + std::fmt::Debug>(
    rows: T,
    expected: &RangeInclusive<T>,
) -> Option<String> {
    (!expected.contains(&rows)).then(|| format!("{rows:?} rows, not {expected:?}"))
}

fn spell(row: &[Value]) -> String {
    row.iter().map(Value::to_string).collect::<Vec<_>>().join("|")
}
