//! No input makes the reader or the translator panic, hang or overflow its stack.

use qprice_db::{Dialect, Error, Limits, Workload};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Fixture, cases};

const ODD_WORDS: &[&str] = &[
    "'",
    "\"",
    "`",
    "$$",
    "\\",
    "/*",
    "--",
    ";",
    "()",
    "*",
    "é",
    "\u{a0}",
    "\0",
    "\n-- value: 1\n",
    "\n-- dialect: mysql\n",
];

const OPERANDS: &[&str] = &[
    "n",
    "s",
    "d",
    "ts",
    "fine",
    "ok",
    "price",
    "cost",
    "f",
    "id",
    "units",
    "null",
    "0",
    "-1",
    "''",
    "'é{0}'",
    "'9999-12-31'",
    "(n, s)",
    "interval '1' day",
    "2147483647",
    "-9223372036854775808",
    "79228162514264337593543950335",
    "0.0000000000000000000000000001",
    "1e300",
];

/// Words, strings and single symbols.
fn words(sql: &str) -> Vec<&str> {
    let pieces = sql.split_inclusive([' ', '(', ')', ',']);
    pieces
        .flat_map(|piece| {
            <[_; 2]>::from(piece.split_at(piece.trim_end_matches([' ', '(', ')', ',']).len()))
        })
        .collect()
}

#[test]
fn mangled_queries_are_translated_or_refused() {
    let (fixture, cases) = (Fixture::of_cases(), cases::all());
    let all: Vec<_> = cases.iter().map(|case| words(&case.sql)).collect();
    let seed = std::env::var("QPRICE_SEED").map_or(1, |seed| seed.parse().unwrap());
    let (mut dice, mut translated) = (ChaCha8Rng::seed_from_u64(seed), 0);
    for _ in 0..3000 {
        let case = dice.random_range(0..cases.len());
        let mut words = all[case].clone();
        for _ in 0..dice.random_range(1..=2) {
            // Most changes swap one operand for another, which gets past the parser.
            let keeps_grammar = dice.random_bool(0.7);
            let is_operand = |word: &str| OPERANDS.contains(&word) || word.parse::<f64>().is_ok();
            let places = (0..words.len()).filter(|&at| !keeps_grammar || is_operand(words[at]));
            let Some(&at) = Vec::from_iter(places).choose(&mut dice) else { continue };
            words[at] = match (keeps_grammar, dice.random_bool(0.5)) {
                (true, _) => OPERANDS.choose(&mut dice).unwrap(),
                (_, true) => ODD_WORDS.choose(&mut dice).unwrap(),
                _ => all.choose(&mut dice).unwrap().choose(&mut dice).unwrap(),
            };
        }
        let sql = words.concat();
        if let Ok(workload) = Workload::parse("w.sql", &sql) {
            workload.warnings(&fixture.database);
        }
        let Ok(workload) = fixture.translate(cases[case].dialect, &sql) else { continue };
        translated += 1;
        // SQLite may find a misplaced aggregate, say, but it can always read a translation.
        if let Err(error) = workload.check(&fixture.database, &Limits::default()) {
            let is_unreadable = ["syntax error", "unrecognized", "no such function"]
                .iter()
                .any(|it| error.to_string().contains(it));
            assert!(!is_unreadable, "{sql}\n{error}");
        }
    }
    assert!(translated > 500, "only {translated} were translated");
}

#[test]
fn huge_statements_are_refused_or_translated() {
    let fixture = Fixture::of_cases();
    let nested = |open: &str, core: &str, close: &str, depth| {
        format!("select {}{core}{} from t", open.repeat(depth), close.repeat(depth))
    };
    for (sql, reason) in [
        (nested("(", "1", ")", 5000), "nested too deeply"),
        (nested("(select ", "1", ")", 5000), "nested too deeply"),
        (nested("", "1", " + 1", 100_000), "words and operators"),
        (nested("", "n", "+1", 19_000), "too long"),
        (nested("", "nme", "::int", 9000), "no such column"),
        (nested("", "d", " + interval '1' month", 60), "too long"),
        (format!("select 1 from t group by cube (id{})", ", id".repeat(40)), "grouping sets"),
        (format!("select 1{}", " union select 1".repeat(5000)), "SELECTs in a compound"),
        (format!("select *{} from t", ", *".repeat(5000)), "2000 columns"),
    ] {
        let Err(Error::Refused(refusals)) = fixture.translate(Dialect::Postgres, &sql) else {
            panic!("{reason}")
        };
        assert!(refusals[0].reason.contains(reason), "{}", refusals[0]);
    }
    let long_list = format!("select count(*) from t where n in (7{})", ", 1".repeat(30_000));
    assert_eq!(fixture.literals(Dialect::Postgres, &long_list), "1");
}
