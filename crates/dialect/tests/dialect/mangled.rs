//! No input makes the reader or the translator panic, hang or overflow its stack.

use qprice_db::{Dialect, Error, Limits, Workload};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Fixture, cases};

const ODD_WORDS: [&str; 24] = [
    "'",
    "\"",
    "`",
    "$$",
    "\\",
    "/*",
    "--",
    "\n-- value: 1\n",
    "\n-- dialect: mysql\n",
    ";",
    "()",
    "*",
    "null",
    "''",
    "é",
    "\u{a0}",
    "\0",
    "{0}",
    "-9223372036854775808",
    "79228162514264337593543950335",
    "1e999",
    "0.0000000000000000000000000001",
    "2147483647",
    "'9999-12-31'",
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
    let operands = [
        "n",
        "s",
        "d",
        "ts",
        "fine",
        "ok",
        "price",
        "cost",
        "f",
        "0",
        "-1",
        "'a'",
        "interval '1' day",
    ];
    let seed = std::env::var("QPRICE_SEED").map_or(1, |seed| seed.parse().unwrap());
    let (mut dice, mut translated) = (ChaCha8Rng::seed_from_u64(seed), 0);
    for _ in 0..4000 {
        let case = dice.random_range(0..cases.len());
        let mut words = all[case].clone();
        for _ in 0..dice.random_range(1..=2) {
            // The even places hold the words.
            let at = dice.random_range(0..words.len() / 2) * 2;
            words[at] = match dice.random_range(0..4) {
                0 => all.choose(&mut dice).unwrap().choose(&mut dice).unwrap(),
                1 => ODD_WORDS.choose(&mut dice).unwrap(),
                _ => operands.choose(&mut dice).unwrap(),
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
    assert!(translated > 300, "only {translated} were translated");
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
